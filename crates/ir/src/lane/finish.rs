//! Turns what the builder collected into a function: dead code goes, invariant code moves to the top, and every
//! value gets its class.

use super::builder::Code;
use super::{Class, Function, Inst};
use crate::Value;

impl Code {
    pub(super) fn finish(self) -> Function {
        let live = self.live_insts();
        let hoisted = (0..live.len()).filter(|&index| self.invariant[index]);
        let in_place = (0..live.len()).filter(|&index| !self.invariant[index]);
        let mut names = vec![Value(0); live.len()];
        let mut insts = Vec::with_capacity(live.len());
        for index in hoisted.chain(in_place).filter(|&index| live[index]) {
            let mut inst = self.insts[index];
            inst.visit_operands(|operand| *operand = names[operand.index()]);
            names[index] = Value(insts.len() as u32);
            insts.push(inst);
        }
        let (classes, variables) = classify(&insts, self.variables as usize);
        Function { insts, classes, variables, data: self.data, local_bytes: self.local_bytes }
    }

    /// What stores and calls depend on. A scope lives if something in it does, and a variable's assignments if it is
    /// read.
    fn live_insts(&self) -> Vec<bool> {
        let count = self.insts.len();
        // What each instruction brings to life besides its operands, and each variable too, numbered from `count`.
        let mut companions: Vec<Vec<usize>> = vec![Vec::new(); count + self.variables as usize];
        let mut scope_of = vec![None; count];
        let (mut scopes, mut pending) = (Vec::<usize>::new(), Vec::new());
        for (index, inst) in self.insts.iter().enumerate() {
            scope_of[index] = scopes.last().copied().filter(|_| !self.invariant[index]);
            match *inst {
                Inst::If(_) | Inst::Loop => scopes.push(index),
                Inst::Else => companions[scopes[scopes.len() - 1]].push(index),
                Inst::End => companions[scopes.pop().expect("a scope is open")].push(index),
                Inst::BreakUnless(_) => {
                    let innermost = scopes.iter().rfind(|&&scope| self.insts[scope] == Inst::Loop);
                    companions[*innermost.expect("a loop is open")].push(index);
                }
                Inst::Set(variable, _) => companions[count + variable as usize].push(index),
                Inst::Store(..) | Inst::StoreColumn(..) | Inst::Scatter(..) | Inst::Call(_) | Inst::Suspend => {
                    pending.push(index)
                }
                _ => {}
            }
        }
        let mut live = vec![false; count];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut live[index], true) {
                self.insts[index].for_each_operand(|operand| pending.push(operand.index()));
                pending.extend(scope_of[index]);
                pending.append(&mut companions[index]);
                if let Inst::Get(variable) = self.insts[index] {
                    pending.append(&mut companions[count + variable as usize]);
                }
            }
        }
        live
    }
}

/// A chain of variables can take a pass for each. After this many, all are taken to differ by lane, which is only slower.
const MAX_PASSES: usize = 16;

/// Starts with every variable uniform, and widens until nothing changes.
fn classify(insts: &[Inst], variables: usize) -> (Vec<Class>, Vec<Class>) {
    let (mut classes, mut variables) = (vec![Class::None; insts.len()], vec![Class::Uniform; variables]);
    let (mut changed, mut passes) = (true, 0);
    while std::mem::take(&mut changed) {
        passes += 1;
        if passes == MAX_PASSES {
            variables.fill(Class::Lanes);
        }
        for (index, &inst) in insts.iter().enumerate() {
            let mut widest = Class::Uniform;
            inst.for_each_operand(|operand| widest = widest.max(classes[operand.index()]));
            classes[index] = match inst {
                Inst::Constant(_) | Inst::LoadUniform(_) | Inst::Op(..) | Inst::Gather { words: 1, .. } => widest,
                Inst::Shuffle(first, second, _) if first == second => widest,
                Inst::Argument | Inst::Local | Inst::Data | Inst::Address(_) => Class::Pointer,
                Inst::LoadPointer(_) | Inst::Advance(..) => Class::Pointer,
                Inst::LaneConstant(_) | Inst::Shuffle(..) | Inst::ShuffleBytes(..) | Inst::Regroup(_) => Class::Lanes,
                Inst::Load(_) | Inst::Gather { .. } | Inst::LoadColumn(..) | Inst::Double(..) => Class::Lanes,
                Inst::Get(variable) => variables[variable as usize],
                Inst::Set(variable, _) => {
                    changed |= widest > variables[variable as usize];
                    variables[variable as usize] = variables[variable as usize].max(widest);
                    Class::None
                }
                _ => Class::None,
            };
        }
    }
    (classes, variables)
}
