//! Loads, stores and atomic operations on images (OpenGL 4.6 §8.26).

use smalti_ir::Value;
use smalti_ir::lane::Source;
use smalti_ir::shader::{Atomic, AtomicOp, ImageAccess};
use smalti_ir::typed::{Bool, I32};

use super::Unit;
use crate::codegen::field;
use crate::codegen::format::{self, Words};
use crate::codegen::memory::atomic_operation;

impl<'a> Unit<'a> {
    /// The results of `access` at a texel. Only the lanes of `mask` write.
    pub(super) fn image(
        self,
        coords: &[I32<'a>],
        access: ImageAccess,
        mask: Bool<'a>,
        operand: &dyn Fn(Value) -> I32<'a>,
    ) -> Words<'a> {
        let (b, format, level) = (self.b, self.key.format, self.level(self.b.int(0), false));
        let (position, inside) = self.bounded_position(level, coords, [b.int(0); 3]);
        let Source::Near(start, offsets) = level.source(position) else { unreachable!("the first level is near") };
        let (start, mask) = (start.writable(), mask & inside);
        let apply = |op, offsets, value| atomic_operation(b, start, offsets, op, [value; 2], mask);
        match access {
            ImageAccess::Load => {
                let words = level.words_at(Source::Near(start, offsets));
                return format::unpack(b, format, words.map(|word| inside.select(word, 0)));
            }
            // Other threads may be writing the rest of the word.
            ImageAccess::Store(color) if format.bytes < 4 => {
                let shift = ((field!(self.descriptor, TextureDescriptor.levels).uniform::<I32>() + offsets) & 3) * 8;
                let field = b.int((1 << (8 * format.bytes)) - 1) << shift;
                apply(AtomicOp::And, offsets, field ^ -1);
                apply(AtomicOp::Or, offsets, (format::pack(b, format, color.map(operand))[0] << shift) & field);
            }
            ImageAccess::Store(color) => {
                let words = format::pack(b, format, color.map(operand)).into_iter().take(format.size() / 4);
                words.zip(0..).for_each(|(word, index)| start.at(4 * index).scatter(offsets, word, mask));
            }
            ImageAccess::Atomic(Atomic { op, value, comparand }) if format.bytes == 4 => {
                return [atomic_operation(b, start, offsets, op, [value, comparand].map(operand), mask); 4];
            }
            ImageAccess::Atomic(_) => {}
        }
        [b.int(0); 4]
    }
}
