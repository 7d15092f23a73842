//! Writes a random fragment shader that is valid and ends: its functions and statements.
//!
//! Whatever it computes is stirred into the outputs by `note`, so that little of it is dead.

mod expressions;
mod formulas;
mod types;

use smalti_glsl::Base;

use self::types::Ty;
use crate::OWN_WORDS;
use crate::random::Random;

/// The interface that `crate::Case` fills in, and the functions that every shader has. `gl_SampleID` is the lane.
///
/// No back end promises which NaN an operation gives, so `tame` stands between any NaN and a look at its bits.
const PRELUDE: &str = "
layout(location = 0) flat in vec4 floats[4];
layout(location = 4) flat in ivec4 integers[4];
layout(location = 0) out uvec4 results[8];
uniform float shared_floats[8];
uniform int shared_integers[8];
uniform bool always;
layout(std430) buffer Storage { uint storage[]; };
uint sum;
#define tame(T, x) mix(x, T(uintBitsToFloat(0xffc00000u)), isnan(x))
void note(uint x) { sum = sum * 31u + x; }
void note(int x) { note(uint(x)); }
void note(bool x) { note(uint(x)); }
void note(float x) { note(floatBitsToUint(tame(float, x))); }
void note(double x) { uvec2 words = unpackDouble2x32(tame(double, x)); note(words.x ^ words.y * 7u); }
";

/// Keeps each input and uniform active, and so in its place.
const USE_INTERFACE: &str = "floats; integers; shared_floats; shared_integers; always;";

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    is_writable: bool,
}

#[derive(Clone)]
struct Function {
    name: String,
    result: Ty,
    /// Each with its qualifier.
    parameters: Vec<(&'static str, Ty)>,
    /// Its statements, with those of the functions that it calls.
    size: usize,
}

/// What is around the statement being written.
#[derive(Clone, Default)]
struct Enclosing {
    depth: usize,
    loops: usize,
    in_switch: bool,
    /// Absent in `main`.
    result: Option<Ty>,
}

struct Generator<'r> {
    random: &'r mut Random,
    /// The members of each structure.
    structures: Vec<Vec<Ty>>,
    variables: Vec<Variable>,
    functions: Vec<Function>,
    enclosing: Enclosing,
    names: usize,
    /// The statements that the present function may still have, once its calls are inlined.
    budget: usize,
}

/// A shader without its `#version` line.
pub fn shader(random: &mut Random) -> String {
    let (structures, variables, functions, enclosing, names, budget) = Default::default();
    let mut generator = Generator { random, structures, variables, functions, enclosing, names, budget };
    let mut text = format!("{PRELUDE}{}", formulas::helpers());
    text += &generator.several(0..3, Generator::structure);
    text += &generator.several(0..3, Generator::constant);
    text += &generator.several(0..3, |generator| generator.declaration(false));
    text += &generator.several(0..4, Generator::function);
    text + &generator.main()
}

impl Generator<'_> {
    fn several(&mut self, counts: std::ops::Range<usize>, mut write: impl FnMut(&mut Self) -> String) -> String {
        (0..counts.start + self.random.below(counts.len())).map(|_| write(self)).collect()
    }

    fn new_name(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }

    fn declare(&mut self, ty: &Ty, is_writable: bool) -> String {
        let name = self.new_name();
        self.variables.push(Variable { name: name.clone(), ty: ty.clone(), is_writable });
        name
    }

    fn structure(&mut self) -> String {
        let members: Vec<Ty> = (0..1 + self.random.below(3)).map(|_| self.any_type(16)).collect();
        let body: String = members.iter().enumerate().map(|(index, ty)| format!("{ty} m{index}; ")).collect();
        self.structures.push(members);
        format!("struct {} {{ {body}}};\n", Ty::Struct(self.structures.len() - 1))
    }

    fn constant(&mut self) -> String {
        let ty = self.any_type(24);
        let value = self.assemble(&ty, &mut Self::literal);
        format!("const {ty} {} = {value};\n", self.declare(&ty, false))
    }

    fn declaration(&mut self, may_initialize: bool) -> String {
        let ty = self.any_type(40);
        let value = (may_initialize && self.random.chance(85)).then(|| format!(" = {}", self.any_expression(&ty)));
        format!("{ty} {}{};\n", self.declare(&ty, true), value.unwrap_or_default())
    }

    fn function(&mut self) -> String {
        let (name, result, globals) = (self.new_name(), self.any_type(8), self.variables.len());
        let parameter = |_| (self.random.pick(&["in", "in", "out", "inout"]), self.any_type(20));
        let parameters: Vec<_> = [0; 3].map(parameter)[self.random.below(3)..].into();
        let list: Vec<_> =
            parameters.iter().map(|(way, ty)| format!("{way} {ty} {}", self.declare(ty, true))).collect();
        (self.enclosing.result, self.budget) = (Some(result.clone()), 10);
        let (body, value) = (self.statements(), self.any_expression(&result));
        self.variables.truncate(globals);
        self.functions.push(Function {
            name: name.clone(),
            result: result.clone(),
            parameters,
            size: 11 - self.budget,
        });
        format!("{result} {name}({}) {{\n{body}return {value};\n}}\n", list.join(", "))
    }

    fn main(&mut self) -> String {
        (self.enclosing.result, self.budget) = (None, 40);
        // Many variables that stay alive to the end do not fit in registers.
        let counts = if self.random.chance(25) { 8..16 } else { 2..5 };
        let mut body = self.several(counts, |generator| generator.declaration(true));
        body += &self.several(1..4, Self::statements);
        for (number, Variable { name, ty, .. }) in self.variables.clone().into_iter().enumerate() {
            body += &format!("{} results[{}][{}] += sum;\n", self.note(&name, &ty), number / 4 % 8, number % 4);
        }
        format!("void main() {{\n{USE_INTERFACE}\n{body}}}\n")
    }

    /// The statements that stir each scalar of a variable into the sum.
    fn note(&self, name: &str, ty: &Ty) -> String {
        let parts = self.parts(ty);
        if parts.is_empty() {
            return format!("note({name}); ");
        }
        parts.iter().map(|(selector, ty)| self.note(&format!("{name}{selector}"), ty)).collect()
    }

    fn statements(&mut self) -> String {
        self.several(1..6, Self::statement)
    }

    /// Statements in braces, inside what `enter` makes of the present surroundings.
    fn block(&mut self, enter: impl FnOnce(&mut Enclosing)) -> String {
        let (outer, variables) = (self.enclosing.clone(), self.variables.len());
        self.enclosing.depth += 1;
        enter(&mut self.enclosing);
        let mut body = self.statements();
        if let Some(Variable { name, ty, .. }) = self.variables[variables..].last() {
            body += &self.note(name, ty);
        }
        if self.random.chance(10) {
            body += &self.jump();
        }
        self.variables.truncate(variables);
        self.enclosing = outer;
        format!("{{\n{body}}}\n")
    }

    fn statement(&mut self) -> String {
        let Some(budget) = self.budget.checked_sub(1) else { return String::new() };
        self.budget = budget;
        match self.random.below(if self.enclosing.depth < 4 { 20 } else { 13 }) {
            0..3 => self.declaration(true),
            3..8 => self.assignment().map_or_else(String::new, |assignment| assignment + ";\n"),
            8 => {
                let ty = Ty::scalar(self.any_base());
                format!("note({});\n", self.any_expression(&ty))
            }
            9 => {
                let (place, value) = (self.any_expression(&Ty::INT), self.any_expression(&Ty::scalar(Base::Uint)));
                format!("storage[gl_SampleID * {OWN_WORDS} + ({place} & {})] += sum + {value};\n", OWN_WORDS - 1)
            }
            10 => self.call(|_| true).map_or_else(String::new, |call| call + ";\n"),
            11 | 12 => format!("if ({}) {}", self.condition(), self.jump()),
            13 | 14 => format!("if ({}) {}", self.condition(), self.block(|_| {})),
            15 => format!("if ({}) {}else {}", self.condition(), self.block(|_| {}), self.block(|_| {})),
            16 => self.switch(),
            _ => self.repetition(),
        }
    }

    /// True in some lanes, as a rule.
    fn condition(&mut self) -> String {
        match self.random.below(3) {
            0 => format!("((sum + uint(gl_SampleID)) & {}u) == 0u", self.random.pick(&[1, 3, 7, 31])),
            _ => self.any_expression(&Ty::BOOL),
        }
    }

    fn jump(&mut self) -> String {
        let Enclosing { loops, in_switch, result, .. } = self.enclosing.clone();
        match (self.random.below(12), result) {
            (0..4, _) if loops > 0 || in_switch => "break;\n".into(),
            (4..8, _) if loops > 0 => "continue;\n".into(),
            // These two end the whole shader, so that most lanes must pass them.
            (8, _) => "if (sum % 5u == 1u) discard;\n".into(),
            (9, None) => "if (sum % 5u == 2u) { results[7].w = sum; return; }\n".into(),
            (_, Some(result)) => format!("return {};\n", self.any_expression(&result)),
            _ => "sum++;\n".into(),
        }
    }

    fn switch(&mut self) -> String {
        let mut text = format!("switch ({} % 5) {{\n", self.any_expression(&Ty::INT));
        let default = self.random.below(6);
        for label in 0..1 + self.random.below(4) {
            text += &if label == default { "default:\n".into() } else { format!("case {label}:\n") };
            text += &self.block(|enclosing| enclosing.in_switch = true);
            text += self.random.pick(&["break;\n", "break;\n", ""]);
        }
        text + "}\n"
    }

    /// A loop of a few rounds. Nothing but the loop itself can write its counter.
    fn repetition(&mut self) -> String {
        let bound = match self.random.below(4) {
            0 | 1 => self.random.below(6).to_string(),
            2 => format!("(shared_integers[{}] & 3)", self.random.below(8)),
            _ => format!("({} & 3)", self.any_expression(&Ty::INT)),
        };
        let (counter, also) = (self.declare(&Ty::INT, false), self.random.chance(30));
        let also = if also { format!(" && ({})", self.condition()) } else { String::new() };
        let body = self.block(|enclosing| enclosing.loops += 1);
        self.variables.pop();
        match self.random.below(4) {
            0 => format!("{{ int {counter} = 0; while ({counter}++ < {bound}{also}) {body}}}\n"),
            1 => format!("{{ int {counter} = 0; do {body}while (++{counter} < {bound}{also}); }}\n"),
            _ => format!("for (int {counter} = 0; {counter} < {bound}{also}; {counter}++) {body}"),
        }
    }
}
