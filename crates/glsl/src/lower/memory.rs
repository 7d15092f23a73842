//! Allocating, reading and writing places.

use smallvec::{SmallVec, smallvec};
use smalti_ir::{self as ir, Op, Value};

use super::place::{Place, Root};
use super::{Lowerer, Values, word_types};
use crate::diagnostic::Result;
use crate::types::{Base, Type};

/// A dynamically indexed variable of up to this many words stays in registers, and is indexed by selection.
pub(super) const SELECTION_LIMIT: u32 = 16;

/// One value that the dynamic subscripts of a place can have: the condition for it, if any, and its offset.
type Candidate = (Option<Value>, u32);

impl Lowerer<'_> {
    /// The words of some scalars.
    pub(super) fn split(&self, values: &[Value]) -> Values {
        values
            .iter()
            .flat_map(|&value| self.b.halves(value).map_or([Some(value), None], |words| words.map(Some)))
            .flatten()
            .collect()
    }

    /// The scalars of a `ty` that has these words.
    pub(super) fn join(&mut self, ty: &Type, words: &[Value]) -> Values {
        let mut words = words.iter().copied();
        let scalar = |base| {
            let first = words.next()?;
            Some(if word_types(base).len() == 2 { self.b.join([first, words.next()?]) } else { first })
        };
        ty.scalars().into_iter().filter_map(scalar).collect()
    }

    /// Storage that starts as zero.
    pub(super) fn allocate(&mut self, ty: &Type, dynamic: bool) -> Result<Root> {
        self.charge_value(ty)?;
        if dynamic && ty.words() > SELECTION_LIMIT {
            self.array_words += ty.words() as usize;
            let all_floats = ty.scalars().iter().all(|&base| base == Some(Base::Float));
            return Ok(Root::Array(
                self.b.declare_array(if all_floats { ir::Type::F32 } else { ir::Type::I32 }, ty.words()),
            ));
        }
        Ok(Root::Variables(self.zero_words(ty).into_iter().map(|zero| self.b.declare(zero)).collect()))
    }

    /// A place for a value that has to leave a scope.
    pub(super) fn temporary(&mut self, ty: &Type) -> Result<Place> {
        Ok(Place::new(self.allocate(ty, false)?, ty.clone()))
    }

    fn zero_words(&mut self, ty: &Type) -> Values {
        ty.scalars().into_iter().flat_map(word_types).map(|&ty| self.b.constant(ty, 0)).collect()
    }

    pub(super) fn zeros(&mut self, ty: &Type) -> Result<Values> {
        self.charge_value(ty)?;
        let words = self.zero_words(ty);
        Ok(self.join(ty, &words))
    }

    /// The sum of the dynamic subscripts times their strides.
    pub(super) fn dynamic_offset(&mut self, place: &Place) -> Option<Value> {
        place.subscripts.iter().fold(None, |sum, subscript| {
            let term = self.scaled(subscript.index, subscript.stride);
            Some(sum.map_or(term, |sum| self.b.op(Op::IAdd, &[sum, term])))
        })
    }

    pub(super) fn element_index(&mut self, offset: u32, dynamic: Option<Value>) -> Value {
        let offset = self.b.int(offset as i32);
        dynamic.map_or(offset, |dynamic| self.b.op(Op::IAdd, &[dynamic, offset]))
    }

    fn candidates(&mut self, place: &Place) -> Result<SmallVec<[Candidate; 1]>> {
        let mut candidates: SmallVec<[Candidate; 1]> = smallvec![(None, 0)];
        for subscript in &place.subscripts {
            let count = candidates.len() * subscript.count as usize;
            self.charge(count * place.ty.census().steps as usize)?;
            self.reserve(count * (2 + place.ty.words() as usize))?;
            let outer = std::mem::take(&mut candidates);
            for index in 0..subscript.count {
                let chosen = self.equals(subscript.index, index);
                candidates.extend(outer.iter().map(|&(condition, offset)| {
                    (
                        Some(condition.map_or(chosen, |outer| self.b.op(Op::And, &[outer, chosen]))),
                        offset + index * subscript.stride,
                    )
                }));
            }
        }
        Ok(candidates)
    }

    /// Reads a place whose storage cannot be indexed, by selecting among what `read` gives for each candidate.
    pub(super) fn load_with(
        &mut self,
        place: &Place,
        read: impl Fn(&mut Self, u32, ir::Type) -> Value,
    ) -> Result<Values> {
        let candidates = self.candidates(place)?;
        let select = |(offset, ty)| {
            let first = read(self, offset, ty);
            candidates[1..].iter().fold(first, |chosen, &(condition, step)| {
                let value = read(self, offset + step, ty);
                condition.map_or(value, |condition| self.b.op(Op::Select, &[condition, value, chosen]))
            })
        };
        let words: Values = place.words().into_iter().map(select).collect();
        Ok(self.join(&place.ty, &words))
    }

    /// Reads a place whose storage can be indexed. `read` gets the constant and the dynamic part of the offset.
    fn load_indexed(
        &mut self,
        place: &Place,
        read: impl Fn(&mut Self, u32, Option<Value>, ir::Type) -> Value,
    ) -> Values {
        let dynamic = self.dynamic_offset(place);
        let words: Values = place.words().into_iter().map(|(offset, ty)| read(self, offset, dynamic, ty)).collect();
        self.join(&place.ty, &words)
    }

    pub(super) fn load(&mut self, place: &Place) -> Result<Values> {
        self.charge_value(&place.ty)?;
        match place.root {
            Root::Values(ref values) => self.load_with(place, |_, offset, _| values[offset as usize]),
            Root::Variables(ref variables) => {
                self.load_with(place, |lowerer, offset, _| lowerer.b.load(variables[offset as usize]))
            }
            Root::Constant(ref bits) if !place.subscripts.is_empty() && bits.len() > 4 => {
                self.charge(bits.len() / 16)?;
                let table = self.b.table(bits);
                Ok(self.load_indexed(place, |lowerer, offset, dynamic, ty| {
                    let index = lowerer.element_index(offset, dynamic);
                    let word = lowerer.b.load_table(if ty == ir::Type::F32 { ty } else { ir::Type::I32 }, table, index);
                    lowerer.reinterpret(word, ty)
                }))
            }
            Root::Constant(ref bits) => {
                self.load_with(place, |lowerer, offset, ty| lowerer.b.constant(ty, bits[offset as usize]))
            }
            Root::Array(array) => Ok(self.load_indexed(place, |lowerer, offset, dynamic, ty| {
                let index = lowerer.element_index(offset, dynamic);
                let element = lowerer.b.load_element(array, index);
                lowerer.reinterpret(element, ty)
            })),
            Root::Uniform(word) => Ok(self.load_uniform(place, word)),
            Root::Buffer { .. } | Root::Shared => self.load_from_memory(place),
            // All the vertices of a per-vertex input at once.
            Root::Inputs(_) if place.outer_dimensions > 0 => {
                let mut values = Values::new();
                for vertex in 0..place.ty.dimensions().next().flatten().unwrap_or(0) {
                    let vertex = self.b.int(vertex as i32);
                    let element = self.element(place.clone(), vertex)?;
                    values.extend(self.load(&element)?);
                }
                Ok(values)
            }
            Root::Inputs(ref numbers) => self.load_with(place, |lowerer, offset, ty| match place.instance {
                Some(vertex) => lowerer.b.primitive_input(ty, vertex, numbers[offset as usize]),
                None => lowerer.b.input(ty, numbers[offset as usize]),
            }),
        }
    }

    fn load_uniform(&mut self, place: &Place, first: u32) -> Values {
        let is_subroutine = matches!(place.ty.innermost(), Type::Subroutine(_));
        let names_texture =
            place.ty.scalars().into_iter().flat_map(|base| word_types(base).iter().map(move |_| base.is_none()));
        let dynamic = self.dynamic_offset(place);
        let words = place.words().into_iter().zip(names_texture).map(|((offset, ty), is_opaque)| {
            // The value of a sampler or image is the number of its uniform word, which names the texture.
            if is_opaque && !is_subroutine {
                self.element_index(first + offset, dynamic)
            } else {
                self.b.uniform(ty, first + offset, dynamic)
            }
        });
        let words: Values = words.collect();
        self.join(&place.ty, &words)
    }

    /// Writes a place. The checker has refused writes to the kinds of root that are not handled.
    pub(super) fn store(&mut self, place: &Place, values: &[Value]) -> Result<()> {
        self.charge_value(&place.ty)?;
        let words = self.split(values);
        let parts = || place.words().into_iter().map(|(offset, _)| offset).zip(words.iter().copied());
        match place.root {
            Root::Array(array) => {
                let dynamic = self.dynamic_offset(place);
                for (offset, value) in parts() {
                    let (index, value) =
                        (self.element_index(offset, dynamic), self.reinterpret(value, self.b.type_of(array.0)));
                    self.b.store_element(array, index, value);
                }
            }
            Root::Variables(ref variables) => {
                for (condition, step) in self.candidates(place)? {
                    for (offset, mut value) in parts() {
                        let variable = variables[(offset + step) as usize];
                        if let Some(condition) = condition {
                            let old = self.b.load(variable);
                            value = self.b.op(Op::Select, &[condition, value, old]);
                        }
                        self.b.store(variable, value);
                    }
                }
            }
            Root::Buffer { .. } | Root::Shared => self.store_to_memory(place, &words)?,
            _ => {}
        }
        Ok(())
    }

    /// Moves a word into or out of storage that holds integers.
    pub(super) fn reinterpret(&mut self, value: Value, to: ir::Type) -> Value {
        match (self.b.type_of(value), to) {
            (ir::Type::F32, ir::Type::I32) => self.b.op(Op::FloatToBits, &[value]),
            (ir::Type::I32, ir::Type::F32) => self.b.op(Op::BitsToFloat, &[value]),
            (ir::Type::Bool, ir::Type::I32) => self.convert(value, Base::Bool, Base::Int),
            (ir::Type::I32, ir::Type::Bool) => self.convert(value, Base::Int, Base::Bool),
            _ => value,
        }
    }
}

/// The position of `item` in `list`, to which it is added if need be.
pub(super) fn index_of<T: PartialEq>(list: &mut Vec<T>, item: T) -> u32 {
    list.iter().position(|listed| *listed == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    }) as u32
}
