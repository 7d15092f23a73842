//! `fork` at any moment, and `exit` with work in flight.

use std::sync::atomic::{AtomicBool, Ordering};

use harness::*;

use crate::gallery::GALLERY;

/// Runs `body` in a child, which then exits as a C program does. It must succeed, and not hang.
#[track_caller]
fn in_fork(body: impl FnOnce()) {
    // SAFETY: the child never returns into the test, and the parent waits for it.
    unsafe {
        let (child, mut status) = (libc::fork(), 0);
        if child == 0 {
            libc::alarm(120);
            libc::exit(std::panic::catch_unwind(std::panic::AssertUnwindSafe(body)).is_err().into());
        }
        assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0));
    }
}

/// Leaves several batches to the workers, whose pixels come out white.
fn start_work() {
    let vertex = "#version 150 compatibility
        void main() {
            float grey = 1.0;
            for (int i = 0; i < gl_VertexID % 64; i++) grey = sqrt(grey);
            gl_Position = vec4(gl_VertexID % 2 - 0.5, gl_VertexID / 2 % 2 - 0.5, 0.0, 1.0);
            gl_FrontColor = vec4(grey);
        }";
    // SAFETY: takes no pointers.
    unsafe {
        gl::DeleteProgram(program(vertex, "void main() { gl_FragColor = gl_Color; }"));
        gl::DrawArrays(gl::POINTS, 0, 30_000);
        gl::UseProgram(0);
    }
}

gl_test! {
    fn both_sides_finish_the_work_that_was_in_flight["SMALTI_THREADS" = "3"]() {
        let target = Target::new(2, 2, 0);
        for _ in 0..20 {
            target.clear();
            start_work();
            in_fork(|| {
                assert_eq!(target.pixels(), [[1.0; 4]; 4]);
                start_work();
                in_fork(|| assert_eq!(target.pixels(), [[1.0; 4]; 4]));
            });
            assert_eq!(target.pixels(), [[1.0; 4]; 4]);
        }
    }

    fn exit_with_work_in_flight["SMALTI_THREADS" = "3"]() {
        let _target = Target::new(2, 2, 4);
        (0..30).for_each(|_| in_fork(start_work));
    }

    fn exit_while_another_thread_draws["SMALTI_THREADS" = "3"]() {
        for delay in 0..10 {
            in_fork(|| {
                std::thread::spawn(|| {
                    let _context = Context::compatibility();
                    loop {
 GALLERY.iter().for_each(|picture| drop(picture.draw()));
}
                });
                std::thread::sleep(std::time::Duration::from_millis(7 * delay));
            });
        }
    }

    /// The other threads spend their time under the locks that the child needs: those of objects, names and handles.
    fn fork_while_other_threads_use_the_same_share_group["SMALTI_THREADS" = "3"]() {
        let (group, is_over, mut buffer) = (Context::compatibility(), AtomicBool::new(false), 0);
        gl::CreateBuffers(1, &mut buffer);
        gl::NamedBufferData(buffer, 1 << 20, std::ptr::null(), gl::DYNAMIC_DRAW);
        let fill_buffer = || gl::ClearNamedBufferData(buffer, gl::R8, gl::RED, gl::UNSIGNED_BYTE, [7u8].as_ptr().cast());
        let chores: [&(dyn Fn() + Sync); 3] =
            [&fill_buffer, &|| GALLERY[3].check(), &|| drop(std::mem::replace(&mut group.sharing(), group.sharing()))];
        std::thread::scope(|scope| {
            for chore in chores {
                scope.spawn(|| {
                    let _context = group.sharing();
                    while !is_over.load(Ordering::Relaxed) {
                        chore();
                    }
                });
            }
            let forks = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                for _ in 0..40 {
                    in_fork(|| {
                        let _context = group.sharing();
                        gl::NamedBufferData(buffer, 16, std::ptr::null(), gl::DYNAMIC_DRAW);
                        GALLERY[3].check();
                    });
                }
            }));
            is_over.store(true, Ordering::Relaxed);
            forks.unwrap();
        });
    }
}
