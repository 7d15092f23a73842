/* Times every format through each kind of work, on any OpenGL 4.5 driver with EGL.
 *
 *   sweep SECONDS [WORD...]
 *
 * Prints the renderer, and then a line for each cell: the format, the work, and its milliseconds by the clock and of the
 * CPU. With WORDs, a cell is timed only if one of them is in its name. A cell that the driver refuses is left out.
 */
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <GL/glext.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SIDE = 960, TEXELS = SIDE * SIDE, LEVELS = 10, MOST_ROUNDS = 256 };
enum Kind { COLOR = 1, UINT = 2, SINT = 4, DEPTH = 8, BLOCKS = 16, ASTC = 32, PLAIN = 15, ANY = 63 };

struct Format {
    const char *name;
    GLenum internal;
    enum Kind kind;
    GLenum format, type; /* The pixels that a program would give it. For blocks: their side and their bytes. */
};
#define ROW(internal, kind, format, type) {#internal, GL_##internal, kind, GL_##format, GL_##type}
#define ARRAYS(suffix, kind, integer, type)                                                \
    ROW(R##suffix, kind, RED##integer, type), ROW(RG##suffix, kind, RG##integer, type), \
        ROW(RGB##suffix, kind, RGB##integer, type), ROW(RGBA##suffix, kind, RGBA##integer, type)
#define PACKED(internal, kind, side, bytes) {#internal, GL_COMPRESSED_##internal, kind, side, bytes}

static const struct Format FORMATS[] = {
    ARRAYS(8, COLOR, , UNSIGNED_BYTE), ARRAYS(8_SNORM, COLOR, , BYTE),
    ARRAYS(16, COLOR, , UNSIGNED_SHORT), ARRAYS(16_SNORM, COLOR, , SHORT),
    ARRAYS(16F, COLOR, , HALF_FLOAT), ARRAYS(32F, COLOR, , FLOAT),
    ARRAYS(8UI, UINT, _INTEGER, UNSIGNED_BYTE), ARRAYS(8I, SINT, _INTEGER, BYTE),
    ARRAYS(16UI, UINT, _INTEGER, UNSIGNED_SHORT), ARRAYS(16I, SINT, _INTEGER, SHORT),
    ARRAYS(32UI, UINT, _INTEGER, UNSIGNED_INT), ARRAYS(32I, SINT, _INTEGER, INT),
    ROW(SRGB8, COLOR, RGB, UNSIGNED_BYTE), ROW(SRGB8_ALPHA8, COLOR, RGBA, UNSIGNED_BYTE),
    ROW(ALPHA8, COLOR, ALPHA, UNSIGNED_BYTE), ROW(LUMINANCE8, COLOR, LUMINANCE, UNSIGNED_BYTE),
    ROW(LUMINANCE8_ALPHA8, COLOR, LUMINANCE_ALPHA, UNSIGNED_BYTE), ROW(INTENSITY8, COLOR, RED, UNSIGNED_BYTE),
    ROW(RGB565, COLOR, RGB, UNSIGNED_SHORT_5_6_5), ROW(RGBA4, COLOR, RGBA, UNSIGNED_SHORT_4_4_4_4),
    ROW(RGB5_A1, COLOR, RGBA, UNSIGNED_SHORT_5_5_5_1), ROW(RGB10_A2, COLOR, RGBA, UNSIGNED_INT_2_10_10_10_REV),
    ROW(RGB10_A2UI, UINT, RGBA_INTEGER, UNSIGNED_INT_2_10_10_10_REV),
    ROW(R11F_G11F_B10F, COLOR, RGB, UNSIGNED_INT_10F_11F_11F_REV), ROW(RGB9_E5, COLOR, RGB, UNSIGNED_INT_5_9_9_9_REV),
    ROW(DEPTH_COMPONENT16, DEPTH, DEPTH_COMPONENT, UNSIGNED_SHORT),
    ROW(DEPTH_COMPONENT24, DEPTH, DEPTH_COMPONENT, UNSIGNED_INT), ROW(DEPTH_COMPONENT32F, DEPTH, DEPTH_COMPONENT, FLOAT),
    ROW(DEPTH24_STENCIL8, DEPTH, DEPTH_STENCIL, UNSIGNED_INT_24_8),
    ROW(DEPTH32F_STENCIL8, DEPTH, DEPTH_STENCIL, FLOAT_32_UNSIGNED_INT_24_8_REV),
    PACKED(RGB_S3TC_DXT1_EXT, BLOCKS, 4, 8), PACKED(RGBA_S3TC_DXT3_EXT, BLOCKS, 4, 16),
    PACKED(RGBA_S3TC_DXT5_EXT, BLOCKS, 4, 16), PACKED(SRGB_ALPHA_S3TC_DXT5_EXT, BLOCKS, 4, 16),
    PACKED(RED_RGTC1, BLOCKS, 4, 8), PACKED(RG_RGTC2, BLOCKS, 4, 16), PACKED(SIGNED_RG_RGTC2, BLOCKS, 4, 16),
    PACKED(RGBA_BPTC_UNORM, BLOCKS, 4, 16), PACKED(RGB_BPTC_UNSIGNED_FLOAT, BLOCKS, 4, 16),
    PACKED(RGB8_ETC2, BLOCKS, 4, 8), PACKED(RGB8_PUNCHTHROUGH_ALPHA1_ETC2, BLOCKS, 4, 8),
    PACKED(RGBA8_ETC2_EAC, BLOCKS, 4, 16), PACKED(R11_EAC, BLOCKS, 4, 8), PACKED(SIGNED_RG11_EAC, BLOCKS, 4, 16),
    PACKED(RGBA_ASTC_4x4_KHR, ASTC, 4, 16), PACKED(RGBA_ASTC_8x8_KHR, ASTC, 8, 16),
};

static const struct Format *format;
static unsigned char bytes[TEXELS * 4], blocks[TEXELS], own[TEXELS * 16], out[TEXELS * 16];
static float floats[TEXELS * 4];
static GLuint screen, target, samplers[3], painter;

static void die(const char *why) { fprintf(stderr, "sweep: %s\n", why); exit(1); }
static double now(clockid_t clock) {
    struct timespec t;
    clock_gettime(clock, &t);
    return t.tv_sec * 1e3 + t.tv_nsec * 1e-6;
}

static int is_compressed(void) { return format->kind & (BLOCKS | ASTC); }
static GLenum all_channels(void) {
    return format->kind == DEPTH ? GL_DEPTH_COMPONENT : format->kind & (UINT | SINT) ? GL_RGBA_INTEGER : GL_RGBA;
}
static void put(GLenum channels, GLenum type, const void *pixels) {
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, SIDE, SIDE, channels, type, pixels);
}
static void draw(GLuint framebuffer, GLuint program) {
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glUseProgram(program);
    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

static void upload(void) {
    if (!is_compressed()) return put(format->format, format->type, own);
    int size = TEXELS / (format->format * format->format) * format->type;
    glCompressedTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, SIDE, SIDE, format->internal, size, blocks);
}
static void upload_bytes(void) { put(all_channels(), GL_UNSIGNED_BYTE, bytes); }
static void upload_floats(void) { put(all_channels(), GL_FLOAT, floats); }
static void read_own(void) { glGetTexImage(GL_TEXTURE_2D, 0, format->format, format->type, out); }
static void read_bytes(void) { glGetTexImage(GL_TEXTURE_2D, 0, all_channels(), GL_UNSIGNED_BYTE, out); }
static void read_floats(void) { glGetTexImage(GL_TEXTURE_2D, 0, all_channels(), GL_FLOAT, out); }
static void mipmaps(void) { glGenerateMipmap(GL_TEXTURE_2D); }
static void sample(void) { draw(screen, samplers[format->kind == UINT ? 1 : format->kind == SINT ? 2 : 0]); }
/* Blocks cost little until they are sampled. */
static void first_use(void) { upload(); sample(); }
static void blit(void) {
    glBlitNamedFramebuffer(target, screen, 0, 0, SIDE * 3 / 4, SIDE * 3 / 4, 0, SIDE, SIDE, 0, GL_COLOR_BUFFER_BIT, GL_LINEAR);
}
static void blend(void) {
    glEnable(GL_BLEND);
    draw(target, painter);
    glDisable(GL_BLEND);
}

#define WORK(run, kinds) {#run, run, kinds}
static const struct { const char *name; void (*run)(void); enum Kind kinds; } WORKS[] = {
    WORK(upload, ANY), WORK(upload_bytes, PLAIN | BLOCKS), WORK(upload_floats, COLOR | DEPTH),
    {"read", read_own, PLAIN}, WORK(read_bytes, ANY), WORK(read_floats, COLOR | DEPTH), WORK(mipmaps, COLOR),
    WORK(sample, ANY), WORK(first_use, BLOCKS | ASTC), WORK(blit, COLOR), WORK(blend, COLOR),
};

static GLuint program(const char *declaration, const char *color) {
    char fragment[256];
    snprintf(fragment, sizeof fragment, "#version 330\n%s in vec2 uv; out vec4 color; void main() { color = %s; }", declaration, color);
    const char *sources[] = {
        "#version 330\nout vec2 uv; void main() { vec2 at = vec2(gl_VertexID & 1, gl_VertexID >> 1);"
        "uv = mat2(.9, .1, -.1, .9) * at; gl_Position = vec4(at * 2. - 1., 0, 1); }", fragment};
    GLuint name = glCreateProgram();
    for (int stage = 0; stage < 2; stage++) {
        GLuint shader = glCreateShader(stage ? GL_FRAGMENT_SHADER : GL_VERTEX_SHADER);
        glShaderSource(shader, 1, &sources[stage], NULL);
        glCompileShader(shader);
        glAttachShader(name, shader);
    }
    glLinkProgram(name);
    glUseProgram(name);
    if (glGetError()) die("a program does not link");
    return name;
}

/* A new texture, which stays bound, as the colour buffer of `framebuffer`. */
static GLuint texture(GLenum internal, GLenum filter, GLuint framebuffer) {
    GLuint name;
    glGenTextures(1, &name);
    glBindTexture(GL_TEXTURE_2D, name);
    glTexStorage2D(GL_TEXTURE_2D, LEVELS, internal, SIDE, SIDE);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, filter);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, filter);
    glNamedFramebufferTexture(framebuffer, GL_COLOR_ATTACHMENT0, name, 0);
    return name;
}

/* Makes pixels that suit the format. Blocks are noise, and those of ASTC get a header that makes them legal. */
static void make_pixels(void) {
    if (!is_compressed()) {
        upload_bytes();
        return glGetTexImage(GL_TEXTURE_2D, 0, format->format, format->type, own);
    }
    unsigned state = 1;
    for (int i = 0; i < TEXELS; i++) blocks[i] = (state = state * 1664525u + 1013904223u) >> 24;
    for (int i = 0; i < TEXELS && format->kind == ASTC; i += 16) blocks[i] = 0x42, blocks[i + 1] = 0, blocks[i + 2] |= 1;
}

static int ascending(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }
static double median(double *times, int count) {
    qsort(times, count, sizeof *times, ascending);
    return times[count / 2];
}

static void time_cell(const char *name, void (*run)(void), double seconds) {
    double wall[MOST_ROUNDS], cpu[MOST_ROUNDS];
    upload();
    run();
    glFinish();
    if (glGetError()) return;
    int rounds = 0;
    for (double end = now(CLOCK_MONOTONIC) + seconds * 1e3; rounds < MOST_ROUNDS && (rounds < 3 || now(CLOCK_MONOTONIC) < end); rounds++) {
        double begun = now(CLOCK_MONOTONIC), used = now(CLOCK_PROCESS_CPUTIME_ID);
        run();
        glFinish();
        wall[rounds] = now(CLOCK_MONOTONIC) - begun, cpu[rounds] = now(CLOCK_PROCESS_CPUTIME_ID) - used;
    }
    printf("%s %.4f %.4f\n", name, median(wall, rounds), median(cpu, rounds));
}

int main(int argc, char **argv) {
    if (argc < 2) die("usage: sweep SECONDS [WORD...]");
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    if (!eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_API)) die("no EGL display");
    if (!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL))) die("no context");
    puts((const char *)glGetString(GL_RENDERER));
    for (int i = 0; i < TEXELS * 4; i++) floats[i] = (bytes[i] = abs((i / 12 + i % 4 * 90 + i / 7000) % 510 - 255)) / 255.f;
    samplers[0] = program("uniform sampler2D map;", "texture(map, uv)");
    samplers[1] = program("uniform usampler2D map;", "vec4(texture(map, uv)) / 255.");
    samplers[2] = program("uniform isampler2D map;", "vec4(texture(map, uv)) / 255.");
    painter = program("", "uv.xyyx");
    glCreateFramebuffers(1, &screen);
    glCreateFramebuffers(1, &target);
    texture(GL_RGBA8, GL_LINEAR, screen);
    glViewport(0, 0, SIDE, SIDE);
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
    glEnable(GL_FRAMEBUFFER_SRGB);

    for (format = FORMATS; format < FORMATS + sizeof FORMATS / sizeof *FORMATS; format++) {
        GLuint name = 0;
        for (size_t work = 0; work < sizeof WORKS / sizeof *WORKS; work++) {
            char cell[80];
            snprintf(cell, sizeof cell, "%s/%s", format->name, WORKS[work].name);
            int is_wanted = argc == 2;
            for (int word = 2; word < argc; word++) is_wanted |= strstr(cell, argv[word]) != NULL;
            if (!is_wanted || !(WORKS[work].kinds & format->kind)) continue;
            if (!name) {
                name = texture(format->internal, format->kind & (UINT | SINT) ? GL_NEAREST : GL_LINEAR, target);
                make_pixels();
                glGetError();
            }
            time_cell(cell, WORKS[work].run, atof(argv[1]));
        }
        glDeleteTextures(1, &name);
    }
    return 0;
}
