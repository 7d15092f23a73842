/* Many threads with stacks of 128 KiB make and use contexts at once, on one display. Even the first call is theirs. */
#include "cycles.h"

enum { THREADS = 12 };

static EGLSurface prize;
static int holders;

static void *start(void *unused) {
    set_up();
    prize = pbuffer(egl, 1, 1);
    return NULL;
}

/* Of the threads that want one surface, one at a time gets it. */
static void contend(void) {
    EGLContext context = egl_context(egl);
    if (eglMakeCurrent(egl, prize, prize, context)) {
        CHECK(__atomic_add_fetch(&holders, 1, __ATOMIC_SEQ_CST) == 1);
        clear_to(GREEN);
        CHECK(read_pixel(0, 0) == GREEN && __atomic_sub_fetch(&holders, 1, __ATOMIC_SEQ_CST) == 0);
    } else {
        CHECK(eglGetError() == EGL_BAD_ACCESS);
    }
    CHECK(eglReleaseThread() && eglDestroyContext(egl, context));
}

/* Each error goes to the program's handler, in the thread that caused it. */
static void cause_an_error(void) {
    CHECK(!glx_pbuffer(display, glx_config, -1, 1) && errors == 1 && last_error.error_code == BadValue);
    errors = 0;
}

static void *work(void *unused) {
    for (int round = 0; round < 50; round++) {
        egl_cycle();
        glx_cycle();
        contend();
        cause_an_error();
#ifdef WITH_OSMESA
        osmesa_cycle();
#endif
    }
    return NULL;
}

int main(void) {
    in_thread(start, NULL);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) threads[i] = start_thread(work, NULL);
    for (int i = 0; i < THREADS; i++) CHECK(!pthread_join(threads[i], NULL));
}
