//! The opaque pointers by which programs name our objects.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

/// A pointer that the program holds. It is only ever looked up, so a stale or foreign one is harmless.
pub type Handle = *mut c_void;

/// How many objects of one kind can exist, and how many are made before a handle comes round again.
const PLACES: usize = 1 << 20;

/// Handles point in here, since libglvnd wants addresses that no other vendor can have. An object's own address would
/// be that of the next object as soon as it is destroyed. The memory is never touched, so it takes none.
static RESERVED: MaybeUninit<[AtomicUsize; PLACES]> = MaybeUninit::uninit();

fn next_handle() -> Handle {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    let place = MADE.fetch_add(1, Ordering::Relaxed) % PLACES;
    RESERVED.as_ptr().cast::<AtomicUsize>().wrapping_add(place).cast_mut().cast()
}

/// The live objects of one kind. No object is dropped, and none is looked at, while the table is locked.
pub struct Handles<T>(Mutex<BTreeMap<usize, Entry<T>>>);

struct Entry<T> {
    object: Arc<T>,
    /// What the program has attached to the handle.
    label: usize,
}

impl<T> Handles<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    /// `None` if the table is full.
    pub fn insert(&self, object: T) -> Option<Handle> {
        let (object, mut objects) = (Arc::new(object), self.0.lock());
        let mut candidates = std::iter::repeat_with(next_handle).take(if objects.len() < PLACES { PLACES } else { 0 });
        let handle = candidates.find(|handle| !objects.contains_key(&handle.addr()))?;
        objects.insert(handle.addr(), Entry { object, label: 0 });
        Some(handle)
    }

    pub fn get(&self, handle: Handle) -> Option<Arc<T>> {
        self.labelled(handle).map(|(object, _)| object)
    }

    /// The object and its label.
    pub fn labelled(&self, handle: Handle) -> Option<(Arc<T>, usize)> {
        self.0.lock().get(&handle.addr()).map(|entry| (entry.object.clone(), entry.label))
    }

    /// `None` if there is no such object.
    pub fn set_label(&self, handle: Handle, label: usize) -> Option<()> {
        self.0.lock().get_mut(&handle.addr()).map(|entry| entry.label = label)
    }

    pub fn remove(&self, handle: Handle) -> Option<Arc<T>> {
        self.0.lock().remove(&handle.addr()).map(|entry| entry.object)
    }

    fn entries(&self) -> Vec<(usize, Arc<T>)> {
        self.0.lock().iter().map(|(&handle, entry)| (handle, entry.object.clone())).collect()
    }

    pub fn any(&self, matches: impl Fn(&T) -> bool) -> bool {
        self.entries().iter().any(|(_, object)| matches(object))
    }

    /// Takes out every object that `is_gone` picks.
    pub fn remove_where(&self, is_gone: impl Fn(&T) -> bool) -> Vec<Arc<T>> {
        let gone = self.entries().into_iter().filter(|(_, object)| is_gone(object));
        gone.filter_map(|(handle, _)| self.0.lock().remove(&handle)).map(|entry| entry.object).collect()
    }

    pub fn remove_all(&self) -> Vec<Arc<T>> {
        self.remove_where(|_| true)
    }
}
