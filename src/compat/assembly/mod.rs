//! Assembly programs (`GL_ARB_vertex_program`, `GL_ARB_fragment_program`). Each is translated to GLSL when it is loaded,
//! and then takes the place of a fixed-function stage.

mod instructions;
mod lexer;
mod parameters;
mod registers;
mod translate;

use std::ffi::{CStr, CString};
use std::sync::Arc;

pub use self::translate::Translation;
use crate::prelude::*;

/// The environment parameters of each target, and the local ones of each program.
const MAX_PARAMETERS: usize = 2048;
/// The vectors that one program may bind.
const MAX_BINDINGS: usize = 2048;
/// The compiler's own bounds on size apply as well, and are met first.
const MAX_INSTRUCTIONS: usize = 1 << 20;
const MAX_TEXT_BYTES: usize = 4 << 20;

gl_enum! { pub enum Target: "a program target" { Vertex = VERTEX_PROGRAM_ARB, Fragment = FRAGMENT_PROGRAM_ARB } }

/// The resources that a program uses.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    instructions: usize,
    texture_instructions: usize,
    indirections: usize,
    temporaries: usize,
    parameters: usize,
    attributes: usize,
    address_registers: usize,
}

impl Counts {
    const LIMITS: Self = Self {
        instructions: MAX_INSTRUCTIONS,
        texture_instructions: MAX_INSTRUCTIONS,
        indirections: MAX_INSTRUCTIONS,
        temporaries: 4096,
        parameters: MAX_BINDINGS,
        attributes: 2 * limits::MAX_VERTEX_ATTRIBS,
        address_registers: 1,
    };

    /// The limit that is exceeded, if any, and what it counts.
    fn excess(&self) -> Option<(usize, &'static str)> {
        let over = |count: fn(&Self) -> usize, name| Some((count(&Self::LIMITS), name)).filter(|it| count(self) > it.0);
        over(|it| it.instructions, "instructions")
            .or_else(|| over(|it| it.temporaries, "temporaries"))
            .or_else(|| over(|it| it.address_registers, "address registers"))
    }

    /// The count or limit that `pname` asks for. Native ones are the same.
    fn query(&self, target: Target, pname: GLenum) -> Option<usize> {
        // The constants come in fours for each resource: used, limit, native used, native limit.
        if let Some(place @ ..20) = pname.checked_sub(gl::PROGRAM_INSTRUCTIONS_ARB).map(|place| place as usize) {
            let counts = if place % 2 == 0 { self } else { &Self::LIMITS };
            let addresses = if target == Target::Vertex { counts.address_registers } else { 0 };
            // Programs take this one for the number of generic attributes, without the conventional ones.
            if (target, pname) == (Target::Vertex, gl::MAX_PROGRAM_ATTRIBS_ARB) {
                return Some(limits::MAX_VERTEX_ATTRIBS);
            }
            return Some(
                [counts.instructions, counts.temporaries, counts.parameters, counts.attributes, addresses][place / 4],
            );
        }
        // Those of fragment programs come in threes: used, native used, limit, native limit.
        let place = pname
            .checked_sub(gl::PROGRAM_ALU_INSTRUCTIONS_ARB)
            .filter(|&place| place < 12 && target == Target::Fragment)?;
        let used = [self.instructions - self.texture_instructions, self.texture_instructions, self.indirections];
        Some(if place < 6 { used[place as usize % 3] } else { MAX_INSTRUCTIONS })
    }
}

/// A program object.
pub struct AssemblyProgram {
    target: Target,
    text: Vec<u8>,
    translation: Option<Arc<Translation>>,
    /// Grows as they are set.
    locals: Vec<[f32; 4]>,
}

fn new_program(name: GLuint, target: Target) -> Handle<AssemblyProgram> {
    Handle::new(name, AssemblyProgram { target, text: Vec::new(), translation: None, locals: Vec::new() })
}

/// A context's state for one target.
struct Unit {
    bound: Handle<AssemblyProgram>,
    default: Handle<AssemblyProgram>,
    /// Grows as they are set.
    environment: Vec<[f32; 4]>,
}

/// A context's assembly programs.
pub struct Assembly {
    units: [Unit; 2],
    /// Where and why the last program failed to load.
    error: (GLint, CString),
}

impl Default for Assembly {
    fn default() -> Self {
        let unit = |default: Handle<AssemblyProgram>| Unit { bound: default.clone(), default, environment: Vec::new() };
        Self {
            units: [Target::Vertex, Target::Fragment].map(|target| unit(new_program(0, target))),
            error: (-1, CString::default()),
        }
    }
}

impl Assembly {
    /// `GL_PROGRAM_ERROR_STRING_ARB`.
    pub fn error_string(&self) -> &CStr {
        &self.error.1
    }

    /// The words of the uniform array `parameters` of the bound program's `translation`.
    pub fn parameter_words(
        &self,
        target: Target,
        translation: &Translation,
        state: &crate::context::State,
        matrices: &super::matrices::Matrices,
        words: &mut [u32],
    ) {
        let unit = &self.units[target as usize];
        let numbered = [&unit.environment[..], &unit.bound.read().locals[..]];
        for (words, parameter) in words.chunks_exact_mut(4).zip(&translation.parameters) {
            words.copy_from_slice(&parameter.value(state, matrices, numbered).map(f32::to_bits));
        }
    }
}

fn parameter_range(index: GLuint, count: usize) -> GlResult<std::ops::Range<usize>> {
    if index as usize + count > MAX_PARAMETERS {
        return Err(invalid_value!(
            "index {index} with {count} parameters is past the {MAX_PARAMETERS} that there are"
        ));
    }
    Ok(index as usize..index as usize + count)
}

fn set_parameters(stored: &mut Vec<[f32; 4]>, index: GLuint, values: &[[f32; 4]]) -> GlResult {
    let range = parameter_range(index, values.len())?;
    stored.resize(stored.len().max(range.end), [0.0; 4]);
    stored[range].copy_from_slice(values);
    Ok(())
}

fn get_parameter(stored: &[[f32; 4]], index: GLuint) -> GlResult<Value> {
    Ok(stored.get(parameter_range(index, 1)?.start).copied().unwrap_or_default().into())
}

/// The choice of shaders, and of where point sizes come from.
const PROGRAM_CHANGE: Dirty = Dirty::FIXED_MODES.union(Dirty::RASTER).union(Dirty::VERTEX_ARRAYS);

impl Context {
    pub const ASSEMBLY_ROWS: &[Row] = &[
        Row::flag(gl::VERTEX_PROGRAM_ARB, PROGRAM_CHANGE, |c| &mut c.state.assembly_enabled[0]).compat(),
        Row::flag(gl::FRAGMENT_PROGRAM_ARB, PROGRAM_CHANGE, |c| &mut c.state.assembly_enabled[1]).compat(),
        Row::get(gl::PROGRAM_ERROR_POSITION_ARB, |c| c.assembly.error.0.into()).compat(),
    ];

    /// The program that replaces a fixed-function stage, if its target is enabled.
    pub fn assembly_program(&self, target: Target) -> GlResult<Option<Arc<Translation>>> {
        let loaded = || {
            let translation = self.assembly.units[target as usize].bound.read().translation.clone();
            translation
                .ok_or_else(|| invalid_operation!("{} is on, but no program is loaded", EnumName(target.to_gl())))
        };
        self.state.assembly_enabled[target as usize].then(loaded).transpose()
    }

    pub unsafe fn gen_programs_arb(&mut self, n: GLsizei, programs: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.shared.assembly_programs.generate(n, programs) }.map(drop)
    }

    pub fn is_program_arb(&mut self, program: GLuint) -> bool {
        self.shared.assembly_programs.get(program).is_some()
    }

    pub fn bind_program_arb(&mut self, target: Target, name: GLuint) -> GlResult {
        let unit = &mut self.assembly.units[target as usize];
        let program = match name {
            0 => unit.default.clone(),
            _ => self.shared.assembly_programs.get_or_create(name, false, || new_program(name, target))?,
        };
        if program.read().target != target {
            return Err(invalid_operation!("program {name} is for another target"));
        }
        unit.bound = program;
        self.dirty |= PROGRAM_CHANGE;
        Ok(())
    }

    /// Runs `action` with the program called `name` bound.
    pub fn with_assembly_program<T>(
        &mut self,
        name: GLuint,
        target: GLenum,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        let target = Target::parse(target, "target")?;
        let bound = self.assembly.units[target as usize].bound.clone();
        self.bind_program_arb(target, name)?;
        let result = action(self);
        self.assembly.units[target as usize].bound = bound;
        result
    }

    pub unsafe fn delete_programs_arb(&mut self, n: GLsizei, programs: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        for deleted in
            unsafe { memory::slice(programs, n) }?.iter().filter_map(|&name| self.shared.assembly_programs.remove(name))
        {
            for unit in self.assembly.units.iter_mut().filter(|unit| unit.bound == deleted) {
                unit.bound = unit.default.clone();
                self.dirty |= PROGRAM_CHANGE;
            }
        }
        Ok(())
    }

    pub unsafe fn program_string_arb(
        &mut self,
        target: Target,
        format: GLenum,
        length: GLsizei,
        text: *const u8,
    ) -> GlResult {
        if format != gl::PROGRAM_FORMAT_ASCII_ARB {
            return Err(bad_enum!(format));
        }
        // SAFETY: the program gives `length` bytes.
        let text = unsafe { memory::slice(text, length) }?;
        let translation = translate::translate(target, text).map_err(|fault| {
            self.assembly.error =
                (fault.position as GLint, CString::new(fault.cause.replace('\0', "\\0")).unwrap_or_default());
            invalid_operation!("{}", fault.cause)
        })?;
        let mut program = self.assembly.units[target as usize].bound.write();
        (program.text, program.translation) = (text.to_vec(), Some(Arc::new(translation)));
        self.assembly.error = (-1, CString::default());
        self.dirty |= PROGRAM_CHANGE;
        Ok(())
    }

    /// `GL_EXT_gpu_program_parameters`.
    pub unsafe fn program_env_parameters_4fv_ext(
        &mut self,
        target: Target,
        index: u32,
        count: i32,
        values: *const [f32; 4],
    ) -> GlResult {
        self.dirty |= Dirty::FIXED_VALUES;
        // SAFETY: the program gives `count` vectors.
        set_parameters(&mut self.assembly.units[target as usize].environment, index, unsafe {
            memory::slice(values, count)
        }?)
    }

    /// `GL_EXT_gpu_program_parameters`.
    pub unsafe fn program_local_parameters_4fv_ext(
        &mut self,
        target: Target,
        index: u32,
        count: i32,
        values: *const [f32; 4],
    ) -> GlResult {
        self.dirty |= Dirty::FIXED_VALUES;
        let locals = &mut self.assembly.units[target as usize].bound.write().locals;
        // SAFETY: the program gives `count` vectors.
        set_parameters(locals, index, unsafe { memory::slice(values, count) }?)
    }

    pub fn program_env_parameter(&mut self, target: Target, index: GLuint, value: [f32; 4]) -> GlResult {
        // SAFETY: there is one vector.
        unsafe { self.program_env_parameters_4fv_ext(target, index, 1, &value) }
    }

    pub fn program_local_parameter(&mut self, target: Target, index: GLuint, value: [f32; 4]) -> GlResult {
        // SAFETY: there is one vector.
        unsafe { self.program_local_parameters_4fv_ext(target, index, 1, &value) }
    }

    pub fn get_program_env_parameter(&mut self, target: Target, index: GLuint) -> GlResult<Value> {
        get_parameter(&self.assembly.units[target as usize].environment, index)
    }

    pub fn get_program_local_parameter(&mut self, target: Target, index: GLuint) -> GlResult<Value> {
        get_parameter(&self.assembly.units[target as usize].bound.read().locals, index)
    }

    pub unsafe fn get_programiv_arb(&mut self, target: Target, pname: GLenum, out: *mut GLint) -> GlResult {
        let bound = &self.assembly.units[target as usize].bound;
        let program = bound.read();
        let counts = program.translation.as_ref().map(|translation| translation.counts).unwrap_or_default();
        let value = match pname {
            gl::PROGRAM_LENGTH_ARB => program.text.len(),
            gl::PROGRAM_FORMAT_ARB => gl::PROGRAM_FORMAT_ASCII_ARB as usize,
            gl::PROGRAM_BINDING_ARB => bound.name() as usize,
            gl::PROGRAM_UNDER_NATIVE_LIMITS_ARB => 1,
            gl::MAX_PROGRAM_ENV_PARAMETERS_ARB | gl::MAX_PROGRAM_LOCAL_PARAMETERS_ARB => MAX_PARAMETERS,
            _ => counts.query(target, pname).ok_or_else(|| bad_enum!(pname))?,
        };
        // SAFETY: the program gives room for one value.
        unsafe { memory::write(out, value as GLint) };
        Ok(())
    }

    pub unsafe fn get_program_string_arb(&mut self, target: Target, pname: GLenum, out: *mut u8) -> GlResult {
        if pname != gl::PROGRAM_STRING_ARB {
            return Err(bad_enum!(pname));
        }
        // SAFETY: the program gives room for `GL_PROGRAM_LENGTH_ARB` bytes.
        unsafe { memory::write_all(out, self.assembly.units[target as usize].bound.read().text.iter().copied()) };
        Ok(())
    }
}
