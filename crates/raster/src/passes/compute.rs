//! Runs compute shaders, with the work groups spread over all threads.

use std::sync::Arc;

use smalti_ir::shader::{Shader, Stage};
use smalti_jit::{Frame, Kernel, Vector};

use crate::codegen::abi::ComputeArguments;
use crate::codegen::compute::{self, Packing};
use crate::codegen::linkage::StageUse;
use crate::codegen::texture::TextureKeys;
use crate::machine::incidents::{Incidents, give_up_if_memory_is_low};
use crate::machine::loop_budget::LoopBudget;
use crate::machine::task::{Jobs, Spread, Work};
use crate::pipeline::StageResources;
use crate::pipeline::kernels::KernelCache;
use crate::state::{Config, StageBindings};

/// A thread takes about this many invocations at a time, unless that would leave too few shares.
const SHARE_SIZE: u64 = 4096;
const LEAST_SHARES: u64 = 64;

/// A compute shader, with the code that has been compiled for it.
pub struct ComputeProgram {
    shader: Arc<Shader>,
    pub(crate) usage: StageUse,
    packing: Packing,
    kernels: KernelCache<TextureKeys>,
}

impl ComputeProgram {
    /// Compiles nothing yet.
    pub fn new(shader: Arc<Shader>) -> Self {
        Self { usage: StageUse::of(&shader), packing: Packing::of(&shader), kernels: KernelCache::default(), shader }
    }
}

/// One run of the kernel: a work group, or a vector of one that has barriers.
struct Run {
    arguments: ComputeArguments,
    frame: Frame,
    /// Where it goes on, unless it has ended.
    point: Option<u32>,
}

/// Takes each run to its next barrier in turn, until all have ended.
///
/// # Safety
/// The runs' arguments must be valid for `kernel`.
unsafe fn run_group(kernel: &Kernel, runs: &mut [Run], group: [u32; 3]) {
    runs.iter_mut().for_each(|run| (run.arguments.group, run.point) = (group, Some(0)));
    while runs.iter().any(|run| run.point.is_some()) {
        for Run { arguments, frame, point } in runs.iter_mut() {
            // SAFETY: passed on from the caller; the point came from the last call with this frame.
            *point = point.map(|from| unsafe { kernel.resume(arguments, frame, from) }).filter(|&next| next != 0);
        }
    }
}

pub struct Dispatch {
    config: Config,
    program: Arc<ComputeProgram>,
    pub bindings: StageBindings,
    pub resources: StageResources,
    uniforms: Vec<u32>,
    group_count: [u32; 3],
    /// The runs of the kernel along x and y, and in all.
    extent: [u64; 3],
    /// The runs in a job.
    share: u64,
}

impl Dispatch {
    pub fn new(
        config: Config,
        program: &Arc<ComputeProgram>,
        bindings: StageBindings,
        uniforms: &[u32],
        group_count: [u32; 3],
    ) -> Self {
        let ComputeProgram { usage, packing, .. } = &**program;
        assert!(uniforms.len() >= usage.uniform_words.max(usage.indexes_uniforms.into()));
        let [columns, rows, slices] =
            [group_count[0].div_ceil(packing.groups), group_count[1], group_count[2]].map(u64::from);
        let total = columns * rows * slices;
        Self {
            config,
            program: program.clone(),
            resources: StageResources::new(Stage::Compute, usage, &bindings),
            bindings,
            uniforms: uniforms.to_vec(),
            group_count,
            extent: [columns, rows, total],
            share: (SHARE_SIZE / u64::from(16 * packing.vectors)).min(total / LEAST_SHARES).max(1),
        }
    }

    fn note_stores(&self) {
        self.program.usage.written_images(&self.bindings).for_each(|image| image.note_stores());
    }

    fn run_share(&self, kernel: &Kernel, index: usize, incidents: &Incidents) {
        let (ComputeProgram { shader, packing, .. }, [columns, rows, total]) = (&*self.program, self.extent);
        // The vector at the end is for loads that start at the limit.
        let mut shared = vec![Vector::default(); shader.properties.shared_bytes.div_ceil(64) as usize + 1];
        let shared = shared.as_mut_ptr().cast::<u8>();
        let budget = LoopBudget::new(self.config.loop_budget);
        let run = |vector| {
            let arguments = ComputeArguments {
                resources: self.resources.for_kernel(&self.uniforms, &budget),
                shared,
                group: [0; 3],
                group_count: self.group_count,
                vector,
            };
            let mut frame = Frame::default();
            frame.fit(kernel);
            give_up_if_memory_is_low();
            Run { arguments, frame, point: None }
        };
        let mut runs: Vec<_> = (0..if packing.synchronizes { packing.vectors } else { 1 }).map(run).collect();
        for number in (index as u64 * self.share..total).take(self.share as usize) {
            let group =
                [number % columns * u64::from(packing.groups), number / columns % rows, number / (columns * rows)];
            // SAFETY: no kernel is running, and the memory has this size. No group may see what another left.
            unsafe { shared.write_bytes(0, shader.properties.shared_bytes as usize) };
            // SAFETY: the resources were made for this kernel's key, and the shared memory has the shader's size.
            unsafe { run_group(kernel, &mut runs, group.map(|coordinate| coordinate as u32)) };
        }
        budget.report(incidents);
    }
}

impl Work for Dispatch {
    fn name(&self) -> &'static str {
        "dispatch"
    }

    fn begin(&mut self, _: &Incidents) -> Spread {
        self.note_stores();
        Spread::of(self.extent[2].div_ceil(self.share) as usize)
    }

    fn run(&self, jobs: &Jobs, incidents: &Incidents) {
        let (program, kernel) = (&self.program, self.program.kernels.get(self.resources.texture_keys.clone()));
        while let Some(job) = jobs.take() {
            let kernel =
                kernel.get(self.config.backend, "compute", |textures| compute::build(&program.shader, textures));
            self.run_share(kernel, job, incidents);
        }
    }
}
