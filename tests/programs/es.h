/* An OpenGL ES context on any EGL display. */
#include "check.h"
#include <EGL/egl.h>
#include <EGL/eglext.h>

static EGLConfig config;

static EGLContext create_es_context(EGLDisplay on, EGLint surface_type) {
    EGLint count, wanted[] = {EGL_SURFACE_TYPE, surface_type, EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT, EGL_NONE};
    CHECK(eglInitialize(on, NULL, NULL) && eglChooseConfig(on, wanted, &config, 1, &count) && count == 1);
    EGLContext context = eglCreateContext(on, config, NULL, (EGLint[]){EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE});
    CHECK(context);
    return context;
}

static inline int is_smalti_es(void) { return is_smalti() && !strncmp((const char *)glGetString(GL_VERSION), "OpenGL ES", 9); }

#define FAILS(call, error) CHECK(!(call) && eglGetError() == (error))

static inline EGLSurface pbuffer(EGLDisplay on, int width, int height) {
    return eglCreatePbufferSurface(on, config, (EGLint[]){EGL_WIDTH, width, EGL_HEIGHT, height, EGL_NONE});
}

static inline EGLint surface_attribute(EGLDisplay on, EGLSurface surface, EGLint name) {
    EGLint value = -1;
    CHECK(eglQuerySurface(on, surface, name, &value));
    return value;
}
