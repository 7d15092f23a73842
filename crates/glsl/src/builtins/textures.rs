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
    let stems = ["textureSize", "texelFetch", "texture", "shadow"];
    let (stem, rest) = stems.into_iter().find_map(|stem| Some((stem, name.strip_prefix(stem)?)))?;
    let (dimension, array, rest) = Dimension::parse(rest)?;
    let (rest, projective) = rest.strip_prefix("Proj").map_or((rest, false), |rest| (rest, true));
    let (rest, offsets) = rest.strip_suffix("Offset").map_or((rest, Offsets::None), |rest| (rest, Offsets::One));
    let own_dimension = if sampler.dimension == Dimension::External { Dimension::D2 } else { sampler.dimension };
    let shadow = stem == "shadow" || stem == "textureSize" && sampler.shadow;
    if (own_dimension, sampler.array, sampler.shadow) != (dimension, array, shadow)
        || dimension == Dimension::Multisample
        || dimension == Dimension::Cube && array
    {
        return None;
    }
    // `EXT_gpu_shader4` has all of these names, for every sampler. The languages have only some.
    let is_basic = sampler.base == Base::Float && offsets == Offsets::None && !(shadow && dimension == Dimension::Cube);
    let usual = match (is_basic, array) {
        (false, _) => feature::SHADER4,
        (true, true) => feature::SHADER4.or(TextureArray),
        (true, false) => Gate::ALWAYS.removed_in_es3().tolerated(),
    };
    let es_extension = Gate::NEVER.or(EsTextureLod).removed_in_es3();
    let (access, gate) = match (stem, rest) {
        ("textureSize", "") if !projective && offsets == Offsets::None => (Access::Size, feature::SHADER4),
        ("texelFetch", "") if !projective => (Access::Fetch, feature::SHADER4),
        ("textureSize" | "texelFetch", _) => return None,
        (_, "") => (Access::Implicit, usual),
        (_, "Lod") if is_basic && dialect.stage == Stage::Fragment && !array && !dialect.allows(feature::ES3) => {
            (Access::Level, Gate::since(130).or(ShaderTextureLod).or(GpuShader4))
        }
        (_, "Lod") => (Access::Level, usual),
        (_, "Grad") => (Access::Gradient, feature::SHADER4),
        _ if !is_basic => return None,
        (_, "LodEXT") => (Access::Level, es_extension),
        (_, "GradEXT") => (Access::Gradient, es_extension),
        (_, "GradARB") if !array => (Access::Gradient, Gate::NEVER.or(ShaderTextureLod)),
        _ => return None,
    };
    Some((TextureCall { sampler, access, projective, offsets }, gate))
}

impl TextureCall {
    pub fn is_gather(self) -> bool {
        matches!(self.access, Access::Gather | Access::GatherComponent)
    }

    /// Whether the reference of a shadow lookup is the argument after the coordinates, and not one of them.
    pub fn has_separate_reference(self) -> bool {
        self.sampler.shadow && self.access != Access::QueryLod && (self.is_gather() || self.sampler.point_size() == 4)
    }

    /// Whether it is one of the lookups that `EXT_texture_shadow_lod` adds.
    fn needs_shadow_lod(self) -> bool {
        let is_wide = self.sampler.shadow && self.sampler.point_size() >= 3;
        is_wide && (self.access == Access::Level || self.access == Access::Bias && self.sampler.array)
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
            Access::Gather => gathers,
            Access::GatherComponent => gathers && !shadow,
            Access::Bias | Access::Level | Access::QueryLod | Access::Levels => has_levels,
            Access::Samples | Access::SamplesIdentical => dimension == Dimension::Multisample,
        };
        let suits_external = self.offsets == Offsets::None
            && matches!(self.access, Access::Size | Access::Fetch | Access::Implicit | Access::Bias);
        by_access
            && (dimension != Dimension::External || suits_external)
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
    let shadow_lod = |call: TextureCall| {
        let gate = Gate::NEVER.or(ShadowLod);
        if call.access == Access::Bias { gate.only(Stage::Fragment) } else { gate }
    };
    variants
        .filter(|(call, _)| legacy.is_none() || !call.needs_shadow_lod())
        .map(|(call, gate)| (call, if call.needs_shadow_lod() { shadow_lod(call) } else { gate }))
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
