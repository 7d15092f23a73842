/* Once a context exists, any system call but those that a browser's GPU process may make ends this program. It then compiles
   shaders, starts threads, and presents paced frames of changing sizes through the interface that the argument names. */
#define _GNU_SOURCE
#include "../es.h"
#include "../glx.h"
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static const int ALLOWED[] = {
    /* Memory. */
    SYS_brk, SYS_mmap, SYS_mprotect, SYS_mremap, SYS_munmap, SYS_madvise,
    /* Threads and time. */
    SYS_clone, SYS_futex, SYS_gettid, SYS_getpid, SYS_prctl, SYS_rseq, SYS_set_robust_list, SYS_sched_getaffinity, SYS_sched_yield,
    SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_clock_gettime, SYS_clock_nanosleep, SYS_getrandom, SYS_exit_group,
    /* Frames, and the server's socket. */
    SYS_memfd_create, SYS_ftruncate, SYS_fcntl, SYS_prlimit64, SYS_close, SYS_ppoll, SYS_recvfrom, SYS_recvmsg, SYS_sendmsg,
    SYS_write, SYS_writev,
#ifdef SYS_poll
    SYS_poll,
#endif
};
/* These fail, and do no harm. */
static const int REFUSED[] = {SYS_clone3, SYS_openat, SYS_statx, SYS_newfstatat};

static void forbidden(int signal, siginfo_t *call, void *unused) {
    fprintf(stderr, "system call %d is forbidden\n", call->si_syscall);
    _exit(1);
}

static void enter_sandbox(void) {
    struct sock_filter steps[128] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr))}, *next = steps + 1;
#define ANSWER(numbers, verdict)                                                       \
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {                    \
        *next++ = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ, numbers[i], 0, 1);   \
        *next++ = (struct sock_filter)BPF_STMT(BPF_RET, verdict);                      \
    }
    ANSWER(ALLOWED, SECCOMP_RET_ALLOW)
    ANSWER(REFUSED, SECCOMP_RET_ERRNO | ENOSYS)
    *next++ = (struct sock_filter)BPF_STMT(BPF_RET, SECCOMP_RET_TRAP);
    sigaction(SIGSYS, &(struct sigaction){.sa_sigaction = forbidden, .sa_flags = SA_SIGINFO}, NULL);
    CHECK(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){next - steps, steps}));
}

static void draw(int side) {
    const char *source = "void main() { gl_FragColor = vec4(0, step(0.0, gl_FragCoord.x), 0, 1); }";
    GLuint shader = glCreateShader(GL_FRAGMENT_SHADER), program = glCreateProgram();
    glShaderSource(shader, 1, &source, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glLinkProgram(program);
    glUseProgram(program);
    glViewport(0, 0, side, side);
    glRectf(-1, -1, 1, 1);
    CHECK(is_smalti() && glGetError() == GL_NO_ERROR);
}

int main(int argc, char **argv) {
    open_display();
    Window window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 8, 8, 0, 0, 0);
    XMapWindow(display, window);
    EGLDisplay egl = strcmp(argv[1], "egl") ? NULL : eglGetDisplay(display);
    void *context = egl && eglBindAPI(EGL_OPENGL_API) ? create_es_context(egl, EGL_WINDOW_BIT)
                                                      : glXCreateNewContext(display, double_buffered_config(display, 0), GLX_RGBA_TYPE, NULL, True);
    enter_sandbox();

    EGLSurface surface = egl ? eglCreateWindowSurface(egl, config, window, NULL) : NULL;
    if (egl) CHECK(eglMakeCurrent(egl, surface, surface, context) && eglSwapInterval(egl, 1));
    else CHECK(glXMakeCurrent(display, window, context) && !((PFNGLXSWAPINTERVALSGIPROC)glXGetProcAddress((const GLubyte *)"glXSwapIntervalSGI"))(1));
    for (int side = 100; side < 768; side += 333) {
        XResizeWindow(display, window, side, side);
        draw(side);
        if (egl) CHECK(eglSwapBuffers(egl, surface));
        else glXSwapBuffers(display, window);
        CHECK(shown(window, side - 1, side - 1) == GREEN);
    }
    _exit(0);
}
