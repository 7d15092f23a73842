//! Objects and the tables that name them (OpenGL 4.6 §2.6).

use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;

use super::allocation::ensure_room;
use crate::prelude::*;

/// A counted reference to an object, which keeps it alive after its name is deleted. Equal when it is the same object.
///
/// No two objects of a kind are locked at once, and an object is locked before those that it refers to: a framebuffer
/// before a texture, that before a buffer or sampler; a pipeline before a program, that before a shader. References
/// run the same way, so they form no cycles.
pub struct Handle<T>(Arc<(GLuint, RwLock<T>)>);

impl<T> Handle<T> {
    /// Makes an object.
    pub fn new(name: GLuint, data: T) -> Self {
        Self(Arc::new((name, RwLock::new(data))))
    }

    /// The name that the object was created with.
    pub fn name(&self) -> GLuint {
        self.0.0
    }

    /// What a query of a binding point returns.
    pub fn name_or_zero(binding: &Option<Self>) -> GLuint {
        binding.as_ref().map_or(0, Self::name)
    }
}

impl<T> std::ops::Deref for Handle<T> {
    type Target = RwLock<T>;

    fn deref(&self) -> &RwLock<T> {
        &self.0.1
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Handle<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A name in use. It has no object between `glGen*` and the first bind.
struct Slot<H> {
    object: Option<H>,
    label: Vec<u8>,
}

struct Names<H> {
    slots: FxHashMap<GLuint, Slot<H>>,
    /// Where the search for a free name starts. It only moves on, so a stale name rarely finds a new object.
    next: GLuint,
}

/// The names of one kind that can be in use at once. Without a limit, one `glGenLists` could fill the machine.
const MAX_NAMES: usize = 1 << 24;

/// More than an object takes before it is given contents.
const OBJECT_BYTES: usize = 4096;

impl<H> Names<H> {
    fn make_room(&mut self, count: usize) -> GlResult {
        if self.slots.len() + count > MAX_NAMES {
            return Err(out_of_memory!("more than {MAX_NAMES} names would be in use"));
        }
        Ok(self.slots.try_reserve(count)?)
    }

    /// The slot of `name`, which is marked as used.
    fn slot(&mut self, name: GLuint) -> GlResult<&mut Slot<H>> {
        if !self.slots.contains_key(&name) {
            self.make_room(1)?;
        }
        Ok(self.slots.entry(name).or_insert_with(|| Slot { object: None, label: Vec::new() }))
    }

    /// Marks `count` consecutive unused names as used, and returns the first.
    fn reserve(&mut self, count: GLuint) -> GlResult<GLuint> {
        self.make_room(count as usize)?;
        for start in [self.next, 1] {
            let mut first = start;
            while let Some(end) = first.checked_add(count) {
                if let Some(used) = (first..end).rfind(|name| self.slots.contains_key(name)) {
                    first = used + 1;
                    continue;
                }
                self.slots.extend((first..end).map(|name| (name, Slot { object: None, label: Vec::new() })));
                self.next = end;
                return Ok(first);
            }
        }
        Err(out_of_memory!("there are no {count} consecutive free names"))
    }
}

/// One name space, usually of [`Handle`]s. It has its own lock, held only within each method.
pub struct NameTable<H>(Mutex<Names<H>>);

impl<H> Default for NameTable<H> {
    fn default() -> Self {
        Self(Mutex::new(Names { slots: FxHashMap::default(), next: 1 }))
    }
}

impl<H: Clone> NameTable<H> {
    /// Marks `count` consecutive names as used, without making objects, and returns the first.
    pub fn reserve(&self, count: GLuint) -> GlResult<GLuint> {
        self.0.lock().reserve(count)
    }

    /// The body of a `glGen*` function. Returns the names that it wrote.
    ///
    /// # Safety
    /// `out` must be null or have room for `n` names.
    pub unsafe fn generate(&self, n: GLsizei, out: *mut GLuint) -> GlResult<std::ops::Range<GLuint>> {
        let count = non_negative!(n) as GLuint;
        let first = self.reserve(count)?;
        // SAFETY: passed on from the caller.
        unsafe { memory::write_all(out, first..first + count) };
        Ok(first..first + count)
    }

    /// The body of a `glCreate*` function that makes `n` objects.
    ///
    /// # Safety
    /// `out` must be null or have room for `n` names.
    pub unsafe fn create_all(
        &self,
        n: GLsizei,
        out: *mut GLuint,
        mut make: impl FnMut(GLuint) -> GlResult<H>,
    ) -> GlResult {
        ensure_room(non_negative!(n) * OBJECT_BYTES)?;
        // SAFETY: passed on from the caller.
        unsafe { self.generate(n, out) }?.try_for_each(|name| self.insert(name, make(name)?))
    }

    /// Makes an object under a new name.
    pub fn create(&self, make: impl FnOnce(GLuint) -> H) -> GlResult<GLuint> {
        let name = self.reserve(1)?;
        self.insert(name, make(name)).map(|()| name)
    }

    /// Gives `name` to `object`, in place of any earlier one.
    pub fn insert(&self, name: GLuint, object: H) -> GlResult {
        *self.0.lock().slot(name)? = Slot { object: Some(object), label: Vec::new() };
        Ok(())
    }

    /// The object called `name`. `glIs*` is true when there is one.
    pub fn get(&self, name: GLuint) -> Option<H> {
        self.0.lock().slots.get(&name)?.object.clone()
    }

    /// Whether `name` has been generated, but has no object yet.
    pub fn is_only_reserved(&self, name: GLuint) -> bool {
        self.0.lock().slots.get(&name).is_some_and(|slot| slot.object.is_none())
    }

    /// The object to bind for a `name` that is not zero, made on first use.
    /// With `must_be_generated`, as in the core profile, the program may not invent names.
    pub fn get_or_create(&self, name: GLuint, must_be_generated: bool, make: impl FnOnce() -> H) -> GlResult<H> {
        let mut names = self.0.lock();
        if let Some(Slot { object: Some(object), .. }) = names.slots.get(&name) {
            return Ok(object.clone());
        }
        if must_be_generated && !names.slots.contains_key(&name) {
            return Err(invalid_operation!("name {name} was not generated, or has been deleted"));
        }
        Ok(names.slot(name)?.object.insert(make()).clone())
    }

    /// Frees `name`, and returns its object so that the caller can unbind it.
    pub fn remove(&self, name: GLuint) -> Option<H> {
        self.0.lock().slots.remove(&name)?.object
    }

    /// Frees every name in `range`, in time that follows the table's size if the range is larger.
    pub fn remove_range(&self, range: std::ops::RangeInclusive<GLuint>) {
        let mut names = self.0.lock();
        if (range.end() - range.start()) as usize > names.slots.len() {
            names.slots.retain(|name, _| !range.contains(name));
        } else {
            range.for_each(|name| drop(names.slots.remove(&name)));
        }
    }

    /// Gives access to the debug label of the object called `name`, if there is one.
    pub fn with_label<R>(&self, name: GLuint, access: impl FnOnce(&mut Vec<u8>) -> R) -> Option<R> {
        let mut names = self.0.lock();
        names.slots.get_mut(&name).filter(|slot| slot.object.is_some()).map(|slot| access(&mut slot.label))
    }
}
