/* What the examples share: a context with no display, framebuffers, labels and PNG files. */
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <GL/glext.h>
#include <math.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>

static void die(const char *why) {
    fprintf(stderr, "error: %s\n", why);
    exit(1);
}

static void open_context(void) {
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    if (!eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_API)) die("there is no EGL display");
    EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL);
    if (!context || !eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context)) die("there is no context");
}

static GLuint make_framebuffer(int width, int height, int samples) {
    const GLenum formats[] = {GL_RGBA8, GL_DEPTH_COMPONENT24}, points[] = {GL_COLOR_ATTACHMENT0, GL_DEPTH_ATTACHMENT};
    GLuint framebuffer, buffers[2];
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glGenRenderbuffers(2, buffers);
    for (int i = 0; i < 2; i++) {
        glBindRenderbuffer(GL_RENDERBUFFER, buffers[i]);
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples > 1 ? samples : 0, formats[i], width, height);
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, points[i], GL_RENDERBUFFER, buffers[i]);
    }
    if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) die("a sample count is not offered");
    return framebuffer;
}

/* A fragment shader behind the fixed-function vertex stage. */
static GLuint make_program(const char *source) {
    GLuint program = glCreateProgram(), shader = glCreateShader(GL_FRAGMENT_SHADER);
    GLint linked;
    glShaderSource(shader, 1, &source, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glLinkProgram(program);
    glGetProgramiv(program, GL_LINK_STATUS, &linked);
    if (!linked) die("the shader did not link");
    return program;
}

/* A sample count and an "x", in a 3x5 font whose cells have this `size`. */
static void draw_label(int samples, int left, int bottom, int size) {
    static const unsigned short GLYPHS[] = {['1'] = 026227, ['2'] = 071747, ['3'] = 071717, ['4'] = 055711,
                                            ['6'] = 074757, ['8'] = 075757, ['x'] = 000525};
    char text[16];
    snprintf(text, sizeof text, "%dx", samples);
    glColor3f(1, 1, 1);
    for (int at = 0; text[at]; at++)
        for (int cell = 0; cell < 15; cell++) {
            int x = left + size * (4 * at + 2 - cell % 3), y = bottom + size * (cell / 3);
            if (GLYPHS[(int)text[at]] >> cell & 1) glRecti(x, y, x + size, y + size);
        }
}

/* Saves the read framebuffer. */
static void write_png(const char *path, int width, int height) {
    unsigned char *pixels = malloc(width * height * 3);
    png_image image = {.version = PNG_IMAGE_VERSION, .width = width, .height = height, .format = PNG_FORMAT_RGB};
    glPixelStorei(GL_PACK_ALIGNMENT, 1);
    glReadPixels(0, 0, width, height, GL_RGB, GL_UNSIGNED_BYTE, pixels);
    if (glGetError()) die("a GL call failed; SMALTI_LOG=error tells which");
    /* A negative stride says that the bottom row comes first. */
    if (!png_image_write_to_file(&image, path, 0, pixels, -width * 3, NULL)) die(image.message);
    free(pixels);
}
