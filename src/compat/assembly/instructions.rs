//! The instructions of assembly programs as GLSL (`GL_ARB_vertex_program` §2.14.5, `GL_ARB_fragment_program` §3.11.5).

use super::Target::{self, Fragment, Vertex};
use super::lexer::Parsed;
use super::parameters::Parameter;
use super::registers::Register;
use super::translate::Translator;
use crate::prelude::*;

/// An instruction's name, the only target that has it, its operands (`v`ector, `s`calar, e`x`tended swizzle or
/// `t`exture), and its result in terms of the operands `a`, `b` and `c`.
type Opcode = (&'static str, Option<Target>, &'static str, &'static str);

const OPCODES: &[Opcode] = &[
    ("ABS", None, "v", "abs(a)"),
    ("ADD", None, "vv", "a + b"),
    ("ARL", Some(Vertex), "s", "floor(a)"),
    ("CMP", Some(Fragment), "vvv", "mix(c, b, lessThan(a, vec4(0.0)))"),
    ("COS", Some(Fragment), "s", "cos(a)"),
    ("DP3", None, "vv", "dot(a.xyz, b.xyz)"),
    ("DP4", None, "vv", "dot(a, b)"),
    ("DPH", None, "vv", "dot(a.xyz, b.xyz) + b.w"),
    ("DST", None, "vv", "1.0, a.y * b.y, a.z, b.w"),
    ("EX2", None, "s", "exp2(a)"),
    ("EXP", Some(Vertex), "s", "exp2(floor(a)), fract(a), exp2(a), 1.0"),
    ("FLR", None, "v", "floor(a)"),
    ("FRC", None, "v", "fract(a)"),
    ("KIL", Some(Fragment), "v", "lessThan(a, vec4(0.0))"),
    ("LG2", None, "s", "log2(abs(a))"),
    ("LIT", None, "v", "1.0, max(a.x, 0.0), a.x > 0.0 ? power(max(a.y, 0.0), clamp(a.w, -128.0, 128.0)) : 0.0, 1.0"),
    ("LOG", Some(Vertex), "s", "floor(log2(abs(a))), abs(a) * exp2(-floor(log2(abs(a)))), log2(abs(a)), 1.0"),
    ("LRP", Some(Fragment), "vvv", "mix(c, b, a)"),
    ("MAD", None, "vvv", "a * b + c"),
    ("MAX", None, "vv", "max(a, b)"),
    ("MIN", None, "vv", "min(a, b)"),
    ("MOV", None, "v", "a"),
    ("MUL", None, "vv", "a * b"),
    ("POW", None, "ss", "power(abs(a), b)"),
    ("RCP", None, "s", "1.0 / a"),
    ("RSQ", None, "s", "inversesqrt(abs(a))"),
    ("SCS", Some(Fragment), "s", "cos(a), sin(a), 0.0, 0.0"),
    ("SGE", None, "vv", "greaterThanEqual(a, b)"),
    ("SIN", Some(Fragment), "s", "sin(a)"),
    ("SLT", None, "vv", "lessThan(a, b)"),
    ("SUB", None, "vv", "a - b"),
    ("SWZ", None, "x", "a"),
    ("TEX", Some(Fragment), "vt", "a"),
    ("TXB", Some(Fragment), "vt", "a"),
    ("TXP", Some(Fragment), "vt", "a / a.w"),
    ("XPD", None, "vv", "cross(a.xyz, b.xyz), 1.0"),
];

/// What the results above call. 0 to the power 0 is 1.
pub const HELPERS: &str = "float power(float x, float y) { return y == 0.0 ? 1.0 : pow(x, y); }\n";

/// A texture target's name, its sampler type, the function that reads it, and the components of its coordinates.
const TEXTURE_TARGETS: [[&str; 4]; 8] = [
    ["1D", "1D", "texture", "x"],
    ["2D", "2D", "texture", "xy"],
    ["3D", "3D", "texture", "xyz"],
    ["CUBE", "Cube", "texture", "xyz"],
    ["RECT", "2DRect", "texture", "xy"],
    ["SHADOW1D", "1DShadow", "shadow1D", "xyz"],
    ["SHADOW2D", "2DShadow", "shadow2D", "xyz"],
    ["SHADOWRECT", "2DRectShadow", "shadow2DRect", "xyz"],
];

/// The instruction that `word` names, and whether it saturates.
pub fn find(word: &str, target: Target) -> Option<(&'static Opcode, bool)> {
    let plain = word.strip_suffix("_SAT").filter(|&plain| target == Fragment && plain != "KIL");
    let is_it = |opcode: &&Opcode| opcode.0 == plain.unwrap_or(word) && opcode.1.is_none_or(|only| only == target);
    Some((OPCODES.iter().find(is_it)?, plain.is_some()))
}

impl Translator<'_> {
    /// The places of the components that `letters` name, which all come from one set.
    fn components(&self, letters: &str) -> Option<Vec<usize>> {
        let sets = if self.target == Fragment { &["xyzw", "rgba"][..] } else { &["xyzw"] };
        sets.iter().find_map(|set| letters.chars().map(|letter| set.find(letter)).collect())
    }

    /// A dot and components, which `is_valid` accepts.
    fn suffix(&mut self, what: &str, is_valid: impl Fn(&[usize]) -> bool) -> Parsed<String> {
        self.tokens.expect(".")?;
        let places = self.components(self.tokens.peek()).filter(|places| !places.is_empty() && is_valid(places));
        self.tokens.read(what, |_| Some(places?.into_iter().map(|place| ['x', 'y', 'z', 'w'][place]).collect()))
    }

    fn address_register(&mut self) -> Parsed {
        self.tokens
            .read("an address register", |name| self.names.get(name).filter(|it| matches!(it, Register::Address)))?;
        self.tokens.member(&["x"]).map(drop)
    }

    /// No parameter may be bound twice in the arrays that an address register indexes (§2.14.3.2).
    fn check_addressable(&mut self, array: &std::ops::Range<usize>) -> Parsed {
        for place in array.clone() {
            let (Parameter::Environment(number) | Parameter::Local(number)) = self.parameters[place] else { continue };
            let is_local = matches!(self.parameters[place], Parameter::Local(_));
            if *self.addressed.entry((is_local, number)).or_insert(place) != place {
                return self.tokens.fault(format_args!("parameter {number} is bound twice in arrays with addresses"));
            }
        }
        Ok(())
    }

    /// The brackets after the name of an array. An address outside the array reads its nearest element.
    fn element(&mut self, array: std::ops::Range<usize>) -> Parsed<String> {
        self.tokens.expect("[")?;
        let index = if self.tokens.peek().starts_with(char::is_alphabetic)
            || self.names.contains_key(self.tokens.peek())
        {
            self.address_register()?;
            self.check_addressable(&array)?;
            let sign = Some(self.tokens.peek()).filter(|&sign| sign == "+" || sign == "-").map(|_| self.tokens.take());
            let offset = sign.map_or(Ok(0), |_| self.tokens.integer_below(super::MAX_BINDINGS))?;
            format!("{} + clamp(address {} {offset}, 0, {})", array.start, sign.unwrap_or("+"), array.len() - 1)
        } else {
            (array.start + self.tokens.integer_below(array.len())?).to_string()
        };
        self.tokens.expect("]").map(|()| format!("parameters[{index}]"))
    }

    fn source_register(&mut self) -> Parsed<String> {
        let (start, first) = (self.tokens, self.tokens.peek());
        if self.tokens.accept(self.attribute_keyword()) {
            return self.attribute();
        }
        if matches!(first, "state" | "program" | "{")
            || first.starts_with(|first: char| first.is_numeric() || first == '.')
        {
            return self.parameter();
        }
        match self.declared()? {
            Register::Input(expression) => Ok(expression),
            Register::Array(array) => self.element(array),
            Register::Temporary(number) => {
                self.indirections.operands.push(number);
                Ok(format!("t{number}"))
            }
            Register::Result(_) | Register::Address => start.fault(format_args!("`{first}` cannot be read")),
        }
    }

    /// The register and the four selectors of `SWZ`.
    fn extended_swizzle(&mut self) -> Parsed<String> {
        let (register, mut letters, mut parts) = (self.source_register()?, String::new(), Vec::new());
        for _ in 0..4 {
            self.tokens.expect(",")?;
            let (sign, selector) = (if self.tokens.is_negated() { "-" } else { "" }, self.tokens.peek());
            let is_constant = matches!(selector, "0" | "1");
            letters += if is_constant { "" } else { selector };
            let is_valid = selector.len() == 1 && self.components(&letters).is_some();
            self.tokens.read("0, 1 or a component", |_| is_valid.then_some(()))?;
            parts.push(if is_constant {
                format!("{sign}{selector}.0")
            } else {
                format!("{sign}{register}.{selector}")
            });
        }
        Ok(format!("vec4({})", parts.join(", ")))
    }

    /// The declaration of one operand as the variable `name`.
    fn operand(&mut self, kind: char, name: char) -> Parsed<String> {
        if kind == 'x' {
            return Ok(format!("vec4 {name} = {};", self.extended_swizzle()?));
        }
        let (sign, register) = (if self.tokens.is_negated() { "-" } else { "" }, self.source_register()?);
        let swizzle = match (kind, self.tokens.peek()) {
            ('s', _) => self.suffix("one component", |places| places.len() == 1)?,
            (_, ".") => self.suffix("one or four components", |places| matches!(places.len(), 1 | 4))?,
            _ => "xyzw".into(),
        };
        let ty = if kind == 's' { "float" } else { "vec4" };
        Ok(format!("{ty} {name} = {ty}({sign}{register}.{swizzle});"))
    }

    /// The unit and target of a texture instruction. Gives the lookup at `coordinates`.
    fn lookup(&mut self, coordinates: &str, has_bias: bool) -> Parsed<String> {
        self.tokens.expect("texture")?;
        let unit = self.tokens.optional_index(limits::MAX_TEXTURE_IMAGE_UNITS)?;
        self.tokens.expect(",")?;
        let targets = &TEXTURE_TARGETS[..if self.options.contains("ARB_fragment_program_shadow") { 8 } else { 5 }];
        let &[name, sampler, function, components] =
            self.tokens.read("a texture target", |word| targets.iter().find(|target| target[0] == word))?;
        if let Some(other) = self.texture_targets.insert(unit, name).filter(|&other| other != name) {
            return self.tokens.fault(format_args!("texture unit {unit} is used as both {other} and {name}"));
        }
        self.globals.insert(format!("uniform sampler{sampler} unit{unit};\n"));
        let bias = if has_bias && !name.ends_with("RECT") { ", a.w" } else { "" };
        Ok(format!("{function}(unit{unit}, ({coordinates}).{components}{bias})"))
    }

    /// The variable that an instruction writes, its number if it is a temporary, and the components.
    fn destination(&mut self) -> Parsed<(String, Option<usize>, String)> {
        let start = self.tokens;
        let register = if self.tokens.accept("result") { Register::Result(self.result()?) } else { self.declared()? };
        let (variable, temporary) = match register {
            Register::Temporary(number) => (format!("t{number}"), Some(number)),
            Register::Result(variable) => (variable, None),
            _ => return start.fault(format_args!("`{}` cannot be written", start.peek())),
        };
        let in_order = |places: &[usize]| places.is_sorted_by(|earlier, later| earlier < later);
        let mask = if self.tokens.peek() == "." { self.suffix("a write mask", in_order)? } else { "xyzw".into() };
        self.written.insert(variable.clone());
        Ok((variable, temporary, mask))
    }

    /// One instruction, without its semicolon.
    pub fn instruction(&mut self) -> Parsed {
        let (&(name, _, operands, formula), saturates) =
            self.tokens.read("an instruction", |word| find(word, self.target))?;
        let destination = match name {
            "KIL" => None,
            "ARL" => self.address_register().map(|()| None)?,
            _ => Some(self.destination()?),
        };
        let (mut statements, mut value) = (String::new(), format!("vec4({formula})"));
        for (kind, variable) in operands.chars().zip('a'..) {
            if name != "KIL" {
                self.tokens.expect(",")?;
            }
            match kind {
                't' => value = self.lookup(formula, name == "TXB")?,
                _ => statements += &self.operand(kind, variable)?,
            }
        }
        let is_texture = name == "KIL" || operands.ends_with('t');
        self.counts.instructions += 1;
        self.counts.texture_instructions += usize::from(is_texture);
        self.indirections.count_instruction(is_texture, destination.as_ref().and_then(|destination| destination.1));
        statements += &match destination {
            Some((variable, _, mask)) if saturates => format!("{variable}.{mask} = clamp({value}, 0.0, 1.0).{mask};"),
            Some((variable, _, mask)) => format!("{variable}.{mask} = {value}.{mask};"),
            None if name == "KIL" => format!("if (any({formula})) discard;"),
            None => format!("address = int({formula});"),
        };
        self.body += &format!("{{ {statements} }}\n");
        Ok(())
    }
}
