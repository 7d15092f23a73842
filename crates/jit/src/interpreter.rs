//! The portable back end, which is also the definition that machine code is tested against.
//!
//! The frame holds a vector per instruction, then one per variable, then the local memory. A pointer takes the first
//! two lanes of its vector.

use std::array::from_fn;

use smalti_ir::lane::{Base, Function, Inst, LANES, Place, VECTOR_BYTES};
use smalti_ir::{Op, Value};

use crate::Vector;

type Lanes = [u32; LANES];

pub struct Interpreted {
    function: Function,
    /// For each control-flow instruction, the one after which it continues if it jumps.
    targets: Vec<usize>,
}

impl Interpreted {
    pub fn new(function: Function) -> Self {
        let mut targets: Vec<usize> = (0..function.insts.len()).collect();
        let (mut scopes, mut breaks) = (Vec::new(), Vec::<Vec<usize>>::new());
        for (index, inst) in function.insts.iter().enumerate() {
            if let Inst::Else | Inst::End = inst {
                let start = scopes.pop().expect("verified");
                if function.insts[start] == Inst::Loop {
                    breaks.pop().into_iter().flatten().for_each(|exit| targets[exit] = index);
                    targets[index] = start;
                } else {
                    targets[start] = index;
                }
            }
            match inst {
                Inst::If(_) | Inst::Else => scopes.push(index),
                Inst::Loop => {
                    scopes.push(index);
                    breaks.push(Vec::new());
                }
                Inst::BreakUnless(_) => breaks.last_mut().expect("verified").push(index),
                _ => {}
            }
        }
        Self { function, targets }
    }

    pub fn frame_vectors(&self) -> usize {
        self.registers() + self.function.local_bytes.div_ceil(VECTOR_BYTES as u32) as usize
    }

    fn registers(&self) -> usize {
        self.function.insts.len() + self.function.variables.len()
    }

    /// # Safety
    /// As for [`Kernel::run`](crate::Kernel::run).
    pub unsafe fn run(&self, argument: *const u8, frame: &mut [Vector], from: u32) -> u32 {
        let Function { insts, data, .. } = &self.function;
        let (registers, local) = frame.split_at_mut(self.registers());
        let local = local.as_mut_ptr().expose_provenance();
        let mut index = from as usize;
        while let Some(inst) = insts.get(index) {
            let lanes = |value: Value| &registers[value.index()].0;
            let none = |mask: Value| lanes(mask).iter().fold(0, |any, lane| any | lane) >> 31 == 0;
            let result = match *inst {
                Inst::Op(op, [a, b, c]) => evaluate(op, lanes(a), lanes(b), lanes(c)),
                Inst::Double(op, args) => {
                    from_fn(|lane| op.evaluate(args.map(|arg| [lanes(arg)[lane & !1], lanes(arg)[lane | 1]]))[lane & 1])
                }
                Inst::Suspend => return index as u32 + 1,
                Inst::Constant(bits) => [bits; LANES],
                Inst::LaneConstant(start) => from_fn(|lane| data[start as usize + lane]),
                Inst::Shuffle(a, b, picks) => from_fn(|lane| {
                    lanes(if lane % 4 < 2 { a } else { b })[lane & !3 | usize::from(picks[lane % 4] & 3)]
                }),
                Inst::ShuffleBytes(value, pattern) => shuffle_bytes(lanes(value), lanes(pattern)),
                Inst::Regroup(value) => from_fn(|lane| lanes(value)[lane & 9 | (lane & 2) << 1 | (lane & 4) >> 1]),
                Inst::Argument => from_address(argument.expose_provenance()),
                Inst::Local => from_address(local),
                Inst::Data => from_address(data.as_ptr().expose_provenance()),
                Inst::Address(address) => from_address(address),
                Inst::Advance(pointer, bytes) => from_address(to_address(lanes(pointer)) + lanes(bytes)[0] as usize),
                Inst::Get(variable) => registers[insts.len() + variable as usize].0,
                Inst::Set(variable, value) => {
                    registers[insts.len() + variable as usize] = registers[value.index()];
                    [0; LANES]
                }
                Inst::If(mask) | Inst::BreakUnless(mask) if !none(mask) => [0; LANES],
                Inst::If(_) | Inst::BreakUnless(_) | Inst::Else | Inst::Loop | Inst::End => {
                    index = self.targets[index] + 1;
                    continue;
                }
                // SAFETY: the caller answers for the addresses.
                _ => unsafe { access_memory(inst, registers) },
            };
            registers[index].0 = result;
            index += 1;
        }
        0
    }
}

fn from_address(address: usize) -> Lanes {
    let mut lanes = [0; LANES];
    (lanes[0], lanes[1]) = (address as u32, (address as u64 >> 32) as u32);
    lanes
}

fn to_address(lanes: &Lanes) -> usize {
    (u64::from(lanes[1]) << 32 | u64::from(lanes[0])) as usize
}

fn shuffle_bytes(value: &Lanes, pattern: &Lanes) -> Lanes {
    from_fn(|lane| {
        let byte = |pick: u8| value[lane & !3 | usize::from(pick >> 2 & 3)].to_le_bytes()[usize::from(pick & 3)];
        u32::from_le_bytes(pattern[lane].to_le_bytes().map(|pick| if pick < 128 { byte(pick) } else { 0 }))
    })
}

/// Gives each operation a loop of its own, which the compiler vectorizes.
fn evaluate(op: Op, a: &Lanes, b: &Lanes, c: &Lanes) -> Lanes {
    macro_rules! loops {
        ($($name:ident)+) => {
            match op {
                $(Op::$name => from_fn(|lane| Op::$name.evaluate(a[lane], b[lane], c[lane])),)+
            }
        };
    }
    loops!(FAdd FSub FMul FDiv FMin FMax Fma FNeg FAbs Sqrt Floor Ceil Trunc RoundEven FEq FNe FLt FLe IAdd ISub IMul
        SDiv SMin SMax UMin UMax Shl ShrU ShrS IEq SLt And Or Xor AndNot Select FToS FToSRound SToF FloatToBits
        BitsToFloat FloatToHalf HalfToFloat Add16 Sub16 MulRound16 DotBytes16)
}

/// # Safety
/// The instruction's addresses must be valid.
unsafe fn access_memory(inst: &Inst, registers: &[Vector]) -> Lanes {
    let lanes = |value: Value| &registers[value.index()].0;
    let address = |Place(pointer, bytes): Place| to_address(lanes(pointer)).wrapping_add_signed(bytes as isize);
    let word = std::ptr::with_exposed_provenance_mut::<u32>;
    let in_quads = |places: [Place; 4], lane: usize| word(address(places[lane / 4]) + 4 * (lane % 4));
    let in_column = |place, offsets, lane: usize| word(address(place) + lanes(offsets)[lane] as usize + 4 * lane);
    // SAFETY: the caller answers for the addresses, and `Builder::call` takes functions of this type only.
    unsafe {
        match *inst {
            Inst::LoadPointer(place) => return from_address(word(address(place)).cast::<usize>().read_unaligned()),
            Inst::LoadUniform(place) => return [word(address(place)).read_unaligned(); LANES],
            Inst::Load(places) => return from_fn(|lane| in_quads(places, lane).read_unaligned()),
            Inst::LoadColumn(place, offsets) => {
                return from_fn(|lane| in_column(place, offsets, lane).read_unaligned());
            }
            Inst::Gather { base, offsets, displacement, words, first } => {
                return from_fn(|lane| {
                    let source = (lane & !3) + usize::from(first) + lane % 4 / usize::from(words);
                    let start = match base {
                        Base::Pointer(pointer) => to_address(lanes(pointer)),
                        Base::High(high) => (u64::from(lanes(high)[source]) << 32) as usize,
                    };
                    let start = (start + lanes(offsets)[source] as usize).wrapping_add_signed(displacement as isize);
                    word(start + 4 * (lane % usize::from(words))).read_unaligned()
                });
            }
            Inst::Store(places, value, words) => {
                let stored = (0..LANES).filter(|lane| lane % 4 < usize::from(words));
                stored.for_each(|lane| in_quads(places, lane).write_unaligned(lanes(value)[lane]));
            }
            Inst::StoreColumn(place, offsets, value) => {
                (0..LANES).for_each(|lane| in_column(place, offsets, lane).write_unaligned(lanes(value)[lane]));
            }
            Inst::Scatter(place, [offsets, value, mask]) => {
                for lane in (0..LANES).filter(|&lane| lanes(mask)[lane] >> 31 != 0) {
                    word(address(place) + lanes(offsets)[lane] as usize).write_unaligned(lanes(value)[lane]);
                }
            }
            Inst::Call([function, input, output]) => {
                let function: unsafe extern "C" fn(*const u8, *mut u8) = std::mem::transmute(word(address(function)));
                function(word(address(input)).cast(), word(address(output)).cast());
            }
            _ => unreachable!("{inst:?} does not touch memory"),
        }
    }
    [0; LANES]
}
