//! Sequences of calls of every exported GL function, in a compatibility, core, OpenGL ES 3 or ES 1 context.
//!
//! An input is a list of seeds: the first sets the scene, and each other one is a step. `FUZZ_TRACE=1` prints the calls.

#![no_main]

#[path = "../../driver/mod.rs"]
mod driver;
mod pointers;
mod random;
mod registry;
mod scene;
mod values;

use std::sync::LazyLock;
use std::sync::atomic::Ordering::Relaxed;

use driver::{Contexts, Profile, take_error};
use harness::gl;
use random::Random;
use registry::{Function, Registry, Type};
use scene::Scene;

const PROFILES: [Profile; 8] = {
    use Profile::*;
    [Compatibility, Compatibility, Compatibility, Core, Core, Es, Es, Es1]
};
const SEED_BYTES: usize = 4;
const MOST_STEPS: usize = 300;
/// How often a call that fails is tried again with other arguments.
const ATTEMPTS: usize = 16;

static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::load);
static TRACES: LazyLock<bool> = LazyLock::new(|| std::env::var_os("FUZZ_TRACE").is_some());

/// What may stand between `glBegin` and `glEnd`.
static IN_BEGIN: LazyLock<Vec<&Function>> = LazyLock::new(|| {
    named(
        "Vertex2*,Vertex3*,Vertex4*,Color4*,Normal3f,TexCoord2f,VertexAttrib4f,VertexAttribL4d,Material*,EdgeFlag,\
           ArrayElement,EvalCoord*,EvalPoint*,CallList,PrimitiveRestartNV",
    )
});

/// What changes pictures most, and so is called more often than the rest.
static FAVOURITES: LazyLock<Vec<&Function>> = LazyLock::new(|| {
    named(
        "Enable,Disable,Clear,Begin,NewList,DrawArrays,DrawElements,DrawPixels,BlitFramebuffer,ReadPixels,TexImage2D,\
           TexImage3D,TexParameteri,BindTexture,BindFramebuffer,FramebufferTexture2D,VertexAttribPointer,PixelStorei,\
           CopyImageSubData,TextureView,Viewport,PolygonMode,EnableClientState,BeginTransformFeedback,Uniform4fv",
    )
});

/// About what OpenGL ES 1 has, which is too few of all functions to be met by chance.
static IN_ES1: LazyLock<Vec<&Function>> =
    LazyLock::new(|| REGISTRY.functions().filter(|function| function.is_in_es1 || function.is("*OES")).collect());

fn named(patterns: &'static str) -> Vec<&'static Function> {
    REGISTRY.functions().filter(|function| function.is(patterns)).collect()
}

/// How far a call got before it failed.
fn progress(error: u32) -> usize {
    [gl::INVALID_ENUM, gl::INVALID_VALUE, gl::INVALID_OPERATION].iter().position(|&known| known == error).unwrap_or(3)
}

struct Run {
    profile: Profile,
    contexts: Contexts,
    scene: Scene,
    open_list: Option<u32>,
}

impl Run {
    /// Calls `function` once, and gives its error; `None` if the context is lost.
    fn call(&mut self, function: &Function, words: &mut [i64], random: &mut Random) -> Option<u32> {
        values::limit_work(function, words);
        if function.name == "DispatchComputeIndirect" {
            scene::bind_commands(gl::DISPATCH_INDIRECT_BUFFER, &[0; 8].map(|_| random.pick(&[0, 1, 2, 3, u32::MAX])));
        }
        pointers::Call { function, words, scene: &self.scene, random }.set_pointers();
        if *TRACES {
            eprintln!("gl{}{words:x?}", function.name);
        }
        // SAFETY: the pointers have the memory that the other arguments ask for.
        let result = unsafe { function.call(words) } as u32;
        function.was_called.store(true, Relaxed);
        if function.is("CreateProgram,CreateProgramObjectARB,CreateShaderProgramv*") {
            self.scene.names.programs.push(result);
        } else if function.is("CreateShader*") {
            self.scene.names.shaders.push(result);
        }
        take_error()
    }

    /// Calls `function` until it succeeds. Each error hints at the arguments that are to change.
    fn insist(&mut self, function: &Function, random: &mut Random) -> Option<Vec<i64>> {
        let (mut best, mut best_error) = (vec![0; function.parameters.len()], None);
        for _ in 0..if best.is_empty() { 1 } else { ATTEMPTS } {
            let mut words = best.clone();
            for (word, parameter) in words.iter_mut().zip(&function.parameters) {
                let is_token = parameter.ty == Type::Token || !parameter.tokens.is_empty();
                let changes = match best_error {
                    None => true,
                    Some(gl::INVALID_ENUM) => is_token && !random.one_in(3),
                    Some(gl::INVALID_VALUE) => random.one_in(if is_token { 6 } else { 2 }),
                    Some(_) => random.one_in(3),
                };
                if changes && parameter.depth == 0 {
                    *word = values::scalar(random, function, parameter, &self.scene.names);
                }
            }
            let error = self.call(function, &mut words, random)?;
            if best_error.is_none_or(|best| progress(error) >= progress(best)) {
                (best, best_error) = (words, Some(error));
            }
            function.has_succeeded.fetch_or(error == gl::NO_ERROR && self.open_list.is_none(), Relaxed);
            if progress(error) == 3 {
                break;
            }
        }
        Some(best)
    }

    /// Calls a function, and goes on with what it begins.
    fn follow_through(&mut self, function: &Function, random: &mut Random) -> Option<()> {
        let words = self.insist(function, random)?;
        if function.name == "Begin" {
            for _ in 0..random.below(16) {
                self.insist(random.pick(&IN_BEGIN), random)?;
            }
            self.plain("End", gl::End)?;
        } else if function.name == "NewList" && self.profile == Profile::Compatibility {
            self.open_list.get_or_insert(words[0] as u32);
        } else if function.name == "BeginTransformFeedback" && random.one_in(2) {
            self.draw()?;
            self.plain("EndTransformFeedback", gl::EndTransformFeedback)?;
        }
        Some(())
    }

    fn plain(&self, name: &str, action: unsafe fn()) -> Option<()> {
        if *TRACES {
            eprintln!("{name}");
        }
        // SAFETY: the actions pass no pointers.
        unsafe { action() };
        take_error().map(drop)
    }

    /// A draw that suits the last program.
    fn draw(&self) -> Option<()> {
        if *TRACES {
            eprintln!("DrawArrays");
        }
        // SAFETY: arrays in the program's memory hold any element.
        unsafe { gl::DrawArrays(self.scene.mode, 0, 12) };
        take_error().map(drop)
    }

    fn step(&mut self, random: &mut Random) -> Option<()> {
        if let Some(list) = self.open_list.take_if(|_| random.one_in(8)) {
            self.plain("EndList, CallList", gl::EndList)?;
            // SAFETY: takes no pointers.
            unsafe { gl::CallList(list) };
        }
        match random.below(400) {
            0 | 1 => self.scene.use_new_program(random),
            2 => {
                // The second context has no state of its own, so it is left again soon.
                self.contexts.make_current(1);
                let outcome = (0..20).try_for_each(|_| self.any_function(random));
                self.contexts.make_current(0);
                outcome?;
            }
            3..24 => self.draw()?,
            24..90 => self.follow_through(random.pick(&FAVOURITES), random)?,
            _ => self.any_function(random)?,
        }
        take_error().map(drop)
    }

    fn any_function(&mut self, random: &mut Random) -> Option<()> {
        if self.profile == Profile::Es1 && !random.one_in(8) {
            return self.follow_through(random.pick(&IN_ES1), random);
        }
        let family = &REGISTRY.families[random.below(REGISTRY.families.len()) as usize];
        self.follow_through(&family[random.below(family.len()) as usize], random)
    }
}

fn run(input: &[u8]) {
    let mut seeds = input.as_chunks::<SEED_BYTES>().0.iter().map(|&seed| Random::new(u32::from_le_bytes(seed).into()));
    let Some(mut random) = seeds.next() else { return };
    let profile = random.pick(&PROFILES);
    if *TRACES {
        eprintln!("{profile:?}");
    }
    let contexts = Contexts::new(input, profile, 20, random.pick(&[0, 0, 4, 8]));
    let mut run = Run { profile, contexts, scene: Scene::new(profile, &mut random), open_list: None };
    seeds.try_for_each(|mut random| run.step(&mut random)).and_then(|()| run.plain("Finish", gl::Finish));
    drop(run);
    pointers::forget();
}

extern "C" fn report() {
    let called = REGISTRY.functions().filter(|function| function.was_called.load(Relaxed)).count();
    let refused = REGISTRY.functions().filter(|function| !function.has_succeeded.load(Relaxed));
    let (refused, all) = (refused.map(|function| &*function.name).collect::<Vec<_>>(), REGISTRY.functions().count());
    eprintln!(
        "{called} of {all} functions were called, and {} succeeded. These did not: {}",
        all - refused.len(),
        refused.join(" ")
    );
}

fn initialize() {
    driver::initialize();
    LazyLock::force(&REGISTRY);
    // SAFETY: the function reads only statics that are never dropped.
    unsafe { libc::atexit(report) };
}

libfuzzer_sys::fuzz_target!(init: initialize(), |input: &[u8]| run(input));

// A run takes long, so a mutation has to be large to be worth it: it keeps the start of an input, and draws the rest anew.
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let (mut random, end) = (Random::new(seed.into()), max_size.min(MOST_STEPS * SEED_BYTES));
    let kept = if random.one_in(3) { 0 } else { random.small(size.min(end) + 1) as usize };
    random.0.fill(&mut data[kept..end]);
    end
});
