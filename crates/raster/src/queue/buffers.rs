//! The program's reads and writes of buffers.

use std::ops::Range;
use std::sync::Arc;

use super::{Operand, Queue};
use crate::machine::memory::OutOfMemory;
use crate::storage::Buffer;
use crate::storage::uses::Access;

/// A larger write is worth a task of its own.
const LARGEST_IN_BATCH: usize = 64 << 10;
/// About as much as is worth waking a thread for.
const JOB_BYTES: usize = 512 << 10;

/// The recorded work that is most in the way of writing some bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    None,
    /// The write can be recorded after it, for the cost of a copy.
    Work,
    /// The fragments of the open pass read them, so recording the write ends the pass.
    OpenPass,
    /// Another context is still recording work that uses them. Nothing can wait for that.
    OtherContext,
}

impl Queue {
    pub fn obstacle_to_writing(&self, buffer: &Buffer, range: Range<usize>) -> Obstacle {
        let of = |task| match &self.pass {
            Some(pass) if pass.recording.task == task => Obstacle::OpenPass,
            Some(pass) if pass.has_batch_among(std::slice::from_ref(&task)) => Obstacle::Work,
            _ if task.is_submitted() => Obstacle::Work,
            _ => Obstacle::OtherContext,
        };
        buffer.uses.conflicts(Access::Write, range).into_iter().map(of).max().unwrap_or(Obstacle::None)
    }

    /// The bytes, after the work that writes them.
    pub fn read_buffer<'a>(&mut self, buffer: &'a Buffer, range: Range<usize>) -> &'a [u8] {
        self.wait_for_access(&buffer.uses, Access::Read, range.clone());
        &buffer.bytes()[range]
    }

    /// Returns when the bytes can be written in place.
    pub fn wait_to_write(&mut self, buffer: &Buffer, range: Range<usize>) {
        self.wait_for_access(&buffer.uses, Access::Write, range);
    }

    /// Writes bytes after the work so far, and before all that follows. It waits for none, unless the buffer is
    /// [watched](Buffer::set_watched) or there is no memory for a copy.
    pub fn write_buffer(&mut self, buffer: &Arc<Buffer>, offset: usize, bytes: &[u8]) {
        let range = offset..offset + bytes.len();
        let conflicts = buffer.uses.conflicts(Access::Write, range.clone());
        if !conflicts.is_empty() {
            // A batch runs its draws in order, so it can do the write between two of them.
            if let Some(pass) = self.pass.as_mut().filter(|_| bytes.len() <= LARGEST_IN_BATCH && !buffer.is_watched())
                && pass.has_batch_among(&conflicts)
                && !conflicts.contains(&pass.recording.task)
            {
                if pass.add_update(buffer, offset, bytes) {
                    self.close_batch();
                }
                return;
            }
            if !buffer.is_watched() && self.stage(buffer, offset, bytes).is_ok() {
                return;
            }
            self.wait_to_write(buffer, range);
        }
        buffer.write(offset, bytes);
    }

    fn stage(&mut self, buffer: &Arc<Buffer>, offset: usize, bytes: &[u8]) -> Result<(), OutOfMemory> {
        self.note_allocation(bytes.len());
        self.record_copy(&Buffer::with_bytes(bytes)?, 0..bytes.len(), buffer, offset);
        Ok(())
    }

    /// Copies bytes, in the order of [`write_buffer`](Self::write_buffer). In one buffer they must not overlap.
    pub fn copy_buffer(&mut self, source: &Arc<Buffer>, from: Range<usize>, target: &Arc<Buffer>, to: usize) {
        if from.len() <= LARGEST_IN_BATCH && !source.is_being_written(from.clone()) {
            return self.write_buffer(target, to, &source.bytes()[from]);
        }
        self.record_copy(source, from, target, to);
    }

    fn record_copy(&mut self, source: &Arc<Buffer>, from: Range<usize>, target: &Arc<Buffer>, to: usize) {
        let operands = [Operand::ReadsBuffer(source, from.clone()), Operand::WritesBuffer(target, to..to + from.len())];
        let (source, target) = (source.clone(), target.clone());
        self.record("copy buffer", &operands, from.len().div_ceil(JOB_BYTES), move |job| {
            let rest = &source.bytes()[from.clone()][job * JOB_BYTES..];
            target.write(to + job * JOB_BYTES, &rest[..rest.len().min(JOB_BYTES)]);
        });
    }
}
