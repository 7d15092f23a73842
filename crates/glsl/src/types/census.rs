//! Sums over the parts of a type. A structure keeps its own, since a few lines can nest millions of parts.

use super::{Base, Field, Type};

bitflags::bitflags! {
    /// Kinds of type that another may hold. The lowest bits are those of the [`Base`]s.
    #[derive(Clone, Copy, Debug, Default)]
    pub(crate) struct Kinds: u16 {
        const MATRIX = 1 << 9;
        const ARRAY = 1 << 8;
        const OPAQUE = 1 << 7;
    }
}

impl Kinds {
    pub fn of(base: Base) -> Self {
        Self::from_bits_retain(1 << base as u8)
    }
}

/// What a type consists of. An array without a size counts as one element, and counts saturate.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub kinds: Kinds,
    /// How many structures and arrays nest in it.
    pub depth: u32,
    /// At least the bytes that members and subscripts add to a variable's name, for any one leaf.
    pub path_bytes: u32,
    pub numeric_words: u32,
    pub samplers: u32,
    pub images: u32,
    pub counters: u32,
    pub uniform_locations: u32,
    /// The locations that it takes between two stages (GLSL 4.60 §4.4.1).
    pub varying_locations: u32,
    /// The parts that the API lists on their own (OpenGL 4.6 §7.3.1.1).
    pub leaves: u32,
    /// What it takes to visit each of its words.
    pub steps: u32,
}

impl Census {
    pub fn of_structure(fields: &[Field]) -> Self {
        fields.iter().fold(Self { steps: 1, ..Self::default() }, |sum, field| {
            let part = field.ty.census();
            Self {
                kinds: sum.kinds | part.kinds,
                depth: sum.depth.max(part.depth + 1),
                path_bytes: sum.path_bytes.max(part.path_bytes + 1 + field.name.len() as u32),
                ..sum.with_counts(part, u32::saturating_add)
            }
        })
    }

    fn with_counts(self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        Self {
            numeric_words: combine(self.numeric_words, other.numeric_words),
            samplers: combine(self.samplers, other.samplers),
            images: combine(self.images, other.images),
            counters: combine(self.counters, other.counters),
            uniform_locations: combine(self.uniform_locations, other.uniform_locations),
            varying_locations: combine(self.varying_locations, other.varying_locations),
            leaves: combine(self.leaves, other.leaves),
            steps: combine(self.steps, other.steps),
            ..self
        }
    }
}

impl Type {
    pub(crate) fn census(&self) -> Census {
        let leaf = Census { uniform_locations: 1, varying_locations: 1, leaves: 1, steps: 1, ..Census::default() };
        let opaque = Census { kinds: Kinds::OPAQUE, ..leaf };
        match self {
            Type::Void => Census::default(),
            Type::Numeric(n) => Census {
                kinds: Kinds::of(n.base) | if n.is_matrix() { Kinds::MATRIX } else { Kinds::empty() },
                numeric_words: n.words(),
                varying_locations: u32::from(n.columns) * (u32::from(n.rows) * n.base.words()).div_ceil(4),
                steps: n.words(),
                ..leaf
            },
            Type::Sampler(sampler) if sampler.image => Census { images: 1, ..opaque },
            Type::Sampler(_) => Census { samplers: 1, ..opaque },
            Type::AtomicCounter => Census { counters: 1, ..opaque },
            Type::Subroutine(_) => opaque,
            Type::Struct(structure) => structure.census,
            Type::Array(element, length) => {
                let one = element.census();
                let all = one.with_counts(one, |count, _| count.saturating_mul(length.unwrap_or(1)));
                Census {
                    kinds: one.kinds | Kinds::ARRAY,
                    depth: one.depth + 1,
                    path_bytes: one.path_bytes + "[4294967295]".len() as u32,
                    leaves: if element.is_aggregate() { all.leaves } else { 1 },
                    steps: all.steps.saturating_add(1),
                    ..all
                }
            }
        }
    }

    /// Whether it is, or holds, one of these kinds.
    pub(crate) fn contains(&self, kinds: Kinds) -> bool {
        self.census().kinds.intersects(kinds)
    }

    /// Whether it has a sampler, image, atomic counter or subroutine.
    pub(crate) fn contains_opaque(&self) -> bool {
        self.contains(Kinds::OPAQUE)
    }

    pub(crate) fn contains_matrix(&self) -> bool {
        self.contains(Kinds::MATRIX)
    }

    /// Whether it has a component of 64 bits.
    pub(crate) fn contains_wide(&self) -> bool {
        self.contains(Kinds::of(Base::Double) | Kinds::of(Base::Int64) | Kinds::of(Base::Uint64))
    }

    pub(crate) fn contains_integer(&self) -> bool {
        self.contains(Kinds::of(Base::Int) | Kinds::of(Base::Uint))
    }
}
