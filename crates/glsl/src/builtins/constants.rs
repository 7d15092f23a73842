//! The built-in constants (GLSL 4.60 §7.3).

use crate::dialect::Extension::*;
use crate::dialect::{Dialect, Gate, Stage, feature};
use crate::limits::{Limits, ResourceLimits};

/// The components of a built-in constant, and where it exists.
pub(crate) fn constant(name: &str, limits: &Limits, dialect: &Dialect) -> Option<(Vec<u32>, Gate)> {
    match name {
        "gl_MaxComputeWorkGroupCount" => Some((limits.work_group_count.into(), feature::COMPUTE)),
        "gl_MaxComputeWorkGroupSize" => Some((limits.work_group_size.into(), feature::COMPUTE)),
        "gl_MinProgramTexelOffset" => Some((vec![limits.texel_offsets[0] as u32], feature::INTEGERS)),
        _ => {
            let rest = name.strip_prefix("gl_Max")?;
            let (value, gate) = maximum(rest, limits, dialect).or_else(|| stage_maximum(rest, limits, dialect))?;
            Some((vec![value], gate))
        }
    }
}

const VECTORS: Gate = Gate::since(410).es(100);

fn maximum(name: &str, limits: &Limits, dialect: &Dialect) -> Option<(u32, Gate)> {
    let stage = |stage: Stage| &limits.stages[stage as usize];
    let (fixed, desktop_images) = (Gate::COMPATIBILITY, Gate::since(420).or(ImageLoadStore));
    Some(match name {
        "Lights" => (limits.lights, fixed),
        "ClipPlanes" => (limits.clip_distances, fixed),
        "TextureUnits" => (limits.fixed_texture_units, fixed),
        "TextureCoords" => (limits.texture_coordinates, fixed),
        "VertexAttribs" => (limits.vertex_attributes, Gate::ALWAYS),
        "VaryingFloats" => (limits.varying_components, Gate::DESKTOP),
        "VaryingComponents" => (limits.varying_components, Gate::since(130)),
        "VaryingVectors" => (limits.varying_components / 4, VECTORS.removed_in_es3()),
        "VertexUniformVectors" => (stage(Stage::Vertex).uniform_components / 4, VECTORS),
        "FragmentUniformVectors" => (stage(Stage::Fragment).uniform_components / 4, VECTORS),
        "VertexOutputVectors" => (stage(Stage::Vertex).output_components / 4, feature::ES3),
        "FragmentInputVectors" => (stage(Stage::Fragment).input_components / 4, feature::ES3),
        "TextureImageUnits" => (stage(Stage::Fragment).resources.samplers, Gate::ALWAYS),
        "DrawBuffers" => (draw_buffers(limits, dialect), Gate::ALWAYS),
        "DualSourceDrawBuffersEXT" => (limits.dual_source_draw_buffers, Gate::NEVER.or(BlendFuncExtended)),
        "ClipDistances" => (limits.clip_distances, Gate::since(130).or(ClipCullDistance)),
        "CullDistances" | "CombinedClipAndCullDistances" => (limits.clip_distances, feature::CULL_DISTANCES),
        "ProgramTexelOffset" => (limits.texel_offsets[1] as u32, feature::INTEGERS),
        "GeometryVaryingComponents" => (stage(Stage::Geometry).output_components, Gate::since(150)),
        "GeometryOutputVertices" => (limits.geometry_output_vertices, feature::GEOMETRY),
        "GeometryTotalOutputComponents" => (limits.geometry_total_output_components, feature::GEOMETRY),
        "TessControlTotalOutputComponents" => (limits.control_total_output_components, feature::TESSELLATION),
        "TessPatchComponents" => (limits.patch_components, feature::TESSELLATION),
        "PatchVertices" => (limits.patch_vertices, feature::TESSELLATION),
        "TessGenLevel" => (limits.tessellation_level, feature::TESSELLATION),
        "Viewports" => (limits.viewports, Gate::since(410).or(ViewportArray).or(EsViewportArray)),
        "VertexStreams" => (limits.vertex_streams, feature::GPU_SHADER5),
        "ImageUnits" => (limits.image_units, feature::IMAGES),
        "ImageSamples" => (limits.image_samples, desktop_images),
        "CombinedImageUnitsAndFragmentOutputs" => (limits.combined_outputs, desktop_images),
        "CombinedShaderOutputResources" => (limits.combined_outputs, Gate::since(430).es(310).or(Es31Compatibility)),
        "AtomicCounterBindings" => (limits.atomic_counter_bindings, feature::ATOMIC_COUNTERS),
        "AtomicCounterBufferSize" => (limits.atomic_counter_buffer_bytes, feature::ATOMIC_COUNTERS),
        "TransformFeedbackBuffers" => (limits.feedback_buffers, feature::ENHANCED_LAYOUTS),
        "TransformFeedbackInterleavedComponents" => (limits.feedback_interleaved_components, feature::ENHANCED_LAYOUTS),
        "Samples" => (limits.samples, Gate::since(450).es(320).or(SampleVariables).or(Es31Compatibility)),
        _ => return None,
    })
}

/// GLSL ES 1.00 has one draw buffer unless the shader asks for more.
pub(super) fn draw_buffers(limits: &Limits, dialect: &Dialect) -> u32 {
    if dialect.allows(Gate::DESKTOP.es(300).or(DrawBuffers)) { limits.draw_buffers } else { 1 }
}

/// The constants whose names are a stage, or `Combined`, and a resource.
fn stage_maximum(name: &str, limits: &Limits, dialect: &Dialect) -> Option<(u32, Gate)> {
    if let Some(resource) = name.strip_prefix("Combined") {
        return resource_maximum(resource, &limits.combined);
    }
    let stages = [
        ("Vertex", Gate::ALWAYS),
        ("TessControl", feature::TESSELLATION),
        ("TessEvaluation", feature::TESSELLATION),
        ("Geometry", feature::GEOMETRY),
        ("Fragment", Gate::ALWAYS),
        ("Compute", feature::COMPUTE),
    ];
    let mut named = stages.into_iter().zip(Stage::ALL);
    let (rest, has_stage, stage) =
        named.find_map(|((text, gate), stage)| Some((name.strip_prefix(text)?, gate, stage)))?;
    let own = &limits.stages[stage as usize];
    let is_basic = matches!(stage, Stage::Vertex | Stage::Fragment);
    let since = |version| if is_basic { Gate::since(version) } else { Gate::ALWAYS };
    let (value, gate) = match (rest, stage) {
        ("UniformComponents", _) => (own.uniform_components, since(0)),
        ("InputComponents", Stage::Vertex | Stage::Compute)
        | ("OutputComponents", Stage::Fragment | Stage::Compute)
        | ("TextureImageUnits", Stage::Fragment) => return None,
        ("InputComponents", _) => (own.input_components, since(150)),
        ("OutputComponents", _) => (own.output_components, since(150)),
        (_, Stage::Compute) => (resource_maximum(rest, &own.resources)?.0, Gate::ALWAYS),
        ("TextureImageUnits", _) => resource_maximum(rest, &own.resources)?,
        // The extensions for images and counters name these for stages that the version lacks.
        _ if !dialect.es => return resource_maximum(rest, &own.resources),
        _ => resource_maximum(rest, &own.resources)?,
    };
    Some((value, if dialect.allows(has_stage) { gate } else { has_stage }))
}

fn resource_maximum(name: &str, limits: &ResourceLimits) -> Option<(u32, Gate)> {
    Some(match name {
        "TextureImageUnits" => (limits.samplers, Gate::ALWAYS),
        "ImageUniforms" => (limits.images, feature::IMAGES),
        "AtomicCounters" => (limits.atomic_counters, feature::ATOMIC_COUNTERS),
        "AtomicCounterBuffers" => (limits.atomic_counter_buffers, feature::ATOMIC_COUNTERS),
        _ => return None,
    })
}
