/* Wayland windows that go under a context, and then the compositor itself. */
#include "../es.h"
#include "../wayland.h"
#include "process.h"

static EGLDisplay egl;
static EGLContext context;
static struct wl_display *display;
static struct wl_surface *native;
static struct wl_egl_window *window;

static EGLSurface current_window(int interval) {
    window = wl_egl_window_create(native = wl_compositor_create_surface(compositor), 20, 10);
    EGLSurface surface = eglCreatePlatformWindowSurface(egl, config, window, NULL);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && is_smalti_es() && eglSwapInterval(egl, interval));
    CHECK(read_pixel(19, 9) == 0 && eglSwapBuffers(egl, surface));
    return surface;
}

static void reports_its_loss(EGLSurface surface) {
    clear_to(RED);
    FAILS(eglSwapBuffers(egl, surface), EGL_BAD_NATIVE_WINDOW);
    FAILS(eglWaitClient(), EGL_BAD_CURRENT_SURFACE);
    FAILS(eglMakeCurrent(egl, surface, surface, context), EGL_BAD_NATIVE_WINDOW);
    CHECK(glGetError() == GL_NO_ERROR && eglDestroySurface(egl, surface));
}

static void *resize_and_destroy(void *unused) {
    for (int step = 0; step < 10; step++) wl_egl_window_resize(window, 1 + rand() % 99, 1 + rand() % 99, 0, 0), usleep(rand() % 500);
    wl_egl_window_destroy(window);
    wl_surface_destroy(native);
    return NULL;
}

static void window_cycle(void) {
    CHECK(eglDestroySurface(egl, current_window(0)));
    wl_egl_window_destroy(window);
    wl_surface_destroy(native);
    CHECK(wl_display_roundtrip(display) >= 0);
}

static void *kill_soon(void *unused) {
    usleep(100000);
    kill_server();
    return NULL;
}

int main(void) {
    signal(SIGPIPE, SIG_DFL);
    egl = eglGetDisplay(display = connect_to_compositor());
    context = create_es_context(egl, EGL_WINDOW_BIT);
    repeat("Wayland windows", 1000, window_cycle);

    for (int round = 0; round < 20; round++) {
        EGLSurface surface = current_window(0);
        pthread_t thread = start_thread(resize_and_destroy, NULL);
        while (eglSwapBuffers(egl, surface)) clear_to(BLUE);
        CHECK(!pthread_join(thread, NULL) && wl_display_roundtrip(display) >= 0);
        reports_its_loss(surface);
    }

    /* Without descriptors there are no buffers, but the connection lasts. */
    EGLSurface surface = current_window(0);
    wl_egl_window_resize(window, 50, 50, 0, 0);
    clear_to(RED);
    rlim_t descriptors = set_limit(RLIMIT_NOFILE, 4);
    FAILS(eglSwapBuffers(egl, surface), EGL_BAD_ALLOC);
    set_limit(RLIMIT_NOFILE, descriptors);
    CHECK(eglSwapBuffers(egl, surface) && eglSwapInterval(egl, 1));

    pthread_t thread = start_thread(kill_soon, NULL);
    while (eglSwapBuffers(egl, surface)) clear_to(BLUE);
    CHECK(!pthread_join(thread, NULL));
    reports_its_loss(surface);
    FAILS(eglCreatePlatformWindowSurface(egl, config, window, NULL), EGL_BAD_NATIVE_WINDOW);
    surface = pbuffer(egl, 2, 2);
    CHECK(eglMakeCurrent(egl, surface, surface, context));
    clear_to(GREEN);
    CHECK(read_pixel(1, 1) == GREEN && eglReleaseThread() && eglTerminate(egl));
}
