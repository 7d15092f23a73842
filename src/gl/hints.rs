//! Hints (OpenGL 4.6 §21.5). They are stored for queries, and change no picture.

use crate::prelude::*;

gl_enum! {
    #[derive(Default)]
    pub enum Hint: "a hint" { #[default] DontCare = DONT_CARE, Fastest = FASTEST, Nicest = NICEST }
}

/// The targets; the first four are in the core profile.
const TARGETS: [GLenum; 8] = [
    gl::LINE_SMOOTH_HINT,
    gl::POLYGON_SMOOTH_HINT,
    gl::TEXTURE_COMPRESSION_HINT,
    gl::FRAGMENT_SHADER_DERIVATIVE_HINT,
    gl::PERSPECTIVE_CORRECTION_HINT,
    gl::POINT_SMOOTH_HINT,
    gl::FOG_HINT,
    gl::GENERATE_MIPMAP_HINT,
];
const CORE_TARGETS: usize = 4;

/// `GL_HINT_BIT`, in the order of the targets.
#[derive(Clone, Default, PartialEq)]
pub struct Hints([Hint; TARGETS.len()]);

const fn row<const INDEX: usize>() -> Row {
    let row = Row::get(TARGETS[INDEX], |c| c.state.hints.0[INDEX].into());
    if INDEX < CORE_TARGETS { row } else { row.compat() }
}

impl Context {
    pub const HINT_ROWS: &[Row] =
        &[row::<0>(), row::<1>(), row::<2>(), row::<3>(), row::<4>(), row::<5>(), row::<6>(), row::<7>()];

    pub fn hint(&mut self, target: GLenum, mode: Hint) -> GlResult {
        let targets = if self.is_core() && !self.is_es() { &TARGETS[..CORE_TARGETS] } else { &TARGETS };
        let index = targets.iter().position(|&known| known == target).ok_or_else(|| bad_enum!(target))?;
        self.state.hints.0[index] = mode;
        Ok(())
    }
}
