//! The instructions that the back end uses, with the fields that the Intel SDM gives for them.

use smalti_ir::Op;
use smalti_ir::double::DoubleOp;

/// All of an EVEX instruction but its registers and addresses.
#[derive(Clone, Copy)]
pub struct Opcode {
    pub prefix: u8,
    pub map: u8,
    pub code: u8,
    /// The W bit.
    pub is_wide: bool,
    /// The L'L bits: 0 for `xmm` and 2 for `zmm`.
    pub length: u8,
    /// The size of an operand in memory.
    pub memory_bytes: u8,
    /// Whether lanes are words, so that it can broadcast one and take a mask of sixteen bits.
    pub broadcasts: bool,
    /// What the ModR/M byte's `reg` field holds, if not a register.
    pub extension: Option<u8>,
    pub immediate: Option<u8>,
}

const NP: u8 = 0;
const P66: u8 = 1;
const PF3: u8 = 2;
const M0F: u8 = 1;
const M0F38: u8 = 2;
const M0F3A: u8 = 3;

/// An instruction on sixteen words.
const fn words(prefix: u8, map: u8, code: u8) -> Opcode {
    Opcode { broadcasts: true, ..other(prefix, map, code, 64) }
}

/// Any other with a `zmm` operand.
const fn other(prefix: u8, map: u8, code: u8, memory_bytes: u8) -> Opcode {
    let (extension, immediate) = (None, None);
    Opcode { prefix, map, code, is_wide: false, length: 2, memory_bytes, broadcasts: false, extension, immediate }
}

const fn doubles(map: u8, code: u8) -> Opcode {
    other(P66, map, code, 64).wide()
}

impl Opcode {
    const fn wide(self) -> Self {
        Self { is_wide: true, ..self }
    }

    const fn on_xmm(self) -> Self {
        Self { length: 0, ..self }
    }

    pub const fn with(self, immediate: u8) -> Self {
        Self { immediate: Some(immediate), ..self }
    }
}

pub const VMOVAPS: Opcode = other(NP, M0F, 0x28, 64);
pub const VMOVUPS: Opcode = other(NP, M0F, 0x10, 64);
pub const VMOVUPS_STORE: Opcode = other(NP, M0F, 0x11, 64);
pub const VMOVD_OUT: Opcode = other(P66, M0F, 0x7e, 4).on_xmm();
pub const VMOVQ_OUT: Opcode = other(P66, M0F, 0x7e, 8).on_xmm().wide();
pub const VPEXTRQ: Opcode = other(P66, M0F3A, 0x16, 8).on_xmm().wide();
pub const VBROADCASTSS: Opcode = other(P66, M0F38, 0x18, 4);
pub const VBROADCASTSD: Opcode = other(P66, M0F38, 0x19, 8).wide();
pub const VBROADCASTF32X4: Opcode = other(P66, M0F38, 0x1a, 16);
pub const VEXTRACTI32X4: Opcode = other(P66, M0F3A, 0x39, 16);
pub const VEXTRACTI64X4: Opcode = other(P66, M0F3A, 0x3b, 32).wide();
pub const VINSERTI64X4: Opcode = other(P66, M0F3A, 0x3a, 32).wide();

pub const VPUNPCKLDQ: Opcode = words(P66, M0F, 0x62);
pub const VPUNPCKHDQ: Opcode = words(P66, M0F, 0x6a);
pub const VPSHUFD: Opcode = words(P66, M0F, 0x70);
pub const VSHUFPS: Opcode = words(NP, M0F, 0xc6);
pub const VPSHUFB: Opcode = other(P66, M0F38, 0x00, 64);
pub const VPERMQ: Opcode = doubles(M0F3A, 0x00);

pub const VPBLENDMD: Opcode = words(P66, M0F38, 0x64);
pub const VPTERNLOGD: Opcode = words(P66, M0F3A, 0x25);
pub const VPMOVM2D: Opcode = other(PF3, M0F38, 0x38, 64);
pub const VPMOVM2Q: Opcode = VPMOVM2D.wide();
pub const VPMOVD2M: Opcode = other(PF3, M0F38, 0x39, 64);
pub const VCMPPS: Opcode = words(NP, M0F, 0xc2);
pub const VPCMPD: Opcode = words(P66, M0F3A, 0x1f);

pub const VFMADD132PS: Opcode = words(P66, M0F38, 0x98);
pub const VFMADD213PS: Opcode = words(P66, M0F38, 0xa8);
pub const VFMADD231PS: Opcode = words(P66, M0F38, 0xb8);
pub const VCVTPS2PH: Opcode = other(P66, M0F3A, 0x1d, 32).with(0);
pub const VCVTPH2PS: Opcode = other(P66, M0F38, 0x13, 32);
pub const VPMOVZXWD: Opcode = other(P66, M0F38, 0x33, 32);
pub const VPMAXSD: Opcode = words(P66, M0F38, 0x3d);
pub const VPMOVUSDW: Opcode = other(PF3, M0F38, 0x13, 32);
pub const VCVTDQ2PD: Opcode = other(PF3, M0F, 0xe6, 32);
pub const VCVTTPD2DQ: Opcode = doubles(M0F, 0xe6);

/// The instruction that is all of an operation, if one is. That of `AndNot` takes its operands the other way round.
pub fn of_op(op: Op) -> Option<Opcode> {
    let round = |mode| words(P66, M0F3A, 0x08).with(mode);
    Some(match op {
        Op::FAdd => words(NP, M0F, 0x58),
        Op::FSub => words(NP, M0F, 0x5c),
        Op::FMul => words(NP, M0F, 0x59),
        Op::FDiv => words(NP, M0F, 0x5e),
        Op::FMin => words(NP, M0F, 0x5d),
        Op::FMax => words(NP, M0F, 0x5f),
        Op::Sqrt => words(NP, M0F, 0x51),
        Op::RoundEven => round(8),
        Op::Floor => round(9),
        Op::Ceil => round(10),
        Op::Trunc => round(11),
        Op::FToS => words(PF3, M0F, 0x5b),
        Op::FToSRound => words(P66, M0F, 0x5b),
        Op::SToF => words(NP, M0F, 0x5b),
        Op::IAdd => words(P66, M0F, 0xfe),
        Op::ISub => words(P66, M0F, 0xfa),
        Op::IMul => words(P66, M0F38, 0x40),
        Op::SMin => words(P66, M0F38, 0x39),
        Op::SMax => VPMAXSD,
        Op::UMin => words(P66, M0F38, 0x3b),
        Op::UMax => words(P66, M0F38, 0x3f),
        Op::Shl => words(P66, M0F38, 0x47),
        Op::ShrU => words(P66, M0F38, 0x45),
        Op::ShrS => words(P66, M0F38, 0x46),
        Op::And => words(P66, M0F, 0xdb),
        Op::AndNot => words(P66, M0F, 0xdf),
        Op::Or => words(P66, M0F, 0xeb),
        Op::Xor => words(P66, M0F, 0xef),
        Op::Add16 => other(P66, M0F, 0xfd, 64),
        Op::Sub16 => other(P66, M0F, 0xf9, 64),
        Op::MulRound16 => other(P66, M0F38, 0x0b, 64),
        Op::DotBytes16 => other(P66, M0F38, 0x04, 64),
        _ => return None,
    })
}

/// The instruction for a shift by a constant.
pub fn of_shift(op: Op, count: u32) -> Option<Opcode> {
    let extension = match op {
        Op::Shl => 6,
        Op::ShrU => 2,
        Op::ShrS => 4,
        _ => return None,
    };
    Some(Opcode { extension: Some(extension), ..words(P66, M0F, 0x72) }.with(count.min(32) as u8))
}

/// That of `Fma` adds to its result, and those of comparisons write an opmask register.
pub fn of_double(op: DoubleOp) -> Opcode {
    let (round, compare) = (doubles(M0F3A, 0x09), doubles(M0F, 0xc2));
    match op {
        DoubleOp::Add => doubles(M0F, 0x58),
        DoubleOp::Sub => doubles(M0F, 0x5c),
        DoubleOp::Mul => doubles(M0F, 0x59),
        DoubleOp::Div => doubles(M0F, 0x5e),
        DoubleOp::Sqrt => doubles(M0F, 0x51),
        DoubleOp::Fma => doubles(M0F38, 0xb8),
        DoubleOp::RoundEven => round.with(8),
        DoubleOp::Floor => round.with(9),
        DoubleOp::Ceil => round.with(10),
        DoubleOp::Trunc => round.with(11),
        DoubleOp::Eq => compare.with(0),
        DoubleOp::Lt => compare.with(1),
        DoubleOp::Le => compare.with(2),
    }
}

/// An instruction on the sixteen bits of opmask registers, which has a VEX prefix.
#[derive(Clone, Copy)]
pub struct MaskOpcode {
    pub code: u8,
    pub is_binary: bool,
}

pub const KANDW: MaskOpcode = MaskOpcode { code: 0x41, is_binary: true };
pub const KANDNW: MaskOpcode = MaskOpcode { code: 0x42, is_binary: true };
pub const KORW: MaskOpcode = MaskOpcode { code: 0x45, is_binary: true };
pub const KXNORW: MaskOpcode = MaskOpcode { code: 0x46, is_binary: true };
pub const KXORW: MaskOpcode = MaskOpcode { code: 0x47, is_binary: true };
pub const KNOTW: MaskOpcode = MaskOpcode { code: 0x44, is_binary: false };
pub const KMOVW: MaskOpcode = MaskOpcode { code: 0x90, is_binary: false };
pub const KMOVW_STORE: MaskOpcode = MaskOpcode { code: 0x91, is_binary: false };
pub const KMOVW_TO_GENERAL: MaskOpcode = MaskOpcode { code: 0x93, is_binary: false };
pub const KORTESTW: MaskOpcode = MaskOpcode { code: 0x98, is_binary: false };
