//! Generates the entry points of Smalti from the Khronos registry.
//!
//! A GL function is *written* when `src/` has a `Context` method of its name in snake case, or of its family's name
//! (see `families.rs`). [`generate`] finds those methods and emits, for every function, a C export that packs its
//! arguments into words and a thunk that unpacks them into the method. One dispatcher in the driver sits between the two.

mod aliases;
mod constants;
mod direct_access;
mod entry_points;
mod families;
mod registry;
mod rules;
mod scan;
mod thunks;
mod window_systems;

use std::io;
use std::path::Path;

pub use constants::enums;
pub use registry::{Apis, Command, ES_VERSION, Extension, Registry, VERSION};
pub use scan::Sources;
pub use window_systems::window_system_functions;

/// Writes the driver's generated files into `out`, given its source folder.
pub fn generate(source_folder: &Path, out: &Path) -> io::Result<()> {
    let registry = Registry::load();
    let sources = Sources::scan(source_folder)?;
    std::fs::write(out.join("entry_points.rs"), entry_points::emit(&registry, &sources))?;
    std::fs::write(out.join("stand_ins.rs"), window_systems::emit(&sources))?;
    std::fs::write(out.join("enums.rs"), constants::emit_enums(&sources))?;
    std::fs::write(out.join("enum_names.rs"), constants::emit_enum_names())?;
    std::fs::write(out.join("es_tokens.rs"), constants::emit_es_tokens(&registry))?;
    std::fs::write(out.join("extensions.rs"), constants::emit_extensions(&registry))?;
    std::fs::write(out.join("glx_tokens.rs"), include_str!(concat!(env!("OUT_DIR"), "/glx_tokens.rs")))?;
    std::fs::write(out.join("egl_tokens.rs"), include_str!(concat!(env!("OUT_DIR"), "/egl_tokens.rs")))?;
    std::fs::write(out.join("state_rows.rs"), constants::emit_state_rows(&sources))
}

/// The functions that a reported version or extension promises and that `sources` does not implement.
pub fn unwritten<'a>(registry: &'a Registry, sources: &Sources) -> Vec<&'a Command> {
    let promised = registry.commands().filter(|command| registry.is_promised(command));
    promised.filter(|command| entry_points::implementation(registry, sources, command).is_none()).collect()
}
