//! What happens to a fragment's colour: the alpha test, blending, logic ops, masks and clamping
//! (OpenGL 4.6 compatibility §17.3 and §17.4.2).

use smalti_pixel::Kind;
use smalti_raster::{
    AdvancedBlend, AlphaTest, Blend, BlendEquation, BlendFactor, BlendOp, Compare, Framebuffer, LogicOp, MAX_TARGETS,
    OutputState, TargetState,
};

use crate::prelude::*;

gl_enum! {
    impl BlendFactor: "a blend factor" {
        Zero = ZERO, One = ONE, SourceAlphaSaturate = SRC_ALPHA_SATURATE,
        SourceColor = SRC_COLOR, OneMinusSourceColor = ONE_MINUS_SRC_COLOR,
        SourceAlpha = SRC_ALPHA, OneMinusSourceAlpha = ONE_MINUS_SRC_ALPHA,
        DestinationColor = DST_COLOR, OneMinusDestinationColor = ONE_MINUS_DST_COLOR,
        DestinationAlpha = DST_ALPHA, OneMinusDestinationAlpha = ONE_MINUS_DST_ALPHA,
        ConstantColor = CONSTANT_COLOR, OneMinusConstantColor = ONE_MINUS_CONSTANT_COLOR,
        ConstantAlpha = CONSTANT_ALPHA, OneMinusConstantAlpha = ONE_MINUS_CONSTANT_ALPHA,
        SecondColor = SRC1_COLOR, OneMinusSecondColor = ONE_MINUS_SRC1_COLOR,
        SecondAlpha = SRC1_ALPHA, OneMinusSecondAlpha = ONE_MINUS_SRC1_ALPHA,
    }
}

gl_enum! {
    impl AdvancedBlend: "an advanced blend equation" {
        Multiply = MULTIPLY, Screen = SCREEN, Overlay = OVERLAY, Darken = DARKEN, Lighten = LIGHTEN,
        ColorDodge = COLORDODGE, ColorBurn = COLORBURN, HardLight = HARDLIGHT, SoftLight = SOFTLIGHT,
        Difference = DIFFERENCE, Exclusion = EXCLUSION,
        Hue = HSL_HUE, Saturation = HSL_SATURATION, Color = HSL_COLOR, Luminosity = HSL_LUMINOSITY,
    }
}

impl GlEnum for BlendOp {
    const MEANING: &str = "a blend equation";

    fn from_gl(token: GLenum) -> Option<Self> {
        let mut basic = [Self::Add, Self::Subtract, Self::ReverseSubtract, Self::Min, Self::Max].into_iter();
        basic.find(|op| op.to_gl() == token).or_else(|| AdvancedBlend::from_gl(token).map(Self::Advanced))
    }

    fn to_gl(self) -> GLenum {
        match self {
            Self::Add => gl::FUNC_ADD,
            Self::Subtract => gl::FUNC_SUBTRACT,
            Self::ReverseSubtract => gl::FUNC_REVERSE_SUBTRACT,
            Self::Min => gl::MIN,
            Self::Max => gl::MAX,
            Self::Advanced(equation) => equation.to_gl(),
        }
    }
}

/// An equation for colour or alpha alone, which cannot be an advanced one.
fn separable(op: BlendOp) -> GlResult<BlendOp> {
    match op {
        BlendOp::Advanced(_) => Err(invalid_enum!("{} blends colour and alpha together", EnumName(op.to_gl()))),
        _ => Ok(op),
    }
}

/// When colours are clamped to [0, 1].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clamp {
    Never,
    Always,
    FixedOnly,
}

impl GlEnum for Clamp {
    const MEANING: &str = "GL_TRUE, GL_FALSE or GL_FIXED_ONLY";

    fn from_gl(token: GLenum) -> Option<Self> {
        [Self::Never, Self::Always, Self::FixedOnly].into_iter().find(|clamp| clamp.to_gl() == token)
    }

    fn to_gl(self) -> GLenum {
        if self == Self::FixedOnly { gl::FIXED_ONLY } else { (self == Self::Always).into() }
    }
}

impl Clamp {
    /// Whether colours on their way to `framebuffer` are clamped.
    pub fn applies_to(self, framebuffer: &Framebuffer) -> bool {
        let mut colors = framebuffer.colors.iter().flatten();
        match self {
            Self::FixedOnly => {
                colors.all(|surface| matches!(surface.format.color_kind(), Some(Kind::Unorm | Kind::Snorm)))
            }
            _ => self == Self::Always,
        }
    }
}

/// `GL_COLOR_BUFFER_BIT`, without the clear colour and the draw buffers.
#[derive(Clone, PartialEq)]
pub struct Blending {
    pub alpha_test: bool,
    pub alpha: AlphaTest,
    /// By draw buffer.
    pub enabled: [bool; MAX_TARGETS],
    pub equations: [Blend; MAX_TARGETS],
    pub color: [f32; 4],
    pub logic_op_enabled: bool,
    pub logic_op: LogicOp,
    /// By draw buffer: red, green, blue and alpha.
    pub write_masks: [[bool; 4]; MAX_TARGETS],
    pub framebuffer_srgb: bool,
    /// `GL_NV_fragment_coverage_to_color`: whether it is on, and its draw buffer.
    pub coverage_to_color: bool,
    pub coverage_color: u8,
    pub clamp_fragment: Clamp,
    pub clamp_read: Clamp,
    /// Dithering may do nothing, and here it does.
    pub dither: bool,
    /// Blending is always done in order, so this is only stored.
    advanced_coherent: bool,
    /// There are no colour-index framebuffers, so these two are only stored.
    pub index_logic_op: bool,
    pub index_mask: u32,
}

impl Default for Blending {
    fn default() -> Self {
        let replace = BlendEquation { op: BlendOp::Add, source: BlendFactor::One, destination: BlendFactor::Zero };
        Self {
            alpha_test: false,
            alpha: AlphaTest { compare: Compare::Always, reference: 0.0 },
            enabled: [false; MAX_TARGETS],
            equations: [Blend { color: replace, alpha: replace }; MAX_TARGETS],
            color: [0.0; 4],
            logic_op_enabled: false,
            logic_op: LogicOp((gl::COPY - gl::CLEAR) as u8),
            write_masks: [[true; 4]; MAX_TARGETS],
            framebuffer_srgb: false,
            coverage_to_color: false,
            coverage_color: 0,
            clamp_fragment: Clamp::FixedOnly,
            clamp_read: Clamp::FixedOnly,
            dither: true,
            advanced_coherent: true,
            index_logic_op: false,
            index_mask: !0,
        }
    }
}

impl Blending {
    /// Fails if an advanced equation meets a second draw buffer, or a shader whose bits in `supported` lack it.
    pub fn check_advanced(&self, framebuffer: &Framebuffer, supported: u16) -> GlResult {
        for (index, blend) in self.equations.iter().enumerate() {
            let (BlendOp::Advanced(equation), true, Some(_)) =
                (blend.color.op, self.enabled[index], &framebuffer.colors[index])
            else {
                continue;
            };
            let name = EnumName(equation.to_gl());
            if framebuffer.colors[1..].iter().any(Option::is_some) {
                return Err(invalid_operation!("{name} allows only the first draw buffer"));
            }
            if supported >> equation as u16 & 1 == 0 {
                return Err(invalid_operation!("the fragment shader has no blend_support qualifier for {name}"));
            }
        }
        Ok(())
    }

    /// Fails if dual-source blending meets more draw buffers than it can feed (OpenGL 4.6 §17.3.6.3).
    pub fn check_dual_source(&self, framebuffer: &Framebuffer) -> GlResult {
        use BlendFactor::{OneMinusSecondAlpha, OneMinusSecondColor, SecondAlpha, SecondColor};
        let in_use = self.equations.iter().zip(self.enabled).filter(|(_, enabled)| *enabled);
        let dual_source = in_use
            .flat_map(|(Blend { color, alpha }, _)| [color.source, color.destination, alpha.source, alpha.destination])
            .any(|factor| matches!(factor, SecondColor | SecondAlpha | OneMinusSecondColor | OneMinusSecondAlpha));
        let too_many = framebuffer.colors[limits::MAX_DUAL_SOURCE_DRAW_BUFFERS..].iter().any(Option::is_some);
        if dual_source && too_many {
            return Err(invalid_operation!("dual-source blending allows GL_MAX_DUAL_SOURCE_DRAW_BUFFERS draw buffers"));
        }
        Ok(())
    }
}

impl Context {
    pub const BLEND_ROWS: &[Row] = &[
        Row::flag(gl::ALPHA_TEST, Dirty::BLEND, |c| &mut c.state.blend.alpha_test).compat(),
        Row::get(gl::ALPHA_TEST_FUNC, |c| c.state.blend.alpha.compare.into()).compat(),
        Row::get(gl::ALPHA_TEST_REF, |c| c.fragment_color_query(&[c.state.blend.alpha.reference])).compat(),
        Row::indexed_flag(gl::BLEND, || MAX_TARGETS, Dirty::BLEND, |c, index| Ok(&mut c.state.blend.enabled[index])),
        Row::indexed_or_first(gl::BLEND_SRC, || MAX_TARGETS, |c, at| c.state.blend.equations[at].color.source.into()),
        Row::indexed_or_first(
            gl::BLEND_DST,
            || MAX_TARGETS,
            |c, at| c.state.blend.equations[at].color.destination.into(),
        ),
        Row::indexed_or_first(
            gl::BLEND_SRC_RGB,
            || MAX_TARGETS,
            |c, at| c.state.blend.equations[at].color.source.into(),
        ),
        Row::indexed_or_first(
            gl::BLEND_DST_RGB,
            || MAX_TARGETS,
            |c, at| c.state.blend.equations[at].color.destination.into(),
        ),
        Row::indexed_or_first(
            gl::BLEND_SRC_ALPHA,
            || MAX_TARGETS,
            |c, at| c.state.blend.equations[at].alpha.source.into(),
        ),
        Row::indexed_or_first(
            gl::BLEND_DST_ALPHA,
            || MAX_TARGETS,
            |c, at| c.state.blend.equations[at].alpha.destination.into(),
        ),
        Row::indexed_or_first(
            gl::BLEND_EQUATION_RGB,
            || MAX_TARGETS,
            |c, at| c.state.blend.equations[at].color.op.into(),
        ),
        Row::indexed_or_first(
            gl::BLEND_EQUATION_ALPHA,
            || MAX_TARGETS,
            |c, at| c.state.blend.equations[at].alpha.op.into(),
        ),
        Row::get(gl::BLEND_COLOR, |c| c.fragment_color_query(&{ c.state.blend.color })),
        Row::flag(gl::COLOR_LOGIC_OP, Dirty::BLEND, |c| &mut c.state.blend.logic_op_enabled),
        Row::get(gl::LOGIC_OP_MODE, |c| (gl::CLEAR + u32::from(c.state.blend.logic_op.0)).into()),
        Row::indexed_or_first(gl::COLOR_WRITEMASK, || MAX_TARGETS, |c, index| c.state.blend.write_masks[index].into()),
        Row::flag(gl::FRAMEBUFFER_SRGB, Dirty::FRAMEBUFFER, |c| &mut c.state.blend.framebuffer_srgb),
        Row::flag(gl::FRAGMENT_COVERAGE_TO_COLOR_NV, Dirty::BLEND, |c| &mut c.state.blend.coverage_to_color),
        Row::get(gl::FRAGMENT_COVERAGE_COLOR_NV, |c| u32::from(c.state.blend.coverage_color).into()),
        Row::get(gl::CLAMP_VERTEX_COLOR, |c| c.state.lighting.clamp_vertex.into()).compat(),
        Row::get(gl::CLAMP_FRAGMENT_COLOR, |c| c.state.blend.clamp_fragment.into()).compat(),
        Row::get(gl::CLAMP_READ_COLOR, |c| c.state.blend.clamp_read.into()),
        Row::flag(gl::BLEND_ADVANCED_COHERENT_KHR, Dirty::empty(), |c| &mut c.state.blend.advanced_coherent),
        Row::flag(gl::DITHER, Dirty::empty(), |c| &mut c.state.blend.dither),
        Row::flag(gl::INDEX_LOGIC_OP, Dirty::empty(), |c| &mut c.state.blend.index_logic_op).compat(),
        Row::get(gl::INDEX_WRITEMASK, |c| c.state.blend.index_mask.into()).compat(),
    ];

    /// Whether fragment colours, and the constants that they meet, are clamped on their way to `framebuffer`.
    pub fn clamps_fragments_for(&self, framebuffer: &Framebuffer) -> bool {
        !self.is_core() && self.state.blend.clamp_fragment.applies_to(framebuffer)
    }

    /// The same for the draw framebuffer.
    pub fn clamps_fragments(&mut self) -> bool {
        self.clamp_applies(self.state.blend.clamp_fragment)
    }

    /// Whether a clamping mode of the compatibility profile is in effect for the draw framebuffer.
    pub fn clamp_applies(&mut self, clamp: Clamp) -> bool {
        !self.is_core()
            && self.draw_target().map_or(clamp != Clamp::Never, |target| clamp.applies_to(&target.framebuffer))
    }

    /// A colour as queries return it: clamped while fragment colours are (`GL_ARB_color_buffer_float`).
    pub fn fragment_color_query(&mut self, color: &[f32]) -> Value {
        let clamp = self.clamps_fragments();
        Value::normalized(color.iter().map(|&component| if clamp { component.clamp(0.0, 1.0) } else { component }))
    }

    /// The alpha test and the output stage as the rasterizer takes them.
    pub fn output_state(&self, framebuffer: &Framebuffer) -> (Option<AlphaTest>, OutputState) {
        let state = &self.state.blend;
        let clamp_color = self.clamps_fragments_for(framebuffer);
        let clamp = |value: f32| if clamp_color { value.clamp(0.0, 1.0) } else { value };
        let output = OutputState {
            coverage_target: state.coverage_to_color.then_some(state.coverage_color),
            targets: std::array::from_fn(|index| TargetState {
                blend: state.enabled[index].then_some(state.equations[index]),
                write: state.write_masks[index],
            }),
            blend_color: state.color,
            logic_op: state.logic_op_enabled.then_some(state.logic_op),
            clamp_color,
        };
        (state.alpha_test.then(|| AlphaTest { reference: clamp(state.alpha.reference), ..state.alpha }), output)
    }

    pub fn alpha_func(&mut self, compare: Compare, reference: GLfloat) {
        self.dirty.assign(Dirty::BLEND, &mut self.state.blend.alpha, AlphaTest { compare, reference });
    }

    /// Changes the blending of one draw buffer, or of all.
    fn change_blending(&mut self, buffer: Option<GLuint>, change: impl Fn(Blend) -> Blend) -> GlResult {
        let chosen = buffer.map_or(0..MAX_TARGETS, |buffer| buffer as usize..buffer as usize + 1);
        let too_high = || invalid_value!("buf {} is not below GL_MAX_DRAW_BUFFERS", chosen.start);
        for blend in self.state.blend.equations.get_mut(chosen.clone()).ok_or_else(too_high)? {
            self.dirty.assign(Dirty::BLEND, blend, change(*blend));
        }
        Ok(())
    }

    /// Each pair is a source and a destination factor: for colour, then for alpha.
    fn set_factors(&mut self, buffer: Option<GLuint>, [color, alpha]: [[BlendFactor; 2]; 2]) -> GlResult {
        let with =
            |old: BlendEquation, [source, destination]: [BlendFactor; 2]| BlendEquation { source, destination, ..old };
        self.change_blending(buffer, |old| Blend { color: with(old.color, color), alpha: with(old.alpha, alpha) })
    }

    fn set_operations(&mut self, buffer: Option<GLuint>, color: BlendOp, alpha: BlendOp) -> GlResult {
        let with = |old: BlendEquation, op| BlendEquation { op, ..old };
        self.change_blending(buffer, |old| Blend { color: with(old.color, color), alpha: with(old.alpha, alpha) })
    }

    pub fn blend_func(&mut self, source: BlendFactor, destination: BlendFactor) -> GlResult {
        self.set_factors(None, [[source, destination]; 2])
    }

    pub fn blend_funci(&mut self, buffer: GLuint, source: BlendFactor, destination: BlendFactor) -> GlResult {
        self.set_factors(Some(buffer), [[source, destination]; 2])
    }

    pub fn blend_func_separate(
        &mut self,
        source: BlendFactor,
        destination: BlendFactor,
        source_alpha: BlendFactor,
        destination_alpha: BlendFactor,
    ) -> GlResult {
        self.set_factors(None, [[source, destination], [source_alpha, destination_alpha]])
    }

    pub fn blend_func_separatei(
        &mut self,
        buffer: GLuint,
        source: BlendFactor,
        destination: BlendFactor,
        source_alpha: BlendFactor,
        destination_alpha: BlendFactor,
    ) -> GlResult {
        self.set_factors(Some(buffer), [[source, destination], [source_alpha, destination_alpha]])
    }

    pub fn blend_equation(&mut self, mode: BlendOp) -> GlResult {
        self.set_operations(None, mode, mode)
    }

    pub fn blend_equationi(&mut self, buffer: GLuint, mode: BlendOp) -> GlResult {
        self.set_operations(Some(buffer), mode, mode)
    }

    pub fn blend_equation_separate(&mut self, color: BlendOp, alpha: BlendOp) -> GlResult {
        self.set_operations(None, separable(color)?, separable(alpha)?)
    }

    pub fn blend_equation_separatei(&mut self, buffer: GLuint, color: BlendOp, alpha: BlendOp) -> GlResult {
        self.set_operations(Some(buffer), separable(color)?, separable(alpha)?)
    }

    /// Blending is always done in order, so there is nothing to wait for.
    pub fn blend_barrier(&mut self) {}

    pub fn blend_color(&mut self, red: GLfloat, green: GLfloat, blue: GLfloat, alpha: GLfloat) {
        self.dirty.assign(Dirty::BLEND, &mut self.state.blend.color, [red, green, blue, alpha]);
    }

    /// `GL_NV_fragment_coverage_to_color`.
    pub fn fragment_coverage_color_nv(&mut self, color: GLuint) -> GlResult {
        if color as usize >= MAX_TARGETS {
            return Err(invalid_value!("color {color} is not below GL_MAX_DRAW_BUFFERS"));
        }
        self.dirty.assign(Dirty::BLEND, &mut self.state.blend.coverage_color, color as u8);
        Ok(())
    }

    /// The sixteen tokens are numbered by their truth tables.
    pub fn logic_op(&mut self, opcode: GLenum) -> GlResult {
        if !(gl::CLEAR..=gl::SET).contains(&opcode) {
            return Err(bad_enum!(opcode));
        }
        self.dirty.assign(Dirty::BLEND, &mut self.state.blend.logic_op, LogicOp((opcode - gl::CLEAR) as u8));
        Ok(())
    }

    pub fn color_mask(&mut self, red: bool, green: bool, blue: bool, alpha: bool) {
        self.dirty.assign(Dirty::BLEND, &mut self.state.blend.write_masks, [[red, green, blue, alpha]; MAX_TARGETS]);
    }

    pub fn color_maski(&mut self, index: GLuint, red: bool, green: bool, blue: bool, alpha: bool) -> GlResult {
        let mask = self.state.blend.write_masks.get_mut(index as usize);
        let mask = mask.ok_or_else(|| invalid_value!("buf {index} is not below GL_MAX_DRAW_BUFFERS"))?;
        self.dirty.assign(Dirty::BLEND, mask, [red, green, blue, alpha]);
        Ok(())
    }

    pub fn index_mask(&mut self, mask: GLuint) {
        self.state.blend.index_mask = mask;
    }

    /// OpenGL 4.6 compatibility §12.2.6, §15.2.3 and §18.2.8.
    pub fn clamp_color(&mut self, target: GLenum, clamp: Clamp) -> GlResult {
        let field = match target {
            gl::CLAMP_READ_COLOR => &mut self.state.blend.clamp_read,
            gl::CLAMP_FRAGMENT_COLOR if !self.is_core() => &mut self.state.blend.clamp_fragment,
            gl::CLAMP_VERTEX_COLOR if !self.is_core() => &mut self.state.lighting.clamp_vertex,
            _ => return Err(bad_enum!(target)),
        };
        self.dirty.assign(Dirty::BLEND | Dirty::FIXED_MODES | Dirty::FIXED_VALUES, field, clamp);
        Ok(())
    }
}
