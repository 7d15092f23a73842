//! The locations and values of uniforms in the default block (OpenGL 4.6 §7.6.1).

use std::sync::atomic::Ordering::Relaxed;

use smalti_glsl::{Base, Numeric};

use super::executable::{Executable, Instance, Location};
use super::introspection::split_subscript;
use super::name_argument;
use crate::abi::value::{Number, Output};
use crate::error::GlError;
use crate::prelude::*;

/// A type that `glUniform*` takes.
pub trait UniformScalar: Copy + Default + PartialEq {
    const BASE: Base;

    /// The value as a uniform word.
    fn word(self) -> u32;
}

macro_rules! uniform_scalars {
    ($($ty:ty: $base:ident $word:expr;)+) => {$(
        impl UniformScalar for $ty {
            const BASE: Base = Base::$base;

            #[inline]
            fn word(self) -> u32 {
                $word(self)
            }
        }
    )+};
}

uniform_scalars! {
    f32: Float f32::to_bits;
    i32: Int i32::cast_unsigned;
    u32: Uint u32::from;
}

impl Executable {
    #[inline]
    fn location(&self, location: GLint) -> GlResult<Location> {
        self.locations
            .get(location as usize)
            .copied()
            .ok_or_else(|| invalid_operation!("location {location} is not that of a uniform"))
    }

    #[cold]
    fn mismatch(&self, target: Location, given: Numeric, count: usize) -> GlError {
        let (uniform, given) = (&self.program.uniforms[target.uniform as usize], smalti_glsl::Type::Numeric(given));
        let array = if target.is_array { "an array of " } else { "one " };
        invalid_operation!(
            "the uniform {} is {array}{}, but the call gives {count} of {given}",
            uniform.name,
            uniform.ty
        )
    }
}

/// Checks a call that gives `count` values of the type `given`. Returns the target and the number of scalars to set.
#[inline]
fn target(
    user: &mut Option<Instance>,
    location: GLint,
    given: Numeric,
    count: GLsizei,
) -> GlResult<Option<(&mut Instance, Location, GLsizei)>> {
    let count = non_negative!(count);
    let Some(instance) = user else { return Err(invalid_operation!("no program is in use")) };
    if location == -1 {
        return Ok(None);
    }
    let target = instance.executable.location(location)?;
    let fits = target.shape == given || target.shape == Numeric { base: Base::Bool, ..given };
    if !fits || count > 1 && !target.is_array {
        return Err(instance.executable.mismatch(target, given, count));
    }
    Ok(Some((instance, target, (target.remaining.min(count as u32) * given.components()) as GLsizei)))
}

impl Context {
    pub unsafe fn get_uniform_location(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        let executable = self.linked(program)?;
        // SAFETY: the program gives a string.
        let (name, element) = split_subscript(unsafe { name_argument(name) }?);
        let first = executable.uniforms.get(name).and_then(|&(_, location)| location);
        let location = first.and_then(|first| {
            let Location { is_array, remaining, .. } = executable.locations[first as usize];
            element.map_or(Some(first), |element| (is_array && element < remaining).then(|| first + element))
        });
        Ok(location.map_or(-1, |location| location as GLint))
    }

    #[inline]
    pub unsafe fn uniform<T: UniformScalar>(
        &mut self,
        location: GLint,
        components: usize,
        count: GLsizei,
        values: *const T,
    ) -> GlResult {
        let given = Numeric { base: T::BASE, columns: 1, rows: components as u8 };
        let Some((instance, target, scalars)) = target(&mut self.programs.user, location, given, count)? else {
            return Ok(());
        };
        // SAFETY: the program gives `count` vectors, and no more are read.
        let values = unsafe { memory::slice(values, scalars) }?;
        let words = values.iter().map(|value| value.word());
        if target.is_sampler {
            if let Some(unit) = words.clone().find(|&unit| unit as usize >= limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS) {
                return Err(invalid_value!(
                    "texture unit {} is not below GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS",
                    unit as i32
                ));
            }
            if words.clone().zip(&instance.words[target.word as usize..]).any(|(new, &old)| new != old) {
                self.dirty |= Dirty::TEXTURES;
            }
        }
        match target.shape.base {
            Base::Bool => instance.write(target.word, values.iter().map(|&value| u32::from(value != T::default()))),
            _ => instance.write(target.word, words),
        }
        Ok(())
    }

    #[inline]
    pub unsafe fn uniform_matrix<T: UniformScalar>(
        &mut self,
        location: GLint,
        columns: usize,
        rows: usize,
        count: GLsizei,
        transpose: bool,
        values: *const T,
    ) -> GlResult {
        let given = Numeric { base: T::BASE, columns: columns as u8, rows: rows as u8 };
        let Some((instance, target, scalars)) = target(&mut self.programs.user, location, given, count)? else {
            return Ok(());
        };
        // SAFETY: the program gives `count` matrices, and no more are read.
        let values = unsafe { memory::slice(values, scalars) }?;
        if transpose {
            let size = columns * rows;
            let matrices = values.chunks_exact(size);
            instance.write(
                target.word,
                matrices.flat_map(|matrix| (0..size).map(|at| matrix[at % rows * columns + at / rows].word())),
            );
        } else {
            instance.write(target.word, values.iter().map(|value| value.word()));
        }
        Ok(())
    }

    /// # Safety
    /// `params` must be null or have room for one element of the uniform.
    unsafe fn read_uniform<T: Output>(&self, program: GLuint, location: GLint, params: *mut T) -> GlResult {
        let executable = self.linked(program)?;
        let Location { word, shape, .. } = executable.location(location)?;
        let number = |bits: u32| match shape.base {
            Base::Float => Number::Float(f32::from_bits(bits).into()),
            Base::Int => Number::Int((bits as i32).into()),
            Base::Uint | Base::Bool => Number::Int(bits.into()),
        };
        let words = &executable.values[word as usize..][..shape.components() as usize];
        // SAFETY: passed on from the caller.
        unsafe { memory::write_all(params, words.iter().map(|word| T::from_number(number(word.load(Relaxed))))) };
        Ok(())
    }

    pub unsafe fn get_uniformfv(&mut self, program: GLuint, location: GLint, params: *mut GLfloat) -> GlResult {
        // SAFETY: the program gives room for one element.
        unsafe { self.read_uniform(program, location, params) }
    }

    pub unsafe fn get_uniformiv(&mut self, program: GLuint, location: GLint, params: *mut GLint) -> GlResult {
        // SAFETY: the program gives room for one element.
        unsafe { self.read_uniform(program, location, params) }
    }

    pub unsafe fn get_uniformuiv(&mut self, program: GLuint, location: GLint, params: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for one element.
        unsafe { self.read_uniform(program, location, params) }
    }
}
