/* The whole life of a context and its surface, through each interface. Any number of threads may run these at once. */
#include "../es.h"
#include "../glx.h"
#include "process.h"
#ifdef WITH_OSMESA
#include <GL/osmesa.h>
#endif

static EGLDisplay egl;
static GLXFBConfig glx_config;
static XVisualInfo *visual;

static void set_up(void) {
    XInitThreads();
    open_display();
    visual = glXGetVisualFromFBConfig(display, glx_config = double_buffered_config(display, 0));
    egl = eglGetDisplay(display);
    CHECK(eglDestroyContext(egl, create_es_context(egl, EGL_WINDOW_BIT)));
}

/* The surface is new, so it reads as zero, although the last one in its place was filled. */
static void draw(void) {
    int color = 1 + rand() % 0xffffff;
    CHECK(is_smalti() && read_pixel(0, 0) == 0 && read_pixel(63, 63) == 0);
    clear_to(color);
    CHECK(read_pixel(63, 63) == color);
}

static EGLContext egl_context(EGLDisplay on) {
    return eglCreateContext(on, config, NULL, (EGLint[]){EGL_CONTEXT_CLIENT_VERSION, 3, EGL_NONE});
}

/* Leaves a context current that has been destroyed. */
static void use_egl(void) {
    Window window = rand() % 2 ? open_window(visual, 64) : None;
    EGLSurface surface = window ? eglCreateWindowSurface(egl, config, window, NULL) : pbuffer(egl, 64, 64);
    EGLContext context = egl_context(egl);
    CHECK(eglMakeCurrent(egl, surface, surface, context));
    draw();
    CHECK(eglSwapBuffers(egl, surface) && eglDestroySync(egl, eglCreateSync(egl, EGL_SYNC_FENCE, NULL)));
    CHECK(eglDestroySurface(egl, surface) && eglDestroyContext(egl, context));
    if (window) XDestroyWindow(display, window);
}

/* Leaves a context current that has been destroyed. GLX is never told that a window has gone. */
static void use_glx(void) {
    int kind = rand() % 3;
    Window window = kind ? open_window(visual, 64) : None;
    GLXDrawable drawable = kind == 1 ? window : kind ? glXCreateWindow(display, glx_config, window, NULL) : glx_pbuffer(display, glx_config, 64, 64);
    GLXContext context = glXCreateNewContext(display, glx_config, GLX_RGBA_TYPE, NULL, True);
    CHECK(glXMakeCurrent(display, drawable, context));
    draw();
    glXSwapBuffers(display, drawable);
    glXDestroyContext(display, context);
    if (window) XDestroyWindow(display, window);
    else glXDestroyPbuffer(display, drawable);
}

static void egl_cycle(void) {
    use_egl();
    CHECK(eglReleaseThread());
}

static void glx_cycle(void) {
    use_glx();
    CHECK(glXMakeCurrent(display, None, NULL) && !errors);
}

#ifdef WITH_OSMESA
static OSMesaContext use_osmesa(void) {
    int buffer[64 * 64];
    OSMesaContext context = OSMesaCreateContext(OSMESA_BGRA, NULL);
    CHECK(OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, 64, 64));
    draw();
    return context;
}

static void osmesa_cycle(void) { OSMesaDestroyContext(use_osmesa()); }
#endif
