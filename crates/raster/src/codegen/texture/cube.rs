//! Cube map faces (OpenGL 4.6 §8.13).

use smalti_ir::typed::{Bool, F32, I32};

/// The face that a direction points at.
#[derive(Clone, Copy)]
pub struct Face<'a> {
    on_y: Bool<'a>,
    on_z: Bool<'a>,
    /// The sign bit of the major axis.
    sign: I32<'a>,
    direction: [F32<'a>; 3],
}

fn flip<'a>(value: F32<'a>, sign: I32<'a>) -> F32<'a> {
    (value.bits() ^ sign).as_float()
}

impl<'a> Face<'a> {
    pub fn of(direction @ [x, y, z]: [F32<'a>; 3]) -> Self {
        let on_z = z.abs().ge(x.abs().max(y.abs()));
        let on_y = y.abs().ge(x.abs()).and_not(on_z);
        Self { on_y, on_z, sign: on_z.select(z, on_y.select(y, x)).bits() & i32::MIN, direction }
    }

    /// 0 to 5.
    pub fn number(self) -> I32<'a> {
        self.on_z.select(self.sign.lift(4), self.on_y.select(self.sign.lift(2), 0)) + (self.sign >> 31)
    }

    /// A vector as the face sees it: sc, tc and |ma| of table 8.19.
    fn rotate(self, [x, y, z]: [F32<'a>; 3]) -> [F32<'a>; 3] {
        let s = self.on_y.select(x, flip(self.on_z.select(x, -z), self.sign));
        let t = self.on_y.select(flip(z, self.sign), -y);
        [s, t, flip(self.on_z.select(z, self.on_y.select(y, x)), self.sign)]
    }

    /// Where the direction meets the face.
    pub fn coords(self) -> [F32<'a>; 2] {
        let [s, t, major] = self.rotate(self.direction);
        [s, t].map(|coord| coord.mul_add(major.lift(0.5) / major, 0.5))
    }

    /// How those coordinates change when the direction changes by `change`.
    pub fn derivative(self, change: [F32<'a>; 3]) -> [F32<'a>; 2] {
        let ([s, t, major], [ds, dt, growth]) = (self.rotate(self.direction), self.rotate(change));
        let scale = major.lift(0.5) / major;
        [(s, ds), (t, dt)].map(|(coord, change)| (change - coord * growth * scale * 2.0) * scale)
    }

    /// The column, row and face of a texel that may lie one step beyond this face (§8.13.1).
    pub fn adjacent(self, texel: [I32<'a>; 2], size: I32<'a>) -> [I32<'a>; 3] {
        let [s, t] = texel.map(|index| (index * 2 + 1 - size).to_float());
        let major = flip(size.to_float(), self.sign);
        let (x, y) = (self.on_y.select(s, self.on_z.select(flip(s, self.sign), major)), self.on_y.select(major, -t));
        let z = self.on_z.select(major, flip(self.on_y.select(t, -s), self.sign));
        let face = Self::of([x, y, z]);
        let [column, row] = face.coords().map(|coord| (coord * size.to_float()).to_int().min_unsigned(size - 1));
        [column, row, face.number()]
    }
}
