//! OpenGL ES 1.1, Common profile: a layer in front of the compatibility profile's fixed function.
//!
//! The dispatcher lets through only that API's functions and constants. Where its rules differ beyond that, a method
//! here with the prefix `es1_` takes the place of the function or family of the same name.

mod arrays;
mod draw_texture;
mod fixed_point;
mod palettes;
mod rules;
mod textures;

use super::texturing::GenMode;
use crate::context::State;
use crate::gl::attributes::{float_bits, slot};

/// Changes the compatibility profile's initial state into that of OpenGL ES 1.
pub fn initialize(state: &mut State) {
    // There is no switch: a surface is sRGB only if the program asked for that.
    state.blend.framebuffer_srgb = true;
    state.raster.point.size_is_attribute = true;
    state.current.bits[slot::POINT_SIZE] = float_bits([state.raster.point.size; 4]);
    for unit in &mut state.texturing.units {
        unit.generation[..3].iter_mut().for_each(|generation| generation.mode = GenMode::ReflectionMap);
    }
}
