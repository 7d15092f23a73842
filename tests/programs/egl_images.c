/* A texture of one context as the renderbuffer of another that shares nothing with it. */
#include "es.h"

static void bind_new_framebuffer(void) {
    GLuint framebuffer;
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
}

int main(void) {
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    EGLContext owner = create_es_context(display, 0), other = create_es_context(display, 0);
    CHECK(eglMakeCurrent(display, NULL, NULL, owner) && is_smalti_es());
    glBindTexture(GL_TEXTURE_2D, 5);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, (GLubyte[]){255, 0, 0, 255});
    bind_new_framebuffer();
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, 5, 0);

    PFNEGLCREATEIMAGEKHRPROC create = (void *)eglGetProcAddress("eglCreateImageKHR");
    CHECK(!create(display, owner, EGL_GL_TEXTURE_2D, (void *)6, NULL) && eglGetError() == EGL_BAD_PARAMETER);
    EGLImage image = create(display, owner, EGL_GL_TEXTURE_2D, (void *)5, NULL);
    CHECK(image && !create(display, owner, EGL_GL_TEXTURE_2D, (void *)5, NULL) && eglGetError() == EGL_BAD_ACCESS);

    CHECK(eglMakeCurrent(display, NULL, NULL, other));
    void (*adopt)(GLenum, EGLImage) = (void *)eglGetProcAddress("glEGLImageTargetRenderbufferStorageOES");
    glBindRenderbuffer(GL_RENDERBUFFER, 1);
    adopt(GL_RENDERBUFFER, image);
    CHECK(eglDestroyImage(display, image));
    adopt(GL_RENDERBUFFER, image);
    CHECK(glGetError() == GL_INVALID_VALUE);
    bind_new_framebuffer();
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, 1);
    CHECK(read_pixel(0, 0) == RED);
    clear_to(GREEN);
    CHECK(eglMakeCurrent(display, NULL, NULL, owner) && read_pixel(0, 0) == GREEN);

    /* Defining the texture again parts it from the image. */
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, (GLubyte[]){0, 0, 255, 255});
    CHECK(read_pixel(0, 0) == BLUE && eglMakeCurrent(display, NULL, NULL, other) && read_pixel(0, 0) == GREEN);
}
