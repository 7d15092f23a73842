/* Pbuffers as textures (EGL 1.5 section 3.6). */
#include "es.h"

static EGLDisplay egl;

static EGLSurface texture_pbuffer(EGLint format, EGLint target, EGLint has_mipmaps) {
    EGLint list[] = {EGL_WIDTH, 8, EGL_HEIGHT, 4, EGL_TEXTURE_FORMAT, format, EGL_TEXTURE_TARGET, target,
                     EGL_MIPMAP_TEXTURE, has_mipmaps, EGL_NONE};
    return eglCreatePbufferSurface(egl, config, list);
}

static GLint width_of(int level) {
    GLint width;
    glGetTexLevelParameteriv(GL_TEXTURE_2D, level, GL_TEXTURE_WIDTH, &width);
    return width;
}

/* The lower left texel of a level of the bound texture, as ABGR. */
static unsigned texel(int level) {
    GLuint framebuffer, texel = 0;
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, integer(GL_TEXTURE_BINDING_2D), level);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, &texel);
    glDeleteFramebuffers(1, &framebuffer);
    return texel;
}

static void binds_with(int samples) {
    EGLint count, wanted[] = {EGL_BIND_TO_TEXTURE_RGBA, EGL_TRUE, EGL_ALPHA_SIZE, 8, EGL_SAMPLES, samples, EGL_NONE};
    CHECK(eglChooseConfig(egl, wanted, &config, 1, &count) && count);
    EGLContext context = eglCreateContext(egl, config, NULL, (EGLint[]){EGL_CONTEXT_CLIENT_VERSION, 3, EGL_NONE});
    FAILS(texture_pbuffer(EGL_TEXTURE_RGB, EGL_NO_TEXTURE, 0), EGL_BAD_MATCH);
    FAILS(texture_pbuffer(EGL_NO_TEXTURE, EGL_TEXTURE_2D, 0), EGL_BAD_MATCH);
    FAILS(eglBindTexImage(egl, pbuffer(egl, 1, 1), EGL_BACK_BUFFER), EGL_BAD_MATCH);

    for (int has_alpha = 0; has_alpha < 2; has_alpha++) {
        EGLSurface surface = texture_pbuffer(has_alpha ? EGL_TEXTURE_RGBA : EGL_TEXTURE_RGB, EGL_TEXTURE_2D, has_alpha);
        CHECK(eglReleaseThread() && eglBindTexImage(egl, surface, EGL_BACK_BUFFER));
        CHECK(eglMakeCurrent(egl, surface, surface, context) && is_smalti_es());
        glClearColor(1, 0, 0, 0.2f);
        glClear(GL_COLOR_BUFFER_BIT);
        if (has_alpha) {
            CHECK(eglSurfaceAttrib(egl, surface, EGL_MIPMAP_LEVEL, 99));
            clear_to(BLUE);
        }
        GLuint name;
        glGenTextures(1, &name);
        glBindTexture(GL_TEXTURE_2D, name);
        FAILS(eglBindTexImage(egl, surface, EGL_SINGLE_BUFFER), EGL_BAD_PARAMETER);
        CHECK(eglBindTexImage(egl, surface, EGL_BACK_BUFFER));
        CHECK(width_of(0) == 8 && width_of(1) == 4 * has_alpha && texel(0) == (has_alpha ? 0x330000ff : 0xff0000ff));
        CHECK(!has_alpha || (width_of(3) == 1 && texel(3) == 0xffff0000 && texel(1) == 0));
        FAILS(eglBindTexImage(egl, surface, EGL_BACK_BUFFER), EGL_BAD_ACCESS);
        FAILS(eglCreateImage(egl, context, EGL_GL_TEXTURE_2D, (void *)(size_t)name, NULL), EGL_BAD_ACCESS);
        CHECK(eglReleaseTexImage(egl, surface, EGL_BACK_BUFFER) && width_of(0) == 0);

        /* Defining an image ends the binding, and so does deleting the texture. */
        CHECK(eglBindTexImage(egl, surface, EGL_BACK_BUFFER));
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 8, 4, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
        CHECK(eglReleaseTexImage(egl, surface, EGL_BACK_BUFFER) && width_of(0) == 8);
        CHECK(eglBindTexImage(egl, surface, EGL_BACK_BUFFER));
        glDeleteTextures(1, &name);
        CHECK(eglBindTexImage(egl, surface, EGL_BACK_BUFFER) && glGetError() == GL_NO_ERROR);
    }
}

int main(void) {
    egl = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    CHECK(eglInitialize(egl, NULL, NULL));
    binds_with(0);
    binds_with(4);
}
