//! Shader and program objects (OpenGL 4.6 chapter 7): their shared name space, their lifetimes, and the one in use.

mod arb_handles;
pub mod binary;
mod blocks;
pub mod compiler;
mod compute;
pub mod executable;
mod interface_query;
mod introspection;
mod linking;
mod named_strings;
mod pipelines;
mod resources;
mod shaders;
mod spirv;
pub mod stages;
mod subroutines;
mod tokens;
mod uniforms;

use std::sync::Arc;

use smallvec::SmallVec;
use smalti_glsl::Stage;

use self::executable::{Executable, Instance};
use self::linking::ProgramObject;
use self::pipelines::{Pipelines, Providers};
use self::shaders::ShaderObject;
use self::stages::Prepared;
use crate::compat::shaders::FixedStages;
use crate::context::ShareGroup;
use crate::prelude::*;

/// About the most memory that a byte of a module or of a program binary takes once it is parsed.
const PARSED_PER_BYTE: usize = 32;

/// What a name in the name space of shaders and programs stands for.
#[derive(Clone)]
pub enum Object {
    Shader(Handle<ShaderObject>),
    Program(Handle<ProgramObject>),
}

/// Deleting a shader that is attached, or a program that is in use, takes effect when the last holder lets go.
#[derive(Default)]
struct Lifetime {
    holders: u32,
    deleted: bool,
}

impl Lifetime {
    fn is_over(&self) -> bool {
        self.deleted && self.holders == 0
    }
}

impl ShareGroup {
    /// Changes a shader's lifetime, and frees its name if that ends it.
    fn update_shader(&self, shader: &Handle<ShaderObject>, change: impl FnOnce(&mut Lifetime)) {
        let lifetime = &mut shader.write().lifetime;
        change(lifetime);
        if lifetime.is_over() {
            self.programs.remove(shader.name());
        }
    }

    /// The same for a program, whose end detaches its shaders.
    fn update_program(&self, program: &Handle<ProgramObject>, change: impl FnOnce(&mut Lifetime)) {
        let mut object = program.write();
        change(&mut object.lifetime);
        if object.lifetime.is_over() {
            self.programs.remove(program.name());
            object.shaders.drain(..).for_each(|shader| self.update_shader(&shader, |lifetime| lifetime.holders -= 1));
        }
    }
}

/// A hold on a program by a context or one of its pipelines, which also ends when the context is destroyed.
struct InUse {
    program: Handle<ProgramObject>,
    shared: Arc<ShareGroup>,
}

impl InUse {
    fn name(hold: &Option<Self>) -> GLuint {
        hold.as_ref().map_or(0, |hold| hold.program.name())
    }

    /// What the last successful link gave: a link that fails leaves a program in use as it was.
    fn executable(&self) -> Option<Arc<Executable>> {
        self.program.read().installed.clone()
    }
}

impl Drop for InUse {
    fn drop(&mut self) {
        self.shared.update_program(&self.program, |lifetime| lifetime.holders -= 1);
    }
}

/// The shaders that a context draws with.
#[derive(Default)]
pub struct Programs {
    in_use: Option<InUse>,
    pub pipelines: Pipelines,
    /// The executables in use, each once. The first is the one that `glUniform` sets, if `has_active`.
    users: SmallVec<[Instance; 1]>,
    has_active: bool,
    /// By [`Stage`]: an index into `users`.
    providers: [Option<u8>; Stage::COUNT],
    fixed: FixedStages,
    prepared: Option<Prepared>,
}

impl Programs {
    /// The program that provides a stage.
    #[inline]
    fn user(&self, stage: Stage) -> Option<&Instance> {
        self.users.get(usize::from(self.providers[stage as usize]?))
    }

    fn user_mut(&mut self, stage: Stage) -> Option<&mut Instance> {
        self.users.get_mut(usize::from(self.providers[stage as usize]?))
    }

    /// The pipeline that provides the stages, if no program is in use.
    fn pipeline(&self) -> Option<&Handle<pipelines::PipelineObject>> {
        self.pipelines.bound.as_ref().filter(|_| self.in_use.is_none())
    }

    fn current_name(&self) -> GLuint {
        InUse::name(&self.in_use)
    }
}

/// A name argument. One that is not UTF-8 matches nothing, since GLSL's names are ASCII.
///
/// # Safety
/// `name` must be null or end in a NUL.
unsafe fn name_argument<'a>(name: *const GLchar) -> GlResult<&'a str> {
    // SAFETY: passed on from the caller.
    Ok(std::str::from_utf8(unsafe { memory::string(name, -1) }?).unwrap_or("?"))
}

/// The size of a string with its NUL, as the `*_LENGTH` queries give it: 0 where there is none.
fn size_with_nul(length: usize) -> usize {
    length + usize::from(length > 0)
}

impl Context {
    pub const PROGRAM_ROWS: &[Row] = &[Row::get(gl::CURRENT_PROGRAM, |c| c.programs.current_name().into())];

    fn named_object(&self, argument: &str, name: GLuint) -> GlResult<Object> {
        self.shared.programs.get(name).ok_or_else(|| invalid_value!("{argument} {name} is not a shader or a program"))
    }

    fn shader_object(&self, name: GLuint) -> GlResult<Handle<ShaderObject>> {
        match self.named_object("shader", name)? {
            Object::Shader(shader) => Ok(shader),
            Object::Program(_) => Err(invalid_operation!("shader {name} is a program")),
        }
    }

    fn program_object(&self, name: GLuint) -> GlResult<Handle<ProgramObject>> {
        match self.named_object("program", name)? {
            Object::Program(program) => Ok(program),
            Object::Shader(_) => Err(invalid_operation!("program {name} is a shader")),
        }
    }

    /// What the last link of a program gave, if it succeeded.
    fn last_link(&self, program: GLuint) -> GlResult<Option<Arc<Executable>>> {
        Ok(self.program_object(program)?.read().executable.clone())
    }

    fn linked(&self, program: GLuint) -> GlResult<Arc<Executable>> {
        self.last_link(program)?.ok_or_else(|| invalid_operation!("program {program} has not been linked successfully"))
    }

    pub fn is_shader(&mut self, shader: GLuint) -> bool {
        matches!(self.shared.programs.get(shader), Some(Object::Shader(_)))
    }

    pub fn is_program(&mut self, program: GLuint) -> bool {
        matches!(self.shared.programs.get(program), Some(Object::Program(_)))
    }

    pub fn delete_shader(&mut self, shader: GLuint) -> GlResult {
        if shader != 0 {
            self.shared.update_shader(&self.shader_object(shader)?, |lifetime| lifetime.deleted = true);
        }
        Ok(())
    }

    pub fn delete_program(&mut self, program: GLuint) -> GlResult {
        if program != 0 {
            self.shared.update_program(&self.program_object(program)?, |lifetime| lifetime.deleted = true);
        }
        Ok(())
    }

    /// Transform feedback that is active and not paused fixes the programs in use.
    fn require_no_recording(&self) -> GlResult {
        if self.feedback.is_active() { Err(invalid_operation!("transform feedback is active")) } else { Ok(()) }
    }

    /// A hold on a linked program, or none for 0.
    fn hold_program(&self, program: GLuint) -> GlResult<Option<InUse>> {
        if program == 0 {
            return Ok(None);
        }
        let handle = self.program_object(program)?;
        let mut object = handle.write();
        if object.executable.is_none() {
            return Err(invalid_operation!("program {program} has not been linked successfully"));
        }
        object.lifetime.holders += 1;
        drop(object);
        Ok(Some(InUse { program: handle, shared: self.shared.clone() }))
    }

    /// OpenGL 4.6 §7.3.
    pub fn use_program(&mut self, program: GLuint) -> GlResult {
        self.require_no_recording()?;
        self.programs.in_use = self.hold_program(program)?;
        self.install();
        Ok(())
    }

    /// Makes the executables of the program in use, or else of the bound pipeline, the ones that run.
    fn install(&mut self) {
        let programs = &mut self.programs;
        let (active, providers): (_, Providers) = match programs.pipeline().map(|pipeline| pipeline.read()) {
            Some(pipeline) => (pipeline.active.as_ref().and_then(InUse::executable), pipeline.providers()),
            None => Default::default(),
        };
        let active = active.or_else(|| programs.in_use.as_ref()?.executable());
        let (mut old, mut changed) = (std::mem::take(&mut programs.users), programs.pipeline().is_some());
        let users = &mut programs.users;
        let mut index_of = |executable: &Arc<Executable>| {
            users.iter().position(|user| Arc::ptr_eq(&user.executable, executable)).unwrap_or_else(|| {
                let kept = old.iter().position(|instance| instance.mirrors(executable));
                changed |= kept.is_none();
                users.push(kept.map_or_else(|| Instance::new(executable.clone()), |at| old.swap_remove(at)));
                users.len() - 1
            }) as u8
        };
        programs.has_active = active.as_ref().map(&mut index_of).is_some();
        let providers = match (&programs.in_use, &active) {
            (Some(_), Some(executable)) => Stage::ALL.map(|stage| executable.program.stage(stage).map(|_| 0)),
            _ => providers.each_ref().map(|provider| provider.as_ref().map(&mut index_of)),
        };
        if changed || !old.is_empty() || providers != programs.providers || programs.prepared.is_none() {
            self.dirty |= Dirty::PROGRAM;
        }
        programs.providers = providers;
    }
}
