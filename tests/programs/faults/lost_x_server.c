/* The X server goes away under EGL. Xlib ends a program that calls it after that, but EGL must not. */
#include "../es.h"
#include "../x11.h"
#include "process.h"
#include <sys/socket.h>

static EGLDisplay egl;
static EGLContext context;

static EGLSurface current_window(EGLDisplay on) {
    Window window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 8, 8, 0, 0, 0);
    XSync(display, False);
    context = create_es_context(egl = on, EGL_WINDOW_BIT);
    EGLSurface surface = eglCreateWindowSurface(egl, config, window, NULL);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && is_smalti_es() && eglSwapBuffers(egl, surface));
    return surface;
}

static void only_the_window_is_lost(EGLSurface surface) {
    clear_to(RED);
    FAILS(eglSwapBuffers(egl, surface), EGL_BAD_NATIVE_WINDOW);
    FAILS(eglWaitClient(), EGL_BAD_CURRENT_SURFACE);
    EGLSurface other = pbuffer(egl, 2, 2);
    CHECK(eglMakeCurrent(egl, other, other, context) && eglDestroySurface(egl, surface));
    clear_to(GREEN);
    CHECK(read_pixel(1, 1) == GREEN && eglReleaseThread() && eglTerminate(egl));
}

int main(void) {
    signal(SIGPIPE, SIG_DFL);
    /* A socket that polls as writable and then refuses the write, as when the server dies between the two. */
    CHECK(display = XOpenDisplay(NULL));
    EGLSurface surface = current_window(eglGetDisplay(display));
    CHECK(!shutdown(ConnectionNumber(display), SHUT_WR));
    only_the_window_is_lost(surface);

    CHECK(display = XOpenDisplay(NULL));
    surface = current_window(eglGetDisplay(EGL_DEFAULT_DISPLAY));
    kill_server();
    only_the_window_is_lost(surface);
    /* The default display carries on without a server. */
    unsetenv("DISPLAY");
    context = create_es_context(egl, EGL_PBUFFER_BIT);
    CHECK(eglMakeCurrent(egl, NULL, NULL, context) && is_smalti_es());
    sigset_t signals;
    CHECK(!sigprocmask(SIG_BLOCK, NULL, &signals) && !sigismember(&signals, SIGPIPE));
}
