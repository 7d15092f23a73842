//! The opaque pointers by which programs name our objects.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

use parking_lot::Mutex;

/// A pointer that the program holds. It is only ever looked up, so a stale or foreign one is harmless.
pub type Handle = *mut c_void;

/// The live objects of one kind, each named by its address.
pub struct Handles<T>(Mutex<BTreeMap<usize, Arc<T>>>);

/// The name of `object` in any table that holds it.
pub fn handle_of<T>(object: &Arc<T>) -> Handle {
    Arc::as_ptr(object).cast_mut().cast()
}

impl<T> Handles<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub fn insert(&self, object: T) -> Handle {
        let object = Arc::new(object);
        let handle = handle_of(&object);
        self.0.lock().insert(handle.addr(), object);
        handle
    }

    pub fn get(&self, handle: Handle) -> Option<Arc<T>> {
        self.0.lock().get(&handle.addr()).cloned()
    }

    pub fn remove(&self, handle: Handle) -> Option<Arc<T>> {
        self.0.lock().remove(&handle.addr())
    }

    pub fn any(&self, matches: impl Fn(&T) -> bool) -> bool {
        self.0.lock().values().any(|object| matches(object))
    }

    pub fn remove_all(&self) -> Vec<Arc<T>> {
        let objects = std::mem::take(&mut *self.0.lock());
        objects.into_values().collect()
    }

    /// Forgets every object that `is_gone` picks.
    pub fn remove_where(&self, is_gone: impl Fn(&T) -> bool) {
        self.0.lock().retain(|_, object| !is_gone(object));
    }
}
