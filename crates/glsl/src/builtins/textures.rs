//! The texture functions (GLSL 3.30 §8.7). Their signatures follow from the parts of the name and from the sampler.

use super::functions::{Implementation, Overload};
use crate::dialect::{Extension, Gate, Stage};
use crate::hir::{Direction, Parameter};
use crate::types::{Base, Dimension, Sampler, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Implicit,
    Bias,
    Level,
    Gradient,
    Fetch,
    Size,
}

/// A texture function. Its arguments are the sampler, the coordinates, those of `access`, the offset, and last a bias.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextureCall {
    pub sampler: Sampler,
    pub access: Access,
    pub projective: bool,
    pub offset: bool,
}

/// What a name says.
struct Parsed {
    call: TextureCall,
    gate: Gate,
    /// A name with the dimension in it, whose shadow lookups return a `vec4`.
    legacy: bool,
}

fn parse(name: &str, sampler: Sampler) -> Option<Parsed> {
    let (name, offset) = name.strip_suffix("Offset").map_or((name, false), |rest| (rest, true));
    let modern = |access, projective| {
        Some(Parsed {
            call: TextureCall { sampler, access, projective, offset },
            gate: Gate::since(130),
            legacy: false,
        })
    };
    match name {
        "textureSize" if !offset => return modern(Access::Size, false),
        "texelFetch" => return modern(Access::Fetch, false),
        _ => {}
    }
    let (rest, shadow) = name
        .strip_prefix("texture")
        .map(|rest| (rest, false))
        .or(name.strip_prefix("shadow").map(|rest| (rest, true)))?;
    let shape = Dimension::parse(rest);
    let rest = shape.map_or(rest, |shape| shape.2);
    let (rest, projective) = rest.strip_prefix("Proj").map_or((rest, false), |rest| (rest, true));
    let Some((dimension, array, _)) = shape else {
        return match rest {
            "" if !shadow => modern(Access::Implicit, projective),
            "Lod" if !shadow => modern(Access::Level, projective),
            "Grad" if !shadow => modern(Access::Gradient, projective),
            _ => None,
        };
    };
    if offset
        || sampler != (Sampler { base: Base::Float, dimension, array, shadow })
        || shadow && dimension == Dimension::Cube
    {
        return None;
    }
    let extension = if array { Gate::NEVER.or(Extension::TextureArray) } else { Gate::ALWAYS };
    let (access, gate) = match rest {
        "" => (Access::Implicit, extension),
        "Lod" => (Access::Level, extension),
        "GradARB" if !array => (Access::Gradient, Gate::NEVER.or(Extension::ShaderTextureLod)),
        _ => return None,
    };
    Some(Parsed { call: TextureCall { sampler, access, projective, offset }, gate, legacy: true })
}

impl TextureCall {
    /// Whether the language has this combination of function and sampler.
    fn exists(self) -> bool {
        let Sampler { dimension, array, shadow, .. } = self.sampler;
        let (cube, filtered) =
            (dimension == Dimension::Cube, !matches!(dimension, Dimension::Buffer | Dimension::Multisample));
        // The reference value has taken the fourth coordinate.
        let layered_shadow = shadow && array && dimension == Dimension::D2;
        let by_access = match self.access {
            Access::Size => true,
            Access::Fetch => !shadow && !cube,
            Access::Implicit | Access::Gradient => filtered,
            Access::Bias => dimension.has_levels() && !layered_shadow,
            Access::Level => dimension.has_levels() && !layered_shadow && !(shadow && cube),
        };
        by_access && !(self.projective && (array || cube)) && !(self.offset && (cube || !filtered))
    }

    /// The sizes that the coordinate argument can have.
    fn coordinate_sizes(self) -> Vec<u8> {
        let Sampler { dimension, array, shadow, .. } = self.sampler;
        let plain = dimension.coordinates() + u8::from(array);
        match (self.projective, shadow) {
            (false, false) => vec![plain],
            (false, true) => vec![(plain + 1).max(3)],
            (true, false) if plain < 3 => vec![plain + 1, 4],
            (true, _) => vec![4],
        }
    }

    fn parameters(self, coordinates: u8) -> Vec<Parameter> {
        let dimension = self.sampler.dimension;
        let (point, slope) =
            (Type::vector(Base::Float, coordinates), Type::vector(Base::Float, dimension.coordinates()));
        let mut types = vec![Type::Sampler(self.sampler)];
        match self.access {
            Access::Implicit | Access::Bias => types.push(point),
            Access::Level => types.extend([point, Type::FLOAT]),
            Access::Gradient => types.extend([point, slope.clone(), slope]),
            Access::Size => types.extend(dimension.has_levels().then_some(Type::INT)),
            Access::Fetch => {
                types.push(Type::vector(Base::Int, coordinates));
                types.extend((dimension.has_levels() || dimension == Dimension::Multisample).then_some(Type::INT));
            }
        }
        types.extend(self.offset.then(|| Type::vector(Base::Int, dimension.coordinates())));
        types.extend((self.access == Access::Bias).then_some(Type::FLOAT));
        types.into_iter().map(|ty| Parameter { ty, direction: Direction::In }).collect()
    }

    /// The position of the offset among `count` arguments.
    pub fn offset_argument(self, count: usize) -> Option<usize> {
        self.offset.then(|| count - 1 - usize::from(self.access == Access::Bias))
    }
}

pub(super) fn overloads(name: &str, first_argument: Option<&Type>, stage: Stage) -> Vec<Overload> {
    let Some(&Type::Sampler(sampler)) = first_argument else { return Vec::new() };
    let Some(Parsed { call, mut gate, legacy }) = parse(name, sampler) else { return Vec::new() };
    let result = match call.access {
        Access::Size => Type::vector(Base::Int, sampler.size_components()),
        _ if sampler.shadow && !legacy => Type::FLOAT,
        _ => Type::vector(sampler.base, 4),
    };
    if legacy && call.access == Access::Level && stage == Stage::Fragment && !sampler.array {
        gate = Gate::since(130).or(Extension::ShaderTextureLod);
    } else if sampler.dimension == Dimension::Multisample {
        gate = gate.or(Extension::TextureMultisample);
    }
    let biased = (call.access == Access::Implicit)
        .then(|| (TextureCall { access: Access::Bias, ..call }, gate.only(Stage::Fragment)));
    let variants = [(call, gate)].into_iter().chain(biased).filter(|(call, _)| call.exists());
    variants
        .flat_map(|(call, gate)| call.coordinate_sizes().into_iter().map(move |size| (call, gate, size)))
        .map(|(call, gate, size)| Overload {
            result: result.clone(),
            parameters: call.parameters(size),
            implementation: Implementation::Texture(call),
            gate,
            foldable: false,
        })
        .collect()
}

impl Sampler {
    /// The components of `textureSize`.
    fn size_components(self) -> u8 {
        (if self.dimension == Dimension::Cube { 2 } else { self.dimension.coordinates() }) + u8::from(self.array)
    }
}
