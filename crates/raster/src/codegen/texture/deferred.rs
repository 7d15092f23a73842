//! Depth textures whose last pass may be [deferred](crate::storage::image::Deferred).
//!
//! A kernel reads the plane while its texels lie in the box that its view says is ready, and otherwise calls out.

use std::mem::offset_of;

use smalti_ir::typed::I32;

use super::address::Level;
use crate::codegen::abi::{DeferredView, Points};
use crate::codegen::field;
use crate::machine::incidents::hold_back_failure;

impl<'a> Level<'a> {
    /// The first word of one texel, or of each of the four of a filter, whose first and last are opposite corners.
    /// `read` gets them from the plane.
    pub fn deferred_words<const N: usize>(
        self,
        positions: [[I32<'a>; 3]; N],
        read: impl FnOnce() -> [I32<'a>; N],
    ) -> [I32<'a>; N] {
        let (b, view) = (self.unit.b, self.unit.view.writable());
        let mut is_elsewhere = b.boolean(false);
        for (axis, (&first, &last)) in positions[0].iter().zip(&positions[N - 1]).enumerate() {
            let [start, size] = [field!(view, DeferredView.ready_start), field!(view, DeferredView.ready_size)]
                .map(|words| words.field(4 * axis).uniform::<I32>());
            if first.known().is_none() {
                is_elsewhere = is_elsewhere | !(first - start).max_unsigned(last - start).lt_unsigned(size);
            }
        }
        let (area, has_answer) = (field!(view, DeferredView.points), b.variable(b.boolean(false)));
        // The texels of a quad's filters share a vector, since they are the most likely to share a tile.
        let quads = |tap: usize, field: usize| {
            [0, 1, 2, 3].map(|quad| match N {
                1 => area.field(field + 16 * quad),
                _ => area.field(quad * size_of::<Points>() + field + 16 * tap),
            })
        };
        b.if_any(is_elsewhere, || {
            for (tap, [x, y, layer]) in positions.into_iter().enumerate() {
                let position = [x, y, layer | b.cast::<I32>(!self.unit.wanted)];
                let fields = [offset_of!(Points, x), offset_of!(Points, y), offset_of!(Points, layer)];
                fields.into_iter().zip(position).for_each(|(field, coord)| b.store_quads(quads(tap, field), coord));
            }
            b.call(look_up::<N>, view, area);
            has_answer.set(field!(view, DeferredView.has_answered).uniform());
        });
        b.choose(
            has_answer.get(),
            || std::array::from_fn(|tap| b.load_quads(quads(tap, offset_of!(Points, words)))),
            read,
        )
    }
}

/// # Safety
/// The arguments point at a [`DeferredView`], and at `N` [`Points`] that lie in its image.
unsafe extern "C" fn look_up<const N: usize>(view: *const u8, points: *mut u8) {
    // SAFETY: the caller's promise.
    hold_back_failure(|| unsafe { (*view.cast::<DeferredView>()).look_up(&mut *points.cast::<[Points; N]>()) });
}
