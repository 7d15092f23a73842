//! Checks that a shader is well formed.

use super::{Inst, Shader};
use crate::{Type, Value};

impl Shader {
    /// Checks that scopes nest, that operands are in scope, and that types agree.
    pub fn verify(&self) -> Result<(), String> {
        let mut visible = vec![false; self.insts.len()];
        // The instructions that open the scopes around here, and those that are in scope.
        let (mut scopes, mut defined) = (Vec::<usize>::new(), Vec::new());
        for (index, inst) in self.insts.iter().enumerate() {
            let fault = |what: &str| Err(format!("instruction {index}, {inst:?}: {what}"));
            let mut in_scope = true;
            inst.for_each_operand(|operand| in_scope &= visible.get(operand.index()) == Some(&true));
            if !in_scope {
                return fault("an operand is out of scope");
            }
            if !self.is_well_typed(inst, self.types[index]) {
                return fault("the types do not agree");
            }
            if matches!(inst, Inst::Else | Inst::End) {
                let Some(start) = scopes.pop() else { return fault("no scope is open") };
                if *inst == Inst::Else && !matches!(self.insts[start], Inst::If(_)) {
                    return fault("the open scope is not an `if`");
                }
                while let Some(inner) = defined.pop_if(|inner| *inner >= start) {
                    visible[inner] = matches!(self.insts[inner], Inst::Constant(_));
                }
            }
            if matches!(inst, Inst::If(_) | Inst::Else | Inst::Block | Inst::Loop) {
                scopes.push(index);
            }
            visible[index] = *inst != Inst::Nop;
            defined.push(index);
        }
        if !scopes.is_empty() {
            return Err("a scope is never closed".into());
        }
        match self.output_variables().find(|var| !visible[var.0.index()]) {
            Some(output) => Err(format!("the output {output:?} is declared inside a scope")),
            None => Ok(()),
        }
    }

    fn is_well_typed(&self, inst: &Inst, result: Option<Type>) -> bool {
        let ty = |value: Value| self.types[value.index()];
        let is_index = |value: Value| ty(value) == Some(Type::I32);
        let defined_by = |value: Value| &self.insts[value.index()];
        match *inst {
            Inst::Op(op, args) => {
                let types: Option<Vec<Type>> = args[..op.arity()].iter().map(|&arg| ty(arg)).collect();
                result.is_some() && types.and_then(|types| op.result_type(&types)) == result
            }
            Inst::Uniform { dynamic, .. } | Inst::Buffer { dynamic, .. } => dynamic.is_none_or(is_index),
            Inst::PrimitiveInput { vertex, .. } => is_index(vertex),
            Inst::Derivative(_, value) => ty(value) == Some(Type::F32),
            Inst::Texture(ref op) => {
                op.coords.is_empty() || op.coords.len() == op.shape.dimensions() + usize::from(op.shape.is_array())
            }
            Inst::Component(results, component) => match defined_by(results) {
                Inst::Texture(_) | Inst::Memory(..) => component < 4,
                other => component < 2 && matches!(other, Inst::Double(..)),
            },
            Inst::Double(_, args) => args.as_flattened().iter().copied().all(is_index),
            Inst::Memory(_, offset, _) => is_index(offset),
            Inst::Load(var) => matches!(defined_by(var.0), Inst::Declare(_)) && ty(var.0) == result,
            Inst::Store(var, value) => matches!(defined_by(var.0), Inst::Declare(_)) && ty(var.0) == ty(value),
            Inst::LoadElement(array, index) => is_index(index) && ty(array.0) == result,
            Inst::StoreElement { array, index, value } => is_index(index) && ty(array.0) == ty(value),
            Inst::LoadTable(table, index) => {
                is_index(index) && self.tables.get(table.0 as usize).is_some_and(|table| !table.is_empty())
            }
            Inst::If(condition) => ty(condition) == Some(Type::Bool),
            Inst::AnyInvocation(value) => matches!(result, Some(Type::Bool | Type::I32)) && ty(value) == result,
            Inst::Break(label) => matches!(defined_by(label.0), Inst::Block | Inst::Loop),
            _ => true,
        }
    }
}
