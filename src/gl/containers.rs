//! Objects that hold other objects, and so are never shared: vertex arrays and transform feedback (OpenGL 4.6 §5).

use rustc_hash::FxHashMap;

use crate::prelude::*;

/// One context's objects of a kind. The bound one is at hand without a lock or a lookup.
pub struct Containers<T> {
    pub bound: Box<T>,
    bound_name: GLuint,
    /// The objects that are not bound, the default one included.
    others: FxHashMap<GLuint, Box<T>>,
    pub names: NameTable<()>,
}

impl<T: Default> Default for Containers<T> {
    fn default() -> Self {
        Self { bound: Box::default(), bound_name: 0, others: FxHashMap::default(), names: NameTable::default() }
    }
}

impl<T: Default> Containers<T> {
    pub fn bound_name(&self) -> GLuint {
        self.bound_name
    }

    pub fn exists(&self, name: GLuint) -> bool {
        self.names.get(name).is_some()
    }

    /// The object called `name`. Zero is the default one.
    pub fn get(&mut self, name: GLuint) -> Option<&mut T> {
        if name == self.bound_name { Some(&mut self.bound) } else { self.others.get_mut(&name).map(Box::as_mut) }
    }

    /// Every object.
    pub fn all(&self) -> impl Iterator<Item = &T> {
        self.others.values().chain([&self.bound]).map(Box::as_ref)
    }

    /// The body of `glCreate*`.
    ///
    /// # Safety
    /// `out` must be null or have room for `n` names.
    pub unsafe fn create(&mut self, n: GLsizei, out: *mut GLuint) -> GlResult {
        let make = |name| {
            self.others.try_reserve(1)?;
            self.others.insert(name, Box::default());
            Ok(())
        };
        // SAFETY: passed on from the caller.
        unsafe { self.names.create_all(n, out, make) }
    }

    /// Binds the object called `name`, which is made if the name is only generated.
    pub fn bind(&mut self, name: GLuint) -> GlResult {
        if name != self.bound_name {
            let next = match self.others.remove(&name) {
                Some(existing) => existing,
                None => {
                    self.others.try_reserve(1)?;
                    self.names.get_or_create(name, true, || ()).map(|()| Box::default())?
                }
            };
            self.others.insert(std::mem::replace(&mut self.bound_name, name), std::mem::replace(&mut self.bound, next));
        }
        Ok(())
    }

    /// Deletes objects. If one of them is bound, the default one takes its place.
    pub fn delete(&mut self, names: &[GLuint]) -> GlResult {
        for &name in names.iter().filter(|&&name| name != 0) {
            if name == self.bound_name {
                self.bind(0)?;
            }
            self.others.remove(&name);
            self.names.remove(name);
        }
        Ok(())
    }
}
