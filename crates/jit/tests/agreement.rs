//! Seeded random programs: machine code must agree with the interpreter, and lowered shaders with a scalar run.
//!
//! `PROGRAM_COUNT` sets how many there are.

use smalti_ir::double::DoubleOp;
use smalti_ir::lane::{self, Builder, Host, Ptr, Source};
use smalti_ir::shader::{self, Inst, Label, Output, Shader, Stage};
use smalti_ir::typed::{Bool, Emit, I32, Scalar};
use smalti_ir::{Op, Op::*, Type, Value};
use smalti_jit::{Backend, Frame, Kernel};

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn word(&mut self) -> u32 {
        match self.below(3) {
            0 => self.below(40) as u32,
            1 => (self.below(4000) as f32 / 16.0 - 100.0).to_bits(),
            _ => self.below(1 << 31) as u32 * 2,
        }
    }
}

/// How many programs each test runs.
fn programs() -> u64 {
    std::env::var("PROGRAM_COUNT").map_or(200, |count| count.parse().unwrap())
}

const WORDS: usize = 1024;
const RESULTS: i32 = 2048;

fn run(function: lane::Function, backend: Backend, memory: [u32; WORDS]) -> [u32; WORDS] {
    let memory = std::cell::Cell::new(memory);
    let (kernel, mut frame) = (Kernel::new(function, backend), Frame::default());
    assert_eq!(kernel.machine_code().is_some(), backend != Backend::Portable);
    // SAFETY: the programs mask their offsets to the array.
    let mut resume = |from| unsafe { kernel.resume(&memory, &mut frame, from) };
    let mut point = resume(0);
    while point != 0 {
        point = resume(point);
    }
    memory.get()
}

const FLOAT_OPS: &[Op] = &[FAdd, FSub, FMul, FDiv, FMin, FMax, Fma, Sqrt, Floor, Ceil, Trunc, RoundEven];
const EXACT_OPS: &[Op] = &[
    FEq,
    FNe,
    FLt,
    FLe,
    IAdd,
    ISub,
    IMul,
    SDiv,
    SMin,
    SMax,
    UMin,
    UMax,
    Shl,
    ShrU,
    ShrS,
    IEq,
    SLt,
    And,
    Or,
    Xor,
    AndNot,
    FToS,
    FToSRound,
    SToF,
    Add16,
    Sub16,
    MulRound16,
    DotBytes16,
    FloatToHalf,
    HalfToFloat,
];

unsafe extern "C" fn reverse(input: *const u8, output: *mut u8) {
    // SAFETY: both point at a vector.
    unsafe { (0..64).for_each(|byte| *output.add(byte) = *input.add(63 - byte)) }
}

/// Chains of the kinds that a back end may fuse, or keep in mask registers.
fn fusible<'a>(b: &'a Builder, random: &mut Random, values: &mut Vec<I32<'a>>) -> I32<'a> {
    let apply = |op: Op, operands: [I32<'a>; 3]| I32::new(b, b.apply(op, &operands.map(I32::value)[..op.arity()]));
    let [x, y, z, w] = [0; 4].map(|_| random.pick(values));
    let [first, second] = [[x, y, z], [z, w, x]].map(|all| apply(random.pick(&[FEq, FNe, FLt, FLe, IEq, SLt]), all));
    let [outer, left, right] = [0; 3].map(|_| random.pick(&[And, Or, Xor, AndNot]));
    let mask = random.pick(&[first, first, w, b.int(-1)]);
    match random.below(9) {
        0 => apply(outer, [apply(left, [x, y, z]), random.pick(&[z, apply(right, [y, z, x])]), z]),
        1 => apply(outer, [second, mask, mask]),
        2 => apply(random.pick(&[outer, IEq]), [mask, apply(left, [second, b.int(-1), z]), z]),
        3 => apply(Select, [mask, second, apply(SLt, [w, y, y])]),
        4 => apply(Select, [first, apply(random.pick(EXACT_OPS), [y, z, w]), random.pick(&[x, y, b.int(0), second])]),
        5 => {
            let sum = apply(Select, [first, apply(Fma, [y, z, w]), w]).as_float();
            sum.eq(sum).select(sum.bits(), 7)
        }
        6 => apply(outer, [x, first, first]),
        7 => {
            let constant = b.int(random.pick(&[0, 1, 16, 0xffff, -2]));
            apply(HalfToFloat, [apply(random.pick(&[And, ShrU, ShrS]), [x, constant, x]); 3])
        }
        _ => {
            values.push(first);
            second
        }
    }
}

#[derive(Clone, Copy)]
struct Scene<'a> {
    local: Ptr<'a>,
    has_calls: bool,
}

fn lane_code<'a>(b: &'a Builder, random: &mut Random, values: &mut Vec<I32<'a>>, scene: Scene<'a>, depth: u32) {
    let Scene { local, has_calls } = scene;
    for _ in 0..60 >> depth {
        let [x, y, z] = [0; 3].map(|_| random.pick(values));
        let apply = |op: Op| I32::new(b, b.apply(op, &[x.value(), y.value(), z.value()][..op.arity()]));
        let mut inner = values.clone();
        // Calls empty the registers, so only some programs have them.
        let value = match random.below(if depth < 3 { 30 } else { 27 }) {
            16 | 19 if !has_calls => x,
            0..5 => apply(random.pick(EXACT_OPS)),
            5..8 => {
                // The payload of a NaN is not promised.
                let result = apply(random.pick(FLOAT_OPS)).as_float();
                result.eq(result).select(result.bits(), 7)
            }
            8 => x.lt(y).select(z, x),
            9 => b.shuffle(x, random.pick(&[x, y]), [0; 4].map(|_| random.below(4) as u8)),
            10 => b.shuffle_bytes(b.regroup(x), [0; 16].map(|_| random.below(256) as u8)),
            11 => b.argument().gather(x & 0x3ff),
            12 => b.gather::<2>(Source::Near(b.argument(), x & 0x3ff), 4)[random.below(2)],
            13 => {
                let (high, low) =
                    (b.argument().at(1028).uniform(), b.argument().at(1024).uniform::<I32>() + (x & 0xff));
                let source = Source::Far(high, low);
                b.gather::<4>(source, 8)[random.below(4)] ^ b.gather::<2>(source, 0)[1] ^ b.gather::<1>(source, 3)[0]
            }
            14 => {
                local.store_column(x & 0xc0, y);
                local.load_column(z & 0xc0)
            }
            15 => b.load_quads([x, y, z, x].map(|offset| b.argument().advance(offset & 0xff))),
            16 => {
                b.store_quad_starts([0, 72, 140, 200].map(|offset| local.at(offset)), y, random.pick(&[1, 2, 4]));
                b.call(reverse, local, local.at(64));
                x >> random.below(34) as i32
            }
            17 => {
                use DoubleOp::*;
                let op = random.pick(&[Add, Sub, Mul, Div, Fma, Sqrt, Floor, Ceil, Trunc, RoundEven, Eq, Lt, Le]);
                let result = b.double(op, [[x, y], [y, z], [z, x]]);
                let is_number = b.double(Eq, [result; 3])[0];
                if op.is_comparison() { result[0] } else { (result[0] ^ result[1]) & is_number }
            }
            18 => {
                local.scatter(x & 0xfc, y, z.lt(x));
                local.load_column(y & 0xc0)
            }
            19 => {
                b.suspend();
                x
            }
            20..27 => fusible(b, random, values),
            27 => {
                let variable = b.variable(random.pick(&[z, b.cast(z.lt(y))]));
                b.if_any(x.eq(y & 3), || {
                    lane_code(b, random, &mut inner, scene, depth + 1);
                    variable.set(inner[inner.len() - 1]);
                });
                variable.get()
            }
            28 => {
                let (variable, mask) = (b.variable(z), b.variable(x.lt(z)));
                b.count_to(b.int(3), |index| {
                    inner.extend([index, variable.get(), b.cast(mask.get())]);
                    mask.set(mask.get() ^ index.lt(y));
                    lane_code(b, random, &mut inner, scene, depth + 1);
                    variable.set(inner[inner.len() - 1] + variable.get());
                });
                variable.get()
            }
            _ => {
                let branch = |seed| {
                    let mut inner = inner.clone();
                    lane_code(b, &mut Random(seed), &mut inner, scene, depth + 1);
                    [inner[inner.len() - 1]]
                };
                b.choose(random.pick(&[x.lt(y), x.eq(y)]), || branch(random.0), || branch(!random.0))[0]
            }
        };
        values.push(value);
    }
}

#[test]
fn machine_code_agrees_with_the_interpreter() {
    let _mode = smalti_raster::FloatMode::enter();
    #[repr(align(512))]
    struct Far([u32; 128]);
    for seed in 0..programs() {
        let (b, random) = (Builder::default(), &mut Random(seed));
        let local = b.local(4);
        let mut values = vec![b.int(random.word() as i32), b.per_lane(|_| random.word())];
        for index in 0..4 {
            values.extend([b.argument().at(64 * index).load::<I32>(), b.argument().at(4 * index).uniform()]);
            local.at(64 * index).store(values[index as usize]);
        }
        lane_code(&b, random, &mut values, Scene { local, has_calls: seed % 3 == 0 }, 0);
        (0..31).for_each(|index| b.argument().at(RESULTS + 64 * index).store(random.pick(&values)));
        // Half of the programs need every value until their end.
        let sum = values.iter().step_by(1 + 9 * (seed as usize % 2)).fold(b.int(0), |sum, &value| sum * 3 + value);
        b.argument().at(RESULTS + 64 * 31).store(sum);
        let (mut memory, far) = ([0; WORDS].map(|_| random.word()), Far([0; 128].map(|_| random.word())));
        let address = far.0.as_ptr().expose_provenance() as u64;
        (memory[256], memory[257]) = (address as u32, (address >> 32) as u32);
        let function = b.finish();
        let reference = run(function.clone(), Backend::Portable, memory);
        for backend in Backend::supported().filter(|&backend| backend != Backend::Portable) {
            assert!(run(function.clone(), backend, memory) == reference, "seed {seed} on {backend:?}");
        }
    }
}

#[derive(Clone)]
struct Scope {
    variables: Vec<shader::Var>,
    array: shader::Array,
    labels: Vec<Label>,
}

fn statements(b: &mut shader::Builder, random: &mut Random, mut scope: Scope, depth: u32) {
    for _ in 0..2 + random.below(6) {
        let [x, y] = [0; 2].map(|_| match (random.below(6), random.below(4) as u32) {
            (0, number) => b.int(number as i32),
            (1, number) => b.uniform(Type::I32, number, None),
            (2, number) => b.input(Type::I32, number),
            _ => b.load(random.pick(&scope.variables)),
        });
        let value = b.op(random.pick(&[IAdd, Xor, IMul, ISub]), &[x, y]);
        let (condition, three) = (b.op(SLt, &[x, y]), b.int(3));
        let index = b.op(And, &[x, three]);
        let mut inner = scope.clone();
        match random.below(if depth < 4 { 12 } else { 7 }) {
            0..3 => b.store(random.pick(&scope.variables), value),
            3 => scope.variables.push(b.declare(value)),
            4 => b.store_element(scope.array, index, y),
            5 => {
                let element = b.load_element(scope.array, index);
                b.store(random.pick(&scope.variables), element);
            }
            6 if scope.labels.is_empty() => {}
            6 => {
                b.begin_if(condition);
                if random.below(9) == 0 {
                    b.discard()
                } else {
                    b.break_from(random.pick(&scope.labels))
                }
                b.end();
            }
            7..9 => {
                b.begin_if(condition);
                statements(b, random, inner.clone(), depth + 1);
                b.begin_else();
                statements(b, random, inner, depth + 1);
                b.end();
            }
            9 => {
                inner.labels.push(b.begin_block());
                statements(b, random, inner, depth + 1);
                b.end();
            }
            _ => {
                let (one, counter) = (b.int(1), b.declare(random.pick(&[index, three])));
                let (label, left) = (b.begin_loop(), b.load(counter));
                let (done, next) = (b.op(SLt, &[left, one]), b.op(ISub, &[left, one]));
                b.begin_if(done);
                b.break_from(label);
                b.end();
                b.store(counter, next);
                inner.labels.push(label);
                statements(b, random, inner, depth + 1);
                b.end();
            }
        }
    }
}

/// Runs one invocation the obvious way. `None` if it discards.
fn run_scalar(shader: &Shader, memory: &[u32], lane: usize) -> Option<Vec<u32>> {
    let end_of = |start: usize| {
        let mut depth = 0;
        (start + 1..).find(|&index| {
            let inst = &shader.insts[index];
            let found = depth == 0 && matches!(inst, Inst::Else | Inst::End);
            depth += i32::from(matches!(inst, Inst::If(_) | Inst::Block | Inst::Loop)) - i32::from(*inst == Inst::End);
            found
        })
    };
    let constant = |inst: &Inst| if let Inst::Constant(bits) = inst { *bits } else { 0 };
    let (mut values, mut array, mut index) = (shader.insts.iter().map(constant).collect::<Vec<_>>(), [0; 4], 0);
    while let Some(inst) = shader.insts.get(index) {
        match *inst {
            Inst::Op(op, [a, b, c]) => {
                values[index] = op.evaluate(values[a.index()], values[b.index()], values[c.index()])
            }
            Inst::Input(input) => values[index] = memory[16 * input as usize + lane],
            Inst::Uniform { word, .. } => values[index] = memory[word as usize],
            Inst::Declare(value) | Inst::Load(shader::Var(value)) => values[index] = values[value.index()],
            Inst::Store(var, value) => values[var.0.index()] = values[value.index()],
            Inst::LoadElement(_, at) => values[index] = array[values[at.index()] as usize],
            Inst::StoreElement { index: at, value, .. } => array[values[at.index()] as usize] = values[value.index()],
            Inst::If(condition) if values[condition.index()] != 0 => {}
            Inst::If(_) | Inst::Else => index = end_of(index).unwrap(),
            Inst::Break(label) => index = end_of(label.0.index()).unwrap(),
            Inst::End => {
                let is_start = |&start: &usize| shader.insts[start] == Inst::Loop && end_of(start) == Some(index);
                index = (0..index).find(is_start).unwrap_or(index);
            }
            Inst::Discard => return None,
            _ => {}
        }
        index += 1;
    }
    Some(shader.outputs.iter().map(|(_, var)| values[var.0.index()]).collect())
}

struct MemoryHost<'a>(Ptr<'a>);

impl<'a> Host<'a> for MemoryHost<'a> {
    fn read(&self, inst: &Inst, _: Type, _: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        match *inst {
            Inst::Input(input) => self.0.at(64 * input as i32).load(),
            Inst::Uniform { word, .. } => self.0.at(4 * word as i32).uniform(),
            _ => panic!("not generated"),
        }
    }

    fn access(&self, _: &Inst, _: Type, _: Bool<'a>, _: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        panic!("not generated")
    }
}

#[test]
fn lowered_shaders_agree_with_a_scalar_run() {
    for seed in 0..programs() {
        let (mut source, random) = (shader::Builder::new(Stage::Fragment), &mut Random(seed));
        let (zero, array) = (source.int(0), source.declare_array(Type::I32, 4));
        let variables: Vec<_> = (0..4).map(|_| source.declare(zero)).collect();
        variables.iter().zip(0..).for_each(|(&var, number)| source.bind_output(Output::Varying(number), var));
        statements(&mut source, random, Scope { variables, array, labels: Vec::new() }, 0);
        let shader = source.finish(Default::default());

        let b = Builder::default();
        let lowered = lane::lower(&b, &shader, &MemoryHost(b.argument()), b.int(1 << 22));
        let results = lowered.outputs.iter().map(|output| output.1).chain([b.cast(lowered.alive)]);
        results.zip(0..).for_each(|(value, index)| b.argument().at(RESULTS + 64 * index).store(value));
        let (function, memory) = (b.finish(), [0; WORDS].map(|_| random.below(7) as u32));
        let results: Vec<_> = Backend::supported().map(|backend| run(function.clone(), backend, memory)).collect();
        assert!(results.iter().all(|result| *result == results[0]), "seed {seed}");
        let memory = results[0];
        for lane in 0..16 {
            let result = |index: usize| memory[RESULTS as usize / 4 + 16 * index + lane];
            let ours = (result(4) != 0).then(|| (0..4).map(result).collect());
            assert_eq!(ours, run_scalar(&shader, &memory, lane), "seed {seed}, lane {lane}");
        }
    }
}
