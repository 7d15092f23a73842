/* The configurations of EGL, without a display and on an X server of any depth. */
#include "es.h"
#include "x11.h"
#include <math.h>

static EGLDisplay egl;

static EGLint attribute(EGLint name) {
    EGLint value = -1;
    CHECK(eglGetConfigAttrib(egl, config, name, &value));
    return value;
}

#define CHOOSE(...) choose((EGLint[]){__VA_ARGS__, EGL_NONE})
static void choose(EGLint *list) {
    EGLint count;
    CHECK(eglChooseConfig(egl, list, &config, 1, &count) && count == 1);
}

static void use(EGLSurface surface) {
    CHECK(eglMakeCurrent(egl, surface, surface, eglCreateContext(egl, config, NULL, NULL)) && is_smalti());
}

static float cleared_to(float red) {
    float found[4];
    glClearColor(red, 0, 0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_FLOAT, found);
    return found[0];
}

static void pbuffers(void) {
    for (int least = 0; least <= 8; least++) {
        CHOOSE(EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RED_SIZE, least, EGL_DEPTH_SIZE, least);
        CHECK(attribute(EGL_BUFFER_SIZE) == 24 && attribute(EGL_DEPTH_SIZE) == (least ? 24 : 0));
    }
    CHOOSE(EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RED_SIZE, 10, EGL_DEPTH_SIZE, 32);
    use(pbuffer(egl, 4, 4));
    CHECK(fabsf(cleared_to(2 / 1023.f) * 1023 - 2) < .01f && integer(GL_DEPTH_BITS) == 32);
    FAILS(eglCreatePbufferSurface(egl, config, (EGLint[]){EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB, EGL_NONE}), EGL_BAD_MATCH);
    CHOOSE(EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_COLOR_COMPONENT_TYPE_EXT, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT, EGL_SAMPLES, 4);
    use(pbuffer(egl, 4, 4));
    CHECK(cleared_to(-7.5f) == -7.5f && attribute(EGL_RED_SIZE) == 16);
}

static XVisualInfo *visual_of_config(void) {
    int count;
    return XGetVisualInfo(display, VisualIDMask, &(XVisualInfo){.visualid = attribute(EGL_NATIVE_VISUAL_ID)}, &count);
}

/* What a window shows of transparent red. */
static unsigned long shown_in_window(EGLint is_opaque) {
    XVisualInfo *visual = visual_of_config();
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(display, DefaultRootWindow(display), visual->visual, AllocNone)};
    Window window = XCreateWindow(display, DefaultRootWindow(display), 0, 0, 5, 5, 0, visual->depth, InputOutput, visual->visual,
                                  CWColormap | CWBorderPixel, &attributes);
    XMapWindow(display, window);
    EGLSurface surface = eglCreateWindowSurface(egl, config, window, (EGLint[]){EGL_PRESENT_OPAQUE_EXT, is_opaque, EGL_NONE});
    use(surface);
    glClearColor(1, 0, 0, 0);
    glClear(GL_COLOR_BUFFER_BIT);
    CHECK(eglSwapBuffers(egl, surface) && surface_attribute(egl, surface, EGL_PRESENT_OPAQUE_EXT) == is_opaque);
    if (is_opaque) FAILS(eglCopyBuffers(egl, surface, XCreatePixmap(display, window, 5, 5, 32)), EGL_BAD_ACCESS);
    return XGetPixel(XGetImage(display, window, 4, 4, 1, 1, AllPlanes, ZPixmap), 0, 0);
}

static void windows(void) {
    CHOOSE(EGL_RED_SIZE, 1);
    CHECK(visual_of_config()->visual == DefaultVisual(display, 0) && shown_in_window(EGL_FALSE) == visual_of_config()->red_mask);
    EGLConfig all[512];
    EGLint count, transparent = 0;
    CHECK(eglChooseConfig(egl, (EGLint[]){EGL_ALPHA_SIZE, 8, EGL_STENCIL_SIZE, 8, EGL_NONE}, all, 512, &count));
    for (int i = 0; i < count; i++) {
        config = all[i];
        if (visual_of_config()->depth != 32 || attribute(EGL_SAMPLES) > 4) continue;
        CHECK(shown_in_window(EGL_FALSE) == RED && shown_in_window(EGL_TRUE) == (0xff000000 | RED));
        transparent++;
    }
    CHECK(transparent);
    CHOOSE(EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_COLOR_COMPONENT_TYPE_EXT, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT);
    FAILS(eglCreateWindowSurface(egl, config, DefaultRootWindow(display), NULL), EGL_BAD_MATCH);
}

int main(void) {
    CHECK(eglBindAPI(EGL_OPENGL_API) && eglInitialize(egl = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL), NULL, NULL));
    pbuffers();
    CHECK((display = XOpenDisplay(NULL)) && eglInitialize(egl = eglGetDisplay(display), NULL, NULL));
    pbuffers();
    windows();
}
