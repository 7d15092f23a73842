//! Finds what instructions depend on, and removes those that no output does.

use super::{Inst, Lod, Shader, TextureAccess};

impl Shader {
    /// For each instruction, whether it is one of `roots`, or control flow, or has a part in those.
    fn sources_of(&self, mut roots: Vec<usize>) -> Vec<bool> {
        // The stores into a variable or array come alive with its declaration.
        let mut stores = vec![Vec::new(); self.insts.len()];
        for (index, inst) in self.insts.iter().enumerate() {
            match inst {
                Inst::Store(var, _) => stores[var.0.index()].push(index),
                Inst::StoreElement { array, .. } => stores[array.0.index()].push(index),
                Inst::If(_) | Inst::Else | Inst::Block | Inst::Loop | Inst::Break(_) | Inst::End => roots.push(index),
                Inst::Discard | Inst::EmitVertex(_) | Inst::EndPrimitive(_) | Inst::Barrier => roots.push(index),
                _ if inst.has_side_effect() => roots.push(index),
                _ => {}
            }
        }
        let mut live = vec![false; self.insts.len()];
        while let Some(index) = roots.pop() {
            if !std::mem::replace(&mut live[index], true) {
                self.insts[index].for_each_operand(|operand| roots.push(operand.index()));
                roots.append(&mut stores[index]);
            }
        }
        live
    }

    /// Replaces dead instructions with `Nop`, so that values keep their names. Control flow stays.
    pub fn remove_dead_code(&mut self) {
        let live = self.sources_of(self.output_variables().map(|var| var.0.index()).collect());
        for index in (0..live.len()).filter(|&index| !live[index]) {
            (self.insts[index], self.types[index]) = (Inst::Nop, None);
        }
    }

    /// For each instruction, whether its result in a helper invocation may reach another invocation.
    pub fn needed_in_helpers(&self) -> Vec<bool> {
        let mut roots = Vec::new();
        for inst in &self.insts {
            let crosses_lanes = match inst {
                Inst::Texture(op) => {
                    matches!(op.access, TextureAccess::Sample(Lod::Implicit | Lod::Bias(_)) | TextureAccess::QueryLod)
                }
                _ => matches!(inst, Inst::Derivative(..) | Inst::AnyInvocation(_)),
            };
            if crosses_lanes {
                inst.for_each_operand(|operand| roots.push(operand.index()));
            }
        }
        self.sources_of(roots)
    }
}
