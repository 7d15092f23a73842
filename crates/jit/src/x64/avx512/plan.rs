//! Decides which values live in opmask registers, and which operations become one instruction.

use smalti_ir::lane::{Function, Inst};
use smalti_ir::{Op, Value};

use super::opcodes;

/// How an instruction is emitted.
#[derive(Clone, Copy)]
pub enum Form {
    Plain,
    /// Not at all: its only user does its work.
    Absorbed,
    Compare(Comparison),
    Logic(Logic),
    Masked(Masked),
}

#[derive(Clone, Copy)]
pub struct Comparison {
    pub op: Op,
    pub operands: [Value; 2],
    pub is_negated: bool,
    /// The result is false outside this mask.
    pub within: Option<Value>,
}

/// Any function of the bits of three vectors.
#[derive(Clone, Copy)]
pub struct Logic {
    /// Its results for [`Logic::INPUTS`].
    pub table: u8,
    pub operands: [Value; 3],
}

/// An operation on the lanes of a mask. The others are those of `otherwise`, or zero.
#[derive(Clone, Copy)]
pub struct Masked {
    pub op: Op,
    pub operands: [Value; 3],
    pub mask: Value,
    pub otherwise: Option<Value>,
}

impl Form {
    pub fn for_each_operand(self, inst: Inst, visit: impl FnMut(Value)) {
        match self {
            Self::Plain => inst.for_each_operand(visit),
            Self::Absorbed => {}
            Self::Compare(Comparison { operands, within, .. }) => operands.into_iter().chain(within).for_each(visit),
            Self::Logic(Logic { operands, .. }) => operands.into_iter().for_each(visit),
            Self::Masked(Masked { operands, mask, otherwise, .. }) => {
                operands.into_iter().chain([mask]).chain(otherwise).for_each(visit);
            }
        }
    }
}

impl Logic {
    /// Three bytes whose bits run through every combination.
    const INPUTS: [u8; 3] = [0xf0, 0xcc, 0xaa];

    /// The function that gives `value` itself.
    fn identity(value: Value) -> Self {
        Self { table: Self::INPUTS[0], operands: [value; 3] }
    }

    /// The table of the same function of `operands`, which must include its own.
    pub fn table_for(self, operands: [Value; 3]) -> u8 {
        let input = |own| Self::INPUTS[operands.iter().position(|&other| other == own).expect("it is included")];
        let inputs = self.operands.map(input);
        let row = |bit: u8| inputs.iter().fold(0, |row, input| row << 1 | input >> bit & 1);
        (0..8).fold(0, |table, bit| table | (self.table >> row(bit) & 1) << bit)
    }

    /// `op` on two functions, unless they have more than three operands between them.
    fn combine(op: Op, [left, right]: [Self; 2]) -> Option<Self> {
        let (mut operands, mut count) = ([left.operands[0]; 3], 1);
        for operand in left.operands.into_iter().chain(right.operands) {
            if !operands.contains(&operand) {
                *operands.get_mut(count)? = operand;
                count += 1;
            }
        }
        let [left, right] = [left, right].map(|side| u32::from(side.table_for(operands)));
        Some(Self { table: op.evaluate(left, right, 0) as u8, operands })
    }
}

/// A chain of variables can take a pass for each. After this many, none is taken for a mask, which is only slower.
const MAX_PASSES: usize = 16;

pub struct Plan {
    masks: Vec<bool>,
    mask_variables: Vec<bool>,
    forms: Vec<Form>,
    /// For each instruction, the number of the stretch of code without branches or calls that it is in.
    stretches: Vec<u32>,
}

impl Plan {
    pub fn new(function: &Function) -> Self {
        let count = function.insts.len();
        let mut plan = Self {
            masks: vec![false; count],
            mask_variables: vec![true; function.variables.len()],
            forms: vec![Form::Plain; count],
            stretches: Vec::with_capacity(count),
        };
        plan.find_masks(&function.insts);
        let (mut uses, mut stretch) = (vec![0; count], 0);
        for &inst in &function.insts {
            use Inst::{Call, Else, End, If, Loop, Suspend};
            stretch += u32::from(matches!(inst, If(_) | Else | Loop | End | Call(_) | Suspend));
            plan.stretches.push(stretch);
            match inst {
                Inst::Op(op, operands) => operands[..op.arity()].iter().for_each(|operand| uses[operand.index()] += 1),
                _ => inst.for_each_operand(|operand| uses[operand.index()] += 1),
            }
        }
        for (position, &inst) in function.insts.iter().enumerate() {
            if let Inst::Op(op, operands) = inst {
                let mut fuser = Fuser { plan: &mut plan, insts: &function.insts, uses: &uses, position };
                plan.forms[position] = fuser.form(op, operands).unwrap_or(Form::Plain);
            }
        }
        plan
    }

    /// Starts with every variable a mask, and gives up on each that is assigned anything else.
    fn find_masks(&mut self, insts: &[Inst]) {
        let (mut changed, mut passes) = (true, 0);
        while std::mem::take(&mut changed) {
            passes += 1;
            if passes == MAX_PASSES {
                self.mask_variables.fill(false);
            }
            for (position, &inst) in insts.iter().enumerate() {
                let is_truth = |value: Value| {
                    self.masks[value.index()] || matches!(insts[value.index()], Inst::Constant(0 | u32::MAX))
                };
                self.masks[position] = match inst {
                    Inst::Op(op, _) if is_comparison(op) => true,
                    Inst::Op(op, [a, b, _]) if is_logic(op) => is_truth(a) && is_truth(b),
                    Inst::Op(Op::Select, [_, yes, no]) => is_truth(yes) && is_truth(no),
                    Inst::Get(variable) => self.mask_variables[variable as usize],
                    Inst::Set(variable, value) if !is_truth(value) => {
                        changed |= std::mem::take(&mut self.mask_variables[variable as usize]);
                        false
                    }
                    _ => false,
                };
            }
        }
    }

    pub fn is_mask(&self, value: Value) -> bool {
        self.masks[value.index()]
    }

    pub fn is_mask_variable(&self, variable: u32) -> bool {
        self.mask_variables[variable as usize]
    }

    pub fn form(&self, position: usize) -> Form {
        self.forms[position]
    }

    pub fn stretch(&self, position: usize) -> u32 {
        self.stretches[position]
    }
}

fn is_comparison(op: Op) -> bool {
    matches!(op, Op::FEq | Op::FNe | Op::FLt | Op::FLe | Op::IEq | Op::SLt)
}

fn is_logic(op: Op) -> bool {
    matches!(op, Op::And | Op::Or | Op::Xor | Op::AndNot)
}

/// Finds the form of the operation at `position`, and marks the operands that it absorbs.
struct Fuser<'p> {
    plan: &'p mut Plan,
    insts: &'p [Inst],
    uses: &'p [u32],
    position: usize,
}

impl Fuser<'_> {
    fn form(&mut self, op: Op, [a, b, c]: [Value; 3]) -> Option<Form> {
        let [is_mask_a, is_mask_b] = [a, b].map(|operand| self.plan.is_mask(operand));
        let is_all = |value: Value| self.insts[value.index()] == Inst::Constant(u32::MAX);
        match op {
            Op::IEq if is_mask_a && is_mask_b => None,
            _ if is_comparison(op) => {
                Some(Form::Compare(Comparison { op, operands: [a, b], is_negated: false, within: None }))
            }
            Op::Xor if is_mask_a && is_all(b) => self.comparison(a, true, None),
            Op::AndNot if is_mask_a && is_mask_b => self.comparison(b, true, Some(a)),
            Op::And if is_mask_a && is_mask_b => self.comparison(a.max(b), false, Some(a.min(b))),
            _ if self.plan.masks[self.position] => None,
            Op::Select => self.masked(b, a, Some(c)),
            Op::And if is_mask_a => self.masked(b, a, None),
            Op::And if is_mask_b => self.masked(a, b, None),
            _ if is_logic(op) && !is_mask_a && !is_mask_b => self.logic(op, [a, b]),
            _ => None,
        }
    }

    /// The form of an operand whose work may move here: nothing else uses it, and it would not move into a loop.
    fn absorbable(&self, value: Value) -> Option<Form> {
        let is_near = self.plan.stretch(value.index()) == self.plan.stretch(self.position);
        (is_near && self.uses[value.index()] == 1).then(|| self.plan.form(value.index()))
    }

    fn absorb(&mut self, value: Value, form: Form) -> Option<Form> {
        self.plan.forms[value.index()] = Form::Absorbed;
        Some(form)
    }

    fn comparison(&mut self, value: Value, negates: bool, within: Option<Value>) -> Option<Form> {
        let Form::Compare(inner @ Comparison { within: None, .. }) = self.absorbable(value)? else { return None };
        self.absorb(value, Form::Compare(Comparison { is_negated: inner.is_negated != negates, within, ..inner }))
    }

    fn masked(&mut self, value: Value, mask: Value, otherwise: Option<Value>) -> Option<Form> {
        let (Form::Plain, Inst::Op(op, operands)) = (self.absorbable(value)?, self.insts[value.index()]) else {
            return None;
        };
        let is_maskable = match op {
            // These take long, and should not have to wait for the mask.
            Op::FDiv | Op::Sqrt => false,
            Op::Fma => otherwise == Some(operands[2]),
            _ => opcodes::of_op(op).is_some_and(|opcode| opcode.broadcasts),
        };
        let has_mask = operands.iter().any(|&operand| self.plan.is_mask(operand));
        (is_maskable && !has_mask)
            .then(|| self.absorb(value, Form::Masked(Masked { op, operands, mask, otherwise })))?
    }

    /// What an operand computes, if that is logic on vectors that may be absorbed.
    fn inner_logic(&self, value: Value) -> Option<Logic> {
        match (self.absorbable(value)?, self.insts[value.index()]) {
            (Form::Logic(logic), _) => Some(logic),
            (Form::Plain, Inst::Op(op, [a, b, _]))
                if is_logic(op) && !self.plan.is_mask(a) && !self.plan.is_mask(b) =>
            {
                Logic::combine(op, [a, b].map(Logic::identity))
            }
            _ => None,
        }
    }

    fn logic(&mut self, op: Op, operands: [Value; 2]) -> Option<Form> {
        let [left, right] = operands.map(|operand| self.inner_logic(operand));
        let choices = [[left, right], [left, None], [None, right]].into_iter();
        let (inner, logic) = choices.filter(|inner| inner.iter().any(Option::is_some)).find_map(|inner| {
            let sides = [0, 1].map(|side| inner[side].unwrap_or(Logic::identity(operands[side])));
            Some((inner, Logic::combine(op, sides)?))
        })?;
        for (operand, _) in operands.into_iter().zip(inner).filter(|(_, inner)| inner.is_some()) {
            self.plan.forms[operand.index()] = Form::Absorbed;
        }
        Some(Form::Logic(logic))
    }
}
