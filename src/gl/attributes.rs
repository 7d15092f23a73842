//! Vertex attribute slots and their current values (OpenGL 4.6 compatibility §10.2).

use crate::abi::value::Number;
use crate::prelude::*;

/// The locations that vertex shaders read. Generic attribute `i` is slot `i`.
pub mod slot {
    /// `gl_Vertex`, which is also generic attribute 0.
    pub const POSITION: usize = 0;
    pub const NORMAL: usize = 16;
    pub const COLOR: usize = 17;
    pub const SECONDARY_COLOR: usize = 18;
    pub const FOG_COORD: usize = 19;
    pub const COLOR_INDEX: usize = 20;
    pub const EDGE_FLAG: usize = 21;
    /// The array of `glVertexPointer`, which feeds [`POSITION`] unless generic array 0 is enabled.
    pub const VERTEX_ARRAY: usize = 22;
    /// Only OpenGL ES 1 has it.
    pub const POINT_SIZE: usize = 23;
    /// The first of `MAX_TEXTURE_COORDS`.
    pub const TEX_COORD: usize = 24;
    /// The first of ten, ordered as `Lighting::material_attributes` describes.
    pub const MATERIAL: usize = 32;
    /// The number of slots that can have arrays.
    pub const ARRAYS: usize = MATERIAL;
    /// The first of one for each generic attribute, which holds its third and fourth double.
    pub const DOUBLE_TAIL: usize = 42;
    pub const COUNT: usize = 58;
}

/// The slots whose bits are set in `mask`, ascending.
pub fn slots_in(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        slot
    })
}

/// The bits of four floats.
#[inline]
pub fn float_bits(values: [f32; 4]) -> [u32; 4] {
    [values[0].to_bits(), values[1].to_bits(), values[2].to_bits(), values[3].to_bits()]
}

/// The value of each attribute that has no array.
#[derive(Clone, PartialEq)]
pub struct CurrentAttributes {
    /// Floats or integers, whichever the program gave.
    pub bits: [[u32; 4]; slot::COUNT],
}

impl Default for CurrentAttributes {
    fn default() -> Self {
        let mut bits = [float_bits([0.0, 0.0, 0.0, 1.0]); slot::COUNT];
        bits[slot::NORMAL] = float_bits([0.0, 0.0, 1.0, 1.0]);
        bits[slot::COLOR] = float_bits([1.0; 4]);
        bits[slot::COLOR_INDEX] = float_bits([1.0, 0.0, 0.0, 1.0]);
        bits[slot::EDGE_FLAG] = float_bits([1.0, 0.0, 0.0, 1.0]);
        Self { bits }
    }
}

impl CurrentAttributes {
    /// A slot's value as floats.
    pub fn floats(&self, slot: usize) -> [f32; 4] {
        self.bits[slot].map(f32::from_bits)
    }

    /// A generic attribute's value as doubles.
    pub fn doubles(&self, slot: usize) -> [f64; 4] {
        let words = [self.bits[slot], self.bits[slot::DOUBLE_TAIL + slot]];
        [0, 2, 4, 6].map(|low| {
            f64::from_bits(u64::from(words[low / 4][low % 4 + 1]) << 32 | u64::from(words[low / 4][low % 4]))
        })
    }

    /// `GL_CURRENT_VERTEX_ATTRIB`.
    pub fn query(&self, slot: usize) -> Value {
        self.bits[slot].map(Number::AttributeBits).into()
    }
}

/// Checks the index of a generic attribute.
#[inline]
pub fn generic_slot(index: GLuint) -> GlResult<usize> {
    if index as usize >= limits::MAX_VERTEX_ATTRIBS {
        return Err(invalid_value!("index {index} is not below GL_MAX_VERTEX_ATTRIBS"));
    }
    Ok(index as usize)
}

impl Context {
    /// OpenGL 4.6 §10.2.1.
    pub fn vertex_attrib(&mut self, index: GLuint, value: [f32; 4]) -> GlResult {
        self.vertex_attrib_i(index, float_bits(value))
    }

    /// OpenGL 4.6 §10.2.1.
    pub fn vertex_attrib_i(&mut self, index: GLuint, bits: [u32; 4]) -> GlResult {
        self.specify_attribute(generic_slot(index)?, bits);
        Ok(())
    }

    /// OpenGL 4.6 §10.2.1.
    pub fn vertex_attrib_l(&mut self, index: GLuint, value: [f64; 4]) -> GlResult {
        let half =
            |first: usize| [0, 1, 2, 3].map(|word| (value[first + word / 2].to_bits() >> (word % 2 * 32)) as u32);
        self.specify_attribute(slot::DOUBLE_TAIL + generic_slot(index)?, half(2));
        self.vertex_attrib_i(index, half(0))
    }
}
