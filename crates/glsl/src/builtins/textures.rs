//! The texture functions (GLSL 4.60 §8.9). Their signatures follow from the parts of the name and from the sampler.

use super::functions::{Implementation, Overload};
use crate::dialect::Extension::*;
use crate::dialect::{Dialect, Gate, Stage, feature};
use crate::hir::{Direction, Parameter};
use crate::types::{Base, Dimension, Sampler, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Implicit,
    Bias,
    Level,
    Gradient,
    Fetch,
    Gather,
    GatherComponent,
    Size,
    QueryLod,
    Levels,
    Samples,
    SamplesIdentical,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offsets {
    None,
    One,
    /// One for each texel of a gather.
    Four,
}

/// A texture function. Its arguments are the sampler, the coordinates, a reference that does not fit among those, the
/// arguments of `access`, the offset, and last a bias or a component.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextureCall {
    pub sampler: Sampler,
    pub access: Access,
    pub projective: bool,
    pub offsets: Offsets,
}

const GATHER: Gate = feature::GPU_SHADER5.es(310);

/// The call that a name stands for since GLSL 1.30, and where it exists.
fn parse(name: &str, sampler: Sampler) -> Option<(TextureCall, Gate)> {
    let suffixes = [("Offsets", Offsets::Four), ("Offset", Offsets::One), ("", Offsets::None)];
    let (name, offsets) = suffixes.into_iter().find_map(|(text, offsets)| Some((name.strip_suffix(text)?, offsets)))?;
    let stem =
        if name == "texelFetch" { "Fetch" } else { name.strip_prefix("texture").filter(|&rest| rest != "Fetch")? };
    let (stem, projective) = stem.strip_prefix("Proj").map_or((stem, false), |rest| (rest, true));
    let usual = match sampler.dimension {
        Dimension::Multisample => feature::INTEGERS.or(TextureMultisample),
        Dimension::Cube if sampler.array => feature::INTEGERS.or(CubeMapArray),
        _ => feature::INTEGERS,
    };
    let (access, gate) = match stem {
        "" => (Access::Implicit, usual),
        "Lod" => (Access::Level, usual),
        "Grad" => (Access::Gradient, usual),
        _ if projective => return None,
        "Fetch" => (Access::Fetch, usual),
        "Gather" if offsets == Offsets::Four => (Access::Gather, feature::SHADER5_OR_ES32),
        "Gather" if sampler.shadow || sampler.dimension == Dimension::Rectangle => (Access::Gather, GATHER),
        "Gather" => (Access::Gather, GATHER.or(TextureGather)),
        _ if offsets != Offsets::None => return None,
        "Size" => (Access::Size, usual),
        "QueryLod" => (Access::QueryLod, Gate::since(400).only(Stage::Fragment)),
        "QueryLOD" => (Access::QueryLod, Gate::NEVER.or(TextureQueryLod).only(Stage::Fragment)),
        "QueryLevels" => (Access::Levels, Gate::since(430).or(TextureQueryLevels)),
        "Samples" => (Access::Samples, Gate::since(450).or(TextureSamples)),
        "SamplesIdenticalEXT" => (Access::SamplesIdentical, Gate::NEVER.or(SamplesIdentical)),
        _ => return None,
    };
    (offsets != Offsets::Four || access == Access::Gather)
        .then_some((TextureCall { sampler, access, projective, offsets }, gate))
}

/// The same for a name with the dimension in it.
fn parse_legacy(name: &str, sampler: Sampler, dialect: &Dialect) -> Option<(TextureCall, Gate)> {
    let shadow = name.starts_with("shadow");
    let (dimension, array, rest) = Dimension::parse(name.strip_prefix(if shadow { "shadow" } else { "texture" })?)?;
    let (rest, projective) = rest.strip_prefix("Proj").map_or((rest, false), |rest| (rest, true));
    let named = Sampler { base: Base::Float, dimension, array, shadow, image: false };
    if sampler != named || dimension == Dimension::Cube && (shadow || array) {
        return None;
    }
    let usual = if array { Gate::NEVER.or(TextureArray) } else { Gate::ALWAYS.removed_in_es3().tolerated() };
    let es_extension = Gate::NEVER.or(EsTextureLod).removed_in_es3();
    let (access, gate) = match rest {
        "" => (Access::Implicit, usual),
        "Lod" if dialect.stage == Stage::Fragment && !array && !dialect.allows(feature::ES3) => {
            (Access::Level, Gate::since(130).or(ShaderTextureLod))
        }
        "Lod" => (Access::Level, usual),
        "LodEXT" => (Access::Level, es_extension),
        "GradEXT" => (Access::Gradient, es_extension),
        "GradARB" if !array => (Access::Gradient, Gate::NEVER.or(ShaderTextureLod)),
        _ => return None,
    };
    Some((TextureCall { sampler, access, projective, offsets: Offsets::None }, gate))
}

impl TextureCall {
    pub fn is_gather(self) -> bool {
        matches!(self.access, Access::Gather | Access::GatherComponent)
    }

    /// Whether the reference of a shadow lookup is the argument after the coordinates, and not one of them.
    pub fn has_separate_reference(self) -> bool {
        self.sampler.shadow && self.access != Access::QueryLod && (self.is_gather() || self.sampler.point_size() == 4)
    }

    /// Whether the language has this combination of function and sampler.
    fn exists(self) -> bool {
        let Sampler { dimension, shadow, .. } = self.sampler;
        let (cube, has_levels, size) =
            (dimension == Dimension::Cube, dimension.has_levels(), self.sampler.point_size());
        let filtered = !matches!(dimension, Dimension::Buffer | Dimension::Multisample);
        let gathers = matches!(dimension, Dimension::D2 | Dimension::Cube | Dimension::Rectangle);
        let by_access = match self.access {
            Access::Size => true,
            Access::Fetch => !shadow && !cube,
            Access::Implicit => filtered,
            Access::Gradient => filtered && !(shadow && size == 4),
            Access::Bias => has_levels && !(shadow && self.sampler.array && size >= 3),
            Access::Level => has_levels && !(shadow && size >= 3),
            Access::Gather => gathers,
            Access::GatherComponent => gathers && !shadow,
            Access::QueryLod | Access::Levels => has_levels,
            Access::Samples | Access::SamplesIdentical => dimension == Dimension::Multisample,
        };
        by_access
            && !(self.projective && (self.sampler.array || cube))
            && !(self.offsets != Offsets::None && (cube || !filtered))
    }

    /// The sizes that the coordinate argument can have.
    fn coordinate_sizes(self) -> Vec<u8> {
        let plain = self.sampler.point_size();
        match (self.projective, self.sampler.shadow && !self.has_separate_reference()) {
            _ if self.access == Access::QueryLod => vec![self.sampler.dimension.coordinates()],
            (false, false) => vec![plain],
            (false, true) => vec![(plain + 1).max(3)],
            (true, false) if plain < 3 => vec![plain + 1, 4],
            (true, _) => vec![4],
        }
    }

    fn parameters(self, coordinates: u8) -> Vec<Parameter> {
        let dimension = self.sampler.dimension;
        let slope = Type::vector(Base::Float, dimension.coordinates());
        let mut types = vec![Type::Sampler(self.sampler)];
        match self.access {
            Access::Size | Access::Levels | Access::Samples => {}
            Access::Fetch | Access::SamplesIdentical => types.push(Type::vector(Base::Int, coordinates)),
            _ => {
                types.push(Type::vector(Base::Float, coordinates));
                types.extend(self.has_separate_reference().then_some(Type::FLOAT));
            }
        }
        match self.access {
            Access::Level => types.push(Type::FLOAT),
            Access::Gradient => types.extend([slope.clone(), slope]),
            Access::Size | Access::Fetch if dimension.has_levels() => types.push(Type::INT),
            Access::Fetch if dimension == Dimension::Multisample => types.push(Type::INT),
            _ => {}
        }
        let offset = Type::vector(Base::Int, dimension.coordinates());
        match self.offsets {
            Offsets::None => {}
            Offsets::One => types.push(offset),
            Offsets::Four => types.push(offset.array(Some(4))),
        }
        types.extend((self.access == Access::Bias).then_some(Type::FLOAT));
        types.extend((self.access == Access::GatherComponent).then_some(Type::INT));
        types.into_iter().map(|ty| Parameter { ty, direction: Direction::In }).collect()
    }

    /// The position of the offset among `count` arguments.
    pub fn offset_argument(self, count: usize) -> Option<usize> {
        let trailing = usize::from(matches!(self.access, Access::Bias | Access::GatherComponent));
        (self.offsets != Offsets::None).then(|| count - 1 - trailing)
    }
}

pub(super) fn overloads(name: &str, sampler: Sampler, dialect: &Dialect) -> Vec<Overload> {
    let legacy = parse_legacy(name, sampler, dialect);
    let Some((call, gate)) = legacy.or_else(|| parse(name, sampler)) else { return Vec::new() };
    let result = match call.access {
        Access::Size => Type::vector(Base::Int, sampler.size_components()),
        Access::Levels | Access::Samples => Type::INT,
        Access::SamplesIdentical => Type::BOOL,
        Access::QueryLod => Type::vector(Base::Float, 2),
        _ if sampler.shadow && legacy.is_none() && !call.is_gather() => Type::FLOAT,
        _ => Type::vector(sampler.base, 4),
    };
    let longer = match call.access {
        Access::Implicit => Some((Access::Bias, gate.only(Stage::Fragment))),
        Access::Gather => Some((Access::GatherComponent, if dialect.allows(gate) { GATHER } else { gate })),
        _ => None,
    };
    let longer = longer.map(|(access, gate)| (TextureCall { access, ..call }, gate));
    let variants = [(call, gate)].into_iter().chain(longer).filter(|(call, _)| call.exists());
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
    pub(super) fn size_components(self) -> u8 {
        self.point_size() - u8::from(self.dimension == Dimension::Cube)
    }

    /// The coordinates that address a texel, with the layer.
    fn point_size(self) -> u8 {
        self.dimension.coordinates() + u8::from(self.array)
    }
}
