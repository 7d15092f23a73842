//! Checks that a lane function is well formed.

use super::{Base, Class, Function, Inst};

impl Function {
    /// Checks that scopes nest, that operands are in scope, and that pointers and vectors are not mixed up.
    pub fn verify(&self) -> Result<(), String> {
        let mut visible = vec![false; self.insts.len()];
        let mut scopes: Vec<usize> = Vec::new();
        for (index, &inst) in self.insts.iter().enumerate() {
            let fault = |what: &str| Err(format!("instruction {index}, {inst:?}: {what}"));
            let (mut in_scope, mut classes_agree, mut position) = (true, true, 0);
            inst.for_each_operand(|operand| {
                in_scope &= visible.get(operand.index()) == Some(&true);
                let is_pointer = self.classes.get(operand.index()) == Some(&Class::Pointer);
                classes_agree &= is_pointer == (position < leading_pointers(inst));
                position += 1;
            });
            if !in_scope {
                return fault("an operand is out of scope");
            }
            if !classes_agree {
                return fault("an operand is of the wrong class");
            }
            if matches!(inst, Inst::BreakUnless(_)) && !scopes.iter().any(|&scope| self.insts[scope] == Inst::Loop) {
                return fault("no loop is open");
            }
            if matches!(inst, Inst::Else | Inst::End) {
                let Some(start) = scopes.pop() else { return fault("no scope is open") };
                visible[start..index].fill(false);
            }
            if matches!(inst, Inst::If(_) | Inst::Else | Inst::Loop) {
                scopes.push(index);
            }
            visible[index] = self.classes[index] != Class::None;
        }
        if scopes.is_empty() { Ok(()) } else { Err("a scope is never closed".into()) }
    }
}

/// Pointer operands come first; this is how many there are.
fn leading_pointers(inst: Inst) -> usize {
    match inst {
        Inst::Load(_) | Inst::Store(..) | Inst::Call(_) => 4,
        Inst::LoadPointer(_) | Inst::LoadUniform(_) | Inst::Advance(..) | Inst::Scatter(..) => 1,
        Inst::LoadColumn(..) | Inst::StoreColumn(..) | Inst::Gather { base: Base::Pointer(_), .. } => 1,
        _ => 0,
    }
}
