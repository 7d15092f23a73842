//! What the compiler is told about the context: its languages and its limits.

use std::sync::{Arc, LazyLock};

use smalti_glsl::{Environment, Error, Limits, ResourceLimits, Shader, Stage, StageLimits};

use crate::context::Profile;
use crate::gl::version::{extensions, version};
use crate::prelude::*;

/// A compiled shader, with the source that a program binary keeps.
#[derive(Clone)]
pub struct Compiled {
    pub shader: Arc<Shader>,
    pub source: Arc<[u8]>,
    /// What takes the place of the source.
    pub spirv: Option<Arc<super::spirv::Specialized>>,
}

/// The languages of a profile.
pub fn environment(profile: Profile) -> &'static Environment {
    static ENVIRONMENTS: LazyLock<[Environment; 3]> = LazyLock::new(|| {
        [Profile::Compatibility, Profile::Core, Profile::Es].map(|profile| {
            let has = |name: &str| extensions(profile).any(|listed| listed.to_bytes() == name.as_bytes());
            let (major, minor) = version(profile);
            let language = 100 * u16::from(major) + 10 * u16::from(minor);
            let es_versions = [(320, "ES3_2"), (310, "ES3_1"), (300, "ES3"), (100, "ES2")];
            let compatible = es_versions.into_iter().find(|(_, name)| has(&format!("GL_ARB_{name}_compatibility")));
            match profile {
                Profile::Es => Environment::new(0, language, false, has),
                _ => Environment::new(
                    language,
                    compatible.map_or(0, |found| found.0),
                    profile == Profile::Compatibility,
                    has,
                ),
            }
        })
    });
    &ENVIRONMENTS[profile as usize]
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
pub(super) fn limits_before_format_3() -> Limits {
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
    pub(super) fn compile(&self, stage: Stage, source: Arc<[u8]>) -> Result<Compiled, Error> {
        self.compile_within(stage, source, &compiler_limits())
    }

    pub(super) fn compile_within(&self, stage: Stage, source: Arc<[u8]>, limits: &Limits) -> Result<Compiled, Error> {
        let environment = environment(self.config.profile);
        let shader = crate::recording::compiling(|| smalti_glsl::compile(stage, &source, environment, limits))?;
        Ok(Compiled { shader: Arc::new(shader), source, spirv: None })
    }
}
