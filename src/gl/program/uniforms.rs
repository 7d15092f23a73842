//! The locations and values of uniforms in the default block (OpenGL 4.6 §7.6.1).

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use smalti_glsl::{Base, Numeric};
use smalti_ir::double;

use super::executable::{Executable, Instance, Location};
use super::name_argument;
use super::resources::split_subscript;
use crate::abi::value::{Number, Output};
use crate::error::GlError;
use crate::prelude::*;

/// A type that `glUniform*` takes.
pub trait UniformScalar: Copy + Default + PartialEq {
    const BASE: Base;

    /// The value as uniform words.
    fn words(self) -> impl Iterator<Item = u32>;
}

macro_rules! uniform_scalars {
    ($($ty:ty: $base:ident $words:expr;)+) => {$(
        impl UniformScalar for $ty {
            const BASE: Base = Base::$base;

            #[inline]
            fn words(self) -> impl Iterator<Item = u32> {
                $words(self).into_iter()
            }
        }
    )+};
}

uniform_scalars! {
    f32: Float |value: f32| [value.to_bits()];
    f64: Double double::to_words;
    i32: Int |value: i32| [value.cast_unsigned()];
    u32: Uint |value| [value];
    i64: Int64 |value: i64| [value as u32, (value >> 32) as u32];
    u64: Uint64 |value: u64| [value as u32, (value >> 32) as u32];
}

/// What a call gives: `count` vectors or matrices of one shape.
struct Given<T> {
    shape: Numeric,
    count: GLsizei,
    transpose: bool,
    values: *const T,
}

impl<T: UniformScalar> Given<T> {
    #[inline]
    fn new(columns: usize, rows: usize, count: GLsizei, transpose: bool, values: *const T) -> Self {
        Self { shape: Numeric { base: T::BASE, columns: columns as u8, rows: rows as u8 }, count, transpose, values }
    }

    /// Sets the uniform at `location`. Returns whether a sampler or image now names another unit.
    ///
    /// # Safety
    /// There must be as many values as it says.
    #[inline]
    unsafe fn store(self, instance: &mut Instance, location: GLint, is_es: bool) -> GlResult<bool> {
        let (count, executable) = (self.count, &instance.executable);
        let count = non_negative!(count);
        let Some(target) = executable.location(location)? else { return Ok(false) };
        let fits = target.shape == self.shape
            || T::BASE != Base::Double && target.shape == Numeric { base: Base::Bool, ..self.shape };
        if !fits || count > 1 && !target.is_array {
            return Err(executable.mismatch(target, self.shape, count));
        }
        let size = self.shape.components() as usize;
        // SAFETY: passed on from the caller; no more are read.
        let values = unsafe { memory::slice(self.values, (count.min(target.remaining as usize) * size) as GLsizei) }?;
        let words = || values.iter().flat_map(|value| value.words());
        let mut moves_unit = false;
        if target.units > 0 {
            if target.is_image && is_es {
                return Err(invalid_operation!("in OpenGL ES, only the shader can say which unit an image uses"));
            } else if let Some(unit) = words().find(|&unit| unit >= target.units.into()) {
                return Err(invalid_value!("unit {} is not below the number of units, {}", unit as i32, target.units));
            }
            moves_unit = words().zip(&instance.words[target.word as usize..]).any(|(new, &old)| new != old);
        }
        if target.shape.base == Base::Bool {
            instance.write(target.word, values.iter().map(|&value| u32::from(value != T::default())));
        } else if self.transpose {
            let (columns, rows) = (usize::from(self.shape.columns), usize::from(self.shape.rows));
            let matrices = values.chunks_exact(size);
            instance.write(
                target.word,
                matrices.flat_map(|matrix| (0..size).flat_map(|at| matrix[at % rows * columns + at / rows].words())),
            );
        } else {
            instance.write(target.word, words());
        }
        Ok(moves_unit)
    }
}

impl Executable {
    /// `None` for a location that calls ignore: -1, or one that an inactive uniform has claimed.
    #[inline]
    fn location(&self, location: GLint) -> GlResult<Option<Location>> {
        match self.locations.get(location as usize) {
            Some(&found @ Some(_)) => Ok(found),
            _ if location == -1
                || self.program.reserved_locations.iter().any(|range| range.contains(&(location as u32))) =>
            {
                Ok(None)
            }
            _ => Err(invalid_operation!("location {location} is not that of a uniform")),
        }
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

impl Context {
    pub unsafe fn get_uniform_location(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        let (executable, whole) = (self.linked(program)?, unsafe { name_argument(name) }?);
        let (name, element) = split_subscript(whole);
        let location = executable.first_locations.get(name).and_then(|&first| {
            let Location { is_array, remaining, .. } = executable.locations[first as usize]?;
            element.map_or(Some(first), |element| (is_array && element < remaining).then(|| first + element))
        });
        // In an array of arrays, the name may be that of an innermost array.
        let location = location.or_else(|| executable.first_locations.get(whole).copied());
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
        // SAFETY: the program gives `count` vectors.
        unsafe { self.uniform_matrix(location, 1, components, count, false, values) }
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
        let is_es = self.is_es();
        let Some(instance) = self.programs.users.first_mut().filter(|_| self.programs.has_active) else {
            return Err(invalid_operation!("no program is in use"));
        };
        // SAFETY: the program gives `count` matrices.
        if unsafe { Given::new(columns, rows, count, transpose, values).store(instance, location, is_es) }? {
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    pub unsafe fn program_uniform<T: UniformScalar>(
        &mut self,
        program: GLuint,
        location: GLint,
        components: usize,
        count: GLsizei,
        values: *const T,
    ) -> GlResult {
        // SAFETY: the program gives `count` vectors.
        unsafe { self.program_uniform_matrix(program, location, 1, components, count, false, values) }
    }

    #[expect(clippy::too_many_arguments, reason = "the GL functions have them")]
    pub unsafe fn program_uniform_matrix<T: UniformScalar>(
        &mut self,
        program: GLuint,
        location: GLint,
        columns: usize,
        rows: usize,
        count: GLsizei,
        transpose: bool,
        values: *const T,
    ) -> GlResult {
        let (executable, is_es, mut spare) = (self.linked(program)?, self.is_es(), None);
        let in_use = self.programs.users.iter_mut().find(|user| Arc::ptr_eq(&user.executable, &executable));
        let instance = in_use.unwrap_or_else(|| spare.insert(Instance::new(executable)));
        // SAFETY: the program gives `count` matrices.
        if unsafe { Given::new(columns, rows, count, transpose, values).store(instance, location, is_es) }? {
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    /// # Safety
    /// `params` must be null or have room for `bytes` bytes, or else for one element of the uniform.
    pub unsafe fn getn_uniform<T: Output>(
        &mut self,
        program: GLuint,
        location: GLint,
        bytes: GLsizei,
        params: *mut T,
    ) -> GlResult {
        let executable = self.linked(program)?;
        let Some(Location { word, shape, .. }) = executable.location(location)? else {
            return Err(invalid_operation!("location {location} is not that of an active uniform"));
        };
        if non_negative!(bytes) < shape.components() as usize * size_of::<T>() {
            return Err(invalid_operation!("bufSize {bytes} is too small for {} values", shape.components()));
        }
        let number = |words: &[AtomicU32]| {
            let [first, last] = [0, words.len() - 1].map(|word| words[word].load(Relaxed));
            T::from_number(match shape.base {
                Base::Float => Number::Float(f32::from_bits(first).into()),
                Base::Double => Number::Float(double::from_words([first, last])),
                Base::Int => Number::Int((first as i32).into()),
                Base::Int64 => Number::Int(i64::from(last) << 32 | i64::from(first)),
                Base::Uint64 => Number::UnsignedLong(u64::from(last) << 32 | u64::from(first)),
                Base::Uint | Base::Bool => Number::Int(first.into()),
            })
        };
        let words = &executable.values[word as usize..][..shape.words() as usize];
        // SAFETY: passed on from the caller.
        unsafe { memory::write_all(params, words.chunks(shape.base.words() as usize).map(number)) };
        Ok(())
    }

    pub unsafe fn get_uniform<T: Output>(&mut self, program: GLuint, location: GLint, params: *mut T) -> GlResult {
        // SAFETY: the program gives room for one element.
        unsafe { self.getn_uniform(program, location, GLsizei::MAX, params) }
    }
}
