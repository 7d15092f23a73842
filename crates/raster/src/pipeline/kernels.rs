//! Compiles kernels when they are first needed, and keeps them.

use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smalti_ir::lane::Function;
use smalti_jit::{Backend, Kernel};

use crate::machine::incidents::{Fallback, fall_back};
use crate::machine::timeline::{self, Activity};

/// A cache forgets everything when it has this many kernels. Those in use live on in their pipelines.
const CAPACITY: usize = 256;

/// A kernel that is compiled by the first thread to run it, so that workers share the compiling too.
pub struct LazyKernel<K> {
    pub key: K,
    kernel: OnceLock<Kernel>,
}

impl<K> LazyKernel<K> {
    #[inline]
    pub fn get(&self, backend: Backend, name: &'static str, build: impl FnOnce(&K) -> Function) -> &Kernel {
        self.kernel.get_or_init(|| {
            let _span = timeline::span(Activity::Compile, name, 0);
            let kernel = crate::machine::profile::timed(|| Kernel::new(build(&self.key), backend));
            if backend != Backend::Portable && kernel.machine_code().is_none() {
                fall_back(Fallback::Interpreter);
            }
            crate::machine::profile::record_kernel(name, &kernel);
            kernel
        })
    }
}

pub struct KernelCache<K>(Mutex<FxHashMap<K, Arc<LazyKernel<K>>>>);

impl<K> Default for KernelCache<K> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash> KernelCache<K> {
    pub fn get(&self, key: K) -> Arc<LazyKernel<K>> {
        let mut kernels = self.0.lock();
        if let Some(kernel) = kernels.get(&key) {
            return kernel.clone();
        }
        if kernels.len() == CAPACITY {
            kernels.clear();
        }
        kernels.entry(key.clone()).or_insert(Arc::new(LazyKernel { key, kernel: OnceLock::new() })).clone()
    }
}
