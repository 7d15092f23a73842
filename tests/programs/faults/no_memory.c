/* Contexts and surfaces that there is no memory for. */
#include "cycles.h"

static void leave_spare(long mib) { set_limit(RLIMIT_AS, (status("VmSize: %ld") << 10) + (mib << 20)); }

int main(void) {
    set_up();
    egl_cycle();
    glx_cycle();
    Window huge = open_window(visual, 16000);
    XUnmapWindow(display, huge);
    EGLContext context = egl_context(egl);
    GLXContext glx_context = glXCreateContext(display, visual, NULL, True);
    EGLSurface small = pbuffer(egl, 64, 64), on_huge = eglCreateWindowSurface(egl, config, huge, NULL);
    CHECK(eglMakeCurrent(egl, small, small, context));
    leave_spare(200);

    FAILS(pbuffer(egl, 16000, 16000), EGL_BAD_ALLOC);
    FAILS(eglMakeCurrent(egl, on_huge, on_huge, context), EGL_BAD_ALLOC);
    CHECK(!glx_pbuffer(display, glx_config, 16000, 16000) && raised(BadAlloc));
    CHECK(!glXMakeCurrent(display, huge, glx_context) && raised(BadAlloc));
    CHECK(!OSMesaMakeCurrent(OSMesaCreateContext(OSMESA_RGBA, NULL), &huge, GL_FLOAT, 16000, 16000));
    CHECK(eglGetCurrentSurface(EGL_DRAW) == small);
    draw();

    EGLint list[] = {EGL_WIDTH, 16000, EGL_HEIGHT, 16000, EGL_LARGEST_PBUFFER, EGL_TRUE, EGL_NONE};
    EGLSurface largest = eglCreatePbufferSurface(egl, config, list);
    CHECK(surface_attribute(egl, largest, EGL_WIDTH) == 4000 && eglDestroySurface(egl, largest));

    leave_spare(1);
    FAILS(egl_context(egl), EGL_BAD_ALLOC);
    CHECK(!glXCreateContext(display, visual, NULL, True) && raised(BadAlloc) && !OSMesaCreateContext(OSMESA_RGBA, NULL));
    leave_spare(200);
    egl_cycle();
}
