//! The names that an assembly program declares, and its attributes and results as GLSL expressions
//! (`GL_ARB_vertex_program` §2.14.3, `GL_ARB_fragment_program` §3.11.3).

use limits::{MAX_DRAW_BUFFERS, MAX_TEXTURE_COORDS, MAX_VERTEX_ATTRIBS};

use super::lexer::Parsed;
use super::parameters::{self, Parameter};
use super::translate::Translator;
use super::{MAX_BINDINGS, Target, instructions};
use crate::prelude::*;

/// What a declared name stands for.
#[derive(Clone)]
pub enum Register {
    /// An attribute or a single parameter.
    Input(String),
    /// A part of the uniform array.
    Array(std::ops::Range<usize>),
    Temporary(usize),
    Result(String),
    Address,
}

const KEYWORDS: [&str; 10] =
    ["ALIAS", "ATTRIB", "END", "OPTION", "OUTPUT", "PARAM", "TEMP", "program", "result", "state"];

impl<'a> Translator<'a> {
    /// `vertex` or `fragment`: the word that attributes start with.
    pub fn attribute_keyword(&self) -> &'static str {
        if self.target == Target::Vertex { "vertex" } else { "fragment" }
    }

    /// A program may not read both a generic attribute and the conventional one of the same `number`.
    fn bind_attribute(&mut self, number: usize, is_generic: bool, expression: String) -> Parsed<String> {
        if self.attributes.insert(number, is_generic) == Some(!is_generic) {
            return self.tokens.fault(format_args!("attribute {number} is bound both as generic and as conventional"));
        }
        Ok(expression)
    }

    /// What follows the attribute keyword.
    pub fn attribute(&mut self) -> Parsed<String> {
        const ITEMS: [&str; 6] = ["position", "color", "fogcoord", "texcoord", "normal", "attrib"];
        let (tokens, in_vertex) = (&mut self.tokens, self.target == Target::Vertex);
        let (number, expression) = match tokens.member(if in_vertex { &ITEMS } else { &ITEMS[..4] })? {
            "position" => (0, if in_vertex { "gl_Vertex" } else { "gl_FragCoord" }.into()),
            "normal" => (2, "vec4(gl_Normal, 1.0)".into()),
            "color" if tokens.accept_member(&["primary", "secondary"]) == Some(1) => (4, "gl_SecondaryColor".into()),
            "color" => (3, "gl_Color".into()),
            "fogcoord" => {
                (5, format!("vec4({}, 0.0, 0.0, 1.0)", if in_vertex { "gl_FogCoord" } else { "gl_FogFragCoord" }))
            }
            "texcoord" => {
                let set = tokens.optional_index(MAX_TEXTURE_COORDS)?;
                (8 + set, if in_vertex { format!("gl_MultiTexCoord{set}") } else { format!("gl_TexCoord[{set}]") })
            }
            _ => {
                let index = tokens.index(MAX_VERTEX_ATTRIBS)?;
                self.globals.insert(format!("layout(location = {index}) in vec4 attribute{index};\n"));
                return self.bind_attribute(index, true, format!("attribute{index}"));
            }
        };
        self.bind_attribute(number, false, expression)
    }

    /// What follows `result`. Gives the local variable that stands for it.
    pub fn result(&mut self) -> Parsed<String> {
        let tokens = &mut self.tokens;
        let (output, components) = match self.target {
            Target::Fragment => match tokens.member(&["color", "depth"])? {
                "depth" => ("gl_FragDepth".into(), "z"),
                _ if self.options.contains("ARB_draw_buffers") || self.options.contains("ATI_draw_buffers") => {
                    (format!("gl_FragData[{}]", tokens.optional_index(MAX_DRAW_BUFFERS)?), "xyzw")
                }
                _ => ("gl_FragColor".into(), "xyzw"),
            },
            Target::Vertex => match tokens.member(&["position", "color", "fogcoord", "pointsize", "texcoord"])? {
                "position" if self.options.contains("ARB_position_invariant") => {
                    return tokens.fault("a position-invariant program cannot write the position");
                }
                "position" => ("gl_Position".into(), "xyzw"),
                "fogcoord" => ("gl_FogFragCoord".into(), "x"),
                "pointsize" => ("gl_PointSize".into(), "x"),
                "texcoord" => (format!("gl_TexCoord[{}]", tokens.optional_index(MAX_TEXTURE_COORDS)?), "xyzw"),
                _ => {
                    let face = ["Front", "Back"][tokens.accept_member(&["front", "back"]).unwrap_or(0)];
                    let kind = ["", "Secondary"][tokens.accept_member(&["primary", "secondary"]).unwrap_or(0)];
                    (format!("gl_{face}{kind}Color"), "xyzw")
                }
            },
        };
        let variable = output.replace("gl_", "result").replace(['[', ']'], "");
        self.results.insert(variable.clone(), (output, components));
        Ok(variable)
    }

    /// Appends to the uniform array.
    fn store(&mut self, parameters: Vec<Parameter>) -> Parsed<std::ops::Range<usize>> {
        let first = self.parameters.len();
        self.parameters.extend(parameters);
        if self.parameters.len() > MAX_BINDINGS {
            return self.tokens.fault("the program has more than GL_MAX_PROGRAM_PARAMETERS_ARB parameters");
        }
        Ok(first..self.parameters.len())
    }

    /// One binding, as an expression. Constants stay in the text, where the compiler can fold them.
    pub fn parameter(&mut self) -> Parsed<String> {
        let start = self.tokens;
        let parameter = parameters::parse(&mut self.tokens, self.target, false)?;
        if let [Parameter::Constant([x, y, z, w])] = parameter[..] {
            return Ok(format!("vec4({x:?}, {y:?}, {z:?}, {w:?})"));
        }
        let spelling = start.text_until(&self.tokens);
        let index = match self.bound.get(spelling) {
            Some(&index) => index,
            None => self.store(parameter)?.start,
        };
        self.bound.insert(spelling, index);
        Ok(format!("parameters[{index}]"))
    }

    /// What follows the name and the `[` of an array.
    fn array(&mut self) -> Parsed<Register> {
        let size = (self.tokens.peek() != "]").then(|| self.tokens.integer_below(MAX_BINDINGS + 1)).transpose()?;
        ["]", "=", "{"].into_iter().try_for_each(|token| self.tokens.expect(token))?;
        let mut elements = Vec::new();
        while elements.is_empty() || elements.len() <= MAX_BINDINGS && self.tokens.accept(",") {
            elements.extend(parameters::parse(&mut self.tokens, self.target, true)?);
        }
        if let Some(size) = size.filter(|&size| size != elements.len()) {
            return self.tokens.fault(format_args!("an array of {size} has {} bindings", elements.len()));
        }
        let range = self.store(elements)?;
        self.tokens.expect("}").map(|()| Register::Array(range))
    }

    /// Takes a name that has been declared.
    pub fn declared(&mut self) -> Parsed<Register> {
        self.tokens.read("a declared name", |name| self.names.get(name).cloned())
    }

    fn new_name(&mut self) -> Parsed<&'a str> {
        let (target, attribute) = (self.target, self.attribute_keyword());
        let own_keywords = [attribute, if target == Target::Vertex { "ADDRESS" } else { "texture" }];
        self.tokens.read("a new name", |name| {
            let is_word = name.starts_with(|first: char| first.is_alphabetic() || "_$".contains(first));
            let is_reserved =
                KEYWORDS.contains(&name) || own_keywords.contains(&name) || instructions::find(name, target).is_some();
            Some(name).filter(|_| is_word && !is_reserved && !self.names.contains_key(name))
        })
    }

    /// The rest of a statement that starts with `keyword`.
    pub fn declaration(&mut self, keyword: &str) -> Parsed {
        loop {
            let name = self.new_name()?;
            let register = match keyword {
                "TEMP" => {
                    self.counts.temporaries += 1;
                    Register::Temporary(self.counts.temporaries - 1)
                }
                "ADDRESS" => {
                    self.counts.address_registers += 1;
                    Register::Address
                }
                "PARAM" if self.tokens.accept("[") => self.array()?,
                _ => self.tokens.expect("=").and_then(|()| self.bound_register(keyword))?,
            };
            self.names.insert(name, register);
            if !matches!(keyword, "TEMP" | "ADDRESS") || !self.tokens.accept(",") {
                return Ok(());
            }
        }
    }

    fn bound_register(&mut self, keyword: &str) -> Parsed<Register> {
        match keyword {
            "PARAM" => self.parameter().map(Register::Input),
            "ATTRIB" => {
                self.tokens.expect(self.attribute_keyword()).and_then(|()| self.attribute()).map(Register::Input)
            }
            "OUTPUT" => self.tokens.expect("result").and_then(|()| self.result()).map(Register::Result),
            _ => self.declared(),
        }
    }
}
