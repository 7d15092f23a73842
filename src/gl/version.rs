//! What the context says about itself: version, renderer and extensions (OpenGL 4.6 §22.2).

use std::ffi::{CStr, CString};
use std::sync::LazyLock;

use smalti_raster::{Backend, Config, Fallback};

use crate::context::Profile;
use crate::prelude::*;
use crate::settings::{self, settings};

include!(concat!(env!("OUT_DIR"), "/extensions.rs"));

/// The version that contexts of a profile report.
pub fn version(profile: Profile) -> (u8, u8) {
    match profile {
        Profile::Es => settings().es_version.unwrap_or(ES_VERSION),
        Profile::Es1 => (1, 1),
        _ => settings().gl_version.unwrap_or(VERSION),
    }
}

/// The extensions of a profile, as listed in `gl-registry/extensions.txt`.
pub fn extensions(profile: Profile) -> impl Iterator<Item = &'static CStr> {
    EXTENSIONS.iter().filter(move |(_, profiles)| profiles[profile as usize]).map(|(name, _)| *name)
}

fn backend() -> Backend {
    let (chosen, needs) = match settings().backend {
        None => return Backend::best(),
        Some(settings::Backend::Portable) => return Backend::Portable,
        Some(settings::Backend::Avx2) => (Backend::Avx2, "AVX2"),
        Some(settings::Backend::Avx512) => (Backend::Avx512, "AVX-512 (F, BW, DQ and VL)"),
    };
    if chosen.is_supported() {
        return chosen;
    }
    log!(Always, "SMALTI_BACKEND={} is ignored: this CPU lacks {needs}", chosen.name());
    Backend::best()
}

/// The thread count and back end of this process: the user's choice where it is possible, or else the best.
pub fn raster_config() -> Config {
    static CONFIG: LazyLock<Config> = LazyLock::new(|| {
        let backend = backend();
        if let Some(folder) = &settings().dump {
            smalti_raster::dump_kernels(folder.clone());
        }
        smalti_raster::watch_fallbacks(|fallback| match fallback {
            Fallback::FewerThreads => log!(Always, "a thread cannot be started, so rendering is slower"),
            Fallback::Interpreter => log!(Always, "executable memory is denied, so shaders run in a slow interpreter"),
        });
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        Config { threads: settings().threads.unwrap_or_else(available), backend, loop_budget: settings().loop_budget }
    });
    *CONFIG
}

/// The strings of a profile. Programs may keep pointers to them for as long as the library is loaded.
struct Strings {
    renderer: CString,
    version: CString,
    language_version: CString,
    /// What may follow `#version`, the newest first.
    languages: Vec<CString>,
    extensions: CString,
}

static STRINGS: LazyLock<[Strings; 4]> =
    LazyLock::new(|| [Profile::Compatibility, Profile::Core, Profile::Es, Profile::Es1].map(Strings::new));

/// `GL_RENDERER`.
pub fn renderer() -> &'static CStr {
    &STRINGS[0].renderer
}

const SPIR_V_EXTENSIONS: [&CStr; 4] = [
    c"SPV_KHR_shader_atomic_counter_ops",
    c"SPV_KHR_shader_draw_parameters",
    c"SPV_KHR_storage_buffer_storage_class",
    c"SPV_KHR_subgroup_vote",
];

/// The empty string stands for shaders without a `#version`.
fn languages(profile: Profile) -> Vec<String> {
    if profile == Profile::Es1 {
        return Vec::new();
    }
    let environment = super::program::compiler::environment(profile);
    let desktop = smalti_glsl::VERSIONS.iter().rev().filter(|&&version| version <= environment.version);
    let profiles = if environment.compatibility { &[" compatibility", " core"][..] } else { &[" core"] };
    let desktop = desktop.flat_map(|&version| {
        if version < 150 { &[""] } else { profiles }.iter().map(move |name| format!("{version}{name}"))
    });
    let es = smalti_glsl::ES_VERSIONS.iter().rev().filter(|&&version| version <= environment.es_version);
    desktop
        .chain(es.map(|&version| format!("{version}{}", if version > 100 { " es" } else { "" })))
        .chain([String::new()])
        .collect()
}

impl Strings {
    fn new(profile: Profile) -> Self {
        let text = |text: String| CString::new(text).unwrap_or_default();
        let (version, language_version) = match (profile, version(profile)) {
            (Profile::Es, (major, minor)) => {
                (format!("OpenGL ES {major}.{minor}"), format!("OpenGL ES GLSL ES {major}.{minor}0"))
            }
            (Profile::Es1, (major, minor)) => (format!("OpenGL ES-CM {major}.{minor}"), String::new()),
            (_, (major, minor)) => (format!("{major}.{minor} ({profile:?} Profile)"), format!("{major}.{minor}0")),
        };
        Self {
            renderer: text(format!("Smalti ({})", raster_config().backend.name())),
            version: text(format!("{version} Smalti {}", env!("CARGO_PKG_VERSION"))),
            language_version: text(language_version),
            languages: languages(profile).into_iter().map(text).collect(),
            // Old programs search for a name followed by a space, so the last one has one too.
            extensions: text(extensions(profile).map(|name| name.to_string_lossy() + " ").collect()),
        }
    }
}

impl Context {
    pub const VERSION_ROWS: &[Row] = &[
        Row::get(gl::MAJOR_VERSION, |c| c.config.version.0.into()),
        Row::get(gl::MINOR_VERSION, |c| c.config.version.1.into()),
        Row::get(gl::NUM_EXTENSIONS, |c| extensions(c.config.profile).count().into()),
        Row::get(gl::NUM_SHADING_LANGUAGE_VERSIONS, |c| c.strings().languages.len().into()),
        Row::get(gl::NUM_SPIR_V_EXTENSIONS, |_| SPIR_V_EXTENSIONS.len().into()),
        Row::get(gl::CONTEXT_PROFILE_MASK, |c| {
            if c.is_core() { gl::CONTEXT_CORE_PROFILE_BIT } else { gl::CONTEXT_COMPATIBILITY_PROFILE_BIT }.into()
        }),
        Row::get(gl::CONTEXT_FLAGS, |c| {
            let flags = [
                (c.config.forward_compatible, gl::CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT),
                (c.config.debug, gl::CONTEXT_FLAG_DEBUG_BIT),
                (c.config.robust, gl::CONTEXT_FLAG_ROBUST_ACCESS_BIT),
                (c.config.no_error, gl::CONTEXT_FLAG_NO_ERROR_BIT),
            ];
            flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, bit)| bit).sum::<GLbitfield>().into()
        }),
        Row::get(gl::CONTEXT_ROBUST_ACCESS, |c| c.config.robust.into()),
        Row::get(gl::RESET_NOTIFICATION_STRATEGY, |c| {
            if c.config.lose_on_reset { gl::LOSE_CONTEXT_ON_RESET } else { gl::NO_RESET_NOTIFICATION }.into()
        }),
        Row::get(gl::CONTEXT_RELEASE_BEHAVIOR, |c| {
            if c.config.keeps_work_on_release { gl::NONE } else { gl::CONTEXT_RELEASE_BEHAVIOR_FLUSH }.into()
        }),
    ];

    fn strings(&self) -> &'static Strings {
        &STRINGS[self.config.profile as usize]
    }

    /// OpenGL 4.6 §22.2.
    pub fn get_string(&mut self, name: GLenum) -> GlResult<*const GLchar> {
        let strings = self.strings();
        let text: &CStr = match name {
            gl::VENDOR => c"Smalti",
            gl::RENDERER => &strings.renderer,
            gl::VERSION => &strings.version,
            gl::SHADING_LANGUAGE_VERSION => &strings.language_version,
            gl::EXTENSIONS if self.config.profile != Profile::Core => &strings.extensions,
            gl::PROGRAM_ERROR_STRING_ARB if !self.is_core() => self.assembly.error_string(),
            _ => return Err(bad_enum!(name)),
        };
        Ok(text.as_ptr())
    }

    /// OpenGL 4.6 §22.2.
    pub fn get_stringi(&mut self, name: GLenum, index: GLuint) -> GlResult<*const GLchar> {
        let text = match name {
            gl::EXTENSIONS => extensions(self.config.profile).nth(index as usize),
            gl::SHADING_LANGUAGE_VERSION if !self.is_es() => {
                self.strings().languages.get(index as usize).map(CString::as_c_str)
            }
            gl::SPIR_V_EXTENSIONS => SPIR_V_EXTENSIONS.get(index as usize).copied(),
            _ => return Err(bad_enum!(name)),
        };
        text.map(CStr::as_ptr).ok_or_else(|| invalid_value!("index {index} is past the last of {}", EnumName(name)))
    }
}
