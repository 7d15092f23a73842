/* A context of OpenGL ES 1 on a pbuffer of 16x16, made with all of EGL's defaults. */
#define FOR_ES1
#include "es.h"

enum { ONE = 1 << 16, WHITE = 0xffffff };

/* A function of an extension, which libglvnd's library does not export. */
#define EXT(function) ((__typeof__(&function))eglGetProcAddress(#function))
#define RAISES(call, error) CHECK(((call), glGetError() == (error)))

/* Runs `test` in a new context, which it must leave without an error. */
static void run(void (*test)(void)) {
    EGLDisplay egl = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    EGLint count, wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_ALPHA_SIZE, 8, EGL_DEPTH_SIZE, 16, EGL_NONE};
    CHECK(eglInitialize(egl, NULL, NULL) && eglChooseConfig(egl, wanted, &config, 1, &count) && count == 1);
    EGLSurface surface = pbuffer(egl, 16, 16);
    CHECK(eglMakeCurrent(egl, surface, surface, eglCreateContext(egl, config, NULL, NULL)) && is_smalti());
    CHECK(!strncmp((const char *)glGetString(GL_VERSION), "OpenGL ES-CM 1.1", 16));
    test();
    CHECK(glGetError() == GL_NO_ERROR && eglTerminate(egl) && eglReleaseThread());
}
