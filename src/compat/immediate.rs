//! Immediate mode.

use crate::prelude::*;

impl Context {
    pub fn specify_attribute(&mut self, slot: usize, bits: [u32; 4]) {
        self.dirty.assign(Dirty::CURRENT_ATTRIBS, &mut self.state.current.bits[slot], bits);
    }
}
