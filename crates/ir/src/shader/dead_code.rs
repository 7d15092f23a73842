//! Removes the instructions that no output depends on.

use super::{Inst, Shader};

impl Shader {
    /// Replaces dead instructions with `Nop`, so that values keep their names. Control flow stays.
    pub fn remove_dead_code(&mut self) {
        // The stores into a variable or array come alive with its declaration.
        let mut stores = vec![Vec::new(); self.insts.len()];
        let mut pending: Vec<usize> = self.output_variables().map(|var| var.0.index()).collect();
        for (index, inst) in self.insts.iter().enumerate() {
            match inst {
                Inst::Store(var, _) => stores[var.0.index()].push(index),
                Inst::StoreElement { array, .. } => stores[array.0.index()].push(index),
                Inst::If(_) | Inst::Else | Inst::Block | Inst::Loop | Inst::Break(_) | Inst::End => pending.push(index),
                Inst::Discard | Inst::EmitVertex(_) | Inst::EndPrimitive(_) | Inst::Barrier => pending.push(index),
                _ if inst.has_side_effect() => pending.push(index),
                _ => {}
            }
        }
        let mut live = vec![false; self.insts.len()];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut live[index], true) {
                self.insts[index].for_each_operand(|operand| pending.push(operand.index()));
                pending.append(&mut stores[index]);
            }
        }
        for index in (0..live.len()).filter(|&index| !live[index]) {
            (self.insts[index], self.types[index]) = (Inst::Nop, None);
        }
    }
}
