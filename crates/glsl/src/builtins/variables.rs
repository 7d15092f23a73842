//! Built-in variables and structure types (GLSL 4.60 §7).

use std::sync::Arc;

use smalti_ir::shader::{LaneFact, Output, SystemValue};

use super::ballot;
use crate::dialect::Extension::*;
use crate::dialect::Stage::{Compute, Fragment, Geometry, TessControl, TessEvaluation, Vertex};
use crate::dialect::{Dialect, Gate, Stages, feature};
use crate::hir::Storage;
use crate::limits::Limits;
use crate::types::{Field, Struct, Type};

/// A vertex input that the driver keeps apart from the generic attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixedAttribute {
    Vertex,
    Normal,
    Color,
    SecondaryColor,
    FogCoord,
    TexCoord(u8),
    /// The third and fourth double of a generic attribute.
    DoubleTail(u8),
}

/// A varying of the compatibility profile. Its outputs have the same numbers in every shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixedVarying {
    FrontColor,
    BackColor,
    FrontSecondaryColor,
    BackSecondaryColor,
    FogCoord,
    TexCoord(u8),
}

impl FixedVarying {
    /// Numbers from here on are for the varyings that shaders declare.
    pub(crate) const END: u32 = 64;

    /// The varying and component that `output` carries, if it is one of these.
    pub fn of(output: Output) -> Option<(Self, u8)> {
        let Output::Varying(number @ ..Self::END) = output else { return None };
        let named =
            [Self::FrontColor, Self::BackColor, Self::FrontSecondaryColor, Self::BackSecondaryColor, Self::FogCoord];
        let (slot, component) = (number as u8 / 4, number as u8 % 4);
        Some((
            named.get(usize::from(slot)).copied().unwrap_or_else(|| Self::TexCoord(slot - named.len() as u8)),
            component,
        ))
    }

    /// The output that carries one component.
    pub const fn output(self, component: u8) -> Output {
        let slot = match self {
            Self::FrontColor => 0,
            Self::BackColor => 1,
            Self::FrontSecondaryColor => 2,
            Self::BackSecondaryColor => 3,
            Self::FogCoord => 4,
            Self::TexCoord(set) => 5 + set as u32,
        };
        Output::Varying(slot * 4 + component as u32)
    }
}

/// How a built-in variable connects to the pipeline.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    /// Laid out like a uniform that the shader declared; the driver fills it in.
    Uniform,
    Attribute(FixedAttribute),
    /// The source of each component.
    System(fn(u8) -> SystemValue),
    /// `gl_LocalInvocationID`, or `gl_GlobalInvocationID`.
    InvocationPosition {
        global: bool,
    },
    /// The output that each component is or, in an input, that it reads from the stage before.
    Output(fn(u8) -> Output),
}

#[derive(Clone, Copy)]
pub(crate) enum Length {
    NotArray,
    Exactly(fn(&Limits) -> u32),
    /// Sized by the shader, up to a limit.
    UpTo(fn(&Limits) -> u32),
    /// Has the limit's size, unless the shader redeclares it smaller.
    Shrinkable(fn(&Limits) -> u32),
    DrawBuffers,
}

pub(crate) struct BuiltinVariable {
    /// Separated by spaces.
    names: &'static str,
    ty: &'static str,
    pub length: Length,
    pub storage: Storage,
    pub role: Role,
    pub gate: Gate,
    pub patch: bool,
}

impl BuiltinVariable {
    const fn new(storage: Storage, ty: &'static str, names: &'static str, gate: Gate, role: Role) -> Self {
        Self { names, ty, length: Length::NotArray, storage, role, gate, patch: false }
    }

    const fn array(self, length: Length) -> Self {
        Self { length, ..self }
    }

    /// An array of a fixed length, for a whole patch.
    const fn per_patch(self, length: fn(&Limits) -> u32) -> Self {
        Self { patch: true, ..self.array(Length::Exactly(length)) }
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.names.split(' ')
    }

    pub fn ty(&self, limits: &Limits, dialect: &Dialect) -> Type {
        let element = Type::named(self.ty).or_else(|| Some(structure(self.ty)?.0)).unwrap_or(Type::Void);
        match self.length {
            Length::NotArray => element,
            Length::Exactly(length) | Length::Shrinkable(length) => element.array(Some(length(limits))),
            Length::UpTo(_) => element.array(None),
            Length::DrawBuffers => element.array(Some(super::constants::draw_buffers(limits, dialect))),
        }
    }
}

const fn attribute(ty: &'static str, name: &'static str, attribute: FixedAttribute) -> BuiltinVariable {
    BuiltinVariable::new(Storage::Input, ty, name, FIXED.only(Vertex), Role::Attribute(attribute))
}

const fn system(ty: &'static str, name: &'static str, gate: Gate, source: fn(u8) -> SystemValue) -> BuiltinVariable {
    BuiltinVariable::new(Storage::Input, ty, name, gate, Role::System(source))
}

const fn output(ty: &'static str, name: &'static str, gate: Gate, target: fn(u8) -> Output) -> BuiltinVariable {
    BuiltinVariable::new(Storage::Output, ty, name, gate, Role::Output(target))
}

const fn varying_in(ty: &'static str, name: &'static str, gate: Gate, source: fn(u8) -> Output) -> BuiltinVariable {
    BuiltinVariable::new(Storage::Input, ty, name, gate.only(Fragment), Role::Output(source))
}

const fn tessellation_level(storage: Storage, name: &'static str, level: fn(u8) -> Output) -> BuiltinVariable {
    let stage = if matches!(storage, Storage::Output) { TessControl } else { TessEvaluation };
    BuiltinVariable::new(storage, "float", name, Gate::ALWAYS.only(stage), Role::Output(level))
}

/// The box is a hint that nothing reads, so its words go to numbers that no varying has.
const fn bounding_box(name: &'static str, gate: Gate) -> BuiltinVariable {
    output("vec4", name, gate.only(TessControl), |n| Output::Varying(FixedVarying::END - 8 + n as u32)).per_patch(|_| 2)
}

const fn uniform(ty: &'static str, names: &'static str) -> BuiltinVariable {
    BuiltinVariable::new(Storage::Uniform, ty, names, FIXED, Role::Uniform)
}

const fn color(component: u8) -> Output {
    Output::Color { target: component / 4, component: component % 4 }
}

const FIXED: Gate = Gate::COMPATIBILITY;
const FIXED_VERTEX: Gate = FIXED.within(BEFORE_RASTER);
const FRAGMENT: Gate = Gate::ALWAYS.only(Fragment);
const COMPUTE: Gate = Gate::ALWAYS.only(Compute);
const BEFORE_RASTER: Stages = Stages::of(&[Vertex, TessControl, TessEvaluation, Geometry]);
const TESSELLATION: Stages = Stages::of(&[TessControl, TessEvaluation]);
const SECOND_COLOR: Gate = Gate::NEVER.or(BlendFuncExtended).removed_in_es3().only(Fragment);
const CLIPPING: Gate = Gate::since(130).or(ClipCullDistance);
const VIEWPORTS: Gate = Gate::since(410).or(ViewportArray).or(EsViewportArray);
const ANY_STAGE_LAYER: Gate = Gate::NEVER.or(ViewportLayerArray);
const DRAW_PARAMETERS: Gate = Gate::since(460).only(Vertex);
const ARB_DRAW_PARAMETERS: Gate = Gate::NEVER.or(DrawParameters).only(Vertex);
const BALLOT: Gate = Gate::NEVER.or(Ballot);
const PER_SAMPLE: Gate = feature::SAMPLE_SHADING.only(Fragment);
const CLIP_DISTANCES: Length = Length::UpTo(|limits| limits.clip_distances);
const COORDINATE_SETS: Length = Length::UpTo(|limits| limits.texture_coordinates);
const EACH_COORDINATE_SET: Length = Length::Exactly(|limits| limits.texture_coordinates);
const EACH_LIGHT: Length = Length::Exactly(|limits| limits.lights);
const MASK_WORDS: Length = Length::Shrinkable(|limits| limits.sample_mask_words());

/// The members of `gl_PerVertex`, as outputs. `gl_in` and `gl_out` have the same.
#[rustfmt::skip]
pub(crate) const PER_VERTEX_MEMBERS: &[BuiltinVariable] = &[
    output("vec4", "gl_Position", Gate::ALWAYS.within(BEFORE_RASTER), Output::Position),
    output("float", "gl_PointSize", Gate::ALWAYS.only(Vertex), |_| Output::PointSize),
    output("float", "gl_PointSize", Gate::DESKTOP.or(TessellationPointSize).within(TESSELLATION), |_| Output::PointSize),
    output("float", "gl_PointSize", Gate::DESKTOP.or(GeometryPointSize).only(Geometry), |_| Output::PointSize),
    output("float", "gl_ClipDistance", CLIPPING.within(BEFORE_RASTER), Output::ClipDistance).array(CLIP_DISTANCES),
    output("float", "gl_CullDistance", feature::CULL_DISTANCES.within(BEFORE_RASTER), Output::CullDistance).array(CLIP_DISTANCES),
    output("vec4", "gl_ClipVertex", FIXED_VERTEX, Output::ClipVertex),
    output("vec4", "gl_FrontColor", FIXED_VERTEX, |n| FixedVarying::FrontColor.output(n)),
    output("vec4", "gl_BackColor", FIXED_VERTEX, |n| FixedVarying::BackColor.output(n)),
    output("vec4", "gl_FrontSecondaryColor", FIXED_VERTEX, |n| FixedVarying::FrontSecondaryColor.output(n)),
    output("vec4", "gl_BackSecondaryColor", FIXED_VERTEX, |n| FixedVarying::BackSecondaryColor.output(n)),
    output("vec4", "gl_TexCoord", FIXED_VERTEX, |n| FixedVarying::TexCoord(0).output(n)).array(COORDINATE_SETS),
    output("float", "gl_FogFragCoord", FIXED_VERTEX, |n| FixedVarying::FogCoord.output(n)),
];

#[rustfmt::skip]
const VARIABLES: &[BuiltinVariable] = &[
    attribute("vec4", "gl_Vertex", FixedAttribute::Vertex),
    attribute("vec3", "gl_Normal", FixedAttribute::Normal),
    attribute("vec4", "gl_Color", FixedAttribute::Color),
    attribute("vec4", "gl_SecondaryColor", FixedAttribute::SecondaryColor),
    attribute("float", "gl_FogCoord", FixedAttribute::FogCoord),
    attribute("vec4", "gl_MultiTexCoord0", FixedAttribute::TexCoord(0)),
    attribute("vec4", "gl_MultiTexCoord1", FixedAttribute::TexCoord(1)),
    attribute("vec4", "gl_MultiTexCoord2", FixedAttribute::TexCoord(2)),
    attribute("vec4", "gl_MultiTexCoord3", FixedAttribute::TexCoord(3)),
    attribute("vec4", "gl_MultiTexCoord4", FixedAttribute::TexCoord(4)),
    attribute("vec4", "gl_MultiTexCoord5", FixedAttribute::TexCoord(5)),
    attribute("vec4", "gl_MultiTexCoord6", FixedAttribute::TexCoord(6)),
    attribute("vec4", "gl_MultiTexCoord7", FixedAttribute::TexCoord(7)),
    system("int", "gl_VertexID", feature::INTEGERS_OR_SHADER4.only(Vertex), |_| SystemValue::VertexId),
    system("int", "gl_InstanceID", Gate::since(140).es(300).or(DrawInstanced).or(GpuShader4).only(Vertex), |_| SystemValue::InstanceId),
    system("int", "gl_InstanceIDEXT", Gate::NEVER.or(EsDrawInstanced).only(Vertex), |_| SystemValue::InstanceId),
    system("int", "gl_InstanceIDARB", Gate::NEVER.or(DrawInstanced).only(Vertex), |_| SystemValue::InstanceId),
    system("int", "gl_BaseVertex", DRAW_PARAMETERS, |_| SystemValue::BaseVertex),
    system("int", "gl_BaseInstance", DRAW_PARAMETERS, |_| SystemValue::BaseInstance),
    system("int", "gl_DrawID", DRAW_PARAMETERS, |_| SystemValue::DrawId),
    system("int", "gl_BaseVertexARB", ARB_DRAW_PARAMETERS, |_| SystemValue::BaseVertex),
    system("int", "gl_BaseInstanceARB", ARB_DRAW_PARAMETERS, |_| SystemValue::BaseInstance),
    system("int", "gl_DrawIDARB", ARB_DRAW_PARAMETERS, |_| SystemValue::DrawId),
    output("int", "gl_Layer", ANY_STAGE_LAYER.or(VertexLayer).only(Vertex), |_| Output::Layer),
    output("int", "gl_ViewportIndex", ANY_STAGE_LAYER.or(VertexViewportIndex).only(Vertex), |_| Output::ViewportIndex),

    system("int", "gl_PatchVerticesIn", Gate::ALWAYS.within(TESSELLATION), |_| SystemValue::PatchVertices),
    system("int", "gl_PrimitiveID", Gate::ALWAYS.within(TESSELLATION), |_| SystemValue::PrimitiveId),
    system("int", "gl_InvocationID", Gate::ALWAYS.only(TessControl), |_| SystemValue::InvocationId),
    system("vec3", "gl_TessCoord", Gate::ALWAYS.only(TessEvaluation), SystemValue::TessCoord),
    tessellation_level(Storage::Output, "gl_TessLevelOuter", Output::TessLevelOuter).per_patch(|_| 4),
    tessellation_level(Storage::Output, "gl_TessLevelInner", Output::TessLevelInner).per_patch(|_| 2),
    tessellation_level(Storage::Input, "gl_TessLevelOuter", Output::TessLevelOuter).per_patch(|_| 4),
    tessellation_level(Storage::Input, "gl_TessLevelInner", Output::TessLevelInner).per_patch(|_| 2),
    bounding_box("gl_BoundingBox", Gate::NEVER.es(320)),
    bounding_box("gl_BoundingBoxEXT", Gate::NEVER.or(BoundingBoxExt)),
    bounding_box("gl_BoundingBoxOES", Gate::NEVER.or(BoundingBoxOes)),
    output("int", "gl_Layer", ANY_STAGE_LAYER.only(TessEvaluation), |_| Output::Layer),
    output("int", "gl_ViewportIndex", ANY_STAGE_LAYER.only(TessEvaluation), |_| Output::ViewportIndex),

    system("int", "gl_PrimitiveIDIn", Gate::ALWAYS.only(Geometry), |_| SystemValue::PrimitiveId),
    output("int", "gl_PrimitiveID", Gate::ALWAYS.only(Geometry), |_| Output::PrimitiveId),
    output("int", "gl_Layer", Gate::ALWAYS.only(Geometry), |_| Output::Layer),
    output("int", "gl_ViewportIndex", VIEWPORTS.only(Geometry), |_| Output::ViewportIndex),
    system("int", "gl_InvocationID", feature::GPU_SHADER5.es(100).only(Geometry), |_| SystemValue::InvocationId),

    system("vec4", "gl_FragCoord", FRAGMENT, SystemValue::FragCoord),
    system("bool", "gl_FrontFacing", FRAGMENT, |_| SystemValue::FrontFacing),
    system("vec2", "gl_PointCoord", FRAGMENT, SystemValue::PointCoord),
    system("int", "gl_PrimitiveID", feature::GEOMETRY.or(GpuShader4).only(Fragment), |_| SystemValue::PrimitiveId),
    system("int", "gl_SampleID", PER_SAMPLE, |_| SystemValue::SampleId),
    system("vec2", "gl_SamplePosition", PER_SAMPLE, SystemValue::SamplePosition),
    system("int", "gl_NumSamples", PER_SAMPLE, |_| SystemValue::SampleCount),
    system("int", "gl_SampleMaskIn", feature::GPU_SHADER5.es(320).or(SampleVariables).only(Fragment), SystemValue::SampleMaskIn).array(MASK_WORDS),
    system("bool", "gl_HelperInvocation", Gate::since(450).es(310).or(Es31Compatibility).only(Fragment), |_| SystemValue::HelperInvocation),
    varying_in("int", "gl_Layer", Gate::since(430).es(320).or(FragmentLayerViewport).or(GeometryShader), |_| Output::Layer),
    varying_in("int", "gl_ViewportIndex", Gate::since(430).or(FragmentLayerViewport).or(EsViewportArray), |_| Output::ViewportIndex),
    varying_in("float", "gl_ClipDistance", CLIPPING, Output::ClipDistance).array(CLIP_DISTANCES),
    varying_in("float", "gl_CullDistance", feature::CULL_DISTANCES, Output::CullDistance).array(CLIP_DISTANCES),
    varying_in("vec4", "gl_Color", FIXED, |n| FixedVarying::FrontColor.output(n)),
    varying_in("vec4", "gl_SecondaryColor", FIXED, |n| FixedVarying::FrontSecondaryColor.output(n)),
    varying_in("vec4", "gl_TexCoord", FIXED, |n| FixedVarying::TexCoord(0).output(n)).array(COORDINATE_SETS),
    varying_in("float", "gl_FogFragCoord", FIXED, |n| FixedVarying::FogCoord.output(n)),
    output("vec4", "gl_FragColor", FRAGMENT.removed_in_es3(), color),
    output("vec4", "gl_FragData", FRAGMENT.removed_in_es3(), color).array(Length::DrawBuffers),
    output("vec4", "gl_SecondaryFragColorEXT", SECOND_COLOR, Output::SecondColor),
    output("vec4", "gl_SecondaryFragDataEXT", SECOND_COLOR, Output::SecondColor).array(Length::Exactly(|limits| limits.dual_source_draw_buffers)),
    output("float", "gl_FragDepth", FRAGMENT.es(300), |_| Output::Depth),
    output("float", "gl_FragDepthEXT", Gate::NEVER.or(FragDepth).removed_in_es3().only(Fragment), |_| Output::Depth),
    output("int", "gl_FragStencilRefARB", Gate::NEVER.or(StencilExport).only(Fragment), |_| Output::Stencil),
    output("int", "gl_FragStencilRefAMD", Gate::NEVER.or(StencilExportAmd).only(Fragment), |_| Output::Stencil),
    output("int", "gl_SampleMask", PER_SAMPLE, Output::SampleMask).array(MASK_WORDS),

    system("uvec3", "gl_NumWorkGroups", COMPUTE, SystemValue::WorkGroupCount),
    system("uvec3", "gl_WorkGroupID", COMPUTE, SystemValue::WorkGroupId),
    system("uint", "gl_LocalInvocationIndex", COMPUTE, |_| SystemValue::LocalInvocationIndex),
    BuiltinVariable::new(Storage::Input, "uvec3", "gl_LocalInvocationID", COMPUTE, Role::InvocationPosition { global: false }),
    BuiltinVariable::new(Storage::Input, "uvec3", "gl_GlobalInvocationID", COMPUTE, Role::InvocationPosition { global: true }),

    system("uint", "gl_SubGroupSizeARB", BALLOT, |_| SystemValue::Lane(LaneFact::Count)),
    system("uint", "gl_SubGroupInvocationARB", BALLOT, |_| SystemValue::Lane(LaneFact::Index)),
    system("uint64_t", "gl_SubGroupEqMaskARB", BALLOT, |word| ballot::mask([false, true, false], word)),
    system("uint64_t", "gl_SubGroupGeMaskARB", BALLOT, |word| ballot::mask([false, true, true], word)),
    system("uint64_t", "gl_SubGroupGtMaskARB", BALLOT, |word| ballot::mask([false, false, true], word)),
    system("uint64_t", "gl_SubGroupLeMaskARB", BALLOT, |word| ballot::mask([true, true, false], word)),
    system("uint64_t", "gl_SubGroupLtMaskARB", BALLOT, |word| ballot::mask([true, false, false], word)),

    BuiltinVariable { gate: Gate::ALWAYS, ..uniform("gl_DepthRangeParameters", "gl_DepthRange") },
    uniform("mat4", "gl_ModelViewMatrix gl_ModelViewMatrixInverse gl_ModelViewMatrixTranspose gl_ModelViewMatrixInverseTranspose"),
    uniform("mat4", "gl_ProjectionMatrix gl_ProjectionMatrixInverse gl_ProjectionMatrixTranspose gl_ProjectionMatrixInverseTranspose"),
    uniform("mat4", "gl_ModelViewProjectionMatrix gl_ModelViewProjectionMatrixInverse"),
    uniform("mat4", "gl_ModelViewProjectionMatrixTranspose gl_ModelViewProjectionMatrixInverseTranspose"),
    uniform("mat4", "gl_TextureMatrix gl_TextureMatrixInverse gl_TextureMatrixTranspose gl_TextureMatrixInverseTranspose")
        .array(EACH_COORDINATE_SET),
    uniform("mat3", "gl_NormalMatrix"),
    uniform("float", "gl_NormalScale"),
    uniform("vec4", "gl_ClipPlane").array(Length::Exactly(|limits| limits.clip_distances)),
    uniform("gl_PointParameters", "gl_Point"),
    uniform("gl_MaterialParameters", "gl_FrontMaterial gl_BackMaterial"),
    uniform("gl_LightSourceParameters", "gl_LightSource").array(EACH_LIGHT),
    uniform("gl_LightModelParameters", "gl_LightModel"),
    uniform("gl_LightModelProducts", "gl_FrontLightModelProduct gl_BackLightModelProduct"),
    uniform("gl_LightProducts", "gl_FrontLightProduct gl_BackLightProduct").array(EACH_LIGHT),
    uniform("vec4", "gl_TextureEnvColor").array(Length::Exactly(|limits| limits.fixed_texture_units)),
    uniform("vec4", "gl_EyePlaneS gl_EyePlaneT gl_EyePlaneR gl_EyePlaneQ").array(EACH_COORDINATE_SET),
    uniform("vec4", "gl_ObjectPlaneS gl_ObjectPlaneT gl_ObjectPlaneR gl_ObjectPlaneQ").array(EACH_COORDINATE_SET),
    uniform("gl_FogParameters", "gl_Fog"),
];

/// The row for `name` in the stage of `dialect`, or else in another stage, so that an error can say which.
pub(crate) fn variable(name: &str, dialect: &Dialect) -> Option<&'static BuiltinVariable> {
    let rows = PER_VERTEX_MEMBERS.iter().chain(VARIABLES).filter(|row| row.names().any(|candidate| candidate == name));
    rows.min_by_key(|row| !row.gate.admits(dialect.stage))
}

/// A built-in structure type, and where it exists.
pub(crate) fn structure(name: &str) -> Option<(Type, Gate)> {
    let members: &[(&str, &str)] = match name {
        "gl_DepthRangeParameters" => &[("float", "near far diff")],
        "gl_PointParameters" => &[
            ("float", "size sizeMin sizeMax fadeThresholdSize"),
            ("float", "distanceConstantAttenuation distanceLinearAttenuation distanceQuadraticAttenuation"),
        ],
        "gl_MaterialParameters" => &[("vec4", "emission ambient diffuse specular"), ("float", "shininess")],
        "gl_LightSourceParameters" => &[
            ("vec4", "ambient diffuse specular position halfVector"),
            ("vec3", "spotDirection"),
            (
                "float",
                "spotExponent spotCutoff spotCosCutoff constantAttenuation linearAttenuation quadraticAttenuation",
            ),
        ],
        "gl_LightModelParameters" => &[("vec4", "ambient")],
        "gl_LightModelProducts" => &[("vec4", "sceneColor")],
        "gl_LightProducts" => &[("vec4", "ambient diffuse specular")],
        "gl_FogParameters" => &[("vec4", "color"), ("float", "density start end scale")],
        _ => return None,
    };
    let fields = members.iter().flat_map(|&(ty, names)| {
        names.split(' ').filter_map(move |name| Some(Field { name: name.into(), ty: Type::named(ty)? }))
    });
    let gate = if name == "gl_DepthRangeParameters" { Gate::ALWAYS } else { FIXED };
    Some((Type::Struct(Arc::new(Struct::new(name, fields.collect(), &[], None))), gate))
}
