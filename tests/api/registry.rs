//! Walks the Khronos registry: everything that Smalti reports is there, and the manual says what it reports.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::CStr;
use std::path::Path;

use gl_registry::{Registry, Sources};
use harness::*;

#[test]
fn no_function_of_a_reported_version_or_extension_is_unwritten() {
    let registry = Registry::load();
    let sources = Sources::scan(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap();
    assert!(registry.commands().filter(|command| registry.is_promised(command)).count() > 1400);
    let unwritten: Vec<_> = gl_registry::unwritten(&registry, &sources).iter().map(|command| command.name).collect();
    assert!(unwritten.is_empty(), "unwritten: {unwritten:?}");
}

pub fn extensions() -> Vec<String> {
    // SAFETY: each index is below the count, so each result is a C string.
    let name = |index| unsafe { CStr::from_ptr(gl::GetStringi(gl::EXTENSIONS, index).cast()) };
    (0..integer(gl::NUM_EXTENSIONS) as u32).map(|index| name(index).to_string_lossy().into_owned()).collect()
}

/// Every limit that the current context answers for, under the shortest of its names.
fn limits() -> BTreeMap<String, String> {
    let is_limit = |name: &str| {
        let named_so =
            name.starts_with("MAX_") || name == "MIN_PROGRAM_TEXEL_OFFSET" || name.ends_with("_OFFSET_ALIGNMENT");
        named_so || ["SUBPIXEL_BITS", "POINT_SIZE_RANGE", "LINE_WIDTH_RANGE"].contains(&name)
    };
    let mut names: Vec<_> = gl_registry::enums().filter(|(name, ..)| is_limit(name)).collect();
    names.sort_by_key(|&(name, _, value)| (value, name.len(), name));
    names.dedup_by_key(|&mut (.., value)| value);
    let query = |(name, _, value): (&str, &str, &str)| {
        let values = floats::<2>(u32::from_str_radix(value.strip_prefix("0x")?, 16).ok()?);
        let values: Vec<_> =
            values.iter().filter(|value| !value.is_nan()).map(|&value| f64::from(value).to_string()).collect();
        // SAFETY: takes no arguments.
        (unsafe { gl::GetError() } == gl::NO_ERROR).then(|| (format!("GL_{name}"), values.join(", ")))
    };
    names.into_iter().filter_map(query).collect()
}

/// The text of `docs/capabilities.md`, from what a context of each kind reports.
fn capabilities_page() -> String {
    let (mut versions, mut kinds_with, mut values) = (String::new(), BTreeMap::new(), BTreeMap::new());
    for (kind, context) in
        [("compatibility", Context::compatibility()), ("core", Context::core()), ("ES", Context::es(2, 0))]
    {
        context.make_current();
        let (major, minor) = (integer(gl::MAJOR_VERSION), integer(gl::MINOR_VERSION));
        versions += &format!("| {kind} | {major}.{minor} | {} |\n", string(gl::SHADING_LANGUAGE_VERSION));
        extensions().into_iter().for_each(|name| kinds_with.entry(name).or_insert_with(Vec::new).push(kind));
        limits().into_iter().for_each(|limit| values.entry(limit).or_insert_with(Vec::new).push(kind));
    }
    let list = |kinds: &[&str]| if kinds.len() == 3 { "all".into() } else { kinds.join(", ") };
    let mut page = format!(
        "# Versions, extensions and limits\n\n\
         This page is generated from the driver's tables: `UPDATE_DOCS=1 cargo test --test api capabilities`.\n\n\
         ## Versions\n\n| Context | Version | Shading language |\n|---|---|---|\n{versions}\n\
         A request for a core profile of 3.2 or later, or for a forward-compatible context, gets the core profile.\n\
         Every other request for OpenGL gets the compatibility profile. A request for OpenGL ES 2.0 or later gets the\n\
         version above; [OpenGL ES 1](#opengl-es-1) is apart. Smalti is not certified by Khronos.\n\n\
         ## Extensions\n\n| Extension | Contexts |\n|---|---|\n"
    );
    for (name, kinds) in &kinds_with {
        page += &format!("| `{name}` | {} |\n", list(kinds));
    }
    page += "\n## Limits\n\n`SMALTI_MAX_SAMPLES` changes the sample counts and the number of mask words.\n\n";
    page += "| Limit | Value | Contexts |\n|---|---|---|\n";
    for ((name, value), kinds) in &values {
        page += &format!("| `{name}` | {value} | {} |\n", list(kinds));
    }
    let _es1 = Context::es(1, 0);
    page += "\n## OpenGL ES 1\n\nA request for 1.0 or 1.1 gets the Common profile of 1.1. The tables above leave it out.\n\n";
    page += "| Extension |\n|---|\n";
    page.extend(string(gl::EXTENSIONS).split_whitespace().map(|name| format!("| `{name}` |\n")));
    page += "\n| Limit | Value |\n|---|---|\n";
    page.extend(limits().iter().map(|(name, value)| format!("| `{name}` | {value} |\n")));
    page
}

gl_test! {
    fn every_promised_function_is_exported() {
        let registry = Registry::load();
        for command in registry.commands().filter(|command| registry.is_promised(command)) {
            let name = format!("gl{}", command.name);
            assert!(library().get::<*const u8>(name.as_bytes()).is_ok(), "{name} is not exported");
        }
    }

    fn the_extension_string_and_the_indexed_list_agree() {
        assert_eq!(string(gl::EXTENSIONS).split_whitespace().collect::<Vec<_>>(), extensions());
        assert_eq!(extensions().into_iter().collect::<BTreeSet<_>>().len(), extensions().len(), "one is listed twice");
    }

    fn the_capabilities_page_is_current["SMALTI_MAX_SAMPLES" = "16"]() {
        let (path, page) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/capabilities.md"), capabilities_page());
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &page).unwrap();
        }
        let is_current = std::fs::read_to_string(&path).is_ok_and(|text| text == page);
        assert!(is_current, "docs/capabilities.md is stale: run this test with UPDATE_DOCS=1");
    }
}
