//! Builds lane IR. It folds constants, shares equal values, and marks what can be hoisted out of every loop.

use std::cell::RefCell;
use std::marker::PhantomData;

use rustc_hash::FxHashMap;

use super::{Function, Inst, LANES, VECTOR_BYTES};
use crate::double::DoubleOp;
use crate::simplify::{Simplified, simplify};
use crate::typed::{Bool, Emit, F32, I32, Operand, Scalar};
use crate::{Op, Rewrites, Type, Value};

/// The shuffles that take the low and the high words out of two vectors of doubles.
const WORDS_OF_PAIRS: [[u8; 4]; 2] = [[0, 2, 0, 2], [1, 3, 1, 3]];

#[derive(Default)]
pub(super) struct Code {
    pub insts: Vec<Inst>,
    /// Whether each instruction depends on nothing but constants and the argument.
    pub invariant: Vec<bool>,
    pub variables: u32,
    pub data: Vec<u32>,
    pub local_bytes: u32,
    rewrites: Rewrites,
    available: FxHashMap<Inst, Value>,
    data_starts: FxHashMap<Vec<u32>, u32>,
}

/// Appends to a function through shared references, so that handles can hold it.
#[derive(Default)]
pub struct Builder(RefCell<Code>);

/// A mutable value, for what must leave a scope or go round a loop. Assignment writes every lane.
#[derive(Clone, Copy)]
pub struct Variable<'a, T> {
    builder: &'a Builder,
    index: u32,
    handle: PhantomData<T>,
}

impl<'a, T: Scalar<'a>> Variable<'a, T> {
    /// Its value here.
    pub fn get(self) -> T {
        T::new(self.builder, self.builder.effect(Inst::Get(self.index)))
    }

    /// Assigns it.
    pub fn set(self, value: T) {
        self.builder.effect(Inst::Set(self.index, value.value()));
    }
}

impl Emit for Builder {
    fn constant(&self, _: Type, bits: u32) -> Value {
        self.pure(Inst::Constant(bits))
    }

    fn apply(&self, op: Op, args: &[Value]) -> Value {
        let constant = |bits| self.pure(Inst::Constant(bits));
        let rewrites = self.0.borrow().rewrites;
        match simplify(op, args, Type::Bool, rewrites, |value| self.known(value)) {
            Some(Simplified::Constant(bits)) => return constant(bits),
            Some(Simplified::Same(value)) => return value,
            Some(Simplified::WithConstant(op, value, bits)) => return self.apply(op, &[value, constant(bits)]),
            None => {}
        }
        let [a, b, c] = [0, 1, 2].map(|index| *args.get(index).unwrap_or(&args[0]));
        match (op, self.known(b), self.known(c)) {
            (Op::FloatToBits | Op::BitsToFloat, ..) => a,
            (Op::FNeg, ..) => self.apply(Op::Xor, &[a, constant(1 << 31)]),
            (Op::FAbs, ..) => self.apply(Op::And, &[a, constant(!(1 << 31))]),
            (Op::Fma, _, Some(0)) if rewrites == Rewrites::All => self.apply(Op::FMul, &[a, b]),
            (Op::Fma, Some(bits), _) if bits == 1.0f32.to_bits() => self.apply(Op::FAdd, &[a, c]),
            (Op::FMax, Some(0), _) if self.is_saturated(a) => a,
            (Op::FMin, Some(bits), _) if bits == 1.0f32.to_bits() && self.is_saturated(a) => a,
            (Op::Select, _, Some(0)) => self.apply(Op::And, &[a, b]),
            (Op::Select, Some(0), _) => self.apply(Op::AndNot, &[c, a]),
            (Op::Select, ..) if let Some(a) = self.complement_of(a) => self.apply(op, &[a, c, b]),
            (Op::And, ..) if let Some(b) = self.complement_of(b) => self.apply(Op::AndNot, &[a, b]),
            (Op::AndNot, ..) if let Some(b) = self.complement_of(b) => self.apply(Op::And, &[a, b]),
            (Op::AndNot, ..) if self.known(a) == Some(u32::MAX) => self.apply(Op::Xor, &[b, a]),
            (Op::Xor, Some(u32::MAX), _) if let Some(a) = self.complement_of(a) => a,
            _ => self.pure(Inst::Op(op, [a, b, c])),
        }
    }

    fn known(&self, value: Value) -> Option<u32> {
        match self.0.borrow().insts[value.index()] {
            Inst::Constant(bits) => Some(bits),
            _ => None,
        }
    }
}

impl Builder {
    /// Drops dead code, hoists, and works out the classes. Debug builds verify the result.
    pub fn finish(self) -> Function {
        let function = self.0.into_inner().finish();
        debug_assert_eq!(function.verify(), Ok(()));
        function
    }

    /// Sets how far what follows is simplified, and returns the setting so far.
    pub(super) fn replace_rewrites(&self, rewrites: Rewrites) -> Rewrites {
        std::mem::replace(&mut self.0.borrow_mut().rewrites, rewrites)
    }

    /// Whether it is a float that was clamped to [0, 1].
    fn is_saturated(&self, value: Value) -> bool {
        let insts = &self.0.borrow().insts;
        let Inst::Op(Op::FMin, [inner, high, _]) = insts[value.index()] else { return false };
        let is_bounded_below =
            matches!(insts[inner.index()], Inst::Op(Op::FMax, [_, low, _]) if self.known(low) == Some(0));
        is_bounded_below && self.known(high) == Some(1.0f32.to_bits())
    }

    fn complement_of(&self, value: Value) -> Option<Value> {
        match self.0.borrow().insts[value.index()] {
            Inst::Op(Op::Xor, [a, b, _]) if self.known(b) == Some(u32::MAX) => Some(a),
            _ => None,
        }
    }

    /// Appends an instruction whose result depends on its operands alone, unless an equal one is in scope.
    pub(super) fn pure(&self, inst: Inst) -> Value {
        let code = &mut *self.0.borrow_mut();
        *code.available.entry(inst).or_insert_with(|| {
            let mut invariant = true;
            inst.for_each_operand(|operand| invariant &= code.invariant[operand.index()]);
            code.insts.push(inst);
            code.invariant.push(invariant);
            Value(code.insts.len() as u32 - 1)
        })
    }

    /// Appends an instruction that keeps its place.
    pub(super) fn effect(&self, inst: Inst) -> Value {
        let mut code = self.0.borrow_mut();
        code.insts.push(inst);
        code.invariant.push(false);
        Value(code.insts.len() as u32 - 1)
    }

    /// The number of instructions so far.
    pub(super) fn size(&self) -> usize {
        self.0.borrow().insts.len()
    }

    /// Takes back every instruction from `size` on.
    pub(super) fn truncate(&self, size: usize) {
        let code = &mut *self.0.borrow_mut();
        for inst in code.insts.drain(size..) {
            if code.available.get(&inst).is_some_and(|value| value.index() >= size) {
                code.available.remove(&inst);
            }
        }
        code.invariant.truncate(size);
    }

    /// The index of the first word of a copy of `words` in the function's data, aligned to a vector.
    pub(super) fn intern(&self, words: &[u32]) -> u32 {
        let code = &mut *self.0.borrow_mut();
        *code.data_starts.entry(words.to_vec()).or_insert_with(|| {
            let start = code.data.len();
            code.data.extend(words);
            code.data.resize(code.data.len().next_multiple_of(LANES), 0);
            start as u32
        })
    }

    /// The offset of `vectors` more vectors of local memory.
    pub(super) fn reserve(&self, vectors: u32) -> i32 {
        let mut code = self.0.borrow_mut();
        let start = code.local_bytes;
        code.local_bytes += vectors * VECTOR_BYTES as u32;
        start as i32
    }

    /// A float constant.
    pub fn float(&self, value: f32) -> F32<'_> {
        F32::new(self, value.into_value(self))
    }

    /// An integer constant.
    pub fn int(&self, value: i32) -> I32<'_> {
        I32::new(self, value.into_value(self))
    }

    /// A constant mask.
    pub fn boolean(&self, value: bool) -> Bool<'_> {
        Bool::new(self, value.into_value(self))
    }

    /// The same bits as another type. Only masks may become `Bool`.
    pub fn cast<'a, T: Scalar<'a>>(&'a self, value: impl Scalar<'a>) -> T {
        T::new(self, value.value())
    }

    /// A constant with the bits `bits(lane)` in each lane.
    pub fn per_lane<'a, T: Scalar<'a>>(&'a self, bits: impl FnMut(usize) -> u32) -> T {
        T::new(self, self.pure(Inst::LaneConstant(self.intern(&std::array::from_fn::<_, LANES, _>(bits)))))
    }

    /// [`Inst::Shuffle`].
    pub fn shuffle<'a, T: Scalar<'a>>(&'a self, first: T, second: T, lanes: [u8; 4]) -> T {
        if first.value() == second.value() && self.known(first.value()).is_some() {
            return first;
        }
        T::new(self, self.pure(Inst::Shuffle(first.value(), second.value(), lanes)))
    }

    /// One lane of each quad, in all four.
    pub fn spread<'a, T: Scalar<'a>>(&'a self, value: T, lane: u8) -> T {
        self.shuffle(value, value, [lane; 4])
    }

    /// [`Inst::ShuffleBytes`], with the same pattern in every quad.
    pub fn shuffle_bytes<'a>(&'a self, value: I32<'a>, bytes: [u8; 16]) -> I32<'a> {
        let pattern: I32 = self.per_lane(|lane| u32::from_le_bytes(bytes.as_chunks().0[lane % 4]));
        I32::new(self, self.pure(Inst::ShuffleBytes(value.value(), pattern.value())))
    }

    /// [`Inst::Regroup`].
    pub fn regroup<'a, T: Scalar<'a>>(&'a self, value: T) -> T {
        T::new(self, self.pure(Inst::Regroup(value.value())))
    }

    /// An operation on doubles, each given as its low and high words.
    pub fn double<'a>(&'a self, op: DoubleOp, operands: [[I32<'a>; 2]; 3]) -> [I32<'a>; 2] {
        let rewrites = self.0.borrow().rewrites;
        if let Some(words) = op.fold(operands.map(|words| words.map(I32::known)), rewrites) {
            return words.map(|word| self.int(word as i32));
        }
        let pairs = operands.map(|words| self.interleave(words));
        let [first, second] =
            [0, 1].map(|half| I32::new(self, self.pure(Inst::Double(op, pairs.map(|pair| pair[half])))));
        WORDS_OF_PAIRS.map(|lanes| self.shuffle(first, second, lanes))
    }

    /// The doubles of the first two lanes of each quad, and those of the other two. Chains of operations stay so.
    fn interleave<'a>(&'a self, [low, high]: [I32<'a>; 2]) -> [Value; 2] {
        let made_by = [low, high].map(|word| self.0.borrow().insts[word.value().index()]);
        if let Inst::Shuffle(first, second, _) = made_by[0]
            && made_by == WORDS_OF_PAIRS.map(|lanes| Inst::Shuffle(first, second, lanes))
        {
            return [first, second];
        }
        [[0, 1, 0, 1], [2, 3, 2, 3]].map(|lanes| {
            let grouped = self.shuffle(low, high, lanes);
            self.shuffle(grouped, grouped, [0, 2, 1, 3]).value()
        })
    }

    /// [`Inst::Suspend`].
    pub fn suspend(&self) {
        self.effect(Inst::Suspend);
    }

    /// Transposes the 4x4 matrix that four values hold in each quad.
    pub fn transpose<'a, T: Scalar<'a>>(&'a self, [a, b, c, d]: [T; 4]) -> [T; 4] {
        let halves = [[0, 1, 0, 1], [2, 3, 2, 3]].map(|lanes| (self.shuffle(a, b, lanes), self.shuffle(c, d, lanes)));
        [0, 1, 2, 3].map(|row: u8| {
            let ((left, right), lane) = (halves[usize::from(row / 2)], row % 2);
            self.shuffle(left, right, [lane, lane + 2, lane, lane + 2])
        })
    }

    /// A variable that starts as `initial`.
    pub fn variable<'a, T: Scalar<'a>>(&'a self, initial: T) -> Variable<'a, T> {
        let variable = self.unset_variable();
        variable.set(initial);
        variable
    }

    /// A variable that is `initial` when the function is entered, and keeps its value from one round of a loop to the
    /// next.
    pub fn lasting_variable(&self, initial: i32) -> Variable<'_, I32<'_>> {
        let variable = self.variable(self.int(initial));
        *self.0.borrow_mut().invariant.last_mut().expect("it was just assigned") = true;
        variable
    }

    fn scope(&self, opening: Inst, body: impl FnOnce()) {
        let start = self.effect(opening).index();
        body();
        let end = self.effect(Inst::End).index();
        let code = &mut *self.0.borrow_mut();
        for index in (start..end).filter(|&index| !code.invariant[index]) {
            if code.available.get(&code.insts[index]) == Some(&Value(index as u32)) {
                code.available.remove(&code.insts[index]);
            }
        }
    }

    /// Runs `body` on all lanes if `mask` holds in any. Values made inside must not be used after it.
    pub fn if_any(&self, mask: Bool<'_>, body: impl FnOnce()) {
        if mask.known() != Some(0) {
            self.scope(Inst::If(mask.value()), body);
        }
    }

    /// Runs `body` again and again, until [`break_unless`](Self::break_unless) leaves it.
    pub fn repeat(&self, body: impl FnOnce()) {
        self.scope(Inst::Loop, body);
    }

    /// Leaves the innermost loop if `mask` holds in no lane.
    pub fn break_unless(&self, mask: Bool<'_>) {
        if mask.known() != Some(u32::MAX) {
            self.effect(Inst::BreakUnless(mask.value()));
        }
    }

    /// Runs `body` with each number below `count`, and at least once.
    pub fn count_to<'a>(&'a self, count: I32<'a>, body: impl FnOnce(I32<'a>)) {
        let counter = self.variable(self.int(0));
        self.repeat(|| {
            let index = counter.get();
            counter.set(index + 1);
            body(index);
            self.break_unless(counter.get().lt(count));
        });
    }

    /// The values of `rare` if `mask` holds in any lane, and otherwise those of `usual`. Only one of them runs.
    pub fn choose<'a, T: Scalar<'a>, const N: usize>(
        &'a self,
        mask: Bool<'a>,
        rare: impl FnOnce() -> [T; N],
        usual: impl FnOnce() -> [T; N],
    ) -> [T; N] {
        match mask.known() {
            Some(0) => return usual(),
            Some(_) => return rare(),
            None => {}
        }
        let results: [Variable<T>; N] = std::array::from_fn(|_| self.unset_variable());
        let assign = |values: [T; N]| results.iter().zip(values).for_each(|(result, value)| result.set(value));
        self.scope(Inst::If(mask.value()), || assign(rare()));
        // The `End` becomes an `Else`, which opens the second scope.
        self.0.borrow_mut().insts.pop();
        self.0.borrow_mut().invariant.pop();
        self.scope(Inst::Else, || assign(usual()));
        results.map(Variable::get)
    }

    fn unset_variable<T>(&self) -> Variable<'_, T> {
        let mut code = self.0.borrow_mut();
        code.variables += 1;
        Variable { builder: self, index: code.variables - 1, handle: PhantomData }
    }
}
