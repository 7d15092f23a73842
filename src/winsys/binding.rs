//! What is current in each thread. A context is current in at most one, through one of GLX, EGL and OSMesa.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::sync::Arc;

use once_cell::sync::Lazy;
use parking_lot::Mutex;
use smalti_raster::Queue;

use super::context::SharedContext;
use crate::abi::current;
use crate::abi::dispatch::{barrier, gate};
use crate::context::Context;
use crate::gl::framebuffer::{SurfaceFault, SystemSurface};
use crate::gl::version::raster_config;

/// The interface through which a context was made current.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Api {
    Glx,
    Egl,
    OsMesa,
}

/// The program's names for what is current; zero where there is nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Names {
    pub display: usize,
    pub context: usize,
    pub draw: usize,
    pub read: usize,
}

struct Binding {
    api: Api,
    names: Names,
    context: Arc<SharedContext>,
}

thread_local! {
    // Without a destructor, which `exit` would run before the program's own handlers release their contexts.
    static BOUND: RefCell<ManuallyDrop<Option<Binding>>> = const { RefCell::new(ManuallyDrop::new(None)) };
}

/// EGL, unlike GLX, lets only one thread have a surface current (EGL 1.5 §3.7.3).
static CURRENT_EGL_SURFACES: Mutex<BTreeSet<usize>> = Mutex::new(BTreeSet::new());

fn exclusive_surfaces(api: Api, names: Names) -> impl Iterator<Item = usize> + Clone {
    [names.draw, names.read].into_iter().filter(move |&surface| api == Api::Egl && surface != 0)
}

fn bound<T>(question: impl FnOnce(&Binding) -> T) -> Option<T> {
    BOUND.with_borrow(|bound| bound.as_ref().map(question))
}

/// What is current in this thread through `api`.
pub fn current(api: Api) -> Names {
    bound(|bound| (bound.api == api).then_some(bound.names)).flatten().unwrap_or_default()
}

pub fn is_current_here(context: &SharedContext) -> bool {
    bound(|bound| std::ptr::eq(&*bound.context, context)) == Some(true)
}

/// Whether any thread has this `EGLSurface` current.
pub fn is_egl_surface_current(surface: usize) -> bool {
    CURRENT_EGL_SURFACES.lock().contains(&surface)
}

/// Why a context was not made current.
pub enum BindFailure {
    Taken(&'static str),
    Surface(SurfaceFault),
}

/// Makes `context` current in this thread, with a draw and a read surface or with neither. A failure leaves current
/// what was.
pub fn make_current(
    context: &Arc<SharedContext>,
    api: Api,
    names: Names,
    surfaces: Option<[Arc<SystemSurface>; 2]>,
) -> Result<(), BindFailure> {
    let stays = is_current_here(context);
    let held: Vec<usize> = bound(|old| exclusive_surfaces(old.api, old.names).collect()).unwrap_or_default();
    let wanted = exclusive_surfaces(api, names);
    let gained = wanted.clone().filter(|surface| !held.contains(surface));
    let old_claim = {
        let (mut taken, mut claim) = (CURRENT_EGL_SURFACES.lock(), context.claim.lock());
        if claim.is_some() && !stays {
            return Err(BindFailure::Taken("the context is current in another thread"));
        }
        if gained.clone().any(|surface| taken.contains(&surface)) {
            return Err(BindFailure::Taken("the surface is current in another thread"));
        }
        taken.extend(gained.clone());
        claim.replace(names)
    };

    if stays {
        finish();
    } else {
        finish_for_release();
    }
    if let Err(fault) = surfaces.as_ref().map_or(Ok(()), prepare) {
        *context.claim.lock() = old_claim;
        give_up(gained);
        with_context(Context::framebuffer_changed);
        return Err(BindFailure::Surface(fault));
    }

    if !stays {
        unbind();
    }
    give_up(held.iter().copied().filter(|&surface| wanted.clone().all(|kept| kept != surface)));
    BOUND.with_borrow_mut(|bound| **bound = Some(Binding { api, names, context: context.clone() }));
    // SAFETY: this thread has claimed the context, and `BOUND` keeps it alive until it is released.
    unsafe { current::set(&raw mut **context.context.get()) };
    release_when_thread_ends(LAST_ROUNDS);
    with_context(|context| context.set_surfaces(surfaces));
    Ok(())
}

/// Gives the surfaces the size of their windows, and their memory.
fn prepare([draw, read]: &[Arc<SystemSurface>; 2]) -> Result<(), SurfaceFault> {
    with_queue(|queue| {
        [Some(draw), Some(read).filter(|read| !Arc::ptr_eq(draw, read))].into_iter().flatten().try_for_each(|surface| {
            // A pixmap's size never changes, and in GLX it outlives its name.
            if !surface.is_pixmap() {
                surface.follow_window(queue)?;
            }
            surface.allocate(queue)
        })
    })
}

fn give_up(surfaces: impl Iterator<Item = usize>) {
    let mut taken = CURRENT_EGL_SURFACES.lock();
    surfaces.for_each(|surface| _ = taken.remove(&surface));
}

/// Lets go of the context, but not of its claim on surfaces.
fn unbind() {
    with_context(|context| context.set_surfaces(None));
    // SAFETY: null is always allowed.
    unsafe { current::set(std::ptr::null_mut()) };
    if let Some(released) = BOUND.with_borrow_mut(|bound| bound.take()) {
        *released.context.claim.lock() = None;
    }
}

/// Leaves this thread without a context, if it has one through `api`.
pub fn release(api: Api) {
    let names = current(api);
    if names.context != 0 {
        finish_for_release();
        unbind();
        give_up(exclusive_surfaces(api, names));
    }
}

/// The C library runs the destructors of thread-specific data in up to four rounds. Those of the program may still use
/// the context, so ours waits this many.
const LAST_ROUNDS: usize = 3;

/// Has the context of a thread that ends released, so that it can be freed or used elsewhere. `exit` does not do this.
fn release_when_thread_ends(rounds: usize) {
    unsafe extern "C" fn thread_ends(rounds: *mut c_void) {
        barrier((), || match (bound(|bound| bound.api), rounds.addr()) {
            (None, _) => {}
            (Some(api), 1) => release(api),
            (_, rounds) => release_when_thread_ends(rounds - 1),
        });
    }
    static KEY: Lazy<Option<libc::pthread_key_t>> = Lazy::new(|| {
        let mut key = 0;
        // SAFETY: the library is never unloaded, so the destructor stays valid.
        (unsafe { libc::pthread_key_create(&mut key, Some(thread_ends)) } == 0).then_some(key)
    });
    // SAFETY: the key exists, and its value is only a number.
    KEY.map(|key| unsafe { libc::pthread_setspecific(key, std::ptr::without_provenance(rounds)) });
}

/// Whether this thread's context has been lost to an internal error.
pub fn is_lost() -> bool {
    // SAFETY: the context is this thread's, and no GL call is in progress.
    unsafe { current::get().as_ref() }.is_some_and(|context| context.gates & gate::LOST != 0)
}

/// Runs `action` on this thread's context, if it has one that is not lost.
pub fn with_context<T>(action: impl FnOnce(&mut Context) -> T) -> Option<T> {
    let is_usable = !is_lost();
    // SAFETY: the context is this thread's, and no GL call is in progress.
    unsafe { current::get().as_mut() }.filter(|_| is_usable).map(action)
}

/// Does all the work of this thread's context, and shows its front buffer.
///
/// OSMesa's is not shown: programs free that memory before they name another buffer or release the context.
pub fn finish() {
    let shows = bound(|bound| bound.api != Api::OsMesa) == Some(true);
    with_context(|context| {
        context.flush_vertices();
        if shows {
            context.flush_front_buffer();
        }
        context.framebuffer_changed();
        context.queue.finish();
    });
}

fn finish_for_release() {
    if bound(|bound| bound.context.config.keeps_work_on_release) == Some(false) {
        finish();
    }
}

/// Runs `action` with the queue of this thread's context, after its waiting vertices, or else with an empty one.
pub fn with_queue<T>(action: impl FnOnce(&mut Queue) -> T) -> T {
    // SAFETY: the context is this thread's, and no GL call is in progress.
    match unsafe { current::get().as_mut() }.filter(|context| context.gates & gate::LOST == 0) {
        Some(context) => {
            context.flush_vertices();
            action(&mut context.queue)
        }
        None => action(&mut Queue::new(raster_config())),
    }
}
