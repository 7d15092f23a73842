//! Where each value is used, and how long it must be kept.

use std::ops::RangeInclusive;

use smalti_ir::Value;
use smalti_ir::lane::{Function, Inst};

use super::target::InstructionSet;

/// Over more instructions than this, a register is of more use to them than to a value that waits in it.
const MAX_HELD_SPAN: usize = 400;

pub struct Liveness {
    /// For each instruction that opens a scope, the `End` of its whole construct.
    ends: Vec<u32>,
    /// The last instruction that needs each value. A use in a loop needs an outer value until the loop's end.
    last_needed: Vec<u32>,
    /// The positions of all uses, grouped by value, each group ascending and closed by `u32::MAX`.
    uses: Vec<u32>,
    /// For each value, the first entry of `uses` that may still lie ahead.
    cursors: Vec<u32>,
    /// The positions of the instructions that no register outlasts.
    calls: Vec<usize>,
}

impl Liveness {
    pub fn new(function: &Function, set: &impl InstructionSet) -> Self {
        let count = function.insts.len();
        let (mut ends, mut open, mut calls) = (vec![0; count], Vec::new(), Vec::new());
        let mut cursors = vec![1; count];
        for (index, &inst) in function.insts.iter().enumerate() {
            set.for_each_operand(index, inst, |operand| cursors[operand.index()] += 1);
            match inst {
                Inst::If(_) | Inst::Loop => open.push(index),
                Inst::End => ends[open.pop().expect("verified")] = index as u32,
                Inst::Call(_) | Inst::Suspend => calls.push(index),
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
            set.for_each_operand(index, inst, |operand| {
                let value = operand.index();
                uses[filled[value] as usize] = index as u32;
                filled[value] += 1;
                let around = loops.iter().find(|&&start| start > value);
                last_needed[value] = last_needed[value].max(around.map_or(index as u32, |&start| ends[start]));
            });
        }
        Self { ends, last_needed, uses, cursors, calls }
    }

    /// Whether a register can be held over these instructions, and should be.
    pub fn is_worth_holding(&self, span: &RangeInclusive<usize>) -> bool {
        let next_call = self.calls.get(self.calls.partition_point(|call| call < span.start()));
        span.end() - span.start() <= MAX_HELD_SPAN && next_call.is_none_or(|call| call > span.end())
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
