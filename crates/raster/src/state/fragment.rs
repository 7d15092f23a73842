//! What happens to a fragment's coverage, depth and colour.

use std::sync::Arc;

use super::MAX_TARGETS;

/// A comparison of a new value with a stored or reference one. Bit 0 passes less, bit 1 equal and bit 2 greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Never,
    Less,
    Equal,
    LessOrEqual,
    Greater,
    NotEqual,
    GreaterOrEqual,
    Always,
}

/// How samples are covered and shaded. Single-sampled targets ignore all of it.
#[derive(Clone, Debug, PartialEq)]
pub struct MultisampleState {
    /// When off, a pixel is covered whole or not at all, by its centre, and the other fields are ignored.
    pub enabled: bool,
    /// ANDed with every primitive's coverage; bit `n` is sample `n`.
    pub mask: u64,
    /// Each sample's place in the pixel, in [0, 1) and used to 1/64, in place of the
    /// [standard ones](crate::storage::samples::sample_positions).
    pub positions: Option<Arc<[[f32; 2]]>>,
    pub alpha_to_coverage: bool,
    /// Whether the alpha at which a sample is covered differs between the pixels of a quad.
    pub dither: bool,
    pub alpha_to_one: bool,
    /// The least share of a pixel's samples that get their own invocation.
    pub min_sample_shading: f32,
}

impl Default for MultisampleState {
    fn default() -> Self {
        Self {
            enabled: true,
            mask: u64::MAX,
            positions: None,
            alpha_to_coverage: false,
            dither: false,
            alpha_to_one: false,
            min_sample_shading: 0.0,
        }
    }
}

/// OpenGL 4.6 compatibility §17.3.2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AlphaTest {
    pub compare: Compare,
    pub reference: f32,
}

/// OpenGL 4.6 §17.3.4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepthTest {
    pub compare: Compare,
    pub write: bool,
}

/// What the stencil test does to the stored value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StencilOp {
    Keep,
    Zero,
    Replace,
    Increment,
    Decrement,
    Invert,
    IncrementWrap,
    DecrementWrap,
}

/// OpenGL 4.6 §17.3.3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StencilTest {
    pub compare: Compare,
    pub reference: u8,
    pub read_mask: u8,
    pub write_mask: u8,
    pub fail: StencilOp,
    pub depth_fail: StencilOp,
    pub pass: StencilOp,
}

/// OpenGL 4.6 table 17.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendFactor {
    Zero,
    One,
    SourceColor,
    OneMinusSourceColor,
    SourceAlpha,
    OneMinusSourceAlpha,
    DestinationColor,
    OneMinusDestinationColor,
    DestinationAlpha,
    OneMinusDestinationAlpha,
    ConstantColor,
    OneMinusConstantColor,
    ConstantAlpha,
    OneMinusConstantAlpha,
    SourceAlphaSaturate,
    SecondColor,
    OneMinusSecondColor,
    SecondAlpha,
    OneMinusSecondAlpha,
}

impl BlendFactor {
    /// Whether it is one minus another factor, as `One` is of `Zero`.
    pub(crate) fn is_one_minus(self) -> bool {
        use BlendFactor::*;
        matches!(self, One | OneMinusSourceColor | OneMinusSourceAlpha | OneMinusDestinationColor)
            || matches!(self, OneMinusDestinationAlpha | OneMinusConstantColor | OneMinusConstantAlpha)
            || matches!(self, OneMinusSecondColor | OneMinusSecondAlpha)
    }
}

/// OpenGL 4.6 table 17.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BlendOp {
    Add,
    Subtract,
    ReverseSubtract,
    Min,
    Max,
    /// Ignores the factors. Colour and alpha have the same one.
    Advanced(AdvancedBlend),
}

/// The equations of `GL_KHR_blend_equation_advanced`, in the order of their constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AdvancedBlend {
    Multiply,
    Screen,
    Overlay,
    Darken,
    Lighten,
    ColorDodge,
    ColorBurn,
    HardLight,
    SoftLight,
    Difference,
    Exclusion,
    Hue,
    Saturation,
    Color,
    Luminosity,
}

/// The blending of colour, or of alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlendEquation {
    pub op: BlendOp,
    pub source: BlendFactor,
    pub destination: BlendFactor,
}

/// The blending of one target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Blend {
    pub color: BlendEquation,
    pub alpha: BlendEquation,
}

/// A truth table on source bit `s` and stored bit `d`: the result is bit `2 * !s + !d`. So 3 copies and 6 is XOR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LogicOp(pub u8);

/// How one draw buffer is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TargetState {
    /// Ignored on integer formats.
    pub blend: Option<Blend>,
    /// Red, green, blue and alpha.
    pub write: [bool; 4],
}

impl Default for TargetState {
    fn default() -> Self {
        Self { blend: None, write: [true; 4] }
    }
}

/// How colours reach the targets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OutputState {
    pub targets: [TargetState; MAX_TARGETS],
    pub blend_color: [f32; 4],
    /// Switches blending off. Floating-point and sRGB targets take the colour as it is.
    pub logic_op: Option<LogicOp>,
    /// Clamps the shader's floating-point colours to [0, 1].
    pub clamp_color: bool,
    /// The draw buffer whose red is each fragment's final sample mask, if it holds integers.
    pub coverage_target: Option<u8>,
}
