//! The types that the generator uses.

use std::fmt;

use smalti_glsl::{Base, Numeric, Type};

use super::Generator;

#[derive(Clone, PartialEq)]
pub enum Ty {
    Numeric(Numeric),
    /// By its place in [`Generator::structures`].
    Struct(usize),
    Array(Box<Ty>, usize),
}

impl Ty {
    pub const BOOL: Self = Self::scalar(Base::Bool);
    pub const INT: Self = Self::scalar(Base::Int);

    pub const fn scalar(base: Base) -> Self {
        Self::vector(base, 1)
    }

    pub const fn vector(base: Base, rows: u8) -> Self {
        Self::Numeric(Numeric { base, columns: 1, rows })
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (mut innermost, mut brackets) = (self, String::new());
        loop {
            match innermost {
                Self::Numeric(numeric) => return write!(f, "{}{brackets}", Type::Numeric(*numeric)),
                Self::Struct(index) => return write!(f, "S{index}{brackets}"),
                Self::Array(element, length) => (innermost, brackets) = (element, format!("{brackets}[{length}]")),
            }
        }
    }
}

impl Generator<'_> {
    pub(super) fn any_base(&mut self) -> Base {
        use Base::*;
        self.random.pick(&[Float, Float, Float, Int, Int, Uint, Uint, Bool, Double])
    }

    /// The size of a vector, or of a side of a matrix.
    pub(super) fn any_size(&mut self) -> u8 {
        self.random.pick(&[2, 2, 3, 4])
    }

    /// A type of at most so many scalars.
    pub(super) fn any_type(&mut self, most: usize) -> Ty {
        let base = self.any_base();
        let ty = match self.random.below(12) {
            0..4 => Ty::vector(base, self.any_size()),
            4 if base.is_real() => Ty::Numeric(Numeric { base, columns: self.any_size(), rows: self.any_size() }),
            5 if !self.structures.is_empty() => Ty::Struct(self.random.below(self.structures.len())),
            // Arrays of more than 16 words are kept in memory, and shorter ones in registers.
            6 | 7 => Ty::Array(Box::new(self.any_type(most / 2 + 1)), self.random.pick(&[1, 2, 3, 5, 9, 18])),
            _ => Ty::scalar(base),
        };
        if self.scalars(&ty) <= most { ty } else { self.any_type(most) }
    }

    pub(super) fn scalars(&self, ty: &Ty) -> usize {
        self.parts(ty).iter().map(|(_, part)| self.scalars(part)).sum::<usize>().max(1)
    }

    /// Its members, elements, columns or components, each with what selects it.
    pub(super) fn parts(&self, ty: &Ty) -> Vec<(String, Ty)> {
        let (element, count) = match *ty {
            Ty::Struct(index) => {
                return self.structures[index].iter().zip(0..).map(|(ty, n)| (format!(".m{n}"), ty.clone())).collect();
            }
            Ty::Array(ref element, length) => ((**element).clone(), length),
            Ty::Numeric(Numeric { rows: 1, .. }) => return Vec::new(),
            Ty::Numeric(Numeric { base, columns: 1, rows }) => (Ty::scalar(base), rows.into()),
            Ty::Numeric(Numeric { base, columns, rows }) => (Ty::vector(base, rows), columns.into()),
        };
        (0..count).map(|index| (format!("[{index}]"), element.clone())).collect()
    }
}
