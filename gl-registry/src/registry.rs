//! The Khronos registry, and the versions and extensions that Smalti takes from it.

use std::collections::{BTreeMap, HashSet};

use crate::{aliases, direct_access};

/// The OpenGL version that both profiles report.
pub const VERSION: (u8, u8) = (4, 6);
/// The version that OpenGL ES contexts report.
pub const ES_VERSION: (u8, u8) = (3, 2);

/// Extensions whose functions are those of the same name without a suffix, though the registry does not say so.
const PLAIN_SUFFIXES: &[&str] = &["GL_ARB_robustness", "GL_ARB_ES3_2_compatibility", "GL_EXT_direct_state_access"];

/// The constants that OpenGL ES has through extensions that are newer than the registry, by their desktop names.
const NEWER_ES_ENUMS: [&str; 1] = ["DEPTH_CLAMP"];

fn parse_version(text: &str) -> Option<(u8, u8)> {
    let (major, minor) = text.split_once('.')?;
    Some((major.parse().ok()?, minor.parse().ok()?))
}

/// The kinds of context that have a function or an extension.
#[derive(Clone, Copy, Debug, Default)]
pub struct Apis {
    pub compatibility: bool,
    pub core: bool,
    /// OpenGL ES 2.0 and later.
    pub es: bool,
    pub es1: bool,
}

impl std::ops::BitOr for Apis {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        let compatibility = self.compatibility || other.compatibility;
        Self { compatibility, core: self.core || other.core, es: self.es || other.es, es1: self.es1 || other.es1 }
    }
}

/// The functions in `other_names.txt`, with their prefixes.
pub(crate) fn other_names() -> impl Iterator<Item = &'static str> {
    include_str!("../other_names.txt").lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace)
}

const UNKNOWN: &str = "?";

/// One function of the registry.
#[derive(Debug)]
pub struct Command {
    /// The name without `gl`.
    pub name: &'static str,
    pub(crate) alias: Option<&'static str>,
    providers: &'static str,
    pub(crate) result: &'static str,
    /// Names and Rust types.
    pub(crate) params: Vec<(&'static str, &'static str)>,
}

impl Command {
    fn parse(line: &'static str) -> Option<Self> {
        let mut fields = line.split('\t');
        let (name, alias, providers, result) = (fields.next()?, fields.next()?, fields.next()?, fields.next()?);
        let alias = aliases::of(name).or(Some(alias).filter(|alias| !alias.is_empty()));
        Some(Self {
            name,
            alias,
            providers,
            result,
            params: fields.filter_map(|field| field.split_once(':')).collect(),
        })
    }

    /// One of which only the name is known.
    fn named(name: &'static str) -> Self {
        Self { name, alias: aliases::of(name), providers: "", result: UNKNOWN, params: Vec::new() }
    }

    pub(crate) fn has_signature(&self) -> bool {
        self.result != UNKNOWN
    }

    pub(crate) fn is_of_ext_direct_state_access(&self) -> bool {
        self.providers.contains("GL_EXT_direct_state_access")
    }

    /// The first version of OpenGL that has the function.
    fn since(&self) -> Option<(u8, u8)> {
        self.providers.split(' ').find_map(parse_version)
    }

    /// The same for OpenGL ES, from 2.0 on.
    fn since_es(&self) -> Option<(u8, u8)> {
        self.providers.split(' ').find_map(|provider| parse_version(provider.strip_prefix("es")?))
    }

    /// Whether the core profile dropped the function and no later version brought it back.
    fn is_removed(&self) -> bool {
        let mut history = self.providers.split(' ').filter(|provider| !provider.starts_with(['G', 'e']));
        history.next_back() == Some("removed")
    }
}

/// A row of `extensions.txt`.
#[derive(Debug)]
pub struct Extension {
    /// The name, with `GL_`.
    pub name: &'static str,
    pub apis: Apis,
}

impl Extension {
    fn parse(row: &'static str) -> Self {
        let (name, tags) = row.split_once(' ').unwrap_or((row, "desktop"));
        let has = |wanted: &str| tags.split(' ').any(|tag| tag == wanted);
        let core = has("desktop");
        Self { name, apis: Apis { compatibility: core || has("compatibility"), core, es: has("es"), es1: has("es1") } }
    }
}

/// The functions of the registry, and the extensions that Smalti reports.
pub struct Registry {
    commands: BTreeMap<&'static str, Command>,
    /// In the order that `glGetStringi` gives.
    pub extensions: Vec<Extension>,
    /// The functions and constants of OpenGL ES 1 and its reported extensions, with their prefixes.
    es1_names: HashSet<&'static str>,
}

impl Registry {
    /// Reads the tables built into this crate.
    pub fn load() -> Self {
        let commands = include_str!(concat!(env!("OUT_DIR"), "/commands.tsv")).lines().filter_map(Command::parse);
        let others = other_names().filter(|name| !name.starts_with("glX")).filter_map(|name| name.strip_prefix("gl"));
        let commands = others.map(Command::named).chain(commands);
        let rows = include_str!("../extensions.txt").lines().filter(|line| line.starts_with("GL_"));
        let extensions: Vec<_> = rows.map(Extension::parse).collect();
        let is_reported =
            |provider| provider == "es1" || extensions.iter().any(|row| row.apis.es1 && row.name == provider);
        let es1_rows =
            include_str!(concat!(env!("OUT_DIR"), "/es1_names.tsv")).lines().filter_map(|row| row.split_once('\t'));
        let es1_names = es1_rows.filter(|&(_, provider)| is_reported(provider)).map(|(name, _)| name).collect();
        Self { commands: commands.map(|command| (command.name, command)).collect(), extensions, es1_names }
    }

    /// Every function, sorted by name.
    pub fn commands(&self) -> impl Iterator<Item = &Command> {
        self.commands.values()
    }

    pub(crate) fn command(&self, name: &str) -> Option<&Command> {
        self.commands.get(name)
    }

    /// The function that `command` is an alias of, if any. The registry leaves out many of OpenGL ES's extensions',
    /// which are the function without its suffix.
    pub(crate) fn aliased(&self, command: &Command) -> Option<&Command> {
        let Some(alias) = command.alias else {
            let plain =
                ["OES", "EXT", "KHR", "ARB"].into_iter().find_map(|suffix| command.name.strip_suffix(suffix))?;
            let is_plain = self.is_in_es1(command)
                || self.extensions_with(command).any(|row| row.apis.es || PLAIN_SUFFIXES.contains(&row.name));
            return self.commands.get(plain).filter(|plain| is_plain && plain.params.len() == command.params.len());
        };
        self.commands.get(alias)
    }

    fn is_in_es1(&self, command: &Command) -> bool {
        self.es1_names.contains(format!("gl{}", command.name).as_str())
    }

    /// The extensions that bring the function to any API but OpenGL ES 1, where several have fewer functions.
    fn extensions_with<'a>(&'a self, command: &'a Command) -> impl Iterator<Item = &'a Extension> {
        let names = command.providers.split(' ').filter(|provider| provider.starts_with("GL_"));
        let names = names.filter(|_| !direct_access::is_conditional(command.name));
        let reported = names.filter_map(|name| self.extensions.iter().find(|extension| extension.name == name));
        reported.filter(|extension| extension.apis.compatibility || extension.apis.es)
    }

    /// The contexts in which any version, or a reported extension, has the function.
    pub(crate) fn apis_with(&self, command: &Command) -> Apis {
        let (compatibility, es) = (command.since().is_some(), command.since_es().is_some());
        let by_version = Apis { compatibility, core: compatibility && !command.is_removed(), es, es1: false };
        let apis = self.extensions_with(command).fold(by_version, |apis, extension| apis | extension.apis);
        Apis { es1: self.is_in_es1(command), ..apis }
    }

    /// Whether a reported version or extension has the function.
    pub fn is_promised(&self, command: &Command) -> bool {
        command.since().is_some_and(|since| since <= VERSION)
            || command.since_es().is_some_and(|since| since <= ES_VERSION)
            || self.extensions_with(command).next().is_some()
            || self.is_in_es1(command)
    }

    /// The names of the constants of OpenGL ES and its reported extensions.
    pub(crate) fn es_enums(&self) -> impl Iterator<Item = &'static str> {
        let is_reported = |provider: &str| {
            provider.starts_with("es") || self.extensions.iter().any(|row| row.apis.es && row.name == provider)
        };
        let rows =
            include_str!(concat!(env!("OUT_DIR"), "/es_enums.tsv")).lines().filter_map(|row| row.split_once('\t'));
        rows.filter(move |(_, provider)| is_reported(provider)).map(|(name, _)| name).chain(NEWER_ES_ENUMS)
    }

    /// The same for OpenGL ES 1, without the bits of masks, which would pass for primitive types.
    pub(crate) fn es1_enums(&self) -> impl Iterator<Item = &'static str> {
        let names = self.es1_names.iter().filter_map(|name| name.strip_prefix("GL_"));
        names.filter(|name| !name.contains("_BIT_") && !name.ends_with("_BIT"))
    }
}
