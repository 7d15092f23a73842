//! Finds what the driver's sources define, so that no list of functions or tables is kept by hand.
//!
//! This relies on `rustfmt`'s layout: `impl Context {` and its closing brace in column 0, its items at one indent.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io;
use std::path::Path;

/// A public method of `Context`.
pub(crate) struct Method {
    pub name: String,
    /// The types of the parameters after `self`, as written.
    pub params: Vec<String>,
    pub returns_result: bool,
}

/// What the driver's sources define and mention.
#[derive(Default)]
pub struct Sources {
    methods: HashMap<String, Method>,
    /// The associated constants of type `&[Row]`.
    pub(crate) state_tables: BTreeSet<String>,
    /// The words in the `proc_table!`s, among which are the functions of GLX and EGL.
    pub(crate) window_system_functions: HashSet<String>,
    /// Every word in capitals: a superset of the GL constants in use.
    pub(crate) capital_words: HashSet<String>,
}

/// Makes `TexImage2D` and `tex_image_2d` equal, but not `Getiv` and `Geti_v`.
fn fold(name: &str) -> String {
    name.replace("i_v", "i-v").replace('_', "").to_ascii_lowercase()
}

impl Sources {
    /// Reads every Rust file under `folder`.
    pub fn scan(folder: &Path) -> io::Result<Self> {
        let mut sources = Self::default();
        let mut folders = vec![folder.to_owned()];
        while let Some(folder) = folders.pop() {
            for entry in folder.read_dir()? {
                let path = entry?.path();
                if path.is_dir() {
                    folders.push(path);
                } else if path.extension().is_some_and(|extension| extension == "rs") {
                    sources.scan_file(&std::fs::read_to_string(path)?);
                }
            }
        }
        Ok(sources)
    }

    /// The method that implements the GL function or family `name`.
    pub(crate) fn method(&self, name: &str) -> Option<&Method> {
        self.methods.get(&fold(name))
    }

    fn scan_file(&mut self, text: &str) {
        for word in text.as_bytes().split(|&byte| !(byte.is_ascii_alphanumeric() || byte == b'_')) {
            if let [b'A'..=b'Z' | b'_', .., b'A'..=b'Z' | b'0'..=b'9'] | [b'A'..=b'Z'] = word {
                self.capital_words.insert(String::from_utf8_lossy(word).into_owned());
            }
        }
        for table in text.split("\nproc_table! {").skip(1).filter_map(|rest| rest.split("\n}").next()) {
            self.window_system_functions.extend(table.split(|c: char| !c.is_alphanumeric()).map(String::from));
        }
        for block in text.split("\nimpl Context {").skip(1) {
            let block = block.split("\n}").next().unwrap_or(block);
            for item in block.split("\n    pub ").skip(1) {
                if let Some(function) = item.strip_prefix("unsafe ").unwrap_or(item).strip_prefix("fn ") {
                    self.methods.extend(parse_method(function).map(|method| (fold(&method.name), method)));
                } else if let Some((name, ty)) = item.strip_prefix("const ").and_then(|item| item.split_once(": "))
                    && ty.starts_with("&[Row]")
                {
                    self.state_tables.insert(name.to_owned());
                }
            }
        }
    }
}

/// Parses the text that follows `fn `.
fn parse_method(text: &str) -> Option<Method> {
    let signature = text.split_once('{')?.0;
    let name = signature.split(['(', '<']).next()?.to_owned();
    let (params, result) = signature.split_once("->").unwrap_or((signature, ""));
    let params = params.split_once("self")?.1.rsplit_once(')')?.0;
    let params = params.split(',').filter_map(|param| Some(param.split_once(':')?.1.trim().to_owned())).collect();
    Some(Method { name, params, returns_result: result.contains("GlResult") })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_public_methods_and_tables_of_context_only() {
        let mut sources = Sources::default();
        sources.scan_file(concat!(
            "\nimpl Context {\n    pub const DEPTH_ROWS: &[Row] = &[];\n",
            "    pub unsafe fn tex_image_2d(\n        &mut self,\n        a: bool,\n    ) -> GlResult<()> {\n    }\n",
            "    fn flush(&mut self) {}\n}\nimpl Other {\n    pub fn clear(&mut self) {}\n}\n",
        ));
        let method = sources.method("TexImage2D").unwrap();
        assert_eq!((method.params.as_slice(), method.returns_result), (&["bool".to_owned()][..], true));
        assert!(sources.method("Flush").is_none() && sources.method("Clear").is_none());
        assert!(sources.state_tables.contains("DEPTH_ROWS"));
    }
}
