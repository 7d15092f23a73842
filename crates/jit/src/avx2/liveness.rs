//! Where each value is used, and how long it must be kept.

use smalti_ir::Value;
use smalti_ir::lane::{Function, Inst};

pub struct Liveness {
    /// For each instruction that opens a scope, the `End` of its whole construct.
    ends: Vec<u32>,
    /// The last instruction that needs each value. A use in a loop needs an outer value until the loop's end.
    last_needed: Vec<u32>,
    /// The positions of all uses, grouped by value, each group ascending and closed by `u32::MAX`.
    uses: Vec<u32>,
    /// For each value, the first entry of `uses` that may still lie ahead.
    cursors: Vec<u32>,
}

impl Liveness {
    pub fn new(function: &Function) -> Self {
        let count = function.insts.len();
        let (mut ends, mut open) = (vec![0; count], Vec::new());
        let mut cursors = vec![1; count];
        for (index, inst) in function.insts.iter().enumerate() {
            inst.for_each_operand(|operand| cursors[operand.index()] += 1);
            match inst {
                Inst::If(_) | Inst::Loop => open.push(index),
                Inst::End => ends[open.pop().expect("verified")] = index as u32,
                _ => {}
            }
        }
        let total = cursors.iter_mut().fold(0, |start, cursor| start + std::mem::replace(cursor, start));
        let (mut uses, mut filled) = (vec![u32::MAX; total as usize], cursors.clone());
        let mut last_needed: Vec<u32> = (0..count as u32).collect();
        let mut loops: Vec<usize> = Vec::new();
        for (index, &inst) in function.insts.iter().enumerate() {
            loops.pop_if(|start| ends[*start] == index as u32);
            loops.extend((inst == Inst::Loop).then_some(index));
            inst.for_each_operand(|operand| {
                let value = operand.index();
                uses[filled[value] as usize] = index as u32;
                filled[value] += 1;
                let around = loops.iter().find(|&&start| start > value);
                last_needed[value] = last_needed[value].max(around.map_or(index as u32, |&start| ends[start]));
            });
        }
        Self { ends, last_needed, uses, cursors }
    }

    pub fn end_of(&self, scope: usize) -> usize {
        self.ends[scope] as usize
    }

    pub fn last_needed(&self, value: Value) -> usize {
        self.last_needed[value.index()] as usize
    }

    /// The first use at or after `position`, which must not go back, or `u32::MAX`.
    pub fn next_use(&mut self, value: Value, position: usize) -> u32 {
        let cursor = &mut self.cursors[value.index()];
        while self.uses[*cursor as usize] < position as u32 {
            *cursor += 1;
        }
        self.uses[*cursor as usize]
    }

    /// Whether a use follows `position`, not counting the next round of a loop.
    pub fn is_used_after(&self, value: Value, position: usize) -> bool {
        let ahead = &self.uses[self.cursors[value.index()] as usize..];
        ahead.iter().find(|&&at| at > position as u32) != Some(&u32::MAX)
    }
}
