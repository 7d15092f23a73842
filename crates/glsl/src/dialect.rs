//! Which language a shader is written in: version, profile and extensions.

pub use smalti_ir::shader::Stage;

use crate::diagnostic::{Position, Result, fail};
pub(crate) use crate::extensions::Extension;
use crate::extensions::{EXTENSIONS, Row};
use crate::limits::MAX_NAME_BYTES;

/// The versions of GLSL.
pub const VERSIONS: [u16; 13] = [110, 120, 130, 140, 150, 330, 400, 410, 420, 430, 440, 450, 460];
/// The versions of GLSL ES.
pub const ES_VERSIONS: [u16; 4] = [100, 300, 310, 320];

const NEVER: u16 = u16::MAX;

/// What a context accepts.
pub struct Environment {
    /// The newest version of GLSL; 0 in an OpenGL ES context.
    pub version: u16,
    /// The newest version of GLSL ES, or 0.
    pub es_version: u16,
    /// Whether the context has the compatibility profile.
    pub compatibility: bool,
    pub(crate) extensions: Vec<&'static Row>,
}

impl Environment {
    /// `has_extension` says whether the context has an extension, given its name and whether GLSL ES can name it.
    pub fn new(version: u16, es_version: u16, compatibility: bool, has_extension: impl Fn(&str, bool) -> bool) -> Self {
        let extensions =
            EXTENSIONS.iter().filter(|row| has_extension(row.name, row.applies_to(NEVER - 1, true))).collect();
        Self { version, es_version, compatibility, extensions }
    }

    /// Every version and extension that the compiler has.
    pub fn complete() -> Self {
        Self::new(460, 320, true, |_, _| true)
    }
}

/// Some of the stages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stages(u8);

impl Stages {
    pub const ALL: Self = Self(u8::MAX);

    pub const fn of(stages: &[Stage]) -> Self {
        match stages {
            [first, rest @ ..] => Self(Self::of(rest).0 | 1 << *first as u8),
            [] => Self(0),
        }
    }

    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn contains(self, stage: Stage) -> bool {
        self.0 >> stage as u8 & 1 == 1
    }
}

impl FromIterator<Stage> for Stages {
    fn from_iter<T: IntoIterator<Item = Stage>>(stages: T) -> Self {
        Self(stages.into_iter().fold(0, |bits, stage| bits | 1 << stage as u8))
    }
}

/// The language of one shader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub stage: Stage,
    pub version: u16,
    pub es: bool,
    /// Whether the fixed-function variables exist.
    pub compatibility: bool,
    /// One [`Extension::bit`] for each enabled extension.
    pub extensions: u128,
    /// Whether it has the built-in functions that only drivers give it. See [`crate::compile`].
    pub is_lenient: bool,
}

impl Dialect {
    /// Fails with a message that says what `what` needs, unless this dialect has it.
    pub fn require(&self, gate: Gate, position: Position, what: impl std::fmt::Display) -> Result<()> {
        if !self.allows(gate) {
            fail!(position, "{what} needs {}", gate.missing(self));
        }
        Ok(())
    }

    /// GLSL ES 3.00 §3.4 and §3.8 set a limit. The other languages leave it open.
    pub fn check_name_length(&self, name: &str, position: Position) -> Result<()> {
        let limit = if self.allows(feature::ES3) { 1024 } else { MAX_NAME_BYTES };
        if name.len() > limit {
            fail!(position, "the name is longer than the limit of {limit} characters");
        }
        Ok(())
    }

    pub fn allows(&self, gate: Gate) -> bool {
        let is_open = (self.version >= gate.since[usize::from(self.es)] || self.extensions & gate.extensions != 0)
            && !(self.es && self.version > 100 && gate.not_in_es3);
        (is_open || self.is_lenient && gate.is_tolerated)
            && gate.admits(self.stage)
            && (!gate.compatibility || self.compatibility || self.extensions & Extension::Compatibility.bit() != 0)
    }
}

/// The dialects in which a keyword, built-in or rule exists.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gate {
    /// The first version of GLSL, and of GLSL ES.
    since: [u16; 2],
    not_in_es3: bool,
    is_tolerated: bool,
    extensions: u128,
    stages: Stages,
    compatibility: bool,
}

impl Gate {
    pub const ALWAYS: Gate = Gate::DESKTOP.es(100);
    pub const NEVER: Gate = Gate::since(NEVER);
    pub const DESKTOP: Gate = Gate::since(0);
    pub const ES: Gate = Gate::NEVER.es(100);
    pub const COMPATIBILITY: Gate = Gate { compatibility: true, ..Gate::DESKTOP };

    /// From this version of GLSL on, and not in GLSL ES.
    pub const fn since(version: u16) -> Gate {
        Gate {
            since: [version, NEVER],
            not_in_es3: false,
            is_tolerated: false,
            extensions: 0,
            stages: Stages::ALL,
            compatibility: false,
        }
    }

    /// Also from this version of GLSL ES on.
    pub const fn es(self, version: u16) -> Gate {
        Gate { since: [self.since[0], version], ..self }
    }

    /// Also open to earlier versions that enable `extension`.
    pub const fn or(self, extension: Extension) -> Gate {
        Gate { extensions: self.extensions | extension.bit(), ..self }
    }

    /// Closed from GLSL ES 3.00 on.
    pub const fn removed_in_es3(self) -> Gate {
        Gate { not_in_es3: true, ..self }
    }

    /// Open to every version, for a shader that does not compile otherwise.
    pub const fn tolerated(self) -> Gate {
        Gate { is_tolerated: true, ..self }
    }

    pub const fn only(self, stage: Stage) -> Gate {
        self.within(Stages::of(&[stage]))
    }

    pub const fn within(self, stages: Stages) -> Gate {
        Gate { stages, ..self }
    }

    pub fn admits(&self, stage: Stage) -> bool {
        self.stages.contains(stage)
    }

    /// Whether some version or extension opens it.
    pub fn exists(&self) -> bool {
        self.since != [NEVER; 2] || self.extensions != 0
    }

    /// What `dialect` lacks, to follow "... needs".
    pub fn missing(&self, dialect: &Dialect) -> String {
        if !self.admits(dialect.stage) {
            let stages = Stage::ALL.iter().filter(|&&stage| self.admits(stage));
            return format!("a {} shader", stages.map(Stage::to_string).collect::<Vec<_>>().join(" or "));
        } else if dialect.es && dialect.version > 100 && self.not_in_es3 {
            return "GLSL ES 1.00".into();
        } else if dialect.allows(Gate { compatibility: false, ..*self }) {
            return "the compatibility profile".into();
        }
        let name = |es: bool| if es { "GLSL ES" } else { "GLSL" };
        let since = Some(self.since[usize::from(dialect.es)]).filter(|&since| since != NEVER);
        let version = since.map(|since| format!("{} {}.{:02}", name(dialect.es), since / 100, since % 100));
        let rows = EXTENSIONS.iter().filter(|row| self.extensions & row.extension.bit() != 0);
        let extensions = rows.filter(|row| row.applies_to(NEVER - 1, dialect.es)).take(3);
        let ways: Vec<_> =
            version.into_iter().chain(extensions.map(|row| format!("#extension {}", row.name))).collect();
        match (ways.is_empty(), dialect.es) {
            (false, _) => ways.join(" or "),
            (true, true) => "desktop GLSL".into(),
            (true, false) => "GLSL ES".into(),
        }
    }
}

/// Language features that more than one module asks about.
pub(crate) mod feature {
    use super::Extension::*;
    use super::Gate;

    pub const ARRAY_VALUES: Gate = Gate::since(120).es(300);
    pub const INTEGERS: Gate = Gate::since(130).es(300);
    /// The part of that which `EXT_gpu_shader4` has too: the operators, functions and varyings of integers.
    pub const INTEGERS_OR_SHADER4: Gate = INTEGERS.or(GpuShader4);
    pub const SHADER4: Gate = Gate::NEVER.or(GpuShader4);
    pub const EXPLICIT_LOCATIONS: Gate = Gate::since(330).es(300).or(ExplicitAttribLocation).or(SeparateShaders);
    pub const FRAGMENT_COORD_LAYOUT: Gate = Gate::since(150).or(FragmentCoordConventions);
    pub const UNIFORM_BLOCKS: Gate = Gate::since(140).es(300).or(UniformBufferObject);
    pub const INTERFACE_BLOCKS: Gate = Gate::since(150).es(320).or(IoBlocks).or(GeometryShader).or(Tessellation);
    pub const GEOMETRY: Gate = Gate::since(150).es(320).or(GeometryShader);
    pub const GPU_SHADER5: Gate = Gate::since(400).or(GpuShader5);
    /// `int` converts to `uint`, and overloads are ranked by their conversions.
    pub const INTEGER_CONVERSIONS: Gate = GPU_SHADER5.or(IntegerFunctions).or(ImplicitConversions);
    /// The part of `ARB_gpu_shader5` that GLSL ES 3.20 has: `precise`, `fma`, dynamic indices and gather offsets.
    pub const SHADER5_OR_ES32: Gate = GPU_SHADER5.es(320).or(EsGpuShader5);
    pub const SAMPLE_INTERPOLATION: Gate = GPU_SHADER5.es(320).or(MultisampleInterpolation);
    pub const SAMPLE_SHADING: Gate = Gate::since(400).es(320).or(SampleShading).or(SampleVariables);
    pub const DOUBLES: Gate = Gate::since(400).or(Fp64);
    pub const LONGS: Gate = Gate::NEVER.or(Int64);
    pub const SUBROUTINES: Gate = Gate::since(400).or(Subroutines);
    pub const TESSELLATION: Gate = Gate::since(400).es(320).or(Tessellation);
    pub const SEPARATE_SHADERS: Gate = Gate::since(410).es(310).or(SeparateShaders);
    pub const PACK_420: Gate = Gate::since(420).or(Pack420);
    /// The part of `ARB_shading_language_420pack` that GLSL ES 3.10 has: bindings, and qualifiers in any order.
    pub const PACK_420_OR_ES31: Gate = PACK_420.es(310);
    pub const ATOMIC_COUNTERS: Gate = Gate::since(420).es(310).or(AtomicCounters);
    pub const IMAGES: Gate = Gate::since(420).es(310).or(ImageLoadStore);
    pub const CONSERVATIVE_DEPTH: Gate = Gate::since(420).or(ConservativeDepth);
    pub const ARRAYS_OF_ARRAYS: Gate = Gate::since(430).es(310).or(ArraysOfArrays);
    pub const STORAGE_BLOCKS: Gate = Gate::since(430).es(310).or(StorageBuffers);
    pub const COMPUTE: Gate = Gate::since(430).es(310).or(ComputeShader);
    pub const UNIFORM_LOCATIONS: Gate = Gate::since(430).es(310).or(ExplicitUniformLocation);
    pub const ENHANCED_LAYOUTS: Gate = Gate::since(440).or(EnhancedLayouts);
    pub const CULL_DISTANCES: Gate = Gate::since(450).or(CullDistance).or(ClipCullDistance);
    /// Where the stricter rules of GLSL ES 3.00 apply.
    pub const ES3: Gate = Gate::NEVER.es(300);
}
