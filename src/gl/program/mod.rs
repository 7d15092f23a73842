//! Shader and program objects (OpenGL 4.6 chapter 7): their shared name space, their lifetimes, and the one in use.

mod arb_handles;
mod blocks;
pub mod executable;
mod introspection;
mod linking;
mod shaders;
pub mod stages;
mod uniforms;

use std::sync::Arc;

use self::executable::{Executable, Instance};
use self::linking::ProgramObject;
use self::shaders::ShaderObject;
pub use self::shaders::compiler_limits;
use self::stages::Prepared;
use crate::compat::shaders::FixedStages;
use crate::context::ShareGroup;
use crate::prelude::*;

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

/// A context's hold on the program that it uses, which also ends when the context is destroyed.
struct InUse {
    program: Handle<ProgramObject>,
    shared: Arc<ShareGroup>,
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
    /// The executable of the program in use. It outlasts a link of that program that fails.
    user: Option<Instance>,
    fixed: FixedStages,
    prepared: Option<Prepared>,
}

impl Programs {
    /// The executable of the program in use.
    pub fn executable(&self) -> Option<&Arc<Executable>> {
        self.user.as_ref().map(|instance| &instance.executable)
    }

    fn current_name(&self) -> GLuint {
        self.in_use.as_ref().map_or(0, |in_use| in_use.program.name())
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

    /// OpenGL 4.6 §7.3.
    pub fn use_program(&mut self, program: GLuint) -> GlResult {
        if self.feedback.is_active() {
            return Err(invalid_operation!("transform feedback is active"));
        }
        let executable = (program != 0).then(|| self.linked(program)).transpose()?;
        if program != self.programs.current_name() {
            let handle = (program != 0).then(|| self.program_object(program)).transpose()?;
            self.programs.in_use = handle.map(|program| {
                program.write().lifetime.holders += 1;
                InUse { program, shared: self.shared.clone() }
            });
        }
        self.install(executable);
        Ok(())
    }

    fn install(&mut self, executable: Option<Arc<Executable>>) {
        let unchanged = match (&self.programs.user, &executable) {
            (Some(instance), Some(executable)) => instance.mirrors(executable),
            (old, new) => old.is_none() && new.is_none(),
        };
        if !unchanged {
            self.programs.user = executable.map(Instance::new);
            self.dirty |= Dirty::PROGRAM;
        }
    }
}
