//! Without threads or executable memory: one warning, and then the same pixels.

use harness::*;
use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, sock_filter};

use crate::gallery;

/// Has the kernel fail a system call of this thread with `error`, whenever argument number `argument` has one of `bits`.
fn deny(call: libc::c_long, argument: u32, bits: i32, error: i32) {
    let step = |code: u32, k: u32, jf: u8| sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, call as u32, 3),
        step(BPF_LD | BPF_W | BPF_ABS, 16 + 8 * argument, 0),
        step(BPF_JMP | BPF_JSET, bits as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | error as u32, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    // SAFETY: the program is valid for the length of the call, and affects this thread and its children only.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program), 0);
    }
}

gl_test! {
    fn threads_cannot_be_started["SMALTI_THREADS" = "4"]() {
        deny(libc::SYS_clone3, 1, -1, libc::EAGAIN);
        deny(libc::SYS_clone, 0, libc::CLONE_THREAD, libc::EAGAIN);
        let before = Usage::now();
        assert_eq!(stderr_of(gallery::check_all), "smalti: a thread cannot be started, so rendering is slower\n");
        assert_eq!(Usage::now().threads, before.threads);
    }

    fn executable_memory_is_denied["SMALTI_THREADS" = "4"]() {
        deny(libc::SYS_mprotect, 2, libc::PROT_EXEC, libc::EACCES);
        deny(libc::SYS_mmap, 2, libc::PROT_EXEC, libc::EACCES);
        let warning = "smalti: executable memory is denied, so shaders run in a slow interpreter\n";
        let expected = if string(gl::RENDERER).contains("portable") { "" } else { warning };
        assert_eq!(stderr_of(gallery::check_all), expected);
    }
}
