//! What the compiler is told about the context: its languages and its limits.

use std::sync::{Arc, OnceLock};

use smalti_glsl::{Environment, Error, Includes, Limits, ResourceLimits, Shader, Stage, StageLimits};

use super::binary::VERSION;
use crate::context::Profile;
use crate::gl::version::{extensions, version};
use crate::prelude::*;

/// A compiled shader, with the source that a program binary keeps.
#[derive(Clone)]
pub struct Compiled {
    pub shader: Arc<Shader>,
    pub source: Arc<[u8]>,
    /// The format of binaries in which the source means what it did here.
    pub format: u32,
    /// What takes the place of the source.
    pub spirv: Option<Arc<super::spirv::Specialized>>,
}

/// The extensions of GLSL that the sources in binaries before format 4 never saw, and may test for.
const SINCE_FORMAT_4: &str = "AMD_shader_stencil_export ANDROID_extension_pack_es31a ARB_gpu_shader_int64 \
    ARB_shader_ballot ARB_shading_language_include EXT_gpu_shader4 EXT_shader_group_vote \
    EXT_shader_implicit_conversions EXT_texture_query_lod EXT_texture_shadow_lod EXT_vertex_attrib_64bit \
    INTEL_shader_atomic_float_minmax NV_draw_buffers NV_image_formats NV_shader_atomic_float \
    NV_shader_noperspective_interpolation OES_EGL_image_external OES_EGL_image_external_essl3 OES_texture_3D";

/// The languages of a profile, for sources in binaries of this format.
fn languages(profile: Profile, format: u32) -> Environment {
    let lists = |profile, name: &str| extensions(profile).any(|listed| listed.to_bytes() == name.as_bytes());
    let has = |name: &str, es: bool| match format {
        ..4 => {
            let is_new = SINCE_FORMAT_4.split(' ').any(|new| name.strip_prefix("GL_") == Some(new))
                || es && name == "GL_EXT_draw_instanced";
            lists(profile, name) && !is_new
        }
        // A desktop context gives GLSL ES its own extensions too, but has no external textures.
        _ => lists(profile, name) || es && lists(Profile::Es, name) && !name.starts_with("GL_OES_EGL_image_external"),
    };
    let (major, minor) = version(profile);
    let language = 100 * u16::from(major) + 10 * u16::from(minor);
    let es_versions = [(320, "ES3_2"), (310, "ES3_1"), (300, "ES3"), (100, "ES2")];
    let compatible = es_versions.into_iter().find(|(_, name)| lists(profile, &format!("GL_ARB_{name}_compatibility")));
    match profile {
        Profile::Es => Environment::new(0, language, false, has),
        _ => Environment::new(language, compatible.map_or(0, |found| found.0), profile == Profile::Compatibility, has),
    }
}

fn environment_of(profile: Profile, format: u32) -> &'static Environment {
    static ENVIRONMENTS: [[OnceLock<Environment>; 2]; 3] = [const { [const { OnceLock::new() }; 2] }; 3];
    ENVIRONMENTS[profile as usize][usize::from(format < 4)].get_or_init(|| languages(profile, format))
}

/// The languages of a profile.
pub fn environment(profile: Profile) -> &'static Environment {
    environment_of(profile, VERSION)
}

/// The limits, as the compiler takes them. Every stage has those of the fragment stage.
pub fn compiler_limits() -> Limits {
    use limits::*;
    let resources = ResourceLimits {
        samplers: MAX_TEXTURE_IMAGE_UNITS as u32,
        images: MAX_FRAGMENT_IMAGE_UNIFORMS as u32,
        uniform_blocks: MAX_FRAGMENT_UNIFORM_BLOCKS as u32,
        storage_blocks: MAX_FRAGMENT_SHADER_STORAGE_BLOCKS as u32,
        atomic_counters: MAX_FRAGMENT_ATOMIC_COUNTERS as u32,
        atomic_counter_buffers: MAX_FRAGMENT_ATOMIC_COUNTER_BUFFERS as u32,
    };
    let (uniform_components, varyings) = (MAX_FRAGMENT_UNIFORM_COMPONENTS as u32, MAX_VARYING_COMPONENTS as u32);
    Limits {
        stages: [StageLimits { uniform_components, input_components: varyings, output_components: varyings, resources };
            _],
        combined: ResourceLimits {
            samplers: MAX_COMBINED_TEXTURE_IMAGE_UNITS as u32,
            images: MAX_COMBINED_IMAGE_UNIFORMS as u32,
            uniform_blocks: MAX_COMBINED_UNIFORM_BLOCKS as u32,
            storage_blocks: MAX_COMBINED_SHADER_STORAGE_BLOCKS as u32,
            atomic_counters: MAX_COMBINED_ATOMIC_COUNTERS as u32,
            atomic_counter_buffers: MAX_COMBINED_ATOMIC_COUNTER_BUFFERS as u32,
        },
        combined_outputs: MAX_COMBINED_SHADER_OUTPUT_RESOURCES as u32,
        vertex_attributes: MAX_VERTEX_ATTRIBS as u32,
        varying_components: varyings,
        uniform_locations: MAX_UNIFORM_LOCATIONS as u32,
        uniform_block_bytes: MAX_UNIFORM_BLOCK_SIZE as u32,
        uniform_buffer_bindings: MAX_UNIFORM_BUFFER_BINDINGS as u32,
        storage_block_bytes: MAX_SHADER_STORAGE_BLOCK_SIZE as u32,
        storage_buffer_bindings: MAX_SHADER_STORAGE_BUFFER_BINDINGS as u32,
        atomic_counter_bindings: MAX_ATOMIC_COUNTER_BUFFER_BINDINGS as u32,
        atomic_counter_buffer_bytes: MAX_ATOMIC_COUNTER_BUFFER_SIZE as u32,
        image_units: MAX_IMAGE_UNITS as u32,
        image_samples: max_samples(),
        subroutines: MAX_SUBROUTINES as u32,
        subroutine_uniform_locations: MAX_SUBROUTINE_UNIFORM_LOCATIONS as u32,
        draw_buffers: MAX_DRAW_BUFFERS as u32,
        dual_source_draw_buffers: MAX_DUAL_SOURCE_DRAW_BUFFERS as u32,
        clip_distances: MAX_CLIP_DISTANCES as u32,
        viewports: MAX_VIEWPORTS as u32,
        patch_vertices: MAX_PATCH_VERTICES as u32,
        patch_components: MAX_TESS_PATCH_COMPONENTS as u32,
        tessellation_level: MAX_TESS_GEN_LEVEL as u32,
        control_total_output_components: MAX_TESS_CONTROL_TOTAL_OUTPUT_COMPONENTS as u32,
        geometry_output_vertices: MAX_GEOMETRY_OUTPUT_VERTICES as u32,
        geometry_total_output_components: MAX_GEOMETRY_TOTAL_OUTPUT_COMPONENTS as u32,
        geometry_invocations: MAX_GEOMETRY_SHADER_INVOCATIONS as u32,
        vertex_streams: MAX_VERTEX_STREAMS as u32,
        texel_offsets: [MIN_PROGRAM_TEXEL_OFFSET, MAX_PROGRAM_TEXEL_OFFSET as i32],
        feedback_buffers: MAX_TRANSFORM_FEEDBACK_BUFFERS as u32,
        feedback_interleaved_components: MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS as u32,
        feedback_separate_components: MAX_TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS as u32,
        samples: max_samples(),
        work_group_count: MAX_WORK_GROUP_COUNT,
        work_group_size: MAX_WORK_GROUP_SIZE,
        work_group_invocations: MAX_COMPUTE_WORK_GROUP_INVOCATIONS as u32,
        shared_bytes: MAX_COMPUTE_SHARED_MEMORY_SIZE as u32,
        lights: MAX_LIGHTS as u32,
        fixed_texture_units: MAX_TEXTURE_UNITS as u32,
        texture_coordinates: MAX_TEXTURE_COORDS as u32,
    }
}

/// What the sources in older program binaries were compiled with. They may have sized their arrays by these.
fn limits_before_format_3() -> Limits {
    let current = compiler_limits();
    let resources = |samplers, images, atomic_counters, atomic_counter_buffers| ResourceLimits {
        samplers,
        images,
        atomic_counters,
        atomic_counter_buffers,
        ..current.combined
    };
    Limits {
        stages: current.stages.map(|stage| StageLimits { resources: resources(16, 16, 1024, 8), ..stage }),
        combined: resources(96, 32, 5120, 40),
        combined_outputs: 88,
        atomic_counter_bindings: 8,
        atomic_counter_buffer_bytes: 4096,
        image_units: 32,
        patch_components: 120,
        geometry_output_vertices: 256,
        texel_offsets: [-8, 7],
        work_group_size: [1024, 1024, 64],
        ..current
    }
}

impl Context {
    /// Compiles a source whose relative `#include` paths start at the places in `search`.
    pub(super) fn compile(&self, stage: Stage, source: Arc<[u8]>, search: Vec<String>) -> Result<Compiled, Error> {
        let strings = self.shared.named_strings.lock().strings.clone();
        self.compile_as(VERSION, stage, source, &Includes { strings, search })
    }

    /// Compiles a source as the release that wrote binaries of this `format` did.
    pub(super) fn compile_as(
        &self,
        format: u32,
        stage: Stage,
        source: Arc<[u8]>,
        includes: &Includes,
    ) -> Result<Compiled, Error> {
        let environment = environment_of(self.config.profile, format);
        let limits = if format < 3 { limits_before_format_3() } else { compiler_limits() };
        let shader = crate::recording::compiling(|| {
            smalti_glsl::compile_including(stage, &source, includes, environment, &limits)
        })?;
        Ok(Compiled { shader: Arc::new(shader), source, format, spirv: None })
    }
}
