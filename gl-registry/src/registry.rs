//! The Khronos registry, and the versions and extensions that Smalti takes from it.

use std::collections::BTreeMap;

/// The OpenGL version that both profiles report.
pub const VERSION: (u8, u8) = (3, 3);

/// Functions that behave as another one does here, though the registry does not call them aliases.
const EXTRA_ALIASES: &[(&str, &str)] = &[
    ("BindTextureEXT", "BindTexture"),
    ("DeleteTexturesEXT", "DeleteTextures"),
    ("GenTexturesEXT", "GenTextures"),
    ("IsTextureEXT", "IsTexture"),
    ("AreTexturesResidentEXT", "AreTexturesResident"),
    ("GetQueryObjectivARB", "GetQueryObjectiv"),
    ("GetShaderSourceARB", "GetShaderSource"),
    ("PrimitiveRestartIndexNV", "PrimitiveRestartIndex"),
];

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
        let extra = EXTRA_ALIASES.iter().find(|(from, _)| *from == name).map(|(_, to)| *to);
        let alias = extra.or(Some(alias).filter(|alias| !alias.is_empty()));
        Some(Self {
            name,
            alias,
            providers,
            result,
            params: fields.filter_map(|field| field.split_once(':')).collect(),
        })
    }

    /// The first version of OpenGL that has the function.
    fn since(&self) -> Option<(u8, u8)> {
        let (major, minor) = self.providers.split(' ').next()?.split_once('.')?;
        Some((major.parse().ok()?, minor.parse().ok()?))
    }

    /// Whether the core profile dropped the function and no later version brought it back.
    fn is_removed(&self) -> bool {
        let mut history = self.providers.split(' ').filter(|provider| !provider.starts_with("GL_"));
        history.next_back() == Some("removed")
    }
}

/// A row of `extensions.txt`.
#[derive(Debug)]
pub struct Extension {
    /// The name, with `GL_`.
    pub name: &'static str,
    /// Whether the core profile lists it too.
    pub in_core: bool,
}

/// The desktop functions of the registry, and the extensions that Smalti reports.
pub struct Registry {
    commands: BTreeMap<&'static str, Command>,
    /// In the order that `glGetStringi` gives.
    pub extensions: Vec<Extension>,
}

impl Registry {
    /// Reads the tables built into this crate.
    pub fn load() -> Self {
        let commands = include_str!(concat!(env!("OUT_DIR"), "/commands.tsv")).lines().filter_map(Command::parse);
        let rows = include_str!("../extensions.txt").lines().filter(|line| line.starts_with("GL_"));
        let extensions = rows.map(|row| match row.strip_suffix(" compatibility") {
            Some(name) => Extension { name, in_core: false },
            None => Extension { name: row, in_core: true },
        });
        Self { commands: commands.map(|command| (command.name, command)).collect(), extensions: extensions.collect() }
    }

    /// Every function, sorted by name.
    pub fn commands(&self) -> impl Iterator<Item = &Command> {
        self.commands.values()
    }

    /// The function that `command` is an alias of, if any.
    pub(crate) fn aliased(&self, command: &Command) -> Option<&Command> {
        self.commands.get(command.alias?)
    }

    fn extensions_with<'a>(&'a self, command: &'a Command) -> impl Iterator<Item = &'a Extension> {
        let names = command.providers.split(' ').filter(|provider| provider.starts_with("GL_"));
        names.filter_map(|name| self.extensions.iter().find(|extension| extension.name == name))
    }

    /// Whether the reported version or a reported extension has the function.
    pub fn is_promised(&self, command: &Command) -> bool {
        command.since().is_some_and(|since| since <= VERSION) || self.extensions_with(command).next().is_some()
    }

    /// Whether a core context may call the function.
    pub(crate) fn is_in_core(&self, command: &Command) -> bool {
        let by_version = command.since().is_some_and(|since| since <= VERSION) && !command.is_removed();
        by_version || self.extensions_with(command).any(|extension| extension.in_core)
    }

    /// Whether the library has a symbol for the function. Programs link against all of OpenGL 4.6, and against old
    /// names of it, whichever version they end up using.
    pub(crate) fn is_exported(&self, command: &Command) -> bool {
        let in_a_version = |command: &Command| command.since().is_some();
        let well_known = command.name.ends_with("ARB") || command.name.ends_with("EXT");
        in_a_version(command)
            || self.is_promised(command)
            || well_known && self.aliased(command).is_some_and(in_a_version)
    }
}
