//! Evaluates a fragment's inputs. The four quads of a vector may come from four primitives, so everything about a
//! primitive is loaded per quad, straight from its vertices' records.
//!
//! Nothing here is cached: the builder shares what is computed twice.

use std::mem::offset_of;

use smalti_ir::lane::{Builder, Ptr};
use smalti_ir::typed::{Bool, F32, I32, Scalar};

use super::abi::{Basis, Quad};
use super::field;
use crate::state::Interpolation;

/// A place within each lane's pixel, from its lower left corner.
pub type Offset<'a> = [F32<'a>; 2];

/// The four [`Quad`]s of a vector.
#[derive(Clone, Copy)]
pub struct Quads<'a> {
    b: &'a Builder,
    quads: [Ptr<'a>; 4],
    /// The basis of them all, if they are known to have one. Either way gives the same bits.
    shared: Option<Ptr<'a>>,
}

impl<'a> Quads<'a> {
    pub fn new(b: &'a Builder, first: Ptr<'a>, shared: Option<Ptr<'a>>) -> Self {
        Self { b, shared, quads: [0, 1, 2, 3].map(|quad| first.field(quad * size_of::<Quad>())) }
    }

    pub fn center(self) -> Offset<'a> {
        [self.b.float(0.5); 2]
    }

    /// Each quad's part of one vector of its slot.
    pub fn slot(self, vector: u8) -> [Ptr<'a>; 4] {
        self.quads.map(|quad| field!(quad, Quad.slot).pointer().at(64 * i32::from(vector)))
    }

    pub fn sample(self) -> I32<'a> {
        self.b.spread(self.b.load_quads(self.quads), 2)
    }

    /// The lanes that are no helpers.
    pub fn are_covered(self) -> Bool<'a> {
        let [x, y, _, pixels] = [0, 1, 2, 3].map(|word| self.b.spread(self.b.load_quads::<I32>(self.quads), word));
        ((pixels >> ((x & 2) | (y & 2) << 2)) & self.b.per_lane::<I32>(|lane| [1, 2, 0x10, 0x20][lane % 4])).ne(0)
    }

    fn basis<T: Scalar<'a>>(self, offset: usize) -> T {
        self.b.load_quads(self.quads.map(|quad| field!(quad, Quad.basis).pointer().field(offset)))
    }

    fn basis_element(self, offset: usize, element: u8) -> F32<'a> {
        match self.shared {
            Some(basis) => basis.field(offset + 4 * usize::from(element)).uniform(),
            None => self.b.spread(self.basis(offset), element),
        }
    }

    /// An element of [`Basis::facts`].
    pub fn fact(self, element: u8) -> I32<'a> {
        self.basis_element(offset_of!(Basis, facts), element).bits()
    }

    /// An element of [`Basis::extent`].
    pub fn extent(self, element: u8) -> F32<'a> {
        self.basis_element(offset_of!(Basis, extent), element)
    }

    /// `offset`, from the quad's corner.
    fn in_quad(self, offset: Offset<'a>, axis: u8) -> F32<'a> {
        self.b.per_lane::<F32>(|lane| ((lane >> axis & 1) as f32).to_bits()) + offset[usize::from(axis)]
    }

    /// Each quad's x and y, in its first two lanes.
    fn corners(self) -> F32<'a> {
        self.b.load_quads::<I32>(self.quads).to_float()
    }

    /// A window coordinate.
    pub fn window(self, offset: Offset<'a>, axis: u8) -> F32<'a> {
        self.b.spread(self.corners(), axis) + self.in_quad(offset, axis)
    }

    /// The change since the origin of what has the gradient at `field`, from element `first` on.
    fn ramp(self, field: usize, first: u8, offset: Offset<'a>) -> F32<'a> {
        let origin = offset_of!(Basis, origin);
        let corner = |axis: u8| match self.shared {
            Some(_) => self.b.spread(self.corners(), axis) - self.basis_element(origin, axis),
            None => self.b.spread(self.corners() - self.basis::<F32>(origin), axis),
        };
        let [x, y] = [0, 1].map(|axis| corner(axis) + self.in_quad(offset, axis));
        x.mul_add(self.basis_element(field, first), y * self.basis_element(field, first + 1))
    }

    pub fn inverse_w(self, offset: Offset<'a>) -> F32<'a> {
        self.ramp(offset_of!(Basis, slopes), 0, offset) + self.basis_element(offset_of!(Basis, origin), 3)
    }

    pub fn depth(self, offset: Offset<'a>) -> F32<'a> {
        self.ramp(offset_of!(Basis, slopes), 2, offset) + self.basis_element(offset_of!(Basis, origin), 2)
    }

    /// The two quantities of [`Basis::linear`].
    pub fn linear_weights(self, offset: Offset<'a>) -> [F32<'a>; 2] {
        [0, 2].map(|first| self.ramp(offset_of!(Basis, linear), first, offset))
    }

    /// One word of the vertices' records (OpenGL 4.6 equations 14.9 and 14.10).
    pub fn varying(self, word: usize, interpolation: Interpolation, offset: Offset<'a>) -> F32<'a> {
        let (b, element) = (self.b, word as u8 % 4);
        let record = |basis: Ptr<'a>, vertex: usize| field!(basis, Basis.vertices).field(8 * vertex).pointer();
        // The word alone, or else the four words around it.
        let group = |vertex: usize| -> F32<'a> {
            let of_quad = |quad: Ptr<'a>| record(field!(quad, Quad.basis).pointer(), vertex).field(16 * (word / 4));
            self.shared.map_or_else(
                || b.load_quads(self.quads.map(of_quad)),
                |basis| record(basis, vertex).field(4 * word).uniform(),
            )
        };
        let pick = |group: F32<'a>| if self.shared.is_some() { group } else { b.spread(group, element) };
        let weights = match interpolation {
            Interpolation::Flat => return pick(group(3)),
            Interpolation::Linear => self.linear_weights(offset),
            Interpolation::Perspective => {
                let w = self.inverse_w(offset).recip();
                [0, 2].map(|first| self.ramp(offset_of!(Basis, perspective), first, offset) * w)
            }
        };
        (0..2).fold(pick(group(0)), |sum, edge| pick(group(edge + 1) - group(0)).mul_add(weights[edge], sum))
    }
}
