//! Digests gl.xml into a few small tables.
//!
//! Parsing the XML takes seconds, and the driver's build script runs after every edit, so the parse happens here, once.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::PathBuf;

use gl_generator::{Api, Fallbacks, Profile, Registry};
use xml::reader::{EventReader, XmlEvent};

/// Which versions and extensions bring each command: `gl_generator` filters by this but does not report it.
#[derive(Default)]
struct Providers {
    desktop_extensions: Vec<String>,
    es_extensions: Vec<String>,
    /// Version numbers like `3.3` and `es3.0`, extension names, and `removed` for a command that the core profile lacks.
    of_command: BTreeMap<String, Vec<String>>,
    /// Rows of a constant, and a version or extension that brings it to OpenGL ES.
    es_enums: String,
    es1_extensions: Vec<String>,
    /// Rows of a command or constant, with its prefix, and `es1` or an extension that brings it to OpenGL ES 1.
    es1_names: String,
    /// Rows for the constants that start with a digit, like `GL_2D`, which `gl_generator` loses.
    numeric_enums: String,
}

fn read_providers() -> Providers {
    let mut providers = Providers::default();
    let (mut provider, mut is_for_es, mut block_is_for_es, mut removing) = (None, false, false, false);
    // Set within a feature or extension of OpenGL ES 1, and within those of its blocks that apply to that API.
    let (mut es1_provider, mut es1_block) = (None, None);
    for event in EventReader::new(khronos_api::GL_XML) {
        let XmlEvent::StartElement { name, attributes, .. } = event.expect("gl.xml is well formed") else { continue };
        let attribute = |key: &str| attributes.iter().find(|a| a.name.local_name == key).map(|a| a.value.clone());
        let lists = |key: &str, api: &str| attribute(key).is_some_and(|apis| apis.split('|').any(|name| name == api));
        match name.local_name.as_str() {
            "feature" => es1_provider = lists("api", "gles1").then(|| "es1".to_owned()),
            "extension" => {
                es1_provider = attribute("name").filter(|_| lists("supported", "gles1"));
                providers.es1_extensions.extend(es1_provider.clone());
            }
            "require" => {
                // The registry lists the names of `GL_KHR_debug`, which all versions of OpenGL ES share, only once.
                let api = if es1_provider.as_deref() == Some("GL_KHR_debug") { "gles2" } else { "gles1" };
                es1_block = es1_provider.clone().filter(|_| attribute("api").is_none() || lists("api", api));
            }
            "remove" => es1_block = None,
            "enum" | "command" => {
                if let (Some(name), Some(provider)) = (attribute("name"), &es1_block) {
                    providers.es1_names += &format!("{name}\t{provider}\n");
                }
            }
            _ => {}
        }
        match name.local_name.as_str() {
            "feature" => {
                is_for_es = lists("api", "gles2");
                let number = attribute("number").filter(|_| is_for_es || lists("api", "gl"));
                provider = number.map(|number| if is_for_es { format!("es{number}") } else { number });
            }
            "extension" => {
                let is_for_desktop = lists("supported", "gl");
                is_for_es = lists("supported", "gles2");
                provider = attribute("name").filter(|_| is_for_desktop || is_for_es);
                providers.desktop_extensions.extend(attribute("name").filter(|_| is_for_desktop));
                providers.es_extensions.extend(attribute("name").filter(|_| is_for_es));
            }
            "enum" => match (attribute("name"), attribute("value"), &provider) {
                (Some(name), Some(value), _) if name[3..].starts_with(char::is_numeric) => {
                    providers.numeric_enums += &format!("{}\tGLenum\t{value}\n", &name[2..]);
                }
                (Some(name), None, Some(provider)) if block_is_for_es => {
                    providers.es_enums += &format!("{}\t{provider}\n", &name[3..]);
                }
                _ => {}
            },
            "require" => {
                (removing, block_is_for_es) =
                    (false, is_for_es && (attribute("api").is_none() || lists("api", "gles2")))
            }
            "remove" => (removing, block_is_for_es) = (true, false),
            "command" => {
                if let (Some(provider), Some(command)) = (&provider, attribute("name")) {
                    let entry = match provider.as_str() {
                        _ if removing => "removed",
                        // Two unrelated extensions have this name. The one that counts is that of OpenGL ES.
                        "GL_EXT_separate_shader_objects" if !block_is_for_es => "superseded",
                        provider => provider,
                    };
                    providers.of_command.entry(command).or_default().push(entry.to_owned());
                }
            }
            _ => {}
        }
    }
    providers
}

/// The constants of GLX or EGL as Rust source. Both pass them around as `int`.
fn window_system_tokens(api: Api, version: (u8, u8), extensions: &[&str]) -> String {
    let registry = Registry::new(api, version, Profile::Core, Fallbacks::None, extensions);
    let numbers = registry.enums.iter().filter(|token| !token.value.contains('"'));
    numbers.map(|token| format!("pub const {}: i32 = {}i128 as i32;\n", token.ident, token.value)).collect()
}

/// Rows of each function of GLX and EGL, and the C type of its result.
fn window_system_commands() -> String {
    let mut rows = String::new();
    for xml in [khronos_api::GLX_XML, khronos_api::EGL_XML] {
        // The pieces of text in a `proto` element. The last is the name.
        let mut prototype: Option<Vec<String>> = None;
        for event in EventReader::new(xml) {
            match event.expect("the registry is well formed") {
                XmlEvent::StartElement { name, .. } if name.local_name == "proto" => prototype = Some(Vec::new()),
                XmlEvent::Characters(text) => prototype.iter_mut().for_each(|pieces| pieces.push(text.clone())),
                XmlEvent::EndElement { name } if name.local_name == "proto" => {
                    if let Some((name, result)) = prototype.take().as_deref().and_then(<[_]>::split_last) {
                        rows += &format!("{name}\t{}\n", result.concat().trim());
                    }
                }
                _ => {}
            }
        }
    }
    rows
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let providers = read_providers();
    let load = |api, version, extensions: &[String]| {
        let extensions: Vec<&str> = extensions.iter().map(String::as_str).collect();
        Registry::new(api, version, Profile::Compatibility, Fallbacks::All, extensions)
    };
    let desktop = load(Api::Gl, (4, 6), &providers.desktop_extensions);
    let es = load(Api::Gles2, (3, 2), &providers.es_extensions);
    let es1 = load(Api::Gles1, (1, 0), &providers.es1_extensions);
    let short = |ty: &str| ty.replace("types::", "").replace("__gl_imports::raw::", "");

    let mut commands = String::new();
    let mut seen = BTreeSet::new();
    for command in
        desktop.cmds.iter().chain(&es.cmds).chain(&es1.cmds).filter(|command| seen.insert(&command.proto.ident))
    {
        let name = &command.proto.ident;
        let alias = command.alias.as_deref().unwrap_or("");
        let provided_by = providers.of_command.get(&format!("gl{name}")).map(|list| list.join(" ")).unwrap_or_default();
        write!(commands, "{name}\t{alias}\t{provided_by}\t{}", short(&command.proto.ty))?;
        for param in &command.params {
            write!(commands, "\t{}:{}", param.ident, short(&param.ty))?;
        }
        commands.push('\n');
    }
    let mut enums = providers.numeric_enums;
    let mut seen = BTreeSet::new();
    for token in desktop.enums.iter().chain(&es.enums).chain(&es1.enums).filter(|token| seen.insert(&token.ident)) {
        writeln!(enums, "{}\t{}\t{}", token.ident, token.ty, token.value)?;
    }

    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("commands.tsv"), commands)?;
    std::fs::write(out.join("enums.tsv"), enums)?;
    std::fs::write(out.join("es_enums.tsv"), providers.es_enums)?;
    std::fs::write(out.join("es1_names.tsv"), providers.es1_names)?;
    std::fs::write(out.join("window_system_commands.tsv"), window_system_commands())?;
    let glx = [
        "GLX_ARB_context_flush_control",
        "GLX_ARB_create_context",
        "GLX_ARB_create_context_no_error",
        "GLX_ARB_create_context_profile",
        "GLX_ARB_create_context_robustness",
        "GLX_ARB_fbconfig_float",
        "GLX_ARB_framebuffer_sRGB",
        "GLX_EXT_create_context_es_profile",
        "GLX_EXT_swap_control",
        "GLX_EXT_texture_from_pixmap",
        "GLX_MESA_query_renderer",
        "GLX_OML_swap_method",
        "GLX_SGIX_pbuffer",
    ];
    std::fs::write(out.join("glx_tokens.rs"), window_system_tokens(Api::Glx, (1, 4), &glx))?;
    let egl = [
        "EGL_EXT_buffer_age",
        "EGL_EXT_create_context_robustness",
        "EGL_EXT_device_query",
        "EGL_EXT_pixel_format_float",
        "EGL_EXT_platform_device",
        "EGL_KHR_context_flush_control",
        "EGL_KHR_create_context",
        "EGL_KHR_create_context_no_error",
        "EGL_KHR_debug",
        "EGL_KHR_image_pixmap",
        "EGL_KHR_platform_wayland",
        "EGL_KHR_platform_x11",
    ];
    std::fs::write(out.join("egl_tokens.rs"), window_system_tokens(Api::Egl, (1, 5), &egl))?;
    Ok(())
}
