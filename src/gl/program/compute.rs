//! Compute shaders (OpenGL 4.6 chapter 19), and the barriers between shaders that write memory (§7.13).

use smalti_glsl::Stage;
use smalti_raster::{ComputeProgram, Statistic};

use super::executable::sampler_clash;
use crate::gl::buffers::BufferTarget;
use crate::prelude::*;

const REGION_BARRIERS: GLbitfield = gl::ATOMIC_COUNTER_BARRIER_BIT
    | gl::FRAMEBUFFER_BARRIER_BIT
    | gl::SHADER_IMAGE_ACCESS_BARRIER_BIT
    | gl::SHADER_STORAGE_BARRIER_BIT
    | gl::TEXTURE_FETCH_BARRIER_BIT
    | gl::UNIFORM_BARRIER_BIT;

/// The sixteen lowest bits, of which one has no meaning.
const BARRIERS: GLbitfield = 0xffef;

fn check_barriers(barriers: GLbitfield, known: GLbitfield) -> GlResult {
    if barriers != gl::ALL_BARRIER_BITS && barriers & !known != 0 {
        return Err(invalid_value!("barriers {barriers:#x} has bits that stand for no barrier here"));
    }
    Ok(())
}

impl Context {
    pub const COMPUTE_ROWS: &[Row] = &[
        Row::indexed(gl::MAX_COMPUTE_WORK_GROUP_COUNT, || 3, |_, axis| limits::MAX_WORK_GROUP_COUNT[axis].into()),
        Row::indexed(gl::MAX_COMPUTE_WORK_GROUP_SIZE, || 3, |_, axis| limits::MAX_WORK_GROUP_SIZE[axis].into()),
    ];

    /// All work follows the earlier work that writes what it uses. Only draws that share a pass have to be told.
    pub fn memory_barrier(&mut self, barriers: GLbitfield) -> GlResult {
        check_barriers(barriers, BARRIERS).map(|()| self.queue.memory_barrier())
    }

    pub fn memory_barrier_by_region(&mut self, barriers: GLbitfield) -> GlResult {
        check_barriers(barriers, REGION_BARRIERS).map(|()| self.queue.memory_barrier())
    }

    pub fn dispatch_compute(&mut self, x: GLuint, y: GLuint, z: GLuint) -> GlResult {
        if !is_within_limits([x, y, z]) {
            return Err(invalid_value!("{x} by {y} by {z} work groups are beyond GL_MAX_COMPUTE_WORK_GROUP_COUNT"));
        }
        self.dispatch([x, y, z])
    }

    pub fn dispatch_compute_indirect(&mut self, indirect: GLintptr) -> GlResult {
        if self.is_recording() {
            return Err(invalid_operation!("an indirect dispatch cannot be put in a display list"));
        }
        let groups = self.indirect_words(BufferTarget::DispatchIndirect, indirect)?;
        // Counts beyond the limits are undefined, and not an error.
        self.dispatch(if is_within_limits(groups) { groups } else { [0; 3] })
    }

    fn dispatch(&mut self, groups: [u32; 3]) -> GlResult {
        let instance = self.programs.user(Stage::Compute);
        let Some((instance, linked)) =
            instance.and_then(|instance| Some((instance, instance.executable.program.stage(Stage::Compute)?)))
        else {
            return Err(invalid_operation!("no program is active for the compute stage"));
        };
        if let Some(clash) = sampler_clash([&*instance.executable].into_iter()) {
            return Err(invalid_operation!("{clash}"));
        }
        let (executable, shader, bindings) =
            (instance.executable.clone(), linked.shader.clone(), self.stage_bindings(Stage::Compute));
        if self.condition_passes() {
            let invocations = groups
                .iter()
                .chain(&shader.properties.work_group_size)
                .map(|&count| count as usize)
                .fold(1, usize::saturating_mul);
            self.queries.statistics().add(Statistic::ComputeInvocations, invocations);
            let words = self.programs.user(Stage::Compute).map_or(&[][..], |instance| &instance.words);
            self.queue.dispatch(
                executable.compute.get_or_init(|| ComputeProgram::new(shader).into()),
                bindings,
                words,
                groups,
            );
        }
        Ok(())
    }
}

fn is_within_limits(groups: [u32; 3]) -> bool {
    groups.into_iter().zip(limits::MAX_WORK_GROUP_COUNT).all(|(count, limit)| count <= limit)
}
