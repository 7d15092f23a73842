//! The level of detail (OpenGL 4.6 §8.14.1).

use smalti_ir::shader::{Lod, TextureShape};
use smalti_ir::typed::{F32, I32};
use smalti_ir::{Value, math};

use super::Unit;
use super::cube::Face;
use crate::codegen::field;

/// Where an instruction's level of detail comes from.
pub enum Request<'a> {
    /// From the quad's coordinates, with a bias.
    Quad(Option<F32<'a>>),
    Level(Option<F32<'a>>),
    /// Along x and y.
    Gradient([Vec<F32<'a>>; 2]),
}

impl<'a> Request<'a> {
    pub fn new(lod: &Lod, operand: &dyn Fn(Value) -> I32<'a>, has_quads: bool) -> Self {
        let float = |value: &Value| operand(*value).as_float();
        match lod {
            Lod::Implicit if has_quads => Self::Quad(None),
            Lod::Implicit => Self::Level(None),
            Lod::Bias(bias) if has_quads => Self::Quad(Some(float(bias))),
            Lod::Bias(level) | Lod::Level(level) => Self::Level(Some(float(level))),
            Lod::Gradient { dx, dy } => Self::Gradient([dx, dy].map(|gradient| gradient.iter().map(float).collect())),
        }
    }
}

/// What a pixel covers of a texture.
pub struct Footprint<'a> {
    pub lod: F32<'a>,
    /// Whether `lod` is the same throughout each quad.
    pub per_quad: bool,
    /// For anisotropic filtering: the number of probes, and the change in s and t over all of them.
    pub probes: Option<(F32<'a>, [F32<'a>; 2])>,
}

/// Half the logarithm, to within 1/2000, and exact for powers of two.
fn log2_of_root(square: F32<'_>) -> F32<'_> {
    let fraction = ((square.bits() & 0x7f_ffff) | 1.0f32.to_bits()).as_float() - 1.0;
    let exponent = (square.bits() >> 23).to_float().mul_add(0.5, -63.5);
    math::polynomial(fraction, &[0.079_609, -0.291_043, 0.711_434]).mul_add(fraction, exponent)
}

impl<'a> Unit<'a> {
    /// `coords` are the instruction's own, without the layer.
    pub(super) fn footprint(self, coords: &[F32<'a>], face: Option<Face<'a>>, request: Request<'a>) -> Footprint<'a> {
        let b = self.b;
        let per_quad = match &request {
            Request::Quad(bias) => face.is_none() && bias.is_none_or(|bias| bias.known().is_some()),
            Request::Level(level) => level.is_none_or(|level| level.known().is_some()),
            Request::Gradient(_) => false,
        };
        let (mut lod, probes) = match request {
            Request::Level(level) => (level.unwrap_or(b.float(0.0)), None),
            Request::Gradient(gradients) => self.lod_of(gradients, face),
            Request::Quad(bias) => {
                let (lod, probes) = match *coords {
                    [s, t] if !self.key.anisotropic => (self.planar_lod(s, t), None),
                    _ => {
                        // Each pixel has its own face of a cube, and so its own derivatives, as `dFdx` gives them.
                        let fine = [[[1, 1, 3, 3], [0, 0, 2, 2]], [[2, 3, 2, 3], [0, 1, 0, 1]]];
                        let pairs = if face.is_some() { fine } else { [[[1; 4], [0; 4]], [[2; 4], [0; 4]]] };
                        let change = |coord, [to, from]: [[u8; 4]; 2]| {
                            b.shuffle(coord, coord, to) - b.shuffle(coord, coord, from)
                        };
                        self.lod_of(pairs.map(|lanes| coords.iter().map(|&coord| change(coord, lanes)).collect()), face)
                    }
                };
                (bias.map_or(lod, |bias| lod + bias), probes)
            }
        };
        if self.key.adjusts_lod {
            let biased = lod + field!(self.descriptor, TextureDescriptor.lod_bias).uniform::<F32>();
            let min = field!(self.descriptor, TextureDescriptor.min_lod).uniform::<F32>();
            lod = biased.clamp(min, field!(self.descriptor, TextureDescriptor.max_lod).uniform::<F32>());
        }
        Footprint { lod, per_quad, probes }
    }

    /// The texels in a unit of one coordinate.
    fn scale(self, axis: usize) -> F32<'a> {
        if self.shape == TextureShape::Rectangle {
            self.b.float(1.0)
        } else {
            self.size(self.b.int(0))[axis].to_float()
        }
    }

    /// The common case of [`lod_of`](Self::lod_of), with a quad's four derivatives in its four lanes.
    fn planar_lod(self, s: F32<'a>, t: F32<'a>) -> F32<'a> {
        let b = self.b;
        let changes = b.shuffle(s, t, [1, 2, 1, 2]) - b.shuffle(s, t, [0; 4]);
        let texels = changes * b.shuffle(self.scale(0), self.scale(1), [0; 4]);
        let squares = texels * texels;
        let lengths = squares + b.shuffle(squares, squares, [2, 3, 0, 1]);
        // A NaN could make the lanes of a quad differ, so they all take the first one's.
        log2_of_root(b.spread(lengths, 0).max(b.spread(lengths, 1)))
    }

    fn lod_of(
        self,
        gradients: [Vec<F32<'a>>; 2],
        face: Option<Face<'a>>,
    ) -> (F32<'a>, Option<(F32<'a>, [F32<'a>; 2])>) {
        let gradients = gradients.map(|gradient| match (face, &*gradient) {
            (Some(face), &[x, y, z]) => face.derivative([x, y, z]).to_vec(),
            _ => gradient,
        });
        let [along_x, along_y] = gradients.each_ref().map(|gradient| {
            let texels = gradient.iter().enumerate().map(|(axis, &change)| change * self.scale(axis));
            texels.fold(self.b.float(0.0), |sum, texels| texels.mul_add(texels, sum))
        });
        let major = along_x.max(along_y);
        if !self.key.anisotropic || face.is_some() || gradients[0].len() != 2 {
            return (log2_of_root(major), None);
        }
        // §8.14.1: as many probes as the footprint is longer than wide, but no more than it has texels.
        let limit = field!(self.descriptor, TextureDescriptor.max_anisotropy).uniform::<F32>();
        let probes = ((major / along_x.min(along_y).max(1.0)).sqrt() - 0.125).ceil().clamp(1.0, limit.floor());
        let direction = [0, 1].map(|axis| along_x.gt(along_y).select(gradients[0][axis], gradients[1][axis]));
        (log2_of_root(major / (probes * probes)), Some((probes, direction)))
    }
}
