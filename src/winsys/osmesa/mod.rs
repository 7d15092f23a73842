//! OSMesa: contexts that draw into the program's own memory, as `GL/osmesa.h` declares them.
//!
//! A frame is copied to the buffer on `glFlush` and `glFinish`, and at no other time: programs free the buffer before
//! they name a new one or destroy the context.
#![allow(non_snake_case, clippy::missing_safety_doc)]

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr::null_mut;
use std::sync::Arc;

use parking_lot::Mutex;
use smalti_pixel::Component::{Alpha, Blue, Green, Red};
use smalti_pixel::{Component, Format, Kind};
use smalti_raster::Destination;

use super::attributes::{Attributes, store};
use super::binding::{self, Api, BindFailure, Names};
use super::context::{ContextRequest, SharedContext};
use super::handles::{Handle, Handles};
use crate::abi::dispatch::barrier;
use crate::context::Profile;
use crate::gl::framebuffer::{ColorType, DepthType, Picture, Presenter, SurfaceFault, SurfaceFormat, SystemSurface};
use crate::prelude::{GLboolean, GLenum, gl};

proc_table! {
    self::{
        OSMesaColorClamp, OSMesaCreateContext, OSMesaCreateContextAttribs, OSMesaCreateContextExt,
        OSMesaDestroyContext, OSMesaGetColorBuffer, OSMesaGetCurrentContext, OSMesaGetDepthBuffer, OSMesaGetIntegerv,
        OSMesaGetProcAddress, OSMesaMakeCurrent, OSMesaPixelStore, OSMesaPostprocess,
    },
}

mod token;

/// The program's buffer, and how rows lie in it.
#[derive(Clone, Copy)]
struct Buffer {
    /// 0 while nothing may be written.
    address: usize,
    ty: GLenum,
    layout: Format,
    size: [u32; 2],
    /// In pixels; 0 for the width.
    row_length: u32,
    y_up: bool,
}

struct BufferPresenter(Arc<Mutex<Buffer>>);

impl Presenter for BufferPresenter {
    fn size(&mut self) -> Option<[u32; 2]> {
        Some(self.0.lock().size)
    }

    fn present(&mut self, picture: &Picture) -> Result<[u32; 2], SurfaceFault> {
        let Buffer { address, layout, size: size @ [width, height], row_length, y_up, .. } = *self.0.lock();
        let row_length = if row_length == 0 { width } else { row_length } as usize;
        if address != 0 && picture.size == size {
            let pixels = (height as usize - 1) * row_length + row_length.min(width as usize);
            let start = std::ptr::with_exposed_provenance_mut(address);
            // SAFETY: the program has given us a buffer of `height` rows of this length.
            let bytes = unsafe { std::slice::from_raw_parts_mut(start, pixels * layout.size()) };
            picture.copy(Destination { bytes, stride: row_length * layout.size(), format: layout, top_first: !y_up });
        }
        Ok(size)
    }

    fn takes_bgra(&self) -> bool {
        false
    }
}

struct OsMesaContext {
    shared: Arc<SharedContext>,
    format: GLenum,
    buffers: SurfaceFormat,
    buffer: Arc<Mutex<Buffer>>,
    surface: Mutex<Option<Arc<SystemSurface>>>,
    /// What `OSMesaGetDepthBuffer` last returned.
    depths: Mutex<Vec<u8>>,
}

static CONTEXTS: Handles<OsMesaContext> = Handles::new();

fn components(format: GLenum) -> Option<&'static [Component]> {
    Some(match format {
        gl::RGBA => &[Red, Green, Blue, Alpha],
        token::BGRA => &[Blue, Green, Red, Alpha],
        token::ARGB => &[Alpha, Red, Green, Blue],
        gl::RGB => &[Red, Green, Blue],
        token::BGR | token::RGB_565 => &[Blue, Green, Red],
        _ => return None,
    })
}

/// The layout of a buffer's pixels, and the colours that are drawn for it.
fn layout_of(format: GLenum, ty: GLenum) -> Option<(Format, ColorType)> {
    let array = |kind, bits| Some(Format::array(components(format)?, kind, bits));
    Some(match (format == token::RGB_565, ty) {
        (true, gl::UNSIGNED_SHORT_5_6_5) => (Format::B5G6R5, ColorType::Byte),
        (false, gl::UNSIGNED_BYTE) => (array(Kind::Unorm, 8)?, ColorType::Byte),
        (false, gl::UNSIGNED_SHORT) => (array(Kind::Unorm, 16)?, ColorType::Short),
        (false, gl::FLOAT) => (array(Kind::Float, 32)?, ColorType::Float),
        _ => return None,
    })
}

/// Runs the body of an entry point. OSMesa has no error codes, so the cause of a failure only goes to the log.
fn call<T>(name: &str, failed: T, body: impl FnOnce() -> Result<T, &'static str>) -> T {
    barrier(None, || body().inspect_err(|cause| log!(Error, "{name}: {cause}")).ok()).unwrap_or(failed)
}

fn lookup(handle: Handle) -> Result<Arc<OsMesaContext>, &'static str> {
    CONTEXTS.get(handle).ok_or("the context does not exist")
}

impl OsMesaContext {
    /// Makes it current with the buffer at `address`. A failure leaves it the buffer that it had.
    fn bind(&self, handle: Handle, address: usize, ty: GLenum, size: [u32; 2]) -> Result<(), &'static str> {
        let (layout, color_type) = layout_of(self.format, ty).ok_or("type does not suit the context's format")?;
        // Held throughout, so that a thread that loses the race for the context changes nothing.
        let mut kept = self.surface.lock();
        if self.shared.names().is_some() && !binding::is_current_here(&self.shared) {
            return Err("the context is current in another thread");
        }
        let old = *self.buffer.lock();
        *self.buffer.lock() = Buffer { address, ty, layout, size, ..old };
        let surface =
            kept.clone().filter(|surface| surface.format().color_type == color_type && surface.size() == size);
        let surface = surface.unwrap_or_else(|| {
            let presenter = Box::new(BufferPresenter(self.buffer.clone()));
            Arc::new(SystemSurface::window(SurfaceFormat { color_type, ..self.buffers }, presenter))
        });
        let names = Names { context: handle.addr(), ..Names::default() };
        let outcome = binding::make_current(&self.shared, Api::OsMesa, names, Some([surface.clone(), surface.clone()]));
        outcome.map(|()| *kept = Some(surface)).map_err(|failure| {
            *self.buffer.lock() = old;
            if let BindFailure::Taken(cause) = failure { cause } else { "there is no memory for the buffers" }
        })
    }
}

fn create(list: &Attributes, share: Handle) -> Result<Handle, &'static str> {
    let (mut request, mut format, mut buffers) = (ContextRequest::default(), gl::RGBA, SurfaceFormat::default());
    for &(name, value) in &list.0 {
        match (name, value) {
            (token::FORMAT, _) => format = value as GLenum,
            (token::DEPTH_BITS, 0) => buffers.depth_type = DepthType::None,
            (token::DEPTH_BITS, 1..) => buffers.depth_type = DepthType::Fixed,
            (token::STENCIL_BITS, 0..) => buffers.stencil = value > 0,
            (token::ACCUM_BITS, 0..) => {}
            (token::PROFILE, token::CORE_PROFILE) => request.config.profile = Profile::Core,
            (token::PROFILE, token::COMPAT_PROFILE) => request.config.profile = Profile::Compatibility,
            (token::CONTEXT_MAJOR_VERSION, _) => request.version.0 = value,
            (token::CONTEXT_MINOR_VERSION, _) => request.version.1 = value,
            _ => return Err("an attribute or its value is unknown"),
        }
    }
    if request.config.profile == Profile::Core && (1..=3).contains(&request.version.0) {
        // The version is only the least that will do, and profiles begin with this one.
        request.version = request.version.max((3, 2));
    }
    buffers.alpha = components(format).ok_or("the format is not one of OSMesa's colour formats")?.contains(&Alpha);
    let share = if share.is_null() { None } else { Some(lookup(share)?) };
    let shared =
        SharedContext::new(request, share.as_ref().map(|share| &*share.shared)).map_err(|refusal| refusal.cause())?;
    let buffer =
        Buffer { address: 0, ty: gl::UNSIGNED_BYTE, layout: Format::RGBA8, size: [0; 2], row_length: 0, y_up: true };
    let (buffer, surface, depths) = (Arc::new(Mutex::new(buffer)), Mutex::default(), Mutex::default());
    CONTEXTS
        .insert(OsMesaContext { shared, format, buffers, buffer, surface, depths })
        .ok_or("there are too many contexts")
}

#[unsafe(no_mangle)]
pub extern "C" fn OSMesaCreateContext(format: GLenum, share: Handle) -> Handle {
    OSMesaCreateContextExt(format, 24, 8, 0, share)
}

#[unsafe(no_mangle)]
pub extern "C" fn OSMesaCreateContextExt(
    format: GLenum,
    depth: c_int,
    stencil: c_int,
    accum: c_int,
    share: Handle,
) -> Handle {
    let sizes = [(token::DEPTH_BITS, depth), (token::STENCIL_BITS, stencil), (token::ACCUM_BITS, accum)];
    let pairs = [(token::FORMAT, format as c_int)].into_iter().chain(sizes);
    call("OSMesaCreateContextExt", null_mut(), || create(&Attributes(pairs.collect()), share))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn OSMesaCreateContextAttribs(list: *const c_int, share: Handle) -> Handle {
    // SAFETY: the list is closed by a zero.
    call("OSMesaCreateContextAttribs", null_mut(), || create(&unsafe { Attributes::read(list, 0) }, share))
}

#[unsafe(no_mangle)]
pub extern "C" fn OSMesaDestroyContext(handle: Handle) {
    call("OSMesaDestroyContext", (), || {
        if let Some(destroyed) = CONTEXTS.remove(handle) {
            destroyed.buffer.lock().address = 0;
            if handle == OSMesaGetCurrentContext() {
                binding::release(Api::OsMesa);
            }
        }
        Ok(())
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn OSMesaMakeCurrent(
    handle: Handle,
    buffer: *mut c_void,
    ty: GLenum,
    width: c_int,
    height: c_int,
) -> GLboolean {
    call("OSMesaMakeCurrent", 0, || {
        if handle.is_null() && buffer.is_null() {
            binding::release(Api::OsMesa);
            return Ok(1);
        }
        let context = lookup(handle)?;
        let size = [width, height].map(|side| side as u32);
        if buffer.is_null() || size.iter().any(|side| !(1..=SystemSurface::MAX_SIDE).contains(side)) {
            return Err("the buffer is null, empty or larger than OSMESA_MAX_WIDTH by OSMESA_MAX_HEIGHT");
        }
        context.bind(handle, buffer.expose_provenance(), ty, size).map(|()| 1)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn OSMesaGetCurrentContext() -> Handle {
    call("OSMesaGetCurrentContext", null_mut(), || Ok(binding::current(Api::OsMesa).context as Handle))
}

#[unsafe(no_mangle)]
pub extern "C" fn OSMesaPixelStore(name: c_int, value: c_int) {
    call("OSMesaPixelStore", (), || {
        let context = lookup(OSMesaGetCurrentContext())?;
        match (name, value) {
            (token::ROW_LENGTH, 0..) => context.buffer.lock().row_length = value as u32,
            (token::Y_UP, _) => context.buffer.lock().y_up = value != 0,
            _ => return Err("pname is unknown, or the row length is negative"),
        }
        Ok(())
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn OSMesaGetIntegerv(name: c_int, out: *mut c_int) {
    call("OSMesaGetIntegerv", (), || {
        let current = || lookup(OSMesaGetCurrentContext());
        let buffer = || current().map(|context| *context.buffer.lock());
        let value = match name {
            token::MAX_WIDTH | token::MAX_HEIGHT => SystemSurface::MAX_SIDE,
            token::WIDTH => buffer()?.size[0],
            token::HEIGHT => buffer()?.size[1],
            token::FORMAT => current()?.format,
            token::TYPE => buffer()?.ty,
            token::ROW_LENGTH => buffer()?.row_length,
            token::Y_UP => buffer()?.y_up.into(),
            _ => return Err("pname is unknown"),
        };
        // SAFETY: the program answers for `out`.
        unsafe { store(out, value as c_int) };
        Ok(())
    });
}

/// Answers the two queries of a buffer with its size, a number that describes its pixels, and its address.
///
/// # Safety
/// Each pointer is null or writable.
unsafe fn describe(
    found: Option<([u32; 2], u32, usize)>,
    out: [*mut c_int; 3],
    address: *mut *mut c_void,
) -> GLboolean {
    let ([width, height], pixels, start) = found.unwrap_or_default();
    // SAFETY: the caller's promise.
    unsafe {
        out.into_iter().zip([width, height, pixels]).for_each(|(out, value)| store(out, value as c_int));
        store(address, std::ptr::with_exposed_provenance_mut(start));
    }
    found.is_some().into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn OSMesaGetColorBuffer(
    handle: Handle,
    width: *mut c_int,
    height: *mut c_int,
    format: *mut c_int,
    address: *mut *mut c_void,
) -> GLboolean {
    let found = call("OSMesaGetColorBuffer", None, || {
        let context = lookup(handle)?;
        let buffer = *context.buffer.lock();
        Ok((buffer.address != 0).then_some((buffer.size, context.format, buffer.address)))
    });
    // SAFETY: the program answers for the pointers.
    unsafe { describe(found, [width, height, format], address) }
}

/// Gives a copy that lasts until the next call: words with depth in their low 24 bits, in the rows' order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn OSMesaGetDepthBuffer(
    handle: Handle,
    width: *mut c_int,
    height: *mut c_int,
    bytes_per_value: *mut c_int,
    address: *mut *mut c_void,
) -> GLboolean {
    let copy = |context: Arc<OsMesaContext>| {
        let (surface, y_up) = (context.surface.lock().clone()?, context.buffer.lock().y_up);
        binding::with_queue(|queue| {
            let (region, mut depths) = (surface.depth(queue)?, context.depths.lock());
            let (size, row) = (region.size(), region.read(queue));
            depths.clear();
            depths.try_reserve_exact(row(0).len() * size[1] as usize).ok()?;
            (0..size[1]).for_each(|y| depths.extend_from_slice(row(if y_up { y } else { size[1] - 1 - y })));
            Some((size, region.surface.format.bytes.into(), depths.as_mut_ptr().expose_provenance()))
        })
    };
    let found = call("OSMesaGetDepthBuffer", None, || lookup(handle).map(copy));
    // SAFETY: the program answers for the pointers.
    unsafe { describe(found, [width, height, bytes_per_value], address) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn OSMesaGetProcAddress(name: *const c_char) -> *const c_void {
    // SAFETY: the name is a C string.
    unsafe { super::proc_address(name) }
}

#[unsafe(no_mangle)]
pub extern "C" fn OSMesaColorClamp(enable: GLboolean) {
    call("OSMesaColorClamp", (), || {
        lookup(OSMesaGetCurrentContext())?;
        let function = crate::abi::proc_address(b"glClampColor");
        // SAFETY: that is the function's signature.
        let clamp_color = unsafe { std::mem::transmute::<*const c_void, extern "C" fn(GLenum, GLenum)>(function) };
        clamp_color(gl::CLAMP_FRAGMENT_COLOR, if enable == 0 { gl::FIXED_ONLY } else { gl::TRUE.into() });
        Ok(())
    });
}

/// The filters are Mesa's own, and a name that is not known has no effect there either.
#[unsafe(no_mangle)]
pub extern "C" fn OSMesaPostprocess(_handle: Handle, _filter: *const c_char, _value: c_uint) {
    barrier((), || log!(Warn, "OSMesaPostprocess: Smalti has no filters; SMALTI_SAMPLES gives antialiasing"));
}
