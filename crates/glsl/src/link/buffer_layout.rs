//! Where the parts of a value lie: in a buffer (OpenGL 4.6 §7.6.2.2), or in words with no padding.

use std::fmt::Write;
use std::sync::OnceLock;

use smallvec::SmallVec;

use crate::hir::Packing;
use crate::types::{Base, Numeric, Struct, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rules {
    /// The offset from one word to the next: 4 where offsets count bytes.
    pub word: u32,
    /// The least alignment of arrays and structures.
    granule: u32,
    row_major: bool,
}

/// Where the members of a structure lie under each of the rules, once that has been asked.
#[derive(Debug, Default)]
pub(crate) struct StructLayouts([OnceLock<Box<StructLayout>>; 5]);

#[derive(Debug)]
struct StructLayout {
    alignment: u32,
    size: u32,
    offsets: Vec<u32>,
}

impl Rules {
    /// Offsets count words, and there is no padding.
    pub const WORDS: Self = Self { word: 1, granule: 1, row_major: false };

    /// `shared` and `packed` follow `std140`.
    pub fn new(packing: Packing, row_major: bool) -> Self {
        Self { word: 4, granule: if packing == Packing::Std430 { 4 } else { 16 }, row_major }
    }

    pub fn scalar_size(self, base: Base) -> u32 {
        self.word * base.words()
    }

    pub fn is_row_major(self, ty: &Type) -> bool {
        self.row_major && ty.numeric().is_some_and(Numeric::is_matrix)
    }

    /// A matrix lies like an array of this many of these vectors.
    fn vectors_of(self, matrix: Numeric) -> (u32, Type) {
        let (count, size) = if self.row_major { (matrix.rows, matrix.columns) } else { (matrix.columns, matrix.rows) };
        (count.into(), Type::vector(matrix.base, size))
    }

    pub fn alignment(self, ty: &Type) -> u32 {
        match ty {
            _ if self == Self::WORDS => 1,
            Type::Numeric(matrix) if matrix.is_matrix() => {
                self.alignment(&self.vectors_of(*matrix).1).max(self.granule)
            }
            Type::Numeric(vector) => u32::from(vector.rows).next_power_of_two() * self.scalar_size(vector.base),
            Type::Array(..) => self.alignment(ty.innermost()).max(self.granule),
            Type::Struct(structure) => self.layout_of(structure).alignment,
            _ => self.word,
        }
    }

    /// An array without a size counts as one element. Sizes beyond 32 bits saturate.
    fn size(self, ty: &Type) -> u32 {
        match ty {
            _ if self == Self::WORDS => ty.words(),
            Type::Numeric(matrix) if matrix.is_matrix() => self.vectors_of(*matrix).0 * self.matrix_stride(*matrix),
            Type::Array(..) => self.array_stride(ty.innermost()).saturating_mul(ty.elements()),
            Type::Struct(structure) => self.layout_of(structure).size,
            _ => ty.words() * self.word,
        }
    }

    /// Places a member after `*end`, moves `end` past it, and returns its offset.
    pub fn place(self, end: &mut u32, ty: &Type) -> u32 {
        let offset = round_up(*end, self.alignment(ty));
        *end = offset.saturating_add(self.size(ty));
        offset
    }

    pub fn array_stride(self, element: &Type) -> u32 {
        round_up(self.size(element), self.alignment(element).max(self.granule))
    }

    /// The distance between the columns of a matrix, or between its rows if it is row-major.
    pub fn matrix_stride(self, matrix: Numeric) -> u32 {
        self.array_stride(&self.vectors_of(matrix).1)
    }

    fn layout_of(self, structure: &Struct) -> &StructLayout {
        let kept =
            if self == Self::WORDS { 4 } else { 2 * usize::from(self.granule == 16) + usize::from(self.row_major) };
        structure.layouts.0[kept].get_or_init(|| {
            let (types, mut end) = (structure.fields.iter().map(|field| &field.ty), 0);
            let alignment = types.clone().map(|ty| self.alignment(ty)).fold(self.granule, u32::max);
            let offsets = types.map(|ty| self.place(&mut end, ty)).collect();
            Box::new(StructLayout { alignment, size: round_up(end, alignment), offsets })
        })
    }

    pub fn field_offsets(self, structure: &Struct) -> &[u32] {
        &self.layout_of(structure).offsets
    }

    /// Appends the offset of each scalar in a value that starts at `start`.
    pub fn offsets(self, ty: &Type, start: u32, offsets: &mut SmallVec<[u32; 16]>) {
        match ty {
            Type::Numeric(numeric) => {
                let strides = [
                    if numeric.is_matrix() { self.matrix_stride(*numeric) } else { 0 },
                    self.scalar_size(numeric.base),
                ];
                let [column, row] = if self.is_row_major(ty) { [strides[1], strides[0]] } else { strides };
                let rows = u32::from(numeric.rows);
                offsets.extend(
                    (0..numeric.components())
                        .map(|index| start.wrapping_add(index / rows * column + index % rows * row)),
                );
            }
            Type::Array(..) => {
                let (element, stride) = (ty.innermost(), self.array_stride(ty.innermost()));
                (0..ty.elements()).for_each(|index| self.offsets(element, start.wrapping_add(index * stride), offsets));
            }
            Type::Struct(structure) => {
                let fields = structure.fields.iter().zip(self.field_offsets(structure));
                fields.for_each(|(field, &offset)| self.offsets(&field.ty, start.wrapping_add(offset), offsets));
            }
            Type::Void => {}
            _ => offsets.push(start),
        }
    }

    /// Calls `visit` with the name, type and offset of each part of `ty` that the API lists on its own: one that is
    /// neither a structure nor an array of structures or arrays (OpenGL 4.6 §7.3.1.1).
    pub fn for_each_leaf(self, name: &str, ty: &Type, offset: u32, visit: &mut impl FnMut(&str, &Type, u32)) {
        self.visit_leaves(&mut name.into(), ty, offset, visit);
    }

    fn visit_leaves(self, name: &mut String, ty: &Type, offset: u32, visit: &mut impl FnMut(&str, &Type, u32)) {
        let length = name.len();
        match ty {
            Type::Struct(structure) => {
                for (field, start) in structure.fields.iter().zip(self.field_offsets(structure)) {
                    name.extend([".", &field.name]);
                    self.visit_leaves(name, &field.ty, offset + start, visit);
                    name.truncate(length);
                }
            }
            Type::Array(element, count) if element.is_aggregate() => {
                let stride = self.array_stride(element);
                for index in 0..count.unwrap_or(1) {
                    _ = write!(name, "[{index}]");
                    self.visit_leaves(name, element, offset + index * stride, visit);
                    name.truncate(length);
                }
            }
            _ => visit(name, ty, offset),
        }
    }
}

/// Saturates.
pub(crate) fn round_up(size: u32, alignment: u32) -> u32 {
    size.checked_next_multiple_of(alignment).unwrap_or(u32::MAX)
}
