//! What the context says about itself: version, renderer and extensions (OpenGL 4.6 §22.2).

use std::ffi::{CStr, CString};
use std::sync::LazyLock;

use smalti_raster::{Backend, Config};

use crate::context::Profile;
use crate::prelude::*;
use crate::settings::{self, settings};

include!(concat!(env!("OUT_DIR"), "/extensions.rs"));

/// The extensions of a profile, as listed in `gl-registry/extensions.txt`.
pub fn extensions(profile: Profile) -> impl Iterator<Item = &'static CStr> {
    EXTENSIONS.iter().filter(move |(_, in_core)| *in_core || profile == Profile::Compatibility).map(|(name, _)| *name)
}

/// The thread count and back end of this process: the user's choice where it is possible, or else the best.
pub fn raster_config() -> Config {
    static CONFIG: LazyLock<Config> = LazyLock::new(|| {
        let backend = match settings().backend {
            Some(settings::Backend::Portable) => Backend::Portable,
            Some(settings::Backend::Avx2) if !Backend::Avx2.is_supported() => {
                log!(Always, "SMALTI_BACKEND=avx2 is ignored: this CPU lacks AVX2");
                Backend::Portable
            }
            Some(settings::Backend::Avx2) => Backend::Avx2,
            None => Backend::best(),
        };
        if let Some(folder) = &settings().dump {
            smalti_raster::dump_kernels(folder.clone());
        }
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        Config { threads: settings().threads.unwrap_or_else(available), backend }
    });
    *CONFIG
}

/// Strings that programs may keep pointers to for as long as the library is loaded.
struct Strings {
    renderer: CString,
    core_version: CString,
    compatibility_version: CString,
    language_version: CString,
    extensions: CString,
}

static STRINGS: LazyLock<Strings> = LazyLock::new(|| {
    let text = |text: String| CString::new(text).unwrap_or_default();
    let (major, minor) = VERSION;
    let version = |profile| text(format!("{major}.{minor} ({profile} Profile) Smalti {}", env!("CARGO_PKG_VERSION")));
    Strings {
        renderer: text(format!("Smalti ({})", raster_config().backend.name())),
        core_version: version("Core"),
        compatibility_version: version("Compatibility"),
        language_version: text(format!("{major}.{minor}0")),
        // Old programs search for a name followed by a space, so the last one has one too.
        extensions: text(extensions(Profile::Compatibility).map(|name| name.to_string_lossy() + " ").collect()),
    }
});

impl Context {
    pub const VERSION_ROWS: &[Row] = &[
        Row::get(gl::MAJOR_VERSION, |c| c.config.version.0.into()),
        Row::get(gl::MINOR_VERSION, |c| c.config.version.1.into()),
        Row::get(gl::NUM_EXTENSIONS, |c| extensions(c.config.profile).count().into()),
        Row::get(gl::CONTEXT_PROFILE_MASK, |c| {
            if c.is_core() { gl::CONTEXT_CORE_PROFILE_BIT } else { gl::CONTEXT_COMPATIBILITY_PROFILE_BIT }.into()
        }),
        Row::get(gl::CONTEXT_FLAGS, |c| {
            let forward = u32::from(c.config.forward_compatible) * gl::CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT;
            (forward | (u32::from(c.config.debug) * gl::CONTEXT_FLAG_DEBUG_BIT)).into()
        }),
    ];

    /// OpenGL 4.6 §22.2.
    pub fn get_string(&mut self, name: GLenum) -> GlResult<*const GLchar> {
        let text: &CStr = match name {
            gl::VENDOR => c"Smalti",
            gl::RENDERER => &STRINGS.renderer,
            gl::VERSION if self.is_core() => &STRINGS.core_version,
            gl::VERSION => &STRINGS.compatibility_version,
            gl::SHADING_LANGUAGE_VERSION => &STRINGS.language_version,
            gl::EXTENSIONS if !self.is_core() => &STRINGS.extensions,
            _ => return Err(bad_enum!(name)),
        };
        Ok(text.as_ptr())
    }

    /// OpenGL 4.6 §22.2.
    pub fn get_stringi(&mut self, name: GLenum, index: GLuint) -> GlResult<*const GLchar> {
        if name != gl::EXTENSIONS {
            return Err(bad_enum!(name));
        }
        let extension = extensions(self.config.profile).nth(index as usize);
        extension.map(CStr::as_ptr).ok_or_else(|| invalid_value!("index {index} is not below GL_NUM_EXTENSIONS"))
    }
}
