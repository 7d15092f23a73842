//! The standard uniform block layout (OpenGL 4.6 §7.6.2.2). `shared` and `packed` blocks use it too.

use crate::types::{Numeric, Struct, Type};

pub(crate) const SCALAR_SIZE: u32 = 4;
/// The distance between the columns or rows of a matrix, and the alignment of arrays and structures.
pub(crate) const VECTOR_STRIDE: u32 = 16;

/// Places a member after `*end`, moves `end` past it, and returns its offset.
pub(crate) fn place(end: &mut u32, ty: &Type, row_major: bool) -> u32 {
    let alignment = match ty {
        Type::Numeric(Numeric { columns: 1, rows: rows @ (1 | 2), .. }) => u32::from(*rows) * SCALAR_SIZE,
        _ => VECTOR_STRIDE,
    };
    let offset = end.next_multiple_of(alignment);
    *end = offset + size(ty, row_major);
    offset
}

fn size(ty: &Type, row_major: bool) -> u32 {
    match ty {
        Type::Numeric(matrix) if matrix.is_matrix() => {
            u32::from(if row_major { matrix.rows } else { matrix.columns }) * VECTOR_STRIDE
        }
        Type::Array(element, length) => array_stride(element, row_major) * length.unwrap_or(1),
        Type::Struct(structure) => {
            let mut end = 0;
            for field in &structure.fields {
                place(&mut end, &field.ty, row_major);
            }
            end.next_multiple_of(VECTOR_STRIDE)
        }
        _ => ty.components() * SCALAR_SIZE,
    }
}

pub(crate) fn array_stride(element: &Type, row_major: bool) -> u32 {
    size(element, row_major).next_multiple_of(VECTOR_STRIDE)
}

pub(crate) fn field_offsets(structure: &Struct, row_major: bool) -> Vec<u32> {
    let mut end = 0;
    structure.fields.iter().map(|field| place(&mut end, &field.ty, row_major)).collect()
}

/// The offset of each scalar in a value that starts at `start`.
pub(crate) fn offsets(ty: &Type, row_major: bool, start: u32) -> Vec<u32> {
    match ty {
        Type::Numeric(numeric) => {
            let by_rows = row_major && numeric.is_matrix();
            let (column_stride, row_stride) =
                if by_rows { (SCALAR_SIZE, VECTOR_STRIDE) } else { (VECTOR_STRIDE, SCALAR_SIZE) };
            let rows = u32::from(numeric.rows);
            (0..numeric.components())
                .map(|index| start + index / rows * column_stride + index % rows * row_stride)
                .collect()
        }
        Type::Array(element, length) => {
            let stride = array_stride(element, row_major);
            (0..length.unwrap_or(1)).flat_map(|index| offsets(element, row_major, start + index * stride)).collect()
        }
        Type::Struct(structure) => {
            let fields = structure.fields.iter().zip(field_offsets(structure, row_major));
            fields.flat_map(|(field, offset)| offsets(&field.ty, row_major, start + offset)).collect()
        }
        Type::Void | Type::Sampler(_) => Vec::new(),
    }
}
