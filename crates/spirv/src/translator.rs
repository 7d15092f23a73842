//! The state of a translation, and the pass over what precedes a module's functions: decorations, types and constants.

use std::cell::Cell;
use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

use smalti_glsl::Stage;
use spirv::{Decoration, Op};

use crate::flow::Function;
use crate::limits::{ITEM_WORK, MAX_WORK};
use crate::module::Instruction;
use crate::places::Place;
use crate::reflection::Block;
use crate::types::Type;
use crate::{Module, Result, Specialization, Translation};

/// A GLSL expression that may be repeated: a name, a literal, or the path to an opaque uniform.
#[derive(Clone)]
pub struct Value {
    pub text: String,
    pub ty: Rc<Type>,
}

/// An id, and the number of a member if it is that of a structure.
type Decorated = (u32, Option<u32>);

pub struct Translator<'m> {
    pub module: &'m Module,
    pub stage: Stage,
    /// The bits of the constants that the program sets, by their numbers.
    pub specialized: HashMap<u32, u32>,
    pub entry_point: Instruction<'m>,
    /// Each kind once, with its operand.
    decorations: HashMap<Decorated, Vec<(Decoration, u32)>>,
    pub types: HashMap<u32, Rc<Type>>,
    pub structures: HashSet<String>,
    pub values: HashMap<u32, Value>,
    /// The bits of integer and boolean constants.
    pub integers: HashMap<u32, u32>,
    pub places: HashMap<u32, Place>,
    /// The `OpVariable`s outside functions. They are declared when they are first used.
    pub variables: HashMap<u32, Instruction<'m>>,
    pub functions: HashMap<u32, Rc<Function<'m>>>,
    /// The functions that are called, and those of them that are still to be written.
    called: HashSet<u32>,
    unwritten: VecDeque<u32>,
    /// The constant that overrides the size of work groups.
    pub work_group_size: Option<&'m [u32]>,
    pub blocks: Vec<Block>,
    /// The members of `gl_PerVertex`, if the module has them as variables of their own.
    pub per_vertex_outputs: String,
    /// The GLSL outside functions, and that of the functions.
    declarations: String,
    pub code: String,
    /// The values of the present function that are declared at its start, and those declarations.
    pub hoisted: HashSet<u32>,
    pub locals: String,
    spent: Cell<usize>,
}

impl<'m> Translator<'m> {
    pub fn new(module: &'m Module, stage: Stage, specialization: &Specialization) -> Result<Self> {
        let (decorations, types, structures, values, integers, places, variables, functions) = Default::default();
        let (called, work_group_size, blocks, per_vertex_outputs, declarations, code, hoisted, locals, spent) =
            Default::default();
        Ok(Self {
            module,
            stage,
            specialized: specialization.constants.iter().copied().collect(),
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
            unwritten: VecDeque::new(),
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
        if self.spent.get() > MAX_WORK {
            fail!("as GLSL, the module is larger than the limit of {MAX_WORK} bytes");
        }
        Ok(())
    }

    /// Appends to the GLSL outside functions.
    pub fn declare(&mut self, text: String) -> Result {
        self.spend(2 * text.len())?;
        self.declarations += &text;
        Ok(())
    }

    /// Notes that function `id` has to be written.
    pub fn call(&mut self, id: u32) {
        self.unwritten.extend(self.called.insert(id).then_some(id));
    }

    /// The operand of a decoration, or zero for one that has none.
    pub fn decoration(&self, id: u32, member: Option<u32>, wanted: Decoration) -> Option<u32> {
        self.decorations.get(&(id, member))?.iter().find(|(kind, _)| *kind == wanted).map(|&(_, operand)| operand)
    }

    pub fn value(&self, id: u32) -> Result<Value> {
        let value = self.values.get(&id).ok_or_else(|| format!("%{id} is not a value"))?;
        self.spend(16 + value.text.len()).map(|()| value.clone())
    }

    /// The GLSL of some values, between commas.
    pub fn list(&self, ids: &[u32]) -> Result<String> {
        Ok(ids.iter().map(|&id| Ok(self.value(id)?.text)).collect::<Result<Vec<_>>>()?.join(", "))
    }

    pub fn integer(&self, id: u32) -> Result<u32> {
        self.integers.get(&id).copied().ok_or_else(|| format!("%{id} is not an integer constant"))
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
            Vec::from_iter(Decoration::from_u32(it.word(first)?).map(|kind| (kind, it.word(first + 1).unwrap_or(0))))
        };
        self.spend(ITEM_WORK * (1 + added.len()) * targets.len())?;
        for target in targets {
            let list = self.decorations.entry(target).or_default();
            for &(kind, operand) in &added {
                if list.iter().all(|&(listed, _)| listed != kind) {
                    list.push((kind, operand));
                }
            }
        }
        Ok(())
    }

    pub fn run(mut self) -> Result<Translation> {
        self.module
            .instructions()
            .try_for_each(|it| self.spend(if it.is_remark() { 0 } else { ITEM_WORK + 8 * it.words.len() }))?;
        let mut instructions = self.module.instructions().filter(|it| !it.is_remark());
        while let Some(it) = instructions.next() {
            match it.op {
                Op::Decorate | Op::MemberDecorate | Op::GroupDecorate | Op::GroupMemberDecorate => self.decorate(it)?,
                Op::Variable => _ = self.variables.insert(it.word(1)?, it),
                Op::Function => _ = self.functions.insert(it.word(1)?, Rc::new(Function::read(it, &mut instructions)?)),
                Op::ExtInstImport if !matches!(&*it.string(1).0, "GLSL.std.450") => {
                    fail!("the instruction set {:.100} is not supported", it.string(1).0)
                }
                op if op == Op::Undef || format!("{op:?}").contains("Constant") => self.constant(it)?,
                _ => _ = self.declare_type(it)?,
            }
        }
        let modes = self.execution_modes()?;
        let start = self.declare_interface()?;
        let (main, mut prototypes) = (self.entry_point.word(1)?, String::new());
        self.call(main);
        while let Some(id) = self.unwritten.pop_front() {
            prototypes += &self.function(id)?;
        }
        let Self { declarations, code, blocks, .. } = self;
        Ok(Translation {
            glsl: format!("#version 460\n{modes}{declarations}{prototypes}{code}void main() {{ {start}f{main}(); }}\n"),
            blocks,
        })
    }
}
