//! The stencil and depth tests (OpenGL 4.6 §17.3.3 and §17.3.4).

use smalti_raster::{Compare, DepthTest, StencilOp, StencilTest};

use super::rasterization::Faces;
use crate::prelude::*;

gl_enum! {
    impl Compare: "a comparison function" {
        Never = NEVER, Less = LESS, Equal = EQUAL, LessOrEqual = LEQUAL,
        Greater = GREATER, NotEqual = NOTEQUAL, GreaterOrEqual = GEQUAL, Always = ALWAYS,
    }
}

gl_enum! {
    impl StencilOp: "a stencil operation" {
        Keep = KEEP, Zero = ZERO, Replace = REPLACE, Increment = INCR, Decrement = DECR,
        Invert = INVERT, IncrementWrap = INCR_WRAP, DecrementWrap = DECR_WRAP,
    }
}

/// The depth test and its write mask.
#[derive(Clone, PartialEq)]
pub struct Depth {
    pub enabled: bool,
    pub compare: Compare,
    pub write: bool,
}

impl Default for Depth {
    fn default() -> Self {
        Self { enabled: false, compare: Compare::Less, write: true }
    }
}

impl Depth {
    /// The test, while it is on.
    pub fn test(&self) -> Option<DepthTest> {
        self.enabled.then_some(DepthTest { compare: self.compare, write: self.write })
    }
}

/// The stencil state of front or back faces.
#[derive(Clone, Copy, PartialEq)]
pub struct StencilFace {
    pub compare: Compare,
    pub reference: i32,
    pub read_mask: u32,
    pub write_mask: u32,
    /// When the stencil test fails, when the depth test fails, and when both pass.
    pub ops: [StencilOp; 3],
}

impl Default for StencilFace {
    fn default() -> Self {
        Self { compare: Compare::Always, reference: 0, read_mask: !0, write_mask: !0, ops: [StencilOp::Keep; 3] }
    }
}

impl StencilFace {
    /// The reference, clamped to the eight bits that every stencil format has.
    fn clamped_reference(&self) -> u8 {
        self.reference.clamp(0, 255) as u8
    }
}

/// The stencil test and its write masks.
#[derive(Clone, Default, PartialEq)]
pub struct Stencil {
    pub enabled: bool,
    /// Front, back, and the back that `GL_EXT_stencil_two_side` keeps apart.
    pub faces: [StencilFace; 3],
    /// Back faces use the extension's state.
    pub two_sided: bool,
    /// The functions and queries that name no face are about the extension's state.
    back_is_active: bool,
}

impl Stencil {
    fn active(&self) -> &StencilFace {
        &self.faces[if self.back_is_active { 2 } else { 0 }]
    }

    /// The test, while it is on.
    pub fn test(&self) -> Option<[StencilTest; 2]> {
        self.enabled.then(|| {
            [self.faces[0], self.faces[if self.two_sided { 2 } else { 1 }]].map(|face| StencilTest {
                compare: face.compare,
                reference: face.clamped_reference(),
                read_mask: face.read_mask as u8,
                write_mask: face.write_mask as u8,
                fail: face.ops[0],
                depth_fail: face.ops[1],
                pass: face.ops[2],
            })
        })
    }
}

impl Context {
    pub const DEPTH_STENCIL_ROWS: &[Row] = &[
        Row::flag(gl::DEPTH_TEST, Dirty::DEPTH_STENCIL, |c| &mut c.state.depth.enabled),
        Row::get(gl::DEPTH_FUNC, |c| c.state.depth.compare.into()),
        Row::get(gl::DEPTH_WRITEMASK, |c| c.state.depth.write.into()),
        Row::flag(gl::STENCIL_TEST, Dirty::DEPTH_STENCIL, |c| &mut c.state.stencil.enabled),
        Row::get(gl::STENCIL_FUNC, |c| c.state.stencil.active().compare.into()),
        Row::get(gl::STENCIL_REF, |c| c.state.stencil.active().clamped_reference().into()),
        Row::get(gl::STENCIL_VALUE_MASK, |c| c.state.stencil.active().read_mask.into()),
        Row::get(gl::STENCIL_WRITEMASK, |c| c.state.stencil.active().write_mask.into()),
        Row::get_range(gl::STENCIL_FAIL, 3, |c, outcome| c.state.stencil.active().ops[outcome].into()),
        Row::get(gl::STENCIL_BACK_FUNC, |c| c.state.stencil.faces[1].compare.into()),
        Row::get(gl::STENCIL_BACK_REF, |c| c.state.stencil.faces[1].clamped_reference().into()),
        Row::get(gl::STENCIL_BACK_VALUE_MASK, |c| c.state.stencil.faces[1].read_mask.into()),
        Row::get(gl::STENCIL_BACK_WRITEMASK, |c| c.state.stencil.faces[1].write_mask.into()),
        Row::get_range(gl::STENCIL_BACK_FAIL, 3, |c, outcome| c.state.stencil.faces[1].ops[outcome].into()),
        Row::flag(gl::STENCIL_TEST_TWO_SIDE_EXT, Dirty::DEPTH_STENCIL, |c| &mut c.state.stencil.two_sided).compat(),
        Row::get(gl::ACTIVE_STENCIL_FACE_EXT, |c| {
            if c.state.stencil.back_is_active { gl::BACK } else { gl::FRONT }.into()
        })
        .compat(),
    ];

    pub fn depth_func(&mut self, func: Compare) {
        self.dirty.assign(Dirty::DEPTH_STENCIL, &mut self.state.depth.compare, func);
    }

    pub fn depth_mask(&mut self, flag: bool) {
        self.dirty.assign(Dirty::DEPTH_STENCIL, &mut self.state.depth.write, flag);
    }

    /// Changes the named `faces`, or else the active ones.
    fn change_stencil(&mut self, faces: Option<Faces>, change: impl Fn(StencilFace) -> StencilFace) {
        let active = if self.state.stencil.back_is_active { 2..3 } else { 0..2 };
        for face in &mut self.state.stencil.faces[faces.map_or(active, Faces::indices)] {
            let changed = change(*face);
            self.dirty.assign(Dirty::DEPTH_STENCIL, face, changed);
        }
    }

    pub fn stencil_func_separate(&mut self, faces: Faces, compare: Compare, reference: GLint, read_mask: GLuint) {
        self.change_stencil(Some(faces), |face| StencilFace { compare, reference, read_mask, ..face });
    }

    pub fn stencil_op_separate(&mut self, faces: Faces, fail: StencilOp, depth_fail: StencilOp, pass: StencilOp) {
        self.change_stencil(Some(faces), |face| StencilFace { ops: [fail, depth_fail, pass], ..face });
    }

    pub fn stencil_mask_separate(&mut self, faces: Faces, write_mask: GLuint) {
        self.change_stencil(Some(faces), |face| StencilFace { write_mask, ..face });
    }

    pub fn stencil_func(&mut self, compare: Compare, reference: GLint, mask: GLuint) {
        self.change_stencil(None, |face| StencilFace { compare, reference, read_mask: mask, ..face });
    }

    pub fn stencil_op(&mut self, fail: StencilOp, depth_fail: StencilOp, pass: StencilOp) {
        self.change_stencil(None, |face| StencilFace { ops: [fail, depth_fail, pass], ..face });
    }

    pub fn stencil_mask(&mut self, mask: GLuint) {
        self.change_stencil(None, |face| StencilFace { write_mask: mask, ..face });
    }

    /// `GL_EXT_stencil_two_side`.
    pub fn active_stencil_face_ext(&mut self, face: Faces) -> GlResult {
        if face == Faces::Both {
            return Err(invalid_enum!("face must be GL_FRONT or GL_BACK"));
        }
        self.state.stencil.back_is_active = face == Faces::Back;
        Ok(())
    }

    /// `GL_ATI_separate_stencil`.
    pub fn stencil_func_separate_ati(&mut self, front: Compare, back: Compare, reference: GLint, mask: GLuint) {
        self.stencil_func_separate(Faces::Front, front, reference, mask);
        self.stencil_func_separate(Faces::Back, back, reference, mask);
    }
}
