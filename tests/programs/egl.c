/* The headless platforms of EGL. The argument is the number of samples that SMALTI_SAMPLES forces, if any. */
#include "check.h"
#include <EGL/egl.h>
#include <EGL/eglext.h>

static EGLDisplay display;

static EGLDisplay device_display(void) {
    PFNEGLQUERYDEVICESEXTPROC query = (void *)eglGetProcAddress("eglQueryDevicesEXT");
    PFNEGLGETPLATFORMDISPLAYEXTPROC get = (void *)eglGetProcAddress("eglGetPlatformDisplayEXT");
    EGLDeviceEXT devices[2];
    EGLint count;
    CHECK(query(2, devices, &count) && count == 1);
    return get(EGL_PLATFORM_DEVICE_EXT, devices[0], NULL);
}

static void *is_refused_in_another_thread(void *context) {
    CHECK(!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context) && eglGetError() == EGL_BAD_ACCESS);
    return NULL;
}

static void pbuffers_have_the_chosen_config(int samples, int expected) {
    EGLint count, wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_DEPTH_SIZE, 16,
                              EGL_SAMPLES, samples, EGL_NONE};
    EGLConfig config;
    CHECK(eglChooseConfig(display, wanted, &config, 1, &count) && count == 1);
    EGLSurface surface = eglCreatePbufferSurface(display, config, (EGLint[]){EGL_WIDTH, 9, EGL_HEIGHT, 3, EGL_NONE});
    EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);
    CHECK(eglMakeCurrent(display, surface, surface, context) && is_smalti());
    CHECK(integer(GL_SAMPLES) == expected && integer(GL_DEPTH_BITS) == 24 && integer(GL_DRAW_BUFFER) == GL_BACK);

    ((void (*)(int))eglGetProcAddress("glLineWidthx"))(1 << 16);
    CHECK(glGetError() == GL_INVALID_OPERATION);

    in_thread(is_refused_in_another_thread, context);

    /* What is current outlives its name. */
    CHECK(eglDestroySurface(display, surface) && eglDestroyContext(display, context));
    clear_to(GREEN);
    CHECK(read_pixel(8, 2) == GREEN && glGetError() == GL_NO_ERROR);
    CHECK(!eglDestroySurface(display, surface) && eglGetError() == EGL_BAD_SURFACE);
    CHECK(eglReleaseThread() && !glGetString(GL_RENDERER));
    CHECK(eglQueryAPI() == EGL_OPENGL_ES_API && eglBindAPI(EGL_OPENGL_API));
}

static void contexts_need_neither_config_nor_surface(void) {
    CHECK(!eglCreateContext(display, NULL, NULL, (EGLint[]){EGL_CONTEXT_MAJOR_VERSION, 9, EGL_NONE}));
    CHECK(eglGetError() == EGL_BAD_MATCH);
    CHECK(eglMakeCurrent(display, NULL, NULL, eglCreateContext(display, EGL_NO_CONFIG_KHR, NULL, NULL)) && is_smalti());
    CHECK(glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_UNDEFINED);
    clear_to(RED);
    CHECK(glGetError() == GL_INVALID_FRAMEBUFFER_OPERATION);
    EGLSync fence = eglCreateSync(display, EGL_SYNC_FENCE, NULL);
    CHECK(eglClientWaitSync(display, fence, 0, EGL_FOREVER) == EGL_CONDITION_SATISFIED);
}

int main(int argc, char **argv) {
    EGLDisplay displays[] = {eglGetDisplay(EGL_DEFAULT_DISPLAY), device_display(),
                             eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL)};
    for (int i = 0; i < 3; i++) {
        EGLint major, minor;
        display = displays[i];
        CHECK(!eglQueryString(display, EGL_VENDOR) && eglGetError() == EGL_NOT_INITIALIZED);
        CHECK(eglInitialize(display, &major, &minor) && major == 1 && minor == 5 && eglBindAPI(EGL_OPENGL_API));
        for (int samples = 0; samples <= 16; samples += 16)
            pbuffers_have_the_chosen_config(samples, argc > 1 ? atoi(argv[1]) : samples);
        contexts_need_neither_config_nor_surface();
        CHECK(eglTerminate(display));
    }
}
