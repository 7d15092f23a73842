/* Thousands of contexts, surfaces, displays and threads leave nothing behind, in the process or in the X server. */
#include "cycles.h"

static void termination_cycle(void) {
    EGLDisplay headless = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    for (EGLDisplay *on = (EGLDisplay[]){headless, eglGetDisplay(EGL_DEFAULT_DISPLAY), NULL}; *on; on++) {
        EGLContext context = create_es_context(*on, EGL_PBUFFER_BIT);
        EGLSurface surface = pbuffer(*on, 64, 64);
        CHECK(eglMakeCurrent(*on, surface, surface, context) && eglCreateSync(*on, EGL_SYNC_FENCE, NULL));
        draw();
        CHECK(eglTerminate(*on) && eglReleaseThread());
    }
}

/* Nothing is destroyed but the display. */
static void display_cycle(void) {
    Display *own = XOpenDisplay(NULL);
    GLXFBConfig own_config = double_buffered_config(own, 0);
    Window window = XCreateSimpleWindow(own, DefaultRootWindow(own), 0, 0, 64, 64, 0, 0, 0);
    GLXContext glx_context = glXCreateNewContext(own, own_config, GLX_RGBA_TYPE, NULL, True);
    CHECK(glXMakeCurrent(own, window, glx_context));
    draw();
    glXSwapBuffers(own, window);
    CHECK(glXMakeCurrent(own, None, NULL));
    /* libglvnd would keep its own record of the context. */
    if (getenv("THROUGH_GLVND")) glXDestroyContext(own, glx_context);
    EGLDisplay on = eglGetDisplay(own);
    EGLContext context = create_es_context(on, EGL_WINDOW_BIT);
    EGLSurface surface = eglCreateWindowSurface(on, config, window, NULL);
    CHECK(eglMakeCurrent(on, surface, surface, context) && eglSwapBuffers(on, surface) && eglReleaseThread());
    XCloseDisplay(own);
}

static void *run(void *use) { return ((void *(*)(void))use)(); }

static void *take(void *context) {
    CHECK(eglMakeCurrent(egl, NULL, NULL, context));
    return NULL;
}

/* Each thread ends with a context current. */
static void thread_cycle(void) {
    in_thread(run, use_egl);
    in_thread(run, use_glx);
    EGLContext context = egl_context(egl);
    in_thread(take, context);
    in_thread(take, context);
    CHECK(eglDestroyContext(egl, context));
#ifdef WITH_OSMESA
    void *left;
    CHECK(!pthread_join(start_thread(run, use_osmesa), &left));
    OSMesaDestroyContext(left);
#endif
}

int main(void) {
    set_up();
    repeat("EGL contexts", 2000, egl_cycle);
    repeat("GLX contexts", 2000, glx_cycle);
#ifdef WITH_OSMESA
    repeat("OSMesa contexts", 2000, osmesa_cycle);
#endif
    repeat("eglInitialize and eglTerminate", 1000, termination_cycle);
    repeat("X11 displays", 1000, display_cycle);
    repeat("threads", 1000, thread_cycle);
    /* The last windows are found to be gone when the next drawable is made. */
    CHECK(raised(Success) && mappings(getenv("SERVER_PID"), "smalti-frame") <= 2);
}
