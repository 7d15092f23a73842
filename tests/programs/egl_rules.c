/* What EGL 1.5 says of bad and unusual requests. */
#include "es.h"

static EGLDisplay egl;
static EGLContext context;

static EGLBoolean choose(EGLint name, EGLint value) {
    EGLint count;
    return eglChooseConfig(egl, (EGLint[]){name, value, EGL_NONE}, NULL, 0, &count);
}

static void values_out_of_range(void) {
    FAILS(choose(EGL_LEVEL, EGL_DONT_CARE), EGL_BAD_ATTRIBUTE);
    FAILS(choose(EGL_MATCH_NATIVE_PIXMAP, EGL_DONT_CARE), EGL_BAD_ATTRIBUTE);
    FAILS(choose(EGL_RED_SIZE, -2), EGL_BAD_ATTRIBUTE);
    FAILS(choose(EGL_COLOR_BUFFER_TYPE, EGL_NONE), EGL_BAD_ATTRIBUTE);
    FAILS(choose(EGL_NATIVE_RENDERABLE, 2), EGL_BAD_ATTRIBUTE);
    CHECK(choose(EGL_RED_SIZE, EGL_DONT_CARE) && choose(EGL_MAX_PBUFFER_WIDTH, -7));
    FAILS(eglCreatePbufferSurface(egl, config, (EGLint[]){EGL_VG_ALPHA_FORMAT, EGL_VG_ALPHA_FORMAT_PRE, EGL_NONE}), EGL_BAD_MATCH);
    FAILS(pbuffer(egl, 0x7fffffff, 0x7fffffff), EGL_BAD_ALLOC);
    FAILS(pbuffer(egl, -1, 1), EGL_BAD_PARAMETER);
    CHECK(surface_attribute(egl, eglCreatePbufferSurface(egl, config, NULL), EGL_WIDTH) == 0);
}

static void contexts_and_surfaces_must_suit_each_other(void) {
    EGLint count, version;
    EGLSurface plain = pbuffer(egl, 1, 1);
    EGLConfig other;
    CHECK(eglChooseConfig(egl, (EGLint[]){EGL_DEPTH_SIZE, 1, EGL_NONE}, &other, 1, &count) && other != config);
    EGLSurface deep = eglCreatePbufferSurface(egl, other, NULL);
    FAILS(eglMakeCurrent(egl, deep, deep, context), EGL_BAD_MATCH);
    EGLContext any = eglCreateContext(egl, EGL_NO_CONFIG_KHR, context, (EGLint[]){EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE});
    FAILS(eglMakeCurrent(egl, plain, deep, any), EGL_BAD_MATCH);
    CHECK(eglMakeCurrent(egl, deep, deep, any) && eglMakeCurrent(egl, plain, plain, any) && is_smalti_es());
    FAILS(eglQuerySurface(egl, deep, EGL_BUFFER_AGE_EXT, &count), EGL_BAD_SURFACE);
    CHECK(eglQueryContext(egl, any, EGL_CONTEXT_CLIENT_VERSION, &version) && version == integer(GL_MAJOR_VERSION));
    CHECK(eglBindAPI(EGL_OPENGL_API));
    CHECK(eglCreateContext(egl, config, context, NULL));
    CHECK(eglReleaseThread());
}

static void *cannot_take(void *surface) {
    FAILS(eglMakeCurrent(egl, surface, surface, context), EGL_BAD_ACCESS);
    CHECK(eglMakeCurrent(egl, NULL, NULL, context) && eglReleaseThread());
    return NULL;
}

static void destroyed_objects_stay_destroyed(void) {
    EGLSurface surface = pbuffer(egl, 1, 1);
    EGLContext doomed = create_es_context(egl, EGL_PBUFFER_BIT);
    CHECK(eglMakeCurrent(egl, surface, surface, doomed) && eglDestroyContext(egl, doomed));
    in_thread(cannot_take, surface);
    CHECK(eglDestroySurface(egl, surface));
    FAILS(eglWaitClient(), EGL_BAD_CURRENT_SURFACE);
    FAILS(eglWaitNative(EGL_CORE_NATIVE_ENGINE), EGL_BAD_CURRENT_SURFACE);
    for (int i = 0; i < 10; i++) CHECK(pbuffer(egl, 1, 1) != surface && create_es_context(egl, EGL_PBUFFER_BIT) != doomed);
    CHECK(eglReleaseThread() && eglWaitClient());
}

static void images(void) {
    GLuint name;
    CHECK(eglMakeCurrent(egl, NULL, NULL, context));
    glGenTextures(1, &name);
    glBindTexture(GL_TEXTURE_2D, name);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 4, 4, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
    void *texture = (void *)(size_t)name;
    FAILS(eglCreateImage(egl, context, EGL_GL_TEXTURE_2D, texture, (EGLAttrib[]){EGL_GL_TEXTURE_ZOFFSET, 1, EGL_NONE}), EGL_BAD_MATCH);
    FAILS(eglCreateImage(egl, context, EGL_GL_TEXTURE_2D, texture + (1ul << 32), NULL), EGL_BAD_PARAMETER);
    for (int i = 0; i < 2; i++) {
        EGLImage image = eglCreateImage(egl, context, EGL_GL_TEXTURE_2D, texture, NULL);
        FAILS(eglCreateImage(egl, context, EGL_GL_TEXTURE_2D, texture, NULL), EGL_BAD_ACCESS);
        CHECK(eglDestroyImage(egl, image));
    }
    glTexImage2D(GL_TEXTURE_2D, 1, GL_RGBA, 3, 3, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
    FAILS(eglCreateImage(egl, context, EGL_GL_TEXTURE_2D, texture, NULL), EGL_BAD_PARAMETER);
}

/* Every function that takes a display or an object, with a pointer that is neither. */
static void handles_that_name_nothing(void) {
    void *bad = &egl;
    EGLint value;
    EGLAttrib wide;
    for (int round = 0; round < 2; round++) {
        EGLDisplay on = round ? egl : bad;
#define REFUSES(call, error) FAILS(call, round ? error : EGL_BAD_DISPLAY)
        REFUSES(eglGetConfigAttrib(on, bad, EGL_RED_SIZE, &value), EGL_BAD_CONFIG);
        REFUSES(eglGetConfigs(on, NULL, 0, NULL), EGL_BAD_PARAMETER);
        REFUSES(eglChooseConfig(on, NULL, NULL, 0, NULL), EGL_BAD_PARAMETER);
        REFUSES(eglQueryString(on, 0), EGL_BAD_PARAMETER);
        REFUSES(eglCreateContext(on, bad, NULL, NULL), EGL_BAD_CONFIG);
        REFUSES(eglDestroyContext(on, bad), EGL_BAD_CONTEXT);
        REFUSES(eglQueryContext(on, bad, EGL_CONFIG_ID, &value), EGL_BAD_CONTEXT);
        REFUSES(eglQueryContext(on, context, EGL_CONFIG_ID, NULL), EGL_BAD_PARAMETER);
        REFUSES(eglMakeCurrent(on, NULL, NULL, bad), EGL_BAD_CONTEXT);
        REFUSES(eglMakeCurrent(on, bad, bad, context), EGL_BAD_SURFACE);
        REFUSES(eglCreatePbufferSurface(on, bad, NULL), EGL_BAD_CONFIG);
        REFUSES(eglCreatePlatformWindowSurface(on, config, NULL, NULL), EGL_BAD_NATIVE_WINDOW);
        REFUSES(eglCreatePlatformPixmapSurface(on, config, NULL, NULL), EGL_BAD_NATIVE_PIXMAP);
        REFUSES(eglCreatePbufferFromClientBuffer(on, 0, bad, config, NULL), EGL_BAD_PARAMETER);
        REFUSES(eglDestroySurface(on, bad), EGL_BAD_SURFACE);
        REFUSES(eglQuerySurface(on, bad, EGL_WIDTH, &value), EGL_BAD_SURFACE);
        REFUSES(eglSurfaceAttrib(on, bad, EGL_MIPMAP_LEVEL, 0), EGL_BAD_SURFACE);
        REFUSES(eglBindTexImage(on, bad, EGL_BACK_BUFFER), EGL_BAD_SURFACE);
        REFUSES(eglReleaseTexImage(on, bad, EGL_BACK_BUFFER), EGL_BAD_SURFACE);
        REFUSES(eglSwapBuffers(on, bad), EGL_BAD_SURFACE);
        REFUSES(eglSwapInterval(on, 1), EGL_BAD_SURFACE);
        REFUSES(eglCopyBuffers(on, bad, 0), EGL_BAD_SURFACE);
        REFUSES(eglCreateSync(on, 0, NULL), EGL_BAD_PARAMETER);
        REFUSES(eglDestroySync(on, bad), EGL_BAD_PARAMETER);
        REFUSES(eglClientWaitSync(on, bad, 0, 0), EGL_BAD_PARAMETER);
        REFUSES(eglWaitSync(on, bad, 0), EGL_BAD_PARAMETER);
        REFUSES(eglGetSyncAttrib(on, bad, EGL_SYNC_TYPE, &wide), EGL_BAD_PARAMETER);
        REFUSES(eglCreateImage(on, bad, EGL_GL_TEXTURE_2D, bad, NULL), EGL_BAD_CONTEXT);
        REFUSES(eglDestroyImage(on, bad), EGL_BAD_PARAMETER);
    }
    FAILS(eglInitialize(bad, NULL, NULL), EGL_BAD_DISPLAY);
    FAILS(eglTerminate(bad), EGL_BAD_DISPLAY);
}

int main(void) {
    egl = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    context = create_es_context(egl, EGL_PBUFFER_BIT);
    values_out_of_range();
    contexts_and_surfaces_must_suit_each_other();
    destroyed_objects_stay_destroyed();
    images();
    handles_that_name_nothing();
}
