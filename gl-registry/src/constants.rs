//! Writes the tables that are not entry points: GL constants and their names, extensions, and state rows.

use std::collections::{BTreeMap, HashSet};

use crate::registry::{Apis, ES_VERSION, Extension, Registry, VERSION};
use crate::scan::Sources;

/// Name, type and value of every constant.
pub fn enums() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    include_str!(concat!(env!("OUT_DIR"), "/enums.tsv")).lines().filter_map(|line| {
        let mut fields = line.split('\t');
        Some((fields.next()?, fields.next()?, fields.next()?))
    })
}

/// The constants that the sources mention. The other five thousand would only slow every build.
pub(crate) fn emit_enums(sources: &Sources) -> String {
    let used = enums().filter(|(name, ..)| sources.capital_words.contains(*name));
    used.map(|(name, ty, value)| format!("pub const {name}: {ty} = {value};\n")).collect()
}

/// One name for each value, for messages: the shortest, which is the one without a vendor's suffix.
pub(crate) fn emit_enum_names() -> String {
    let mut by_value: BTreeMap<u16, &str> = BTreeMap::new();
    for (name, _, value) in enums().filter(|(name, ..)| !name.contains("_BIT") || name.ends_with("_BITS")) {
        // Small values have too many meanings for a name to help.
        if let Ok(value @ 0x100..) = u16::from_str_radix(value.trim_start_matches("0x"), 16) {
            let shortest = by_value.entry(value).or_insert(name);
            if name.len() < shortest.len() {
                *shortest = name;
            }
        }
    }
    let (mut text, mut starts, mut values) = (String::new(), String::new(), String::new());
    for (value, name) in by_value {
        starts += &format!("{},", text.len());
        values += &format!("{value},");
        text += name.trim_start_matches('_');
    }
    format!(
        "static VALUES: &[u16] = &[{values}];\n\
         static NAMES: PackedNames = PackedNames {{ text: {text:?}, starts: &[{starts}] }};\n"
    )
}

/// One bit for each 16-bit value that one of the named constants has.
fn token_set(names: &HashSet<&str>) -> [u64; 1024] {
    let mut words = [0; 1024];
    for (.., value) in enums().filter(|(name, ..)| names.contains(name)) {
        if let Ok(value) = u16::from_str_radix(value.trim_start_matches("0x"), 16) {
            words[usize::from(value / 64)] |= 1 << (value % 64);
        }
    }
    words
}

/// The constants of OpenGL ES, and those of its version 1.
pub(crate) fn emit_es_tokens(registry: &Registry) -> String {
    let [es, es1] = [registry.es_enums().collect(), registry.es1_enums().collect()].map(|names| token_set(&names));
    format!("static ES_TOKENS: [u64; 1024] = {es:?};\nstatic ES1_TOKENS: [u64; 1024] = {es1:?};\n")
}

/// The reported versions and extensions.
pub(crate) fn emit_extensions(registry: &Registry) -> String {
    let row = |&Extension { name, apis: Apis { compatibility, core, es, es1 } }: &Extension| {
        format!("(c{name:?}, [{compatibility}, {core}, {es}, {es1}]),")
    };
    let rows: String = registry.extensions.iter().map(row).collect();
    format!(
        "/// The OpenGL version of both profiles.\npub const VERSION: (u8, u8) = {VERSION:?};\n\
         /// The version of OpenGL ES.\npub const ES_VERSION: (u8, u8) = {ES_VERSION:?};\n\
         /// Each with whether each [`Profile`] has it.\nstatic EXTENSIONS: &[(&CStr, [bool; 4])] = &[{rows}];\n"
    )
}

/// An array of every topic's rows of the state table.
pub(crate) fn emit_state_rows(sources: &Sources) -> String {
    format!("[{}]", sources.state_tables.iter().map(|name| format!("Context::{name},")).collect::<String>())
}
