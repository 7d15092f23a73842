//! Turns the text of an assembly program into GLSL, in one pass.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use smalti_glsl::Stage;

use super::instructions::HELPERS;
use super::lexer::{Fault, Parsed, Tokens};
use super::parameters::Parameter;
use super::registers::Register;
use super::{Counts, MAX_TEXT_BYTES, Target};

/// So many of the most costly instructions are within the compiler's limits.
const SURELY_COMPILED: usize = 2048;

/// Each option, the target that has it, and the group of which a program may name only one.
const OPTIONS: [(&str, Target, Option<&str>); 11] = [
    ("ARB_position_invariant", Target::Vertex, None),
    ("ARB_fog_linear", Target::Fragment, Some("fog")),
    ("ARB_fog_exp", Target::Fragment, Some("fog")),
    ("ARB_fog_exp2", Target::Fragment, Some("fog")),
    ("ARB_precision_hint_fastest", Target::Fragment, Some("precision")),
    ("ARB_precision_hint_nicest", Target::Fragment, Some("precision")),
    ("ARB_draw_buffers", Target::Fragment, None),
    ("ATI_draw_buffers", Target::Fragment, None),
    ("ARB_fragment_program_shadow", Target::Fragment, None),
    ("ARB_fragment_coord_origin_upper_left", Target::Fragment, None),
    ("ARB_fragment_coord_pixel_center_integer", Target::Fragment, None),
];

/// A program that loaded.
pub struct Translation {
    /// Without its `#version` line. It reads its constants from the uniform array `parameters`.
    pub glsl: String,
    pub parameters: Vec<Parameter>,
    pub counts: Counts,
}

/// Counts the texture reads that depend on earlier results (`GL_ARB_fragment_program` §3.11.6), for queries.
#[derive(Default)]
pub struct Indirections {
    /// The temporaries that the present instruction reads.
    pub operands: Vec<usize>,
    /// Since the last indirection: the temporaries that were written, and those that arithmetic used.
    written: HashSet<usize>,
    in_arithmetic: HashSet<usize>,
    count: usize,
}

impl Indirections {
    pub fn count_instruction(&mut self, is_texture: bool, result: Option<usize>) {
        let operands = std::mem::take(&mut self.operands);
        if !is_texture {
            self.in_arithmetic.extend(operands.into_iter().chain(result));
        } else if operands.iter().any(|operand| self.written.contains(operand))
            || result.is_some_and(|result| self.in_arithmetic.contains(&result))
        {
            *self = Self { count: self.count + 1, ..Self::default() };
        }
        self.written.extend(result);
    }
}

pub struct Translator<'a> {
    pub target: Target,
    pub tokens: Tokens<'a>,
    pub options: HashSet<&'static str>,
    pub names: HashMap<&'a str, Register>,
    /// By the number of each attribute that is read: whether it is the generic one.
    pub attributes: HashMap<usize, bool>,
    /// By the local variable of each result: its output, and the components that go there.
    pub results: BTreeMap<String, (String, &'static str)>,
    /// The variables that instructions write.
    pub written: HashSet<String>,
    pub parameters: Vec<Parameter>,
    /// The places of single parameters, by their spelling.
    pub bound: HashMap<&'a [u8], usize>,
    /// The places of those in arrays with addresses, by whether they are local and by number.
    pub addressed: HashMap<(bool, usize), usize>,
    pub texture_targets: HashMap<usize, &'static str>,
    pub indirections: Indirections,
    pub counts: Counts,
    /// Declarations outside `main`, and the statements in it.
    pub globals: BTreeSet<String>,
    pub body: String,
}

impl Translator<'_> {
    fn option(&mut self) -> Parsed {
        let known = |word: &str| OPTIONS.iter().find(|option| (option.0, option.1) == (word, self.target));
        let &(name, _, group) = self.tokens.read("an option", known)?;
        let is_rival = |option: &&(&str, Target, _)| group.is_some() && option.2 == group && option.0 != name;
        if let Some((rival, ..)) = OPTIONS.iter().filter(is_rival).find(|option| self.options.contains(option.0)) {
            return self.tokens.fault(format_args!("{name} contradicts {rival}"));
        }
        self.options.insert(name);
        self.tokens.expect(";")
    }

    fn statements(&mut self) -> Parsed {
        while self.tokens.accept("OPTION") {
            self.option()?;
        }
        while self.tokens.peek() != "END" {
            let first = self.tokens.peek();
            if matches!(first, "ALIAS" | "ATTRIB" | "OUTPUT" | "PARAM" | "TEMP")
                || (first, self.target) == ("ADDRESS", Target::Vertex)
            {
                self.tokens.take();
                self.declaration(first)?;
            } else {
                self.instruction()?;
            }
            self.tokens.expect(";")?;
            if let Some((limit, what)) = self.counts.excess() {
                return self.tokens.fault(format_args!("the program has more than the limit of {limit} {what}"));
            }
        }
        Ok(())
    }

    /// What the options add after the last instruction.
    fn epilogue(&self, colors: impl Iterator<Item = String>) -> String {
        if self.options.contains("ARB_position_invariant") {
            return "gl_Position = ftransform();\ngl_ClipVertex = gl_ModelViewMatrix * gl_Vertex;\n".into();
        }
        use crate::compat::fog::FogMode::{Exp, Exp2, Linear};
        let modes = [("ARB_fog_linear", Linear), ("ARB_fog_exp", Exp), ("ARB_fog_exp2", Exp2)];
        let Some((_, mode)) = modes.into_iter().find(|(option, _)| self.options.contains(option)) else {
            return String::new();
        };
        let fogged = |color: String| {
            format!(
                "{color}.rgb = mix(gl_Fog.color.rgb, clamp({color}.rgb, 0.0, 1.0), clamp({}, 0.0, 1.0));\n",
                mode.factor()
            )
        };
        colors.map(fogged).collect()
    }

    fn finish(mut self) -> Translation {
        let conventions = self.options.iter().filter_map(|option| option.strip_prefix("ARB_fragment_coord_"));
        let conventions = conventions.collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>().join(", ");
        if !conventions.is_empty() {
            self.globals.insert(format!("layout({conventions}) in vec4 gl_FragCoord;\n"));
        }
        let mut glsl: String = self.globals.iter().map(String::as_str).collect();
        glsl += &format!("uniform vec4 parameters[{}];\n{HELPERS}", self.parameters.len().max(1));
        glsl += "void main() {\nint address = 0;\n";
        glsl.extend((0..self.counts.temporaries).map(|number| format!("vec4 t{number} = vec4(0.0);\n")));
        let results = || self.results.iter().filter(|(variable, _)| self.written.contains(*variable));
        glsl.extend(results().map(|(variable, _)| format!("vec4 {variable} = vec4(0.0, 0.0, 0.0, 1.0);\n")));
        glsl += &self.body;
        glsl += &self
            .epilogue(results().filter(|(_, (_, components))| components.len() == 4).map(|(name, _)| name.clone()));
        glsl.extend(results().map(|(variable, (output, components))| format!("{output} = {variable}.{components};\n")));
        let (parameters, attributes) = (self.parameters.len(), self.attributes.len());
        let counts = Counts { parameters, attributes, indirections: self.indirections.count + 1, ..self.counts };
        Translation { glsl: glsl + "}\n", parameters: self.parameters, counts }
    }
}

pub fn translate(target: Target, text: &[u8]) -> Parsed<Translation> {
    let header = if target == Target::Vertex { "!!ARBvp1.0" } else { "!!ARBfp1.0" };
    if !text.starts_with(header.as_bytes()) {
        return Err(Fault { position: 0, cause: format!("the program does not start with {header}") });
    } else if text.len() > MAX_TEXT_BYTES {
        let cause = format!("the program is longer than the limit of {MAX_TEXT_BYTES} bytes");
        return Err(Fault { position: MAX_TEXT_BYTES, cause });
    }
    let (options, names, attributes, results, written, parameters, bound, texture_targets) = Default::default();
    let (addressed, indirections, counts, globals, body) = Default::default();
    let mut translator = Translator {
        target,
        tokens: Tokens::new(text, header.len()),
        options,
        names,
        attributes,
        results,
        written,
        parameters,
        bound,
        addressed,
        texture_targets,
        indirections,
        counts,
        globals,
        body,
    };
    translator.statements()?;
    let translation = translator.finish();
    // A program that loads must draw, and only a long one can be beyond the compiler's limits.
    if translation.counts.instructions > SURELY_COMPILED {
        let stage = if target == Target::Vertex { Stage::Vertex } else { Stage::Fragment };
        crate::compat::shaders::build(stage, &translation.glsl)
            .map_err(|error| Fault { position: text.len(), cause: error.message })?;
    }
    Ok(translation)
}
