/* A program that asks for no samples, and gets the number that its argument says from SMALTI_SAMPLES. */
#include "check.h"
#include <EGL/egl.h>
#include <math.h>

enum { SIDE = 16, BOTH = GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT };

/* A red triangle at half depth and stencil 1 in the lower left, on blue. */
static void draw(void) {
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    glClearColor(0, 0, 1, 1);
    glClear(BOTH);
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_STENCIL_TEST);
    glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
    glColor3f(1, 0, 0);
    glBegin(GL_TRIANGLES);
    glVertex2f(-1, -1);
    glVertex2f(1, -1);
    glVertex2f(-1, 1);
    glEnd();
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_STENCIL_TEST);
}

static int is_triangle(int x, int y) {
    float depth = -1;
    int stencil = -1;
    glReadPixels(x, y, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT, &depth);
    glReadPixels(x, y, 1, 1, GL_STENCIL_INDEX, GL_INT, &stencil);
    CHECK(glGetError() == GL_NO_ERROR);
    return read_pixel(x, y) == RED && fabs(depth - 0.5) < 1e-6 && stencil == 1;
}

static GLuint make_framebuffer(int samples) {
    GLuint framebuffer, buffers[2];
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glGenRenderbuffers(2, buffers);
    for (int i = 0; i < 2; i++) {
        glBindRenderbuffer(GL_RENDERBUFFER, buffers[i]);
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, i ? GL_DEPTH24_STENCIL8 : GL_RGBA8, SIDE, SIDE);
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, i ? GL_DEPTH_STENCIL_ATTACHMENT : GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, buffers[i]);
    }
    CHECK(integer(GL_SAMPLES) == samples);
    return framebuffer;
}

/* Copies the whole of `from` to a rectangle of `to` with these upper right and lower left corners, and binds `to`. */
static void blit(GLuint from, GLuint to, int low, int high) {
    glBindFramebuffer(GL_FRAMEBUFFER, to);
    glClear(BOTH);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, from);
    glBlitFramebuffer(0, 0, SIDE, SIDE, low, low, high, high, BOTH, GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, to);
}

int main(int argc, char **argv) {
    EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    EGLint count;
    EGLConfig config;
    CHECK(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    CHECK(eglChooseConfig(display, (EGLint[]){EGL_STENCIL_SIZE, 8, EGL_NONE}, &config, 1, &count));
    EGLSurface surface = eglCreatePbufferSurface(display, config, (EGLint[]){EGL_WIDTH, SIDE, EGL_HEIGHT, SIDE, EGL_NONE});
    CHECK(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)) && is_smalti());
    GLuint plain = make_framebuffer(0), multisampled = make_framebuffer(8);

    draw();
    int edge = read_pixel(8, 7);
    CHECK(is_triangle(0, 0) && !is_triangle(15, 15) && (edge != RED && edge != BLUE) == (atoi(argv[1]) > 1));

    int texels[SIDE][SIDE];
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGB, 0, 0, SIDE, SIDE, 0);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
    CHECK((texels[7][8] & 0xffffff) == edge);
    glWindowPos2i(15, 15);
    glCopyPixels(8, 7, 1, 1, GL_COLOR);
    CHECK(read_pixel(15, 15) == edge);

    /* Blits may scale, mirror and go to other sample counts, as from and to a surface with one sample. */
    draw();
    blit(0, plain, SIDE / 2, 0);
    CHECK(is_triangle(7, 7) && !is_triangle(0, 0));
    blit(plain, 0, 0, 2 * SIDE);
    CHECK(is_triangle(15, 15) && !is_triangle(0, 0));
    draw();
    blit(0, multisampled, 0, SIDE);
    blit(multisampled, 0, 0, SIDE);
    CHECK(is_triangle(0, 0) && read_pixel(8, 7) == edge);
    glBlitFramebuffer(0, 0, 2, 2, 12, 12, 16, 16, BOTH, GL_NEAREST);
    CHECK(is_triangle(15, 15));
}
