//! Gives each pointer argument the memory that the API asks for, or null where that would be too much.
//!
//! An array whose length the registry knows ends at a page that cannot be touched.

use std::ffi::{CStr, c_char, c_void};
use std::sync::LazyLock;

use harness::gl;

use crate::random::Random;
use crate::registry::{Function, Parameter, Type};
use crate::scene::{self, Scene};
use crate::values::scalar;

const PAGE: usize = 64 << 10;
/// The room for one argument, which is more than any query of a fixed size fills.
const SLOT: usize = 2 * PAGE;
const ARGUMENTS: usize = 20;
/// Holds any element of an array whose stride is within [`LARGEST_STRIDE`]. Only the pages that are used take memory.
const VAST: usize = 1 << 44;
const LARGEST_STRIDE: i64 = 2048;
/// Larger images from the program would only take their time.
const MOST_PIXELS: u128 = 1 << 16;

struct Memory {
    slots: usize,
    /// For pixels and vertices from the program.
    source: usize,
    /// For pixels and feedback to the program.
    sink: usize,
}

fn map(bytes: usize) -> usize {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new mapping replaces nothing.
    let start = unsafe { libc::mmap(std::ptr::null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    assert!(start != libc::MAP_FAILED, "{bytes} bytes of address space are not to be had");
    start as usize
}

static MEMORY: LazyLock<Memory> = LazyLock::new(|| {
    let memory = Memory { slots: map(ARGUMENTS * (SLOT + PAGE)), source: map(VAST), sink: map(VAST) };
    // SAFETY: all the ranges lie in the new mappings.
    unsafe {
        Random::new(1).fill(std::slice::from_raw_parts_mut(memory.source as *mut u8, PAGE));
        libc::mprotect(memory.source as *mut c_void, VAST, libc::PROT_READ);
        for index in 0..ARGUMENTS {
            libc::mprotect((memory.slots + index * (SLOT + PAGE) + SLOT) as *mut c_void, PAGE, libc::PROT_NONE);
        }
    }
    memory
});

/// Takes back the pages that a run has written, so that the next one finds zeros.
pub fn forget() {
    // SAFETY: no context is left that has a pointer into them.
    unsafe {
        libc::madvise(MEMORY.sink as *mut c_void, VAST, libc::MADV_DONTNEED);
        libc::madvise(MEMORY.slots as *mut c_void, ARGUMENTS * (SLOT + PAGE), libc::MADV_DONTNEED);
    }
}

extern "C" fn callback(_: u32, _: u32, _: u32, _: u32, length: i32, text: *const c_char, _: *mut c_void) {
    // SAFETY: the driver gives a C string.
    assert!(unsafe { CStr::from_ptr(text) }.count_bytes() <= length as usize);
}

/// A value of state, or zero where the query fails.
fn state(pname: u32) -> u128 {
    let value = harness::integer(pname).max(0);
    crate::driver::take_error();
    value as u128
}

/// A call whose other arguments have been chosen.
pub struct Call<'a> {
    pub function: &'a Function,
    pub words: &'a mut [i64],
    pub scene: &'a Scene,
    pub random: &'a mut Random,
}

impl Call<'_> {
    pub fn set_pointers(&mut self) {
        for (index, parameter) in self.function.parameters.iter().enumerate() {
            if parameter.ty == Type::Callback {
                self.words[index] = self.random.pick(&[0, callback as *const () as i64]);
            } else if parameter.depth > 0 {
                self.words[index] = self.pointer(index, parameter).unwrap_or(0) as i64;
            } else if parameter.name == "offset" && self.function.is("VertexArray*OffsetEXT") && self.lacks_buffer() {
                self.words[index] = self.client_array().unwrap_or(0) as i64;
            }
        }
    }

    fn number(&self, name: &str) -> Option<u128> {
        self.function.position(name).map(|at| self.words[at].max(0) as u128)
    }

    fn offset(&mut self) -> usize {
        (if self.random.one_in(8) { self.random.edge(true) } else { 4 * self.random.small(8) }) as usize
    }

    fn pointer(&mut self, index: usize, parameter: &Parameter) -> Option<usize> {
        let function = self.function;
        let is_last = index + 1 == function.parameters.len();
        match parameter.ty {
            _ if function.is("SelectBuffer,FeedbackBuffer") => Some(MEMORY.sink),
            _ if function.is("GetQueryObject*") && state(gl::QUERY_BUFFER_BINDING) != 0 => Some(self.offset()),
            _ if is_last && parameter.is_const && function.is("*Pointer*,InterleavedArrays") => self.array(),
            _ if parameter.name == "indirect" => self.commands(),
            Type::Void if parameter.name == "indices" && parameter.depth == 1 => Some(self.indices()),
            _ if is_last
                && function.is("*TexImage*,*TextureImage*,*SubImage*,*Pixels*,*Stipple*,Bitmap,*PixelMap*")
                && !function.is("Clear*") =>
            {
                self.pixels(parameter.is_const)
            }
            _ if parameter.name == "length" && function.is("ShaderSource*,CompileShaderIncludeARB") => None,
            _ if parameter.name == "userParam" => Some(1),
            _ if parameter.is_const && (parameter.ty, parameter.depth) == (Type::Character, 1) => {
                self.text(index, false)
            }
            _ if function.is("ProgramStringARB") => self.text(index, true),
            _ => self.elements(index, parameter),
        }
    }

    fn array(&mut self) -> Option<usize> {
        if state(gl::ARRAY_BUFFER_BINDING) != 0 {
            return Some(self.offset());
        }
        self.client_array()
    }

    /// An offset is then an address.
    fn lacks_buffer(&self) -> bool {
        self.function.position("buffer").is_some_and(|at| self.words[at] as u32 == 0)
    }

    fn client_array(&mut self) -> Option<usize> {
        (self.number("stride")? <= LARGEST_STRIDE as u128).then(|| MEMORY.source + self.random.small(64) as usize)
    }

    fn indices(&mut self) -> usize {
        if state(gl::ELEMENT_ARRAY_BUFFER_BINDING) != 0 {
            return self.offset();
        }
        let (slot, is_wild) = (slot(ARGUMENTS - 1, 1024), self.random.one_in(6));
        for word in slot.chunks_mut(4) {
            let index = if is_wild { self.random.edge(false) } else { self.random.below(12) };
            word.copy_from_slice(&(index as u32).to_ne_bytes());
        }
        slot.as_ptr() as usize
    }

    /// Binds commands whose counts are small. Only those of a single draw at offset 0 have other words at an edge.
    fn commands(&mut self) -> Option<usize> {
        let offset = self.offset();
        let mut words: [u32; 32] = std::array::from_fn(|_| self.random.below(7) as u32);
        if offset == 0 && self.function.is("Draw*") {
            words[2 + self.random.below(3) as usize] = self.random.edge(false) as u32;
        }
        scene::bind_commands(gl::DRAW_INDIRECT_BUFFER, &words).then_some(offset)
    }

    /// The widest pixels, with the strides and skips of the storage modes.
    fn pixels(&mut self, is_read: bool) -> Option<usize> {
        if state(if is_read { gl::PIXEL_UNPACK_BUFFER_BINDING } else { gl::PIXEL_PACK_BUFFER_BINDING }) != 0 {
            return Some(self.offset());
        }
        let modes = match is_read {
            true => [
                gl::UNPACK_ROW_LENGTH,
                gl::UNPACK_IMAGE_HEIGHT,
                gl::UNPACK_SKIP_PIXELS,
                gl::UNPACK_SKIP_ROWS,
                gl::UNPACK_SKIP_IMAGES,
            ],
            false => [
                gl::PACK_ROW_LENGTH,
                gl::PACK_IMAGE_HEIGHT,
                gl::PACK_SKIP_PIXELS,
                gl::PACK_SKIP_ROWS,
                gl::PACK_SKIP_IMAGES,
            ],
        };
        let [row_length, image_height, skip_pixels, skip_rows, skip_images] = modes.map(state);
        // What a query returns has the size of its image.
        let unknown = if is_read { [32, 32, 1] } else { [16386, 16386, 2050] };
        let [width, height, depth] =
            [0, 1, 2].map(|axis| self.number(["width", "height", "depth"][axis]).unwrap_or(unknown[axis]));
        let rows = (skip_images + depth + 1) * (image_height + height) + skip_rows + 1;
        let bytes = 16 * (rows * (row_length + width + 1) + skip_pixels) + (1 << 31);
        let is_small = !is_read || width.max(1) * height.max(1) * depth.max(1) <= MOST_PIXELS;
        let start = if is_read { MEMORY.source } else { MEMORY.sink } + self.random.pick(&[0, 0, 0, 1, 1024]);
        (bytes < VAST as u128 && is_small && !self.random.one_in(8)).then_some(start)
    }

    /// A string, with the argument that gives its length made to fit.
    fn text(&mut self, index: usize, is_assembly: bool) -> Option<usize> {
        let text = self.random.pick(if is_assembly { scene::ASSEMBLY } else { scene::WORDS }).to_bytes_with_nul();
        let own = format!("{}len", self.function.parameters[index].name);
        if let Some(at) = [&own, "length", "len"].into_iter().find_map(|name| self.function.position(name)) {
            self.words[at] = if is_assembly { i64::MAX } else { self.words[at] }.min(text.len() as i64 - 1);
        }
        let slot = slot(index, text.len());
        slot.copy_from_slice(text);
        Some(slot.as_ptr() as usize)
    }

    /// The bytes that the registry gives an array, or else a bound on them. The second says which.
    fn extent(&self, parameter: &Parameter, size: usize) -> (u128, bool) {
        let factor = |term: &str| term.parse().ok().or_else(|| self.number(term));
        // The registry's lengths are wrong for these.
        let is_trusted = !self.function.is("Get*,*P1uiv,*P2uiv,*P3uiv,*P4uiv,*Matrix*dv,*Matrix*x*,*Arrayv*,Window*");
        let known = parameter.length.as_ref().filter(|_| is_trusted);
        if let Some(length) = known.and_then(|length| length.split('*').map(factor).product::<Option<u128>>()) {
            return (length * size as u128, true);
        }
        let counts = self.function.parameters.iter().zip(&*self.words).filter(|(other, _)| {
            let is_count = ["stride", "order", "count", "Constants"].iter().any(|end| other.name.ends_with(end));
            other.depth == 0
                && (is_count || matches!(other.ty, Type::Size(_)))
                && !["width", "height", "depth"].contains(&&*other.name)
        });
        let counts = counts.map(|(other, &word)| {
            if matches!(other.ty, Type::Size(_)) { word.max(1) as u128 } else { (word as u32).max(1).into() }
        });
        (counts.fold(if size == 1 { 4 } else { 16 * size as u128 }, u128::saturating_mul), false)
    }

    fn elements(&mut self, index: usize, parameter: &Parameter) -> Option<usize> {
        let size = if parameter.depth > 1 { size_of::<usize>() } else { parameter.ty.bytes() };
        let (bytes, is_exact) = self.extent(parameter, size);
        let bytes = usize::try_from(bytes).ok().filter(|&bytes| bytes <= SLOT)?;
        let slot = slot(index, if is_exact { bytes } else { SLOT });
        if !parameter.is_const {
            return Some(slot.as_ptr() as usize);
        }
        let used = bytes.max(64).min(slot.len());
        if (parameter.ty, parameter.depth) == (Type::Void, 1) {
            self.random.fill(&mut slot[..used.min(2048)]);
            return Some(slot.as_ptr() as usize);
        }
        // Past the first few, elements repeat.
        let values: [i64; 16] = std::array::from_fn(|_| match (parameter.ty, parameter.depth) {
            (Type::Void, _) => self.indices() as i64,
            (Type::Character, _) if parameter.name.starts_with("string") => {
                self.scene.source(self.random).as_ptr() as i64
            }
            (Type::Character, _) => self.random.pick(scene::WORDS).as_ptr() as i64,
            _ => scalar(self.random, self.function, parameter, &self.scene.names),
        });
        for (element, value) in slot[..used].chunks_exact_mut(size).zip(values.iter().cycle()) {
            element.copy_from_slice(&value.to_le_bytes()[..size]);
        }
        Some(slot.as_ptr() as usize)
    }
}

/// The last `bytes` of an argument's room.
fn slot(index: usize, bytes: usize) -> &'static mut [u8] {
    // SAFETY: the range lies in the mapping, and each slot serves one argument of one call at a time.
    unsafe { std::slice::from_raw_parts_mut((MEMORY.slots + index * (SLOT + PAGE) + SLOT - bytes) as *mut u8, bytes) }
}
