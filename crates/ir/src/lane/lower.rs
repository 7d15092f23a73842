//! Turns a shader into lane code, in the middle of a function that supplies its inputs.
//!
//! Shader variables become plain SSA values, and divergent assignments become selects. Each open scope has a mask of
//! the lanes that are still in it. An assignment is masked only by the scopes opened since its variable was declared,
//! because other lanes never read that variable again; this keeps temporaries and loop counters uniform. Real
//! branches are emitted only for loops and to skip expensive code that no lane needs.

use std::ops::Range;

use super::{Builder, LANES, VECTOR_BYTES, Variable};
use crate::shader::{Array, Axis, Inst, Output, Shader, SystemValue, Var};
use crate::typed::{Bool, Emit, F32, I32, Scalar};
use crate::{Type, Value};

/// Code that costs more than this many operations is worth a branch around it.
const SKIP_COST: u32 = 24;
/// How many early exits in a row get a branch around what follows them.
const MAX_SKIPPED_TAILS: usize = 8;
/// A loop is unrolled if it comes to at most this many instructions.
const UNROLL_SIZE: usize = 1500;
/// Bounds the time that is spent on attempts to unroll, in shader instructions visited.
const UNROLL_EFFORT: usize = 60_000;
/// Attempts that are under way are dropped at this point, or each of many nested loops would lower all those inside it.
const HOPELESS_EFFORT: usize = 2 * UNROLL_EFFORT;

/// What a shader gets from the pipeline around it. Values that it returns may be made in an inner scope, or be taken
/// back, so it must not keep them; the builder shares repeated work anyway.
pub trait Host<'a> {
    /// The result of `Input`, `PrimitiveInput`, `Interpolate`, `System`, `Uniform`, `Buffer` or `BufferSize`.
    fn read(&self, inst: &Inst, ty: crate::Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a>;
    /// The results of `Texture` or `Memory`. Only the lanes of `mask` may write.
    fn access(&self, inst: &Inst, ty: crate::Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4];
    /// The lanes that are invocations in their own right, if there can be others: padding, or helpers for derivatives.
    /// It is asked only for shaders that write memory or vote.
    fn present(&self) -> Option<Bool<'a>> {
        None
    }
    /// Emits a vertex on a stream in the lanes of `mask`, or with no outputs ends their strips.
    fn emit(&self, _mask: Bool<'a>, _stream: u8, _outputs: Option<&[(Output, I32<'a>)]>) {}
}

/// What a shader leaves behind.
pub struct Lowered<'a> {
    pub outputs: Vec<(Output, I32<'a>)>,
    /// By vertex, in a tessellation control shader.
    pub control_points: Vec<Vec<(Output, I32<'a>)>>,
    /// The lanes that did not discard.
    pub alive: Bool<'a>,
    /// What is left of the budget of rounds. Without a real loop it is the very value that was given.
    pub rounds_left: I32<'a>,
}

/// Appends `shader` to `builder`. All its loops together, but for those that are unrolled, go round at most `rounds`
/// times; after that each runs once.
pub fn lower<'a>(builder: &'a Builder, shader: &Shader, host: &dyn Host<'a>, rounds: I32<'a>) -> Lowered<'a> {
    let count = shader.insts.len();
    let mut lowering = Lowering {
        builder,
        shader,
        host,
        values: vec![builder.int(0); count + 2],
        details: vec![0; count],
        ends: scope_ends(shader),
        costs: cumulative_costs(shader),
        scopes: Vec::new(),
        regions: Vec::new(),
        effort: 0,
        attempts: 0,
    };
    lowering.values[count] = builder.int(-1);
    lowering.values[count + 1] = rounds;
    let rewrites = builder.replace_rewrites(shader.properties.rewrites);
    lowering.run(0..count);
    builder.replace_rewrites(rewrites);
    let control_points = shader.control_points.iter().map(|outputs| lowering.values_of(outputs)).collect();
    let (outputs, rounds_left) = (lowering.values_of(&shader.outputs), lowering.values[count + 1]);
    Lowered { outputs, control_points, alive: lowering.mask_of(count), rounds_left }
}

/// A real branch or loop, with the variables that carry values in and out of it.
struct Region<'a> {
    carried: Vec<Carried<'a>>,
    /// For a loop: how many scopes were open in it, and the mask that was last found to be not empty.
    looping: Option<(usize, Value)>,
}

struct Carried<'a> {
    slot: usize,
    variable: Variable<'a, I32<'a>>,
    stored: Value,
}

struct Lowering<'a, 's> {
    builder: &'a Builder,
    shader: &'s Shader,
    host: &'s dyn Host<'a>,
    /// By instruction: its result, its variable's value or its scope's mask. Then the alive mask and the loop budget.
    values: Vec<I32<'a>>,
    /// By instruction: how many scopes were open at a declaration or label.
    details: Vec<usize>,
    ends: Vec<usize>,
    costs: Vec<u32>,
    /// The instructions that opened the scopes around here.
    scopes: Vec<usize>,
    regions: Vec<Region<'a>>,
    effort: usize,
    /// The attempts to unroll that are under way.
    attempts: usize,
}

/// For each instruction that opens a scope, the one that closes it.
fn scope_ends(shader: &Shader) -> Vec<usize> {
    let (mut ends, mut open) = (vec![0; shader.insts.len()], Vec::new());
    for (index, inst) in shader.insts.iter().enumerate() {
        if matches!(inst, Inst::Else | Inst::End) {
            ends[open.pop().expect("a scope is open")] = index;
        }
        if matches!(inst, Inst::If(_) | Inst::Else | Inst::Block | Inst::Loop) {
            open.push(index);
        }
    }
    ends
}

/// The rough cost of everything before each instruction.
fn cumulative_costs(shader: &Shader) -> Vec<u32> {
    let costs = shader.insts.iter().map(|inst| match inst {
        Inst::Texture(_) | Inst::Loop | Inst::EmitVertex(_) => 100,
        Inst::Memory(..) => 30,
        Inst::LoadElement(..) | Inst::StoreElement { .. } | Inst::Input(_) | Inst::Double(..) => 4,
        Inst::Op(..) | Inst::Store(..) => 1,
        _ => 0,
    });
    [0].into_iter().chain(costs).scan(0, |sum, cost| Some(*sum + cost).inspect(|next| *sum = *next)).collect()
}

impl<'a> Lowering<'a, '_> {
    fn alive_slot(&self) -> usize {
        self.shader.insts.len()
    }

    fn budget_slot(&self) -> usize {
        self.shader.insts.len() + 1
    }

    fn operand(&self, value: Value) -> I32<'a> {
        match self.shader.insts[value.index()] {
            // Constants are visible everywhere, even if the code around them was skipped.
            Inst::Constant(bits) => self.builder.int(bits as i32),
            _ => self.values[value.index()],
        }
    }

    fn values_of(&self, outputs: &[(Output, Var)]) -> Vec<(Output, I32<'a>)> {
        outputs.iter().map(|&(output, var)| (output, self.values[var.0.index()])).collect()
    }

    fn mask_of(&self, slot: usize) -> Bool<'a> {
        self.builder.cast(self.values[slot])
    }

    /// The lanes that are in all of these scopes.
    fn mask(&self, depths: Range<usize>) -> Bool<'a> {
        self.scopes[depths].iter().fold(self.builder.boolean(true), |mask, &scope| mask & self.mask_of(scope))
    }

    /// The lanes that are in every scope opened since instruction `index`.
    fn mask_since(&self, index: usize) -> Bool<'a> {
        self.mask(self.details[index]..self.scopes.len())
    }

    /// The lanes that have work to do in the outermost `depth` scopes.
    fn running(&self, depth: usize) -> Bool<'a> {
        self.mask(0..depth) & self.mask_of(self.alive_slot())
    }

    /// Those of `lanes` whose actions count.
    fn present(&self, lanes: Bool<'a>) -> Bool<'a> {
        self.host.present().map_or(lanes, |present| lanes & present)
    }

    fn remove_lanes(&mut self, slot: usize, lanes: Bool<'a>) {
        self.values[slot] = self.builder.cast(self.mask_of(slot).and_not(lanes));
    }

    fn is_expensive(&self, range: &Range<usize>) -> bool {
        self.costs[range.end] - self.costs[range.start] > SKIP_COST
    }

    /// Scopes may nest thousands deep, and the caller's stack may be small.
    fn run(&mut self, range: Range<usize>) {
        stacker::maybe_grow(48 << 10, 1 << 20, || self.run_on_this_stack(range));
    }

    fn run_on_this_stack(&mut self, range: Range<usize>) {
        let mut index = range.start;
        while index < range.end && !self.is_hopeless() {
            self.effort += 1;
            let inst = &self.shader.insts[index];
            if !matches!(inst, Inst::If(_) | Inst::Block | Inst::Loop | Inst::Break(_) | Inst::Discard) {
                self.values[index] = self.result_of(index).unwrap_or(self.values[index]);
                index += 1;
                continue;
            }
            let before = self.running(self.scopes.len()).value();
            index = self.control_flow(index) + 1;
            let running = self.running(self.scopes.len());
            if running.known() == Some(0) && self.mask_of(self.alive_slot()).known() != Some(0) {
                return;
            }
            let in_loop = self.leave_loop_if_done();
            let tail = index..range.end;
            let may_skip = running.value() != before && !in_loop && self.regions.len() < MAX_SKIPPED_TAILS;
            if may_skip && self.is_expensive(&tail) && !self.declares_output(&tail) {
                return self.skippable(tail);
            }
        }
    }

    fn is_hopeless(&self) -> bool {
        self.attempts > 0 && self.effort > HOPELESS_EFFORT
    }

    fn declares_output(&self, range: &Range<usize>) -> bool {
        self.shader.output_variables().any(|var| range.contains(&var.0.index()))
    }

    /// Lowers the construct that starts at `index`, and returns its last instruction.
    fn control_flow(&mut self, index: usize) -> usize {
        let end = self.ends[index];
        match self.shader.insts[index] {
            Inst::If(condition) => {
                let condition: Bool = self.builder.cast(self.operand(condition));
                self.branch(index, condition);
                if self.shader.insts[end] == Inst::Else {
                    self.branch(end, !condition);
                    return self.ends[end];
                }
            }
            Inst::Block => self.scope(index, self.builder.boolean(true), |this| this.run(index + 1..end)),
            Inst::Loop => self.scope(index, self.builder.boolean(true), |this| {
                if !this.try_to_unroll(index) {
                    this.repeat(index);
                }
            }),
            Inst::Break(label) => {
                self.remove_lanes(label.0.index(), self.mask_since(label.0.index()));
                return index;
            }
            _ => {
                self.remove_lanes(self.alive_slot(), self.mask(0..self.scopes.len()));
                return index;
            }
        }
        end
    }

    fn scope(&mut self, index: usize, mask: Bool<'a>, body: impl FnOnce(&mut Self)) {
        (self.values[index], self.details[index]) = (self.builder.cast(mask), self.scopes.len());
        self.scopes.push(index);
        body(self);
        self.scopes.pop();
    }

    fn branch(&mut self, index: usize, condition: Bool<'a>) {
        let body = index + 1..self.ends[index];
        match condition.known() {
            Some(0) => {}
            None if self.is_expensive(&body) => self.scope(index, condition, |this| this.skippable(body)),
            _ => self.scope(index, condition, |this| this.run(body)),
        }
    }

    /// The slots from before `range` that it may change.
    fn changed_by(&self, range: Range<usize>) -> Vec<usize> {
        let changed = self.shader.insts[range.clone()].iter().filter_map(|inst| match inst {
            Inst::Store(var, _) => Some(var.0.index()),
            Inst::Break(label) => Some(label.0.index()),
            Inst::Discard => Some(self.alive_slot()),
            Inst::Loop => Some(self.budget_slot()),
            _ => None,
        });
        let mut slots: Vec<usize> = changed.filter(|slot| !range.contains(slot)).collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    fn open_region(&mut self, slots: Vec<usize>) {
        let carry = |slot: usize| Carried {
            slot,
            variable: self.builder.variable(self.values[slot]),
            stored: self.values[slot].value(),
        };
        self.regions.push(Region { carried: slots.into_iter().map(carry).collect(), looping: None });
    }

    /// Brings the innermost region's variables up to date.
    fn store_carried(&mut self) {
        for carried in &mut self.regions.last_mut().expect("a region is open").carried {
            let value = self.values[carried.slot];
            if std::mem::replace(&mut carried.stored, value.value()) != value.value() {
                carried.variable.set(value);
            }
        }
    }

    fn load_carried(&mut self) {
        for carried in &mut self.regions.last_mut().expect("a region is open").carried {
            self.values[carried.slot] = carried.variable.get();
            carried.stored = self.values[carried.slot].value();
        }
    }

    fn close_region(&mut self) {
        self.load_carried();
        self.regions.pop();
    }

    /// Lowers `range` behind a branch that skips it when no lane is running.
    fn skippable(&mut self, range: Range<usize>) {
        self.open_region(self.changed_by(range.clone()));
        self.builder.if_any(self.running(self.scopes.len()), || {
            self.run(range);
            self.store_carried();
        });
        self.close_region();
    }

    fn repeat(&mut self, index: usize) {
        let (body, budget) = (index + 1..self.ends[index], self.budget_slot());
        let mut slots = self.changed_by(body.clone());
        slots.extend(Some(budget).filter(|budget| !slots.contains(budget)));
        self.open_region(slots);
        self.builder.repeat(|| {
            self.load_carried();
            let (depth, entering) = (self.scopes.len(), self.running(self.scopes.len()));
            self.regions.last_mut().expect("just opened").looping = Some((depth, entering.value()));
            // A lane that cannot write could wait for ever for its own write.
            let writes = self.shader.insts[body.clone()].iter().any(Inst::has_side_effect);
            self.run(body);
            self.values[budget] = (self.values[budget] - 1).max(0);
            self.store_carried();
            let running = if writes { self.present(self.running(depth)) } else { self.running(depth) };
            self.builder.break_unless(running & self.values[budget].gt(0));
        });
        self.close_region();
    }

    /// If the innermost region is a loop, leaves it once its last lane has, and returns true.
    fn leave_loop_if_done(&mut self) -> bool {
        let Some(&Region { looping: Some((depth, checked)), .. }) = self.regions.last() else { return false };
        let running = self.running(depth);
        if running.value() != checked {
            self.store_carried();
            self.builder.break_unless(running);
            self.regions.last_mut().expect("just seen").looping = Some((depth, running.value()));
        }
        true
    }

    /// Runs the loop at compile time, which works if it is left after a few rounds on constant conditions.
    fn try_to_unroll(&mut self, index: usize) -> bool {
        let body = index + 1..self.ends[index];
        let saved: Vec<_> = self.changed_by(body.clone()).into_iter().map(|slot| (slot, self.values[slot])).collect();
        let (start, effort) = (self.builder.size(), self.effort);
        // An empty region keeps the attempt from touching the one around it.
        self.open_region(Vec::new());
        self.attempts += 1;
        while self.mask_of(index).known() == Some(u32::MAX)
            && self.builder.size() - start < UNROLL_SIZE
            && self.effort - effort < 4 * UNROLL_SIZE
            && self.effort < UNROLL_EFFORT
        {
            self.effort += 1;
            self.run(body.clone());
        }
        self.regions.pop();
        let unrolled = self.mask_of(index).known() == Some(0) && !self.is_hopeless();
        self.attempts -= 1;
        if !unrolled {
            self.builder.truncate(start);
            saved.into_iter().for_each(|(slot, value)| self.values[slot] = value);
        }
        unrolled
    }

    /// The array's memory, and the offset of an element's vector in it.
    fn element(&self, array: Array, index: Value) -> (super::Ptr<'a>, I32<'a>) {
        let Inst::DeclareArray(length) = self.shader.insts[array.0.index()] else { unreachable!("verified") };
        let start = self.values[array.0.index()].known().expect("set by the declaration");
        (self.builder.local_at(start as i32), self.operand(index).min_unsigned(length - 1) * VECTOR_BYTES)
    }

    /// Hands an instruction's results to its components, which the builder puts right after it.
    fn set_components(&mut self, index: usize, results: &[I32<'a>]) {
        for next in index + 1..self.shader.insts.len().min(index + 1 + results.len()) {
            match self.shader.insts[next] {
                Inst::Component(of, component) if of.index() == index => {
                    self.values[next] = results[usize::from(component)];
                }
                _ => {}
            }
        }
    }

    /// Lowers an instruction that is not control flow.
    fn result_of(&mut self, index: usize) -> Option<I32<'a>> {
        let (builder, ty) = (self.builder, self.shader.types[index]);
        match self.shader.insts[index] {
            Inst::Nop | Inst::Constant(_) | Inst::Component(..) => None,
            Inst::Op(op, args) => {
                let args = args.map(|arg| self.operand(arg).value());
                Some(I32::new(builder, builder.apply(op, &args[..op.arity()])))
            }
            Inst::Derivative(axis, value) => {
                let value: F32 = builder.cast(self.operand(value));
                let (to, from) = match axis {
                    Axis::X => ([1, 1, 3, 3], [0, 0, 2, 2]),
                    Axis::Y => ([2, 3, 2, 3], [0, 1, 0, 1]),
                    Axis::CoarseX => ([1; 4], [0; 4]),
                    Axis::CoarseY => ([2; 4], [0; 4]),
                };
                Some((builder.shuffle(value, value, to) - builder.shuffle(value, value, from)).bits())
            }
            Inst::Double(op, args) => {
                self.set_components(index, &builder.double(op, args.map(|words| words.map(|word| self.operand(word)))));
                None
            }
            ref inst @ (Inst::Texture(_) | Inst::Memory(..)) => {
                let writers = match inst.has_side_effect() {
                    true => self.present(self.running(self.scopes.len())),
                    false => builder.boolean(false),
                };
                self.set_components(index, &self.host.access(inst, ty?, writers, &|value| self.operand(value)));
                None
            }
            Inst::Barrier => {
                builder.suspend();
                None
            }
            Inst::System(SystemValue::Lane(fact)) => Some(builder.per_lane(|lane| fact.of(lane as u32, LANES as u32))),
            Inst::AnyInvocation(value) if ty == Some(Type::I32) => {
                let bits = self.present(self.running(self.scopes.len())).select(self.operand(value), 0);
                let pairs = bits | builder.shuffle(bits, bits, [1, 0, 3, 2]);
                // No shuffle crosses quads, so their sums meet in memory.
                let quads = builder.local(1);
                quads.store(pairs | builder.shuffle(pairs, pairs, [2, 3, 0, 1]));
                (0..LANES as i32 / 4).map(|quad| quads.at(16 * quad).uniform::<I32>()).reduce(|sum, quad| sum | quad)
            }
            Inst::AnyInvocation(condition) => {
                let voters =
                    self.present(self.running(self.scopes.len()) & builder.cast::<Bool>(self.operand(condition)));
                Some(builder.choose(voters, || [builder.int(-1)], || [builder.int(0)])[0])
            }
            Inst::Declare(initial) => {
                self.details[index] = self.scopes.len();
                Some(self.operand(initial))
            }
            Inst::Load(var) => Some(self.values[var.0.index()]),
            Inst::Store(var, value) => {
                let slot = var.0.index();
                self.values[slot] = self.mask_since(slot).select(self.operand(value), self.values[slot]);
                None
            }
            Inst::DeclareArray(length) => {
                self.details[index] = self.scopes.len();
                let start = builder.reserve(length);
                let zero =
                    |element: I32<'a>| builder.local_at(start).store_column(element * VECTOR_BYTES, builder.int(0));
                builder.count_to(builder.int(length as i32), zero);
                Some(builder.int(start))
            }
            Inst::LoadElement(array, element) => {
                let (memory, offsets) = self.element(array, element);
                Some(memory.load_column(offsets))
            }
            Inst::StoreElement { array, index: element, value } => {
                let (memory, offsets) = self.element(array, element);
                let old: I32 = memory.load_column(offsets);
                memory.store_column(offsets, self.mask_since(array.0.index()).select(self.operand(value), old));
                None
            }
            Inst::LoadTable(table, element) => {
                let words = &self.shader.tables[table.0 as usize];
                let element = self.operand(element).min_unsigned(words.len() as u32 - 1);
                Some(match element.known() {
                    Some(element) => builder.int(words[element as usize] as i32),
                    None => builder.table(words).gather(element * 4),
                })
            }
            ref inst @ (Inst::EmitVertex(stream) | Inst::EndPrimitive(stream)) => {
                let outputs = matches!(inst, Inst::EmitVertex(_)).then(|| self.values_of(&self.shader.outputs));
                self.host.emit(self.mask(0..self.scopes.len()), stream, outputs.as_deref());
                None
            }
            ref inst => Some(self.host.read(inst, ty?, &|value| self.operand(value))),
        }
    }
}
