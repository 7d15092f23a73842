//! The preprocessor (GLSL 3.30 §3.3): from decoded source to tokens and the shader's dialect.

mod condition;
mod include;
pub(crate) mod lexer;
mod macros;

use bumpalo::Bump;

use self::condition::Evaluator;
pub(crate) use self::include::Included;
use self::lexer::{Kind, Token, parse_integer, tokenize};
use self::macros::Macros;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Dialect, ES_VERSIONS, Environment, Extension, Gate, Stage, VERSIONS, feature};
use crate::extensions::Row;
use crate::includes::Includes;
use crate::limits::MAX_LOG_BYTES;

const INCLUDE: Gate = Gate::NEVER.or(Extension::Include);

pub(crate) struct Preprocessed<'a> {
    pub tokens: Vec<Token<'a>>,
    pub dialect: Dialect,
    /// `#pragma STDGL invariant(all)` was seen.
    pub all_invariant: bool,
    pub warnings: String,
}

/// One open `#if`.
struct Conditional {
    position: Position,
    active: bool,
    /// No later branch may become active: one already was, or the whole group is skipped.
    settled: bool,
    seen_else: bool,
}

struct Preprocessor<'a, 'i> {
    result: Preprocessed<'a>,
    macros: Macros<'a>,
    conditionals: Vec<Conditional>,
    /// Text since the last change to the macros. Holding it back lets a macro's arguments span `#if` lines.
    unexpanded: Vec<Token<'a>>,
    environment: &'a Environment,
    includes: &'a Includes,
    included: &'i mut Included,
    arena: &'a Bump,
    open_braces: i32,
    line_shift: u32,
    source_number: u32,
}

pub(crate) fn preprocess<'a>(
    source: &'a str,
    stage: Stage,
    environment: &'a Environment,
    includes: &'a Includes,
    included: &mut Included,
    arena: &'a Bump,
) -> Result<Preprocessed<'a>> {
    let mut tokens = tokenize(source)?;
    let mut lines = tokens.chunk_by_mut(|_, next| !next.starts_line).peekable();
    let version_line =
        lines.next_if(|line| matches!(line, [hash, name, ..] if hash.text == "#" && name.text == "version"));
    let dialect = read_version(version_line.as_deref(), stage, environment)?;
    let mut preprocessor = Preprocessor {
        result: Preprocessed { tokens: Vec::new(), dialect, all_invariant: false, warnings: String::new() },
        macros: Macros::new(arena),
        conditionals: Vec::new(),
        unexpanded: Vec::new(),
        environment,
        includes,
        included,
        arena,
        open_braces: 0,
        line_shift: 0,
        source_number: 0,
    };
    preprocessor.predefine();
    for line in lines {
        preprocessor.line(line)?;
    }
    if let Some(open) = preprocessor.conditionals.last() {
        fail!(open.position, "this #if has no #endif");
    }
    preprocessor.flush()?;
    let gate = match stage {
        Stage::TessControl | Stage::TessEvaluation => feature::TESSELLATION,
        Stage::Geometry => Gate::DESKTOP.es(320).or(Extension::GeometryShader),
        Stage::Compute => feature::COMPUTE,
        Stage::Vertex | Stage::Fragment => Gate::ALWAYS,
    };
    preprocessor.result.dialect.require(gate, Position::START, format_args!("a {stage} shader"))?;
    Ok(preprocessor.result)
}

fn read_version(line: Option<&[Token]>, stage: Stage, environment: &Environment) -> Result<Dialect> {
    let (position, number, profile) = match line {
        None => (Position::START, if environment.version == 0 { "100" } else { "110" }, None),
        Some([_, _, number]) => (number.position, number.text, None),
        Some([_, _, number, profile]) => (number.position, number.text, Some(profile.text)),
        Some(line) => fail!(line[0].position, "#version takes a number, and optionally a profile"),
    };
    let desktop = VERSIONS.iter().filter(|&&version| version <= environment.version).map(|&version| (version, false));
    let es = ES_VERSIONS.iter().filter(|&&version| version <= environment.es_version).map(|&version| (version, true));
    let supported = desktop.chain(es);
    let Some((version, es)) = supported.clone().find(|&(version, _)| parse_integer(number) == Some(version.into()))
    else {
        let names = supported.map(|(version, es)| format!("{version}{}", if es && version > 100 { " es" } else { "" }));
        let names = names.collect::<Vec<_>>().join(", ");
        fail!(position, "GLSL version {number} is not supported; the supported versions are {names}")
    };
    let compatibility = match profile {
        Some("es") if es && version > 100 => false,
        _ if es && version > 100 => fail!(position, "#version {version} must be followed by `es`"),
        None => !es && (version < 140 || version == 140 && environment.compatibility),
        Some(profile) if version < 150 => fail!(position, "the profile `{profile}` needs #version 150 or later"),
        Some("core") => false,
        Some("compatibility") if environment.compatibility => true,
        Some("compatibility") => fail!(position, "a core context does not have the compatibility profile"),
        Some(profile) => {
            fail!(position, "`{profile}` is not a profile of GLSL {number}; use `core` or `compatibility`")
        }
    };
    // Shaders have always used rectangle textures without asking for them.
    let extensions = if es { 0 } else { Extension::TextureRectangle.bit() };
    Ok(Dialect { stage, version, es, compatibility, extensions, is_lenient: false })
}

impl<'a> Preprocessor<'a, '_> {
    fn supported_extensions(&self) -> impl Iterator<Item = &'static Row> + use<'a> {
        let Dialect { version, es, .. } = self.result.dialect;
        self.environment.extensions.iter().copied().filter(move |row| row.applies_to(version, es))
    }

    fn predefine(&mut self) {
        let dialect = self.result.dialect;
        self.macros.predefine("__VERSION__", &dialect.version.to_string());
        let profiles = [
            (dialect.allows(Gate::since(130).es(100)), "GL_FRAGMENT_PRECISION_HIGH"),
            (dialect.es, "GL_ES"),
            (dialect.allows(feature::ES3), "GL_es_profile"),
            (dialect.allows(Gate::since(150)), "GL_core_profile"),
            (dialect.version >= 150 && dialect.compatibility, "GL_compatibility_profile"),
        ];
        let profiles = profiles.into_iter().filter_map(|(defined, name)| defined.then_some(name));
        for name in profiles.chain(self.supported_extensions().map(|row| row.name)) {
            self.macros.predefine(name, "1");
        }
    }

    fn active(&self) -> bool {
        self.conditionals.last().is_none_or(|conditional| conditional.active)
    }

    fn flush(&mut self) -> Result<()> {
        let start = self.result.tokens.len();
        self.macros.expand(&self.unexpanded, false, &mut self.result.tokens)?;
        let braces =
            self.result.tokens[start..].iter().map(|token| i32::from(token.text == "{") - i32::from(token.text == "}"));
        self.open_braces += braces.sum::<i32>();
        self.unexpanded.clear();
        Ok(())
    }

    fn line(&mut self, line: &mut [Token<'a>]) -> Result<()> {
        for token in line.iter_mut() {
            token.position.line = token.position.line.wrapping_add(self.line_shift);
            token.position.source = self.source_number;
        }
        match &*line {
            [hash] if hash.text == "#" => {}
            [hash, name, rest @ ..] if hash.text == "#" => match name.text {
                "if" | "ifdef" | "ifndef" | "elif" | "else" | "endif" => self.conditional(*name, rest)?,
                _ if self.active() => self.directive(*name, rest)?,
                _ => {}
            },
            text if self.active() => self.unexpanded.extend(text),
            _ => {}
        }
        Ok(())
    }

    fn conditional(&mut self, directive: Token, rest: &[Token<'a>]) -> Result<()> {
        let Token { text: name, position, .. } = directive;
        let settled = match name {
            "if" | "ifdef" | "ifndef" => !self.active(),
            _ => match self.conditionals.pop() {
                None => fail!(position, "#{name} has no #if"),
                Some(open) if open.seen_else && name != "endif" => fail!(position, "#{name} follows #else"),
                Some(open) => open.settled,
            },
        };
        if let ("else" | "endif", [extra, ..], true) = (name, rest, self.active()) {
            fail!(extra.position, "unexpected `{}` after #{name}", extra.text);
        }
        let active = match (name, rest) {
            ("endif", _) => return Ok(()),
            _ if settled => false,
            ("else", _) => true,
            ("if" | "elif", _) => self.integers(directive, rest, 1)?[0] != 0,
            (_, [word]) if word.kind == Kind::Word => self.macros.is_defined(word.text) == (name == "ifdef"),
            _ => fail!(position, "#{name} takes one macro name"),
        };
        self.conditionals.push(Conditional { position, active, settled: settled || active, seen_else: name == "else" });
        Ok(())
    }

    /// Evaluates the expressions of a directive: at least one, and at most `most`.
    fn integers(&mut self, directive: Token, rest: &[Token<'a>], most: usize) -> Result<Vec<i64>> {
        let mut expanded = Vec::new();
        self.macros.expand(rest, true, &mut expanded)?;
        // GLSL ES 3.20 §3.5: an undefined name is not 0, but it is no error where `&&` or `||` skips it.
        let mut evaluator = Evaluator::new(&expanded, directive.position, self.result.dialect.es);
        let mut values = vec![evaluator.expression()?];
        while let [next, ..] = evaluator.rest() {
            if values.len() == most {
                fail!(next.position, "unexpected `{}` in #{}", next.text, directive.text);
            }
            values.push(evaluator.expression()?);
        }
        Ok(values)
    }

    fn directive(&mut self, directive: Token<'a>, rest: &[Token<'a>]) -> Result<()> {
        let position = directive.position;
        self.flush()?;
        match (directive.text, rest) {
            ("define", [name, rest @ ..]) if name.kind == Kind::Word => {
                self.result.dialect.check_name_length(name.text, name.position)?;
                self.macros.define(*name, rest)?;
            }
            ("undef", [name]) if name.kind == Kind::Word => {
                if self.result.dialect.es {
                    Macros::check_not_reserved(*name)?;
                }
                self.macros.undefine(*name)?;
            }
            ("define" | "undef", _) => fail!(position, "#{} takes a macro name", directive.text),
            ("extension", [name, colon, behaviour]) if name.kind == Kind::Word && colon.text == ":" => {
                self.extension(*name, *behaviour)?;
            }
            ("extension", _) => fail!(position, "expected `#extension name : behavior`"),
            ("include", _) => {
                self.result.dialect.require(INCLUDE, position, "#include")?;
                self.include(directive, rest)?;
            }
            ("line", _) => {
                let quote =
                    rest.iter().position(|token| token.text == "\"").filter(|_| self.result.dialect.allows(INCLUDE));
                let (rest, path) = rest.split_at(quote.unwrap_or(rest.len()));
                if !path.is_empty() {
                    self.source_number = self.name_source(path)?;
                }
                let values = self.integers(directive, rest, 1 + usize::from(path.is_empty()))?;
                // Before 3.30 the number is that of the directive's own line, from then on that of the next.
                let own_line =
                    (values[0] as u32).wrapping_sub(self.result.dialect.allows(Gate::since(330).es(100)).into());
                self.line_shift = self.line_shift.wrapping_add(own_line.wrapping_sub(position.line));
                self.source_number = values.get(1).map_or(self.source_number, |&number| number as u32);
            }
            // GLSL ES 3.00 §3.5 lets them stand anywhere.
            ("pragma", [name, ..])
                if self.open_braces > 0
                    && matches!(name.text, "debug" | "optimize")
                    && !self.result.dialect.allows(feature::ES3) =>
            {
                fail!(position, "#pragma {} must be outside functions", name.text)
            }
            ("pragma", _) => {
                let words = rest.iter().map(|token| token.text);
                self.result.all_invariant |= words.eq(["STDGL", "invariant", "(", "all", ")"]);
                if self.result.all_invariant && self.result.dialect.allows(feature::ES3.only(Stage::Fragment)) {
                    fail!(position, "a fragment shader cannot use `invariant(all)` from GLSL ES 3.00 on");
                }
            }
            ("error", _) => {
                let words = rest.iter().flat_map(|token| [if token.follows_space { " " } else { "" }, token.text]);
                fail!(position, "#error{}", words.collect::<String>());
            }
            ("version", _) => fail!(position, "#version must come before anything but comments and white space"),
            (name, _) => fail!(position, "#{name} is not a directive"),
        }
        Ok(())
    }

    fn extension(&mut self, name: Token, behaviour: Token) -> Result<()> {
        let all = name.text == "all";
        let named = self.supported_extensions().filter(|row| all || row.name == name.text);
        let bits = named.fold(0, |bits, row| bits | row.extension.bits());
        match behaviour.text {
            _ if self.result.dialect.allows(feature::ES3) && !self.result.tokens.is_empty() => {
                fail!(name.position, "#extension must come before any code from GLSL ES 3.00 on")
            }
            "require" | "enable" if all => fail!(behaviour.position, "`all` can only be `warn` or `disable`"),
            "require" if bits == 0 => fail!(name.position, "the extension `{}` is not supported", name.text),
            "enable" | "warn" | "disable" if bits == 0 => {
                let (warnings, Token { text, position, .. }) = (&mut self.result.warnings, name);
                if warnings.len() + text.len() < MAX_LOG_BYTES {
                    *warnings += &format!("{position}: warning: the extension `{text}` is not supported\n");
                }
            }
            "require" | "enable" | "warn" => self.result.dialect.extensions |= bits,
            // The whole shader has one dialect, and the code above this line may rely on the extension.
            "disable" if !self.result.tokens.is_empty() => {}
            "disable" => self.result.dialect.extensions &= !bits,
            other => fail!(behaviour.position, "`{other}` is not one of require, enable, warn and disable"),
        }
        Ok(())
    }
}
