//! Memory access in lane code.

use super::{Base, Builder, Inst, Place};
use crate::Value;
use crate::typed::{Bool, I32, Scalar};

/// A pointer, the same for all lanes.
///
/// Unless it is marked [`writable`](Self::writable), what it points at must not change while the function runs, and
/// must be readable wherever the function could get: such loads are shared and hoisted, out of branches too.
#[derive(Clone, Copy)]
pub struct Ptr<'a> {
    builder: &'a Builder,
    place: Place,
    writable: bool,
}

/// Where a gather reads.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// At a pointer plus each lane's offset.
    Near(Ptr<'a>, I32<'a>),
    /// At the address that has these upper and lower halves, which holds constant data.
    Far(I32<'a>, I32<'a>),
}

impl Builder {
    fn pointer(&self, inst: Inst) -> Ptr<'_> {
        Ptr { builder: self, place: Place(self.pure(inst), 0), writable: false }
    }

    /// The function's argument.
    pub fn argument(&self) -> Ptr<'_> {
        self.pointer(Inst::Argument)
    }

    /// New scratch memory for this many vectors.
    pub fn local(&self, vectors: u32) -> Ptr<'_> {
        self.local_at(self.reserve(vectors))
    }

    pub(super) fn local_at(&self, offset: i32) -> Ptr<'_> {
        self.pointer(Inst::Local).at(offset).writable()
    }

    /// A copy of `words` that belongs to the function.
    pub fn table(&self, words: &[u32]) -> Ptr<'_> {
        self.pointer(Inst::Data).at(4 * self.intern(words) as i32)
    }

    /// Static data.
    pub fn address<T>(&self, data: &'static T) -> Ptr<'_> {
        self.pointer(Inst::Address(std::ptr::from_ref(data).expose_provenance()))
    }

    /// [`Inst::Call`].
    pub fn call(&self, function: unsafe extern "C" fn(*const u8, *mut u8), input: Ptr<'_>, output: Ptr<'_>) {
        self.effect(Inst::Call([self.pointer(Inst::Address(function as usize)).place, input.place, output.place]));
    }

    /// Four words from each pointer, as the lanes of the quads.
    pub fn load_quads<'a, T: Scalar<'a>>(&'a self, quads: [Ptr<'a>; 4]) -> T {
        quads[0].read(Inst::Load(quads.map(|quad| quad.place)))
    }

    /// The reverse of [`load_quads`](Self::load_quads).
    pub fn store_quads<'a>(&'a self, quads: [Ptr<'a>; 4], value: impl Scalar<'a>) {
        self.store_quad_starts(quads, value, 4);
    }

    /// [`Inst::Store`].
    pub fn store_quad_starts<'a>(&'a self, quads: [Ptr<'a>; 4], value: impl Scalar<'a>, words: u8) {
        self.effect(Inst::Store(quads.map(|quad| quad.place), value.value(), words));
    }

    /// [`Inst::Gather`], `displacement` bytes on from the source.
    pub fn gather_part<'a>(&'a self, source: Source<'a>, displacement: i32, words: u8, first: u8) -> I32<'a> {
        let gather = |base, offsets: I32, displacement| Inst::Gather {
            base,
            offsets: offsets.value(),
            displacement,
            words,
            first,
        };
        match source {
            Source::Near(pointer, offsets) => {
                let Place(base, start) = pointer.place;
                match offsets.known().and_then(|offset| i32::try_from(offset).ok()) {
                    Some(offset) if words == 1 => pointer.at(displacement).at(offset).uniform(),
                    _ => pointer.read(gather(Base::Pointer(base), offsets, start + displacement)),
                }
            }
            Source::Far(high, low) => I32::new(self, self.pure(gather(Base::High(high.value()), low, displacement))),
        }
    }

    /// `N` consecutive words for each lane, where `N` is 1, 2 or 4.
    pub fn gather<'a, const N: usize>(&'a self, source: Source<'a>, displacement: i32) -> [I32<'a>; N] {
        let part = |first| self.gather_part(source, displacement, N as u8, first);
        let words = match N {
            1 => [part(0); 4],
            2 => [0, 1, 0, 1].map(|word| self.shuffle(part(0), part(2), [word, word + 2, word, word + 2])),
            _ => self.transpose([0, 1, 2, 3].map(part)),
        };
        std::array::from_fn(|word| words[word])
    }
}

impl<'a> Ptr<'a> {
    fn read<T: Scalar<'a>>(self, inst: Inst) -> T {
        T::new(self.builder, if self.writable { self.builder.effect(inst) } else { self.builder.pure(inst) })
    }

    fn with(self, pointer: Value) -> Self {
        Self { place: Place(pointer, self.place.1), ..self }
    }

    fn quads(self) -> [Self; 4] {
        [0, 16, 32, 48].map(|offset| self.at(offset))
    }

    /// Marks what it points at as changing.
    pub fn writable(self) -> Self {
        Self { writable: true, ..self }
    }

    /// This many bytes further.
    pub fn at(self, bytes: i32) -> Self {
        Self { place: Place(self.place.0, self.place.1.wrapping_add(bytes)), ..self }
    }

    /// At a field, as `offset_of!` gives it.
    pub fn field(self, offset: usize) -> Self {
        self.at(offset as i32)
    }

    /// Further by the unsigned first lane of `bytes`.
    pub fn advance(self, bytes: I32<'a>) -> Self {
        self.with(self.builder.pure(Inst::Advance(self.place.0, bytes.value())))
    }

    /// The pointer that is stored here.
    pub fn pointer(self) -> Self {
        self.builder.pointer(Inst::LoadPointer(self.place))
    }

    /// The word here, in every lane.
    pub fn uniform<T: Scalar<'a>>(self) -> T {
        self.read(Inst::LoadUniform(self.place))
    }

    /// The vector here.
    pub fn load<T: Scalar<'a>>(self) -> T {
        self.builder.load_quads(self.quads())
    }

    /// Writes a vector.
    pub fn store(self, value: impl Scalar<'a>) {
        self.builder.store_quads(self.quads(), value);
    }

    /// The word at each lane's offset.
    pub fn gather<T: Scalar<'a>>(self, offsets: I32<'a>) -> T {
        self.builder.cast(self.builder.gather_part(Source::Near(self, offsets), 0, 1, 0))
    }

    /// [`Inst::Scatter`].
    pub fn scatter(self, offsets: I32<'a>, value: impl Scalar<'a>, mask: Bool<'a>) {
        self.builder.effect(Inst::Scatter(self.place, [offsets.value(), value.value(), mask.value()]));
    }

    /// [`Inst::LoadColumn`].
    pub fn load_column<T: Scalar<'a>>(self, offsets: I32<'a>) -> T {
        match offsets.known() {
            Some(offset) => self.at(offset as i32).load(),
            None => self.read(Inst::LoadColumn(self.place, offsets.value())),
        }
    }

    /// [`Inst::StoreColumn`].
    pub fn store_column(self, offsets: I32<'a>, value: impl Scalar<'a>) {
        match offsets.known() {
            Some(offset) => self.at(offset as i32).store(value),
            None => _ = self.builder.effect(Inst::StoreColumn(self.place, offsets.value(), value.value())),
        }
    }
}
