//! The four texels of a linear filter, unfiltered (OpenGL 4.6 §8.14.2).

use smalti_ir::typed::{F32, I32};

use super::filter::Probe;
use super::wrap::{Axis, Tap};
use crate::state::Wrap;

impl<'a> Probe<'a> {
    /// Each component of the texels at the upper left, upper right, lower right and lower left.
    pub(super) fn gather(self) -> [[F32<'a>; 4]; 4] {
        let level = self.unit.level(self.unit.b.int(0), false);
        let [columns, rows] = [0, 1].map(|axis| {
            let axis = self.axis(level, axis);
            let scale = if axis.normalized { axis.size.to_float() } else { axis.coord.lift(1.0) };
            let first = axis.coord.mul_add(scale, -0.5).floor();
            [first, first + 1.0].map(|index| match self.is_seamless() {
                true => beyond_face(index.to_int(), axis.size),
                // A texel's centre is far from where rounding could change which texel it is.
                false => {
                    let wrap = if axis.wrap == Wrap::Clamp { Wrap::ClampToEdge } else { axis.wrap };
                    Axis { coord: (index + 0.5) / scale, wrap, ..axis }.nearest()
                }
            })
        });
        let square = self.square(level, [columns, rows]);
        [2, 3, 1, 0].map(|corner| square[corner])
    }
}

/// A tap on a seamless cube, where a texel past the edge comes from the adjacent face.
fn beyond_face<'a>(unwrapped: I32<'a>, size: I32<'a>) -> Tap<'a> {
    let index = unwrapped.clamp(0, size - 1);
    Tap { index, is_border: index.ne(unwrapped), unwrapped }
}
