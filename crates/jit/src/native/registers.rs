//! The kinds of register, and which values go in them.

use smalti_ir::lane::Class;

/// The number of a register within its bank, as instructions encode it.
pub type Register = u8;

/// A kind of register. Where all are numbered together, each bank starts at its discriminant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bank {
    Vector = 0,
    Mask = 32,
    General = 40,
}

impl Bank {
    pub const ALL: [Self; 3] = [Self::Vector, Self::Mask, Self::General];

    /// The registers of this bank whose bits are set in `numbers`.
    pub const fn set(self, numbers: u32) -> RegisterSet {
        (numbers as u64) << self as u8
    }

    pub const fn all(self) -> RegisterSet {
        self.set(match self {
            Self::Vector => u32::MAX,
            Self::Mask => 0xff,
            Self::General => 0xff_ffff,
        })
    }
}

/// A bit for each register of every bank.
pub type RegisterSet = u64;

/// The numbers of the set bits, ascending.
pub fn members(mut set: RegisterSet) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then_some(set.trailing_zeros() as u8);
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// How a value is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Pointer,
    /// A bit for each lane, which stands for all ones or all zeros.
    Mask,
    /// One register that serves every part of a vector.
    Uniform,
    Lanes,
}

impl Shape {
    pub fn bank(self) -> Bank {
        match self {
            Self::Pointer => Bank::General,
            Self::Mask => Bank::Mask,
            Self::Uniform | Self::Lanes => Bank::Vector,
        }
    }
}

impl From<Class> for Shape {
    fn from(class: Class) -> Self {
        match class {
            Class::Pointer => Self::Pointer,
            Class::None | Class::Uniform => Self::Uniform,
            Class::Lanes => Self::Lanes,
        }
    }
}
