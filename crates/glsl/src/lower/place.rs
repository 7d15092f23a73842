//! Places: a variable, or the part of it that subscripts, members and swizzles select.

use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::{Array, Var};
use smalti_ir::{self as ir, Op, Value};

use super::{Lowerer, word_types};
use crate::diagnostic::{Result, fail_link};
use crate::hir::{ExprId, ExprKind, Storage, VariableId};
use crate::link::buffer_layout::Rules;
use crate::link::interface::BufferKind;
use crate::types::Type;

/// Where the words of a whole variable are.
#[derive(Clone)]
pub(super) enum Root {
    /// A temporary, or a variable that keeps its first value.
    Values(Rc<[Value]>),
    Constant(Arc<[u32]>),
    Variables(Rc<[Var]>),
    Array(Array),
    /// From this uniform word on.
    Uniform(u32),
    /// One of `count` blocks from `first` on.
    Buffer {
        kind: BufferKind,
        first: u32,
        count: u32,
    },
    Shared,
    /// The number of each input word, for one vertex.
    Inputs(Rc<[u32]>),
}

/// A subscript that is not constant.
#[derive(Clone, Copy)]
pub(super) struct Subscript {
    /// Already clamped below `count`.
    pub index: Value,
    pub stride: u32,
    pub count: u32,
}

#[derive(Clone)]
pub(super) struct Place {
    pub root: Root,
    pub ty: Type,
    /// What offsets count, and how the parts of the value lie.
    pub rules: Rules,
    pub offset: u32,
    pub subscripts: SmallVec<[Subscript; 1]>,
    /// The subscripts still to come that choose a vertex or one of an array of blocks, and no offset.
    pub outer_dimensions: usize,
    /// What those have chosen.
    pub instance: Option<Value>,
    /// The offsets of a vector's components, where they are not consecutive.
    scattered: Option<SmallVec<[u32; 4]>>,
}

impl Place {
    pub fn new(root: Root, ty: Type) -> Self {
        let subscripts = SmallVec::new();
        Self {
            root,
            ty,
            rules: Rules::WORDS,
            offset: 0,
            subscripts,
            outer_dimensions: 0,
            instance: None,
            scattered: None,
        }
    }

    /// The offset of each scalar, when every dynamic subscript is zero.
    fn offsets(&self) -> SmallVec<[u32; 16]> {
        let mut offsets = SmallVec::new();
        match &self.scattered {
            Some(own) => offsets.extend(own.iter().map(|&offset| self.offset.wrapping_add(offset))),
            None => self.rules.offsets(&self.ty, self.offset, &mut offsets),
        }
        offsets
    }

    /// The same for each word, with its type.
    pub fn words(&self) -> SmallVec<[(u32, ir::Type); 16]> {
        let scalars = self.offsets().into_iter().zip(self.ty.scalars());
        let words = scalars.flat_map(|(offset, base)| {
            word_types(base).iter().zip([0, self.rules.word]).map(move |(&ty, step)| (offset.wrapping_add(step), ty))
        });
        words.collect()
    }

    fn swizzle(mut self, picks: &[u8], ty: Type) -> Self {
        let offsets = self.offsets();
        self.scattered = Some(picks.iter().map(|&pick| offsets[usize::from(pick)].wrapping_sub(self.offset)).collect());
        Self { ty, ..self }
    }

    fn field(mut self, index: usize) -> Self {
        if let Type::Struct(structure) = self.ty.clone() {
            self.offset = self.offset.saturating_add(self.rules.field_offsets(&structure)[index]);
            self.ty = structure.fields[index].ty.clone();
        }
        self
    }

    /// Narrows the place to its first element, and returns the distance to the next.
    fn first_element(&mut self, element: Type) -> u32 {
        let stride = match self.ty.numeric() {
            Some(matrix) if self.rules.is_row_major(&self.ty) => {
                let stride = self.rules.matrix_stride(matrix);
                self.scattered = Some((0..matrix.rows.into()).map(|row: u32| row * stride).collect());
                self.rules.scalar_size(matrix.base)
            }
            Some(vector) if !vector.is_matrix() => self.rules.scalar_size(vector.base),
            _ => self.rules.array_stride(&element),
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
            ExprKind::Instance(variable, ref indices) => {
                let blocks = lowerer.variable(variable)?;
                indices.iter().try_fold(blocks, |blocks, &index| lowerer.index(blocks, index))
            }
            ExprKind::Index(base, index) => {
                let base = lowerer.place(base)?;
                lowerer.index(base, index)
            }
            ExprKind::Field(base, index) => Ok(lowerer.place(base)?.field(index)),
            ExprKind::Swizzle(base, ref picks) => Ok(lowerer.place(base)?.swizzle(picks, expr.ty.clone())),
            _ => {
                let values = lowerer.value(id)?;
                Ok(Place::new(Root::Values(lowerer.split(&values)[..].into()), expr.ty.clone()))
            }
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

    fn index(&mut self, place: Place, index: ExprId) -> Result<Place> {
        let index = self.value(index)?[0];
        self.element(place, index)
    }

    pub(super) fn element(&mut self, mut place: Place, index: Value) -> Result<Place> {
        let Some((element, length)) = place.ty.element() else { fail_link!("`{}` cannot be indexed", place.ty) };
        // An array without a size is bounded by its buffer; this limit only keeps the offset from wrapping round.
        let count = length.unwrap_or_else(|| ((u32::MAX - place.offset) / place.rules.array_stride(&element)).max(1));
        let operands = [index, self.b.int(count as i32 - 1)];
        let mut index = self.b.op(Op::UMin, &operands);
        if let Some(outer_dimensions) = place.outer_dimensions.checked_sub(1) {
            let outer = place.instance.map(|outer| self.scaled(outer, count));
            let instance = Some(outer.map_or(index, |outer| self.b.op(Op::IAdd, &[outer, index])));
            return Ok(Place { instance, outer_dimensions, ty: element, ..place });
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
            Some(index) => place.offset = place.offset.saturating_add(index * stride),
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
        self.with_constant(Op::IEq, value, constant)
    }

    pub(super) fn scaled(&mut self, value: Value, factor: u32) -> Value {
        self.with_constant(Op::IMul, value, factor)
    }

    pub(super) fn with_constant(&mut self, op: Op, value: Value, constant: u32) -> Value {
        let constant = self.b.int(constant as i32);
        self.b.op(op, &[value, constant])
    }
}
