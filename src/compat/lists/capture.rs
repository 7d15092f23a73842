//! Stores a call in a display list with a copy of whatever its pointers point to, and plays it back.

use super::{Command, name_size};
use crate::abi::dispatch::{Function, Pointee, Word};
use crate::abi::params::parameter_length;
use crate::compat::evaluators::control_point_span;
use crate::gl::pixels::PixelStore;
use crate::gl::texture::ImageTarget;
use crate::prelude::*;

/// A call whose pointer arguments point into its own copies.
pub struct StoredCall {
    function: &'static Function,
    arguments: Box<[Word]>,
    /// Words, for their alignment.
    copies: Vec<Vec<u64>>,
    /// The copy is tightly packed pixels, to which the unpack state of the time of playback must not apply.
    has_pixels: bool,
}

// SAFETY: the only addresses among the arguments are those of `copies`, which never change.
unsafe impl Send for StoredCall {}
// SAFETY: as for `Send`.
unsafe impl Sync for StoredCall {}

impl StoredCall {
    /// Points argument `index` at a copy of `bytes`, or at nothing.
    fn keep(&mut self, index: usize, bytes: Option<&[u8]>) -> GlResult {
        self.arguments[index].ptr = std::ptr::null_mut();
        let Some(bytes) = bytes else { return Ok(()) };
        let mut copy = Vec::new();
        copy.try_reserve_exact(bytes.len().div_ceil(8))?;
        copy.extend(
            bytes.chunks(8).map(|chunk| u64::from_ne_bytes(std::array::from_fn(|at| *chunk.get(at).unwrap_or(&0)))),
        );
        self.arguments[index].ptr = copy.as_mut_ptr().cast();
        self.copies.push(copy);
        Ok(())
    }

    /// Copies `length` bytes from the address in argument `index`.
    unsafe fn copy(&mut self, index: usize, length: usize) -> GlResult {
        // SAFETY: passed on from the caller.
        let bytes = unsafe {
            let pointer = self.arguments[index].ptr.cast::<u8>();
            (!pointer.is_null()).then(|| std::slice::from_raw_parts(pointer, length))
        };
        self.keep(index, bytes)
    }
}

/// What a function of [`Pointee::Special`] reads through its last argument.
enum Source {
    /// This many bytes of the program's memory.
    Bytes(usize),
    /// This many bytes, from the pixel unpack buffer if one is bound.
    Unpacked(usize),
    /// An image: its dimensions, size, format and type.
    Pixels(usize, [GLsizei; 3], GLenum, GLenum),
    /// The call is executed at once, and not stored.
    NotStored,
}

/// A negative count copies nothing; the call fails on it when it is played back.
fn bytes_of(count: GLsizei, size: usize) -> usize {
    usize::try_from(count).unwrap_or(0) * size
}

fn is_proxy(target: GLenum) -> bool {
    ImageTarget::find(target).is_some_and(|found| found.is_proxy)
}

/// # Safety
/// `arguments` must be those of the function `name`.
unsafe fn source_of(name: &str, arguments: &[Word]) -> GlResult<Source> {
    // SAFETY: each arm reads only arguments that are 32-bit integers in that function.
    let int = |index: usize| unsafe { arguments[index].i32 };
    let token = |index: usize| int(index) as GLenum;
    let last = arguments.len() - 1;
    let scalar = if name.ends_with('d') { 8 } else { 4 };
    let image = |dimensions: usize, first: usize| {
        let size = std::array::from_fn(|axis| if axis < dimensions { int(first + axis) } else { 1 });
        Source::Pixels(dimensions, size, token(last - 2), token(last - 1))
    };
    Ok(match &name[2..] {
        name if name.contains("TexImage") && is_proxy(token(0)) => Source::NotStored,
        name if name.starts_with("CompressedTex") => Source::Unpacked(bytes_of(int(last - 1), 1)),
        name if name.contains("Matrix") => Source::Bytes(16 * scalar),
        "TexImage1D" | "TexSubImage1D" => image(1, 3),
        "TexImage2D" => image(2, 3),
        "TexImage3D" => image(3, 3),
        "TexSubImage2D" => image(2, 4),
        "TexSubImage3D" => image(3, 5),
        "DrawPixels" => image(2, 0),
        "Bitmap" => Source::Pixels(2, [int(0), int(1), 1], gl::COLOR_INDEX, gl::BITMAP),
        "PolygonStipple" => Source::Pixels(2, [32, 32, 1], gl::COLOR_INDEX, gl::BITMAP),
        "PixelMapfv" | "PixelMapuiv" | "PixelMapusv" if int(1) as usize > limits::MAX_PIXEL_MAP_TABLE => {
            Source::Bytes(0)
        }
        "PixelMapfv" | "PixelMapuiv" => Source::Unpacked(bytes_of(int(1), 4)),
        "PixelMapusv" => Source::Unpacked(bytes_of(int(1), 2)),
        "CallLists" => Source::Bytes(bytes_of(int(0), name_size(token(1))?)),
        "ViewportIndexedfv" | "ScissorIndexedv" => Source::Bytes(16),
        "ViewportArrayv" | "ScissorArrayv" | "DepthRangeArrayv" if int(1) as usize > limits::MAX_VIEWPORTS => {
            Source::Bytes(0)
        }
        "ViewportArrayv" | "ScissorArrayv" | "DepthRangeArrayv" => Source::Bytes(bytes_of(int(1), 16)),
        "PatchParameterfv" => Source::Bytes(4 * crate::gl::tessellation::levels_named(token(0))?.len()),
        "ProgramStringARB" => Source::Bytes(bytes_of(int(2), 1)),
        "ProgramEnvParameters4fvEXT" | "ProgramLocalParameters4fvEXT" => Source::Bytes(bytes_of(int(2), 16)),
        "UniformSubroutinesuiv" => Source::Bytes(bytes_of(int(1), 4)),
        "ClipPlane" => Source::Bytes(size_of::<[GLdouble; 4]>()),
        "DrawBuffers" if int(0) as usize > limits::MAX_DRAW_BUFFERS => Source::Bytes(0),
        "DrawBuffers" | "PrioritizeTextures" => Source::Bytes(bytes_of(int(0), 4)),
        "NamedFramebufferDrawBuffers" => Source::Bytes(bytes_of(int(1).min(limits::MAX_DRAW_BUFFERS as i32), 4)),
        "ClearBufferfv" | "ClearBufferiv" | "ClearBufferuiv" => {
            Source::Bytes(if token(0) == gl::COLOR { 16 } else { 4 })
        }
        "Map1f" | "Map1d" => Source::Bytes(control_point_span(token(0), &[(int(3), int(4))])? * scalar),
        "Map2f" | "Map2d" => {
            Source::Bytes(control_point_span(token(0), &[(int(3), int(4)), (int(7), int(8))])? * scalar)
        }
        _ => Source::NotStored,
    })
}

impl Context {
    unsafe fn capture(&mut self, function: &'static Function, arguments: &[Word]) -> GlResult<Option<StoredCall>> {
        let mut call = StoredCall { function, arguments: arguments.into(), copies: Vec::new(), has_pixels: false };
        let last = arguments.len().saturating_sub(1);
        // SAFETY: `pointee` describes the function's arguments, and the program answers for its pointers.
        unsafe {
            let source = match function.pointee {
                Pointee::None => return Ok(Some(call)),
                Pointee::Fixed(size) => Source::Bytes(size.into()),
                Pointee::Counted { count, size } => {
                    Source::Bytes(bytes_of(arguments[usize::from(count)].i32, size.into()))
                }
                Pointee::Parameter(size) => {
                    Source::Bytes(parameter_length(arguments[last - 1].u32) * usize::from(size))
                }
                Pointee::Special => source_of(function.name, arguments)?,
                Pointee::Twin { twin, skipped } => source_of(twin.name, &arguments[skipped.into()..])?,
            };
            let pointer = arguments[last].ptr;
            call.has_pixels = matches!(source, Source::Unpacked(_) | Source::Pixels(..));
            match source {
                Source::NotStored => return Ok(None),
                Source::Bytes(length) if function.name == "glPrioritizeTextures" => {
                    call.copy(last - 1, length)?;
                    call.copy(last, length)?;
                }
                Source::Bytes(length) => call.copy(last, length)?,
                Source::Unpacked(length) => {
                    call.keep(last, self.unpack_elements(pointer, length, 1)?.as_ref().map(|source| source.bytes()))?
                }
                Source::Pixels(dimensions, size, format, kind) => {
                    call.keep(last, self.gather_pixels(dimensions, size, format, kind, pointer)?.as_deref())?;
                }
            }
        }
        Ok(Some(call))
    }

    /// Adds a call to the open list, and says whether it is to be executed too.
    ///
    /// # Safety
    /// `arguments` must match the function's signature, and pointers among them be valid as the API requires.
    pub unsafe fn record_call(&mut self, function: &'static Function, arguments: &[Word]) -> bool {
        // SAFETY: passed on from the caller.
        match unsafe { self.capture(function, arguments) } {
            Ok(None) => true,
            Ok(Some(call)) => self.record(Command::Call(Box::new(call))),
            // Errors belong to the time when the list is called.
            Err(error) => self.record(Command::Error(Box::new((error, function.name)))),
        }
    }

    pub(super) fn replay(&mut self, call: &StoredCall) {
        let saved = call.has_pixels.then(|| {
            (std::mem::replace(&mut self.pixel_store.unpack, PixelStore::TIGHT), self.buffers.pixel_unpack.take())
        });
        // SAFETY: the arguments were the function's, and their pointers now point to copies of the same size.
        unsafe { self.call(call.function, &call.arguments) };
        if let Some(saved) = saved {
            (self.pixel_store.unpack, self.buffers.pixel_unpack) = saved;
        }
    }
}
