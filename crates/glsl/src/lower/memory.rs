//! Allocating, reading and writing places.

use smallvec::{SmallVec, smallvec};
use smalti_ir::{self as ir, Op, Value};

use super::place::{Place, Root};
use super::{Lowerer, Values, ir_type};
use crate::diagnostic::Result;
use crate::types::{Base, Type};

/// A dynamically indexed variable of up to this many scalars stays in registers, and is indexed by selection.
pub(super) const SELECTION_LIMIT: u32 = 16;

/// One value that the dynamic subscripts of a place can have: the condition for it, if any, and its offset.
type Candidate = (Option<Value>, u32);

impl Lowerer<'_> {
    /// Storage that starts as zero.
    pub(super) fn allocate(&mut self, ty: &Type, dynamic: bool) -> Result<Root> {
        self.charge(ty.components() as usize)?;
        if dynamic && ty.components() > SELECTION_LIMIT {
            let all_floats = ty.scalars().iter().all(|&base| base == Some(Base::Float));
            return Ok(Root::Array(
                self.b.declare_array(if all_floats { ir::Type::F32 } else { ir::Type::I32 }, ty.components()),
            ));
        }
        Ok(Root::Variables(self.zero_variables(ty).into()))
    }

    pub(super) fn zero_variables(&mut self, ty: &Type) -> Vec<ir::shader::Var> {
        let zeros = self.zeros(ty);
        zeros.into_iter().map(|zero| self.b.declare(zero)).collect()
    }

    pub(super) fn zeros(&mut self, ty: &Type) -> Values {
        ty.scalars().into_iter().map(|base| self.b.constant(ir_type(base), 0)).collect()
    }

    /// The sum of the dynamic subscripts times their strides.
    fn dynamic_offset(&mut self, place: &Place) -> Option<Value> {
        place.subscripts.iter().fold(None, |sum, subscript| {
            let stride = self.b.int(subscript.stride as i32);
            let term = self.b.op(Op::IMul, &[subscript.index, stride]);
            Some(sum.map_or(term, |sum| self.b.op(Op::IAdd, &[sum, term])))
        })
    }

    fn element_index(&mut self, offset: u32, dynamic: Option<Value>) -> Value {
        let offset = self.b.int(offset as i32);
        dynamic.map_or(offset, |dynamic| self.b.op(Op::IAdd, &[dynamic, offset]))
    }

    fn candidates(&mut self, place: &Place) -> Result<SmallVec<[Candidate; 1]>> {
        let mut candidates: SmallVec<[Candidate; 1]> = smallvec![(None, 0)];
        for subscript in &place.subscripts {
            self.charge(candidates.len() * subscript.count as usize * place.ty.components() as usize)?;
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
        let select = |(offset, base)| {
            let first = read(self, offset, ir_type(base));
            candidates[1..].iter().fold(first, |chosen, &(condition, step)| {
                let value = read(self, offset + step, ir_type(base));
                condition.map_or(value, |condition| self.b.op(Op::Select, &[condition, value, chosen]))
            })
        };
        Ok(place.offsets().into_iter().zip(place.ty.scalars()).map(select).collect())
    }

    /// Reads a place whose storage can be indexed. `read` gets the constant and the dynamic part of the offset.
    fn load_indexed(
        &mut self,
        place: &Place,
        read: impl Fn(&mut Self, u32, Option<Value>, Option<Base>) -> Value,
    ) -> Result<Values> {
        let dynamic = self.dynamic_offset(place);
        Ok(place
            .offsets()
            .into_iter()
            .zip(place.ty.scalars())
            .map(|(offset, base)| read(self, offset, dynamic, base))
            .collect())
    }

    pub(super) fn load(&mut self, place: &Place) -> Result<Values> {
        self.charge(place.ty.components() as usize)?;
        match place.root {
            Root::Values(ref values) => self.load_with(place, |_, offset, _| values[offset as usize]),
            Root::Variables(ref variables) => {
                self.load_with(place, |lowerer, offset, _| lowerer.b.load(variables[offset as usize]))
            }
            Root::Constant(ref bits) if !place.subscripts.is_empty() && bits.len() > 4 => {
                self.charge(bits.len() / 16)?;
                let table = self.b.table(bits.to_vec());
                self.load_indexed(place, |lowerer, offset, dynamic, base| {
                    let index = lowerer.element_index(offset, dynamic);
                    let word = lowerer.b.load_table(
                        if base == Some(Base::Float) { ir::Type::F32 } else { ir::Type::I32 },
                        table,
                        index,
                    );
                    lowerer.reinterpret(word, ir_type(base))
                })
            }
            Root::Constant(ref bits) => {
                self.load_with(place, |lowerer, offset, ty| lowerer.b.constant(ty, bits[offset as usize]))
            }
            Root::Array(array) => self.load_indexed(place, |lowerer, offset, dynamic, base| {
                let index = lowerer.element_index(offset, dynamic);
                let element = lowerer.b.load_element(array, index);
                lowerer.reinterpret(element, ir_type(base))
            }),
            Root::Uniform(word) => self.load_indexed(place, |lowerer, offset, dynamic, base| match base {
                Some(_) => lowerer.b.uniform(ir_type(base), word + offset, dynamic),
                // A sampler's value is the number of its uniform word, which names the texture.
                None => lowerer.element_index(word + offset, dynamic),
            }),
            Root::Buffer { block, .. } => {
                let buffer = index_of(&mut self.buffers, block);
                self.load_indexed(place, |lowerer, offset, dynamic, base| {
                    lowerer.b.buffer(ir_type(base), buffer, offset, dynamic)
                })
            }
            Root::Inputs { ref numbers, per_vertex } => self.load_with(place, |lowerer, offset, ty| {
                let (vertex, input) = (offset as usize / numbers.len(), numbers[offset as usize % numbers.len()]);
                if !per_vertex {
                    return lowerer.b.input(ty, input);
                }
                let vertex = place.vertex.unwrap_or_else(|| lowerer.b.int(vertex as i32));
                lowerer.b.primitive_input(ty, vertex, input)
            }),
        }
    }

    /// Writes a place. The checker has refused writes to every kind of root but the two that are handled.
    pub(super) fn store(&mut self, place: &Place, values: &[Value]) -> Result<()> {
        self.charge(values.len())?;
        let parts = || place.offsets().into_iter().zip(values.iter().copied());
        if let Root::Array(array) = place.root {
            let dynamic = self.dynamic_offset(place);
            for (offset, value) in parts() {
                let (index, value) =
                    (self.element_index(offset, dynamic), self.reinterpret(value, self.b.type_of(array.0)));
                self.b.store_element(array, index, value);
            }
        } else if let Root::Variables(variables) = &place.root {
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
        Ok(())
    }

    /// Moves a scalar into or out of an array whose elements are integers.
    fn reinterpret(&mut self, value: Value, to: ir::Type) -> Value {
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
