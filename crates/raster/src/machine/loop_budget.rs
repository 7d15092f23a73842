//! Ends shaders that would run for ever, after a count of rounds and not a time, so that the picture is repeatable.

use std::cell::Cell;

use crate::machine::incidents::{Incident, Incidents};

/// The rounds that are left to the shaders after one that was cut off. With the whole budget for each, an endless loop
/// would take minutes a frame.
pub const ROUNDS_AFTER_CUT_OFF: u32 = 1 << 14;

/// What kernels read and update. It starts afresh for a draw in each tile and in each batch, and for each share of work
/// groups, none of which depends on the threads.
#[repr(C)]
pub struct LoopBudget {
    /// For all the loops of each vector of invocations.
    pub rounds: Cell<u32>,
    /// Not zero once a loop has been cut off.
    pub was_spent: Cell<u32>,
    whole: u32,
}

impl LoopBudget {
    pub fn new(rounds: u32) -> Self {
        Self { rounds: Cell::new(rounds), was_spent: Cell::new(0), whole: rounds }
    }

    #[inline]
    pub fn renew(&self) {
        self.rounds.set(self.whole);
    }

    pub fn report(&self, incidents: &Incidents) {
        if self.was_spent.get() != 0 {
            incidents.note(Incident::LoopCutOff);
        }
    }
}
