//! The state of a translation, and the pass over what precedes a module's functions: decorations and constants.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use smalti_glsl::{Base, Numeric, Stage};
use spirv::{BuiltIn, Decoration, Op};

use crate::flow::Function;
use crate::module::Instruction;
use crate::places::Place;
use crate::reflection::Block;
use crate::types::{Shape, Type};
use crate::{Module, Result, Specialization, Translation};

/// The most text that a translation may handle. Without a limit, a small module could ask for any amount.
const BUDGET: usize = 64 << 20;

/// A GLSL expression that may be repeated: a name, a literal, or the path to an opaque uniform.
#[derive(Clone)]
pub struct Value {
    pub text: String,
    pub ty: Rc<Type>,
}

pub struct Translator<'m> {
    pub module: &'m Module,
    pub stage: Stage,
    specialization: &'m Specialization,
    pub entry_point: Instruction<'m>,
    /// By id, and for those of a structure's members by member.
    decorations: HashMap<(u32, Option<u32>), Vec<&'m [u32]>>,
    pub types: HashMap<u32, Rc<Type>>,
    pub structures: HashSet<String>,
    pub values: HashMap<u32, Value>,
    /// The bits of integer and boolean constants.
    integers: HashMap<u32, u32>,
    pub places: HashMap<u32, Place>,
    /// The `OpVariable`s outside functions. They are declared when they are first used.
    pub variables: HashMap<u32, Instruction<'m>>,
    pub functions: HashMap<u32, Rc<Function<'m>>>,
    /// The functions that are called, in the order that they were met.
    pub called: Vec<u32>,
    /// The constant that overrides the size of work groups.
    pub work_group_size: Option<&'m [u32]>,
    pub blocks: Vec<Block>,
    /// The members of `gl_PerVertex`, if the module has them as variables of their own.
    pub per_vertex_outputs: String,
    /// The GLSL outside functions, and that of the functions.
    pub declarations: String,
    pub code: String,
    /// The values of the present function that are declared at its start, and those declarations.
    pub hoisted: HashSet<u32>,
    pub locals: String,
    spent: Cell<usize>,
}

/// A literal of a scalar type, from its words.
fn literal(base: Base, words: &[u32]) -> Result<String> {
    Ok(match (base, words) {
        (Base::Bool, &[word]) => (word != 0).to_string(),
        (Base::Int, &[word]) => format!("int({word}u)"),
        (Base::Uint, &[word]) => format!("{word}u"),
        (Base::Float, &[word]) => format!("uintBitsToFloat({word}u)"),
        (Base::Double, &[low, high]) => format!("packDouble2x32(uvec2({low}u, {high}u))"),
        _ => fail!("a constant does not have the size of its type"),
    })
}

/// The result of an operation on integer constants, which may be needed as the length of an array.
fn evaluate(op: Op, operands: &[u32]) -> Option<u32> {
    Some(match (op, operands) {
        (Op::IAdd, &[a, b]) => a.wrapping_add(b),
        (Op::ISub, &[a, b]) => a.wrapping_sub(b),
        (Op::IMul, &[a, b]) => a.wrapping_mul(b),
        (Op::UDiv, &[a, b]) => a.checked_div(b)?,
        (Op::SDiv, &[a, b]) => (a as i32).checked_div(b as i32)? as u32,
        (Op::UMod, &[a, b]) => a.checked_rem(b)?,
        (Op::SRem | Op::SMod, &[a @ ..0x8000_0000, b @ ..0x8000_0000]) => a.checked_rem(b)?,
        (Op::SNegate, &[a]) => a.wrapping_neg(),
        (Op::Not, &[a]) => !a,
        (Op::ShiftLeftLogical, &[a, b]) => a.checked_shl(b)?,
        (Op::ShiftRightLogical, &[a, b]) => a.checked_shr(b)?,
        (Op::ShiftRightArithmetic, &[a, b]) => (a as i32).checked_shr(b)? as u32,
        (Op::BitwiseAnd | Op::LogicalAnd, &[a, b]) => a & b,
        (Op::BitwiseOr | Op::LogicalOr, &[a, b]) => a | b,
        (Op::BitwiseXor, &[a, b]) => a ^ b,
        (Op::LogicalNot, &[a]) => (a == 0).into(),
        (Op::IEqual | Op::LogicalEqual, &[a, b]) => (a == b).into(),
        (Op::INotEqual | Op::LogicalNotEqual, &[a, b]) => (a != b).into(),
        (Op::ULessThan, &[a, b]) | (Op::UGreaterThan, &[b, a]) => (a < b).into(),
        (Op::ULessThanEqual, &[a, b]) | (Op::UGreaterThanEqual, &[b, a]) => (a <= b).into(),
        (Op::SLessThan, &[a, b]) | (Op::SGreaterThan, &[b, a]) => ((a as i32) < b as i32).into(),
        (Op::SLessThanEqual, &[a, b]) | (Op::SGreaterThanEqual, &[b, a]) => (a as i32 <= b as i32).into(),
        (Op::Select, &[condition, a, b]) => {
            if condition != 0 {
                a
            } else {
                b
            }
        }
        _ => return None,
    })
}

impl<'m> Translator<'m> {
    pub fn new(module: &'m Module, stage: Stage, specialization: &'m Specialization) -> Result<Self> {
        let (decorations, types, structures, values, integers, places, variables, functions) = Default::default();
        let (called, work_group_size, blocks, per_vertex_outputs, declarations, code, hoisted, locals, spent) =
            Default::default();
        Ok(Self {
            module,
            stage,
            specialization,
            entry_point: module.entry_point(stage, &specialization.entry_point)?,
            decorations,
            types,
            structures,
            values,
            integers,
            places,
            variables,
            functions,
            called,
            work_group_size,
            blocks,
            per_vertex_outputs,
            declarations,
            code,
            hoisted,
            locals,
            spent,
        })
    }

    /// Counts work against the budget.
    pub fn spend(&self, bytes: usize) -> Result {
        self.spent.set(self.spent.get() + bytes + 1);
        if self.spent.get() > BUDGET { fail!("the module is too large") } else { Ok(()) }
    }

    /// The operand of a decoration, or zero for one that has none.
    pub fn decoration(&self, id: u32, member: Option<u32>, wanted: Decoration) -> Option<u32> {
        let words =
            self.decorations.get(&(id, member))?.iter().find(|words| words.first() == Some(&(wanted as u32)))?;
        Some(words.get(1).copied().unwrap_or(0))
    }

    pub fn value(&self, id: u32) -> Result<Value> {
        let value = self.values.get(&id).ok_or_else(|| format!("%{id} is not a value"))?;
        self.spend(value.text.len()).map(|()| value.clone())
    }

    /// The GLSL of some values, between commas.
    pub fn list(&self, ids: &[u32]) -> Result<String> {
        Ok(ids.iter().map(|&id| Ok(self.value(id)?.text)).collect::<Result<Vec<_>>>()?.join(", "))
    }

    pub fn integer(&self, id: u32) -> Result<u32> {
        self.integers.get(&id).copied().ok_or_else(|| format!("%{id} is not an integer constant"))
    }

    /// The value of a type in which everything is zero.
    pub fn zero(&self, ty: &Type) -> Result<String> {
        self.spend(16)?;
        if let Shape::Numeric(_) = ty.shape {
            return Ok(format!("{}(0)", ty.name()));
        }
        let parts = (0..ty.part_count()).map(|index| self.zero(&*ty.part(Some(index))?));
        Ok(format!("{}({})", ty.name(), parts.collect::<Result<Vec<_>>>()?.join(", ")))
    }

    fn decorate(&mut self, it: Instruction<'m>) -> Result {
        let (first, targets): (_, Vec<_>) = match it.op {
            Op::Decorate => (1, vec![(it.word(0)?, None)]),
            Op::MemberDecorate => (2, vec![(it.word(0)?, Some(it.word(1)?))]),
            Op::GroupDecorate => (0, it.from(1).iter().map(|&id| (id, None)).collect()),
            _ => (0, it.from(1).as_chunks().0.iter().map(|&[id, member]| (id, Some(member))).collect()),
        };
        let added = if first == 0 {
            self.decorations.get(&(it.word(0)?, None)).cloned().unwrap_or_default()
        } else {
            vec![it.from(first)]
        };
        self.spend(16 * added.len() * targets.len())?;
        targets.into_iter().for_each(|target| self.decorations.entry(target).or_default().extend(&added));
        Ok(())
    }

    /// The words of a scalar constant, after specialization.
    fn scalar_words(&self, it: Instruction, base: Base) -> Result<Vec<u32>> {
        let number = self.decoration(it.word(1)?, None, Decoration::SpecId);
        Ok(match (self.specialization.constants.iter().rfind(|given| Some(given.0) == number), it.op) {
            (Some(&(_, bits)), _) if base == Base::Bool => vec![(bits != 0).into()],
            (Some(&(_, bits)), _) => [bits, 0][..1 + usize::from(base == Base::Double)].to_vec(),
            (None, Op::ConstantTrue | Op::SpecConstantTrue) => vec![1],
            (None, Op::ConstantFalse | Op::SpecConstantFalse) => vec![0],
            (None, _) => it.from(2).to_vec(),
        })
    }

    fn constant(&mut self, it: Instruction<'m>) -> Result {
        let (ty, id) = (self.type_of(it.word(0)?)?, it.word(1)?);
        let (text, integer) = match it.op {
            Op::ConstantNull | Op::Undef => (self.zero(&ty)?, Some(0)),
            Op::ConstantComposite | Op::SpecConstantComposite => {
                (format!("{}({})", ty.name(), self.list(it.from(2))?), None)
            }
            Op::SpecConstantOp => {
                let op = Op::from_u32(it.word(2)?).ok_or("a constant has an unknown operation")?;
                let words = [&it.words[..2], it.from(3)].concat();
                let integers: Option<Vec<_>> = it.from(3).iter().map(|&id| self.integer(id).ok()).collect();
                (
                    self.expression(Instruction { op, words: &words }, &ty)?,
                    integers.and_then(|given| evaluate(op, &given)),
                )
            }
            _ => {
                let Numeric { base, .. } = ty.numeric()?;
                let words = self.scalar_words(it, base)?;
                (literal(base, &words)?, words.first().copied())
            }
        };
        if self.decoration(id, None, Decoration::BuiltIn) == Some(BuiltIn::WorkgroupSize as u32) {
            self.work_group_size = Some(it.from(2));
        }
        self.integers.extend(integer.map(|integer| (id, integer)));
        self.declarations += &format!("const {} v{id} = {text};\n", ty.name());
        self.values.insert(id, Value { text: format!("v{id}"), ty });
        Ok(())
    }

    pub fn run(mut self) -> Result<Translation> {
        let mut instructions = self.module.instructions();
        while let Some(it) = instructions.next() {
            match it.op {
                Op::Decorate | Op::MemberDecorate | Op::GroupDecorate | Op::GroupMemberDecorate => self.decorate(it)?,
                Op::Variable => _ = self.variables.insert(it.word(1)?, it),
                Op::Function => _ = self.functions.insert(it.word(1)?, Rc::new(Function::read(it, &mut instructions)?)),
                Op::ExtInstImport if !matches!(&*it.string(1).0, "GLSL.std.450") => {
                    fail!("the instruction set {} is not supported", it.string(1).0)
                }
                op if op == Op::Undef || format!("{op:?}").contains("Constant") => self.constant(it)?,
                _ => _ = self.declare_type(it)?,
            }
        }
        let modes = self.execution_modes()?;
        let start = self.declare_interface()?;
        let (main, mut prototypes, mut done) = (self.entry_point.word(1)?, String::new(), 0);
        self.called.push(main);
        while let Some(&id) = self.called.get(done) {
            prototypes += &self.function(id)?;
            done += 1;
        }
        let Self { declarations, code, blocks, .. } = self;
        Ok(Translation {
            glsl: format!("#version 460\n{modes}{declarations}{prototypes}{code}void main() {{ {start}f{main}(); }}\n"),
            blocks,
        })
    }
}
