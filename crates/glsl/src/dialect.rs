//! Which language a shader is written in: version, profile and extensions.

pub use smalti_ir::shader::Stage;

use crate::diagnostic::{Position, Result, fail};

/// The language versions that are implemented.
pub const VERSIONS: [u16; 6] = [110, 120, 130, 140, 150, 330];

const fn stage_bit(stage: Stage) -> u8 {
    1 << stage as u8
}

macro_rules! extensions {
    ($($variant:ident $name:literal $since:literal,)+) => {
        /// An extension that `#extension` can name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Extension { $($variant),+ }

        /// Each extension, its name, and the first language version that it applies to.
        pub(crate) const EXTENSIONS: &[(Extension, &str, u16)] = &[$((Extension::$variant, $name, $since)),+];
    };
}

extensions! {
    Compatibility "GL_ARB_compatibility" 110,
    DrawBuffers "GL_ARB_draw_buffers" 110,
    DrawInstanced "GL_ARB_draw_instanced" 110,
    ExplicitAttribLocation "GL_ARB_explicit_attrib_location" 110,
    FragmentCoordConventions "GL_ARB_fragment_coord_conventions" 110,
    GpuShader5 "GL_ARB_gpu_shader5" 150,
    SampleShading "GL_ARB_sample_shading" 110,
    ShaderBitEncoding "GL_ARB_shader_bit_encoding" 110,
    ShaderTextureLod "GL_ARB_shader_texture_lod" 110,
    TextureArray "GL_EXT_texture_array" 110,
    TextureMultisample "GL_ARB_texture_multisample" 110,
    TextureRectangle "GL_ARB_texture_rectangle" 110,
    UniformBufferObject "GL_ARB_uniform_buffer_object" 110,
}

impl Extension {
    pub(crate) const fn bit(self) -> u64 {
        1 << self as u32
    }
}

/// The language of one shader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub stage: Stage,
    pub version: u16,
    /// Whether the fixed-function variables exist.
    pub compatibility: bool,
    /// One [`Extension::bit`] for each enabled extension.
    pub extensions: u64,
}

impl Dialect {
    /// Fails with a message that says what `what` needs, unless this dialect has it.
    pub fn require(&self, gate: Gate, position: Position, what: impl std::fmt::Display) -> Result<()> {
        if !self.allows(gate) {
            fail!(position, "{what} needs {}", gate.missing(self));
        }
        Ok(())
    }

    pub fn allows(&self, gate: Gate) -> bool {
        (self.version >= gate.since || self.extensions & gate.extensions != 0)
            && gate.admits(self.stage)
            && (!gate.compatibility || self.compatibility || self.extensions & Extension::Compatibility.bit() != 0)
    }
}

/// The dialects in which a keyword, built-in or rule exists.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gate {
    since: u16,
    extensions: u64,
    stages: u8,
    compatibility: bool,
}

impl Gate {
    pub const ALWAYS: Gate = Gate::since(0);
    pub const NEVER: Gate = Gate::since(u16::MAX);
    pub const COMPATIBILITY: Gate = Gate::ALWAYS.compatibility();

    pub const fn since(version: u16) -> Gate {
        Gate { since: version, extensions: 0, stages: u8::MAX, compatibility: false }
    }

    /// Also open to earlier versions that enable `extension`.
    pub const fn or(self, extension: Extension) -> Gate {
        Gate { extensions: self.extensions | extension.bit(), ..self }
    }

    pub const fn only(self, stage: Stage) -> Gate {
        Gate { stages: stage_bit(stage), ..self }
    }

    pub const fn except(self, stage: Stage) -> Gate {
        Gate { stages: self.stages & !stage_bit(stage), ..self }
    }

    pub const fn compatibility(self) -> Gate {
        Gate { compatibility: true, ..self }
    }

    pub fn admits(&self, stage: Stage) -> bool {
        self.stages & stage_bit(stage) != 0
    }

    /// What `dialect` lacks, to follow "... needs".
    pub fn missing(&self, dialect: &Dialect) -> String {
        if !self.admits(dialect.stage) {
            let stages = Stage::ALL.iter().filter(|&&stage| self.admits(stage));
            return format!("a {} shader", stages.map(Stage::to_string).collect::<Vec<_>>().join(" or "));
        }
        if dialect.allows(Gate { compatibility: false, ..*self }) {
            return "the compatibility profile".into();
        }
        let version = (self.since != u16::MAX).then(|| format!("GLSL {}.{:02}", self.since / 100, self.since % 100));
        let extensions = EXTENSIONS.iter().filter(|(extension, ..)| self.extensions & extension.bit() != 0);
        version
            .into_iter()
            .chain(extensions.map(|(_, name, _)| format!("#extension {name}")))
            .collect::<Vec<_>>()
            .join(" or ")
    }
}

/// Language features that more than one module asks about.
pub(crate) mod feature {
    use super::{Extension, Gate};

    pub const ARRAY_VALUES: Gate = Gate::since(120);
    pub const IMPLICIT_CONVERSIONS: Gate = Gate::since(120);
    pub const INTEGERS: Gate = Gate::since(130);
    pub const EXPLICIT_LOCATIONS: Gate = Gate::since(330).or(Extension::ExplicitAttribLocation);
    pub const FRAGMENT_COORD_LAYOUT: Gate = Gate::since(150).or(Extension::FragmentCoordConventions);
    pub const UNIFORM_BLOCKS: Gate = Gate::since(140).or(Extension::UniformBufferObject);
    pub const INTERFACE_BLOCKS: Gate = Gate::since(150);
    pub const GPU_SHADER5: Gate = Gate::since(400).or(Extension::GpuShader5);
    pub const SAMPLE_SHADING: Gate = Gate::since(400).or(Extension::SampleShading);
    pub const ARRAYS_OF_ARRAYS: Gate = Gate::since(430);
}
