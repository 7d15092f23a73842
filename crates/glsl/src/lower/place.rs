//! Places: a variable, or the part of it that subscripts, members and swizzles select.

use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::{Array, Var};
use smalti_ir::{Op, Value};

use super::Lowerer;
use crate::diagnostic::{Result, fail_link};
use crate::hir::{ExprId, ExprKind, Storage, VariableId};
use crate::link::std140;
use crate::types::Type;

/// Where the scalars of a whole variable are. Offsets count scalars, except in a buffer, where they count bytes.
#[derive(Clone)]
pub(super) enum Root {
    /// A temporary, or a variable that keeps its first value.
    Values(Rc<[Value]>),
    Constant(Arc<[u32]>),
    Variables(Rc<[Var]>),
    Array(Array),
    /// From this uniform word on.
    Uniform(u32),
    /// A uniform block; if `arrayed`, the first of an array that the next subscript chooses from.
    Buffer {
        block: u32,
        arrayed: bool,
    },
    /// The number of each input; if `per_vertex`, for each vertex of an array that the first subscript chooses from.
    Inputs {
        numbers: Rc<[u32]>,
        per_vertex: bool,
    },
}

/// A subscript that is not constant.
#[derive(Clone, Copy)]
pub(super) struct Subscript {
    /// Already clamped below `count`.
    pub index: Value,
    pub stride: u32,
    pub count: u32,
}

pub(super) type Offsets = SmallVec<[u32; 16]>;

#[derive(Clone)]
pub(super) struct Place {
    pub root: Root,
    pub ty: Type,
    pub offset: u32,
    pub subscripts: SmallVec<[Subscript; 1]>,
    /// The vertex of a per-vertex input, once it is chosen.
    pub vertex: Option<Value>,
    /// The offsets of a vector's components, where they are not consecutive.
    scattered: Option<SmallVec<[u32; 4]>>,
    row_major: bool,
}

impl Place {
    pub fn new(root: Root, ty: Type) -> Self {
        Self { root, ty, offset: 0, subscripts: SmallVec::new(), vertex: None, scattered: None, row_major: false }
    }

    pub fn in_buffer(root: Root, ty: Type, offset: u32, row_major: bool) -> Self {
        Self { offset, row_major, ..Self::new(root, ty) }
    }

    fn is_buffer(&self) -> bool {
        matches!(self.root, Root::Buffer { .. })
    }

    /// The offset of each scalar, when every dynamic subscript is zero.
    pub fn offsets(&self) -> Offsets {
        match &self.scattered {
            Some(offsets) => offsets.iter().map(|offset| self.offset + offset).collect(),
            None if self.is_buffer() => std140::offsets(&self.ty, self.row_major, self.offset).into(),
            None => (self.offset..self.offset + self.ty.components()).collect(),
        }
    }

    fn swizzle(mut self, picks: &[u8], ty: Type) -> Self {
        let offsets = self.offsets();
        self.scattered = Some(picks.iter().map(|&pick| offsets[usize::from(pick)] - self.offset).collect());
        Self { ty, ..self }
    }

    fn field(mut self, index: usize) -> Self {
        if let Type::Struct(structure) = self.ty.clone() {
            self.offset += if self.is_buffer() {
                std140::field_offsets(&structure, self.row_major)[index]
            } else {
                structure.offset_of(index)
            };
            self.ty = structure.fields[index].ty.clone();
        }
        self
    }

    /// Narrows the place to its first element, and returns the distance to the next.
    fn first_element(&mut self, element: Type) -> u32 {
        let stride = match (&self.ty, &element) {
            _ if !self.is_buffer() => element.components(),
            (Type::Array(..), _) => std140::array_stride(&element, self.row_major),
            (Type::Numeric(matrix), _) if matrix.is_matrix() && self.row_major => {
                self.scattered = Some((0..matrix.rows.into()).map(|row: u32| row * std140::VECTOR_STRIDE).collect());
                std140::SCALAR_SIZE
            }
            (Type::Numeric(matrix), _) if matrix.is_matrix() => std140::VECTOR_STRIDE,
            _ => std140::SCALAR_SIZE,
        };
        self.ty = element;
        stride
    }
}

impl Lowerer<'_> {
    /// The place that `id` denotes. An expression that is not part of a variable gets a temporary.
    pub(super) fn place(&mut self, id: ExprId) -> Result<Place> {
        let expr = &self.unit[id];
        self.nested(|lowerer| match expr.kind {
            ExprKind::Variable(variable) => lowerer.variable(variable),
            ExprKind::Instance(variable, index) => {
                let array = lowerer.variable(variable)?;
                lowerer.index(array, index)
            }
            ExprKind::Index(base, index) => {
                let base = lowerer.place(base)?;
                lowerer.index(base, index)
            }
            ExprKind::Field(base, index) => Ok(lowerer.place(base)?.field(index)),
            ExprKind::Swizzle(base, ref picks) => Ok(lowerer.place(base)?.swizzle(picks, expr.ty.clone())),
            _ => Ok(Place::new(Root::Values(lowerer.value(id)?[..].into()), expr.ty.clone())),
        })
    }

    pub(super) fn variable(&mut self, id: VariableId) -> Result<Place> {
        let variable = &self.unit[id];
        let place = match (&variable.value, variable.storage) {
            (Some(bits), _) if variable.read_only => {
                Some(Place::new(Root::Constant(bits.clone()), variable.ty.clone()))
            }
            (_, Storage::Local) => self.frame.locals.get(&id).map(|root| Place::new(root.clone(), variable.ty.clone())),
            _ => self.stage.and_then(|stage| self.globals[stage.global_index(self.frame.unit, id)].clone()),
        };
        place.map_or_else(|| fail_link!("`{}` is used where it has no storage", variable.name), Ok)
    }

    fn index(&mut self, mut place: Place, index: ExprId) -> Result<Place> {
        let Some((element, Some(count))) = place.ty.element() else { fail_link!("`{}` cannot be indexed", place.ty) };
        let operands = [self.value(index)?[0], self.b.int(count as i32 - 1)];
        let mut index = self.b.op(Op::UMin, &operands);
        match &mut place.root {
            Root::Inputs { per_vertex: true, .. } if place.vertex.is_none() => {
                return Ok(Place { vertex: Some(index), ty: element, ..place });
            }
            Root::Buffer { block, arrayed: arrayed @ true } => {
                (*block, *arrayed) = (*block + self.b.known(index).unwrap_or(0), false);
                return Ok(Place { ty: element, ..place });
            }
            _ => {}
        }
        let (stride, count) = match place.scattered.take() {
            None => (place.first_element(element), count),
            // A swizzle's components are at arbitrary offsets, so the chosen offset itself becomes the index.
            Some(offsets) => {
                let choices: SmallVec<[Value; 4]> = offsets.iter().map(|&offset| self.b.int(offset as i32)).collect();
                (index, place.ty) = (self.choose(index, &choices), element);
                (1, offsets.iter().max().map_or(1, |last| last + 1))
            }
        };
        match self.b.known(index) {
            Some(index) => place.offset += index * stride,
            None => place.subscripts.push(Subscript { index, stride, count }),
        }
        Ok(place)
    }

    /// `choices[index]`.
    fn choose(&mut self, index: Value, choices: &[Value]) -> Value {
        (1..choices.len()).fold(choices[0], |chosen, candidate| {
            let is_candidate = self.equals(index, candidate as u32);
            self.b.op(Op::Select, &[is_candidate, choices[candidate], chosen])
        })
    }

    pub(super) fn equals(&mut self, value: Value, constant: u32) -> Value {
        let constant = self.b.int(constant as i32);
        self.b.op(Op::IEq, &[value, constant])
    }
}
