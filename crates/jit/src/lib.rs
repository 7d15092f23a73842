//! Runs lane code, as machine code or in a portable interpreter. All give the same bits.

mod backend;
mod interpreter;
#[cfg(target_arch = "x86_64")]
mod native;
#[cfg(target_arch = "x86_64")]
mod x64;

pub use backend::Backend;
use smalti_ir::lane::{Function, LANES};

/// The lanes of one value in memory.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Vector(pub [u32; LANES]);

/// Working memory for kernels. It is not the stack, which may be small, and one serves any number of kernels.
#[derive(Default)]
pub struct Frame(Vec<Vector>);

impl Frame {
    /// Grows it for `kernel`, as running that does. Without the memory it unwinds, with a `TryReserveError`.
    #[inline]
    pub fn fit(&mut self, kernel: &Kernel) {
        if self.0.len() < kernel.frame_vectors {
            self.grow(kernel.frame_vectors);
        }
    }

    #[cold]
    fn grow(&mut self, vectors: usize) {
        if let Err(error) = self.0.try_reserve_exact(vectors - self.0.len()) {
            std::panic::resume_unwind(Box::new(error));
        }
        self.0.resize(vectors, Vector::default());
    }
}

enum Code {
    #[cfg(target_arch = "x86_64")]
    Native(native::MachineCode),
    Portable(interpreter::Interpreted),
}

/// A lane function that is ready to run.
pub struct Kernel {
    code: Code,
    frame_vectors: usize,
}

impl Kernel {
    /// Compiles `function`. It is interpreted if the CPU lacks `backend` or executable memory is denied.
    pub fn new(function: Function, backend: Backend) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(code) = match backend {
            Backend::Avx512 if backend.is_supported() => native::compile::<x64::Avx512>(&function),
            Backend::Avx2 if backend.is_supported() => native::compile::<x64::Avx2>(&function),
            _ => None,
        } {
            return Self { frame_vectors: code.frame_vectors(), code: Code::Native(code) };
        }
        let code = interpreter::Interpreted::new(function);
        Self { frame_vectors: code.frame_vectors(), code: Code::Portable(code) }
    }

    /// The machine code, unless the kernel is interpreted.
    pub fn machine_code(&self) -> Option<&[u8]> {
        match &self.code {
            #[cfg(target_arch = "x86_64")]
            Code::Native(code) => Some(code.bytes()),
            Code::Portable(_) => None,
        }
    }

    /// Runs the function.
    ///
    /// # Safety
    /// Every access that the function makes through `argument` must be valid.
    #[inline]
    pub unsafe fn run<T>(&self, argument: &T, frame: &mut Frame) {
        // SAFETY: passed on from the caller.
        unsafe { self.resume(argument, frame, 0) };
    }

    /// Runs the function until it suspends, and returns the point to resume from. Its start and its end are point 0.
    ///
    /// # Safety
    /// As for [`run`](Self::run). `from` is 0, or what the last call with this frame and argument returned.
    #[inline]
    pub unsafe fn resume<T>(&self, argument: &T, frame: &mut Frame, from: u32) -> u32 {
        frame.fit(self);
        let argument = std::ptr::from_ref(argument).cast();
        // SAFETY: the frame is large enough, and the caller answers for the argument.
        unsafe {
            match &self.code {
                #[cfg(target_arch = "x86_64")]
                Code::Native(code) => code.run(argument, frame.0.as_mut_ptr(), from),
                Code::Portable(code) => code.run(argument, &mut frame.0, from),
            }
        }
    }
}
