/* OSMesa's buffer formats and queries, and rendering in the child of a fork. */
#include "check.h"
#include <GL/osmesa.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Orange in the bottom half, and blue above it. */
static void draw(void) {
    glClearColor(0, 0, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glColor4f(1, 0.2f, 0, 0.6f);
    glRectf(-1, -1, 1, 0);
    glFinish();
}

static void has_layout(GLenum format, GLenum type, const void *expected, size_t size) {
    char buffer[64] = {0};
    OSMesaContext context = OSMesaCreateContext(format, NULL);
    CHECK(OSMesaMakeCurrent(context, buffer, type, 1, 2) && is_smalti());
    draw();
    CHECK(memcmp(buffer, expected, size) == 0 && buffer[size] == 0);
    OSMesaDestroyContext(context);
    CHECK(!OSMesaGetCurrentContext());
}

#define HAS_LAYOUT(format, type, element, ...) has_layout(format, type, (element[]){__VA_ARGS__}, sizeof((element[]){__VA_ARGS__}))

static void rows_follow_the_pixel_store_and_depth_can_be_read(void) {
    int buffer[6] = {0}, width, height, bytes;
    unsigned *depths;
    OSMesaContext context = OSMesaCreateContextExt(OSMESA_BGRA, 32, 0, 0, NULL);
    CHECK(!OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_SHORT_5_6_5, 1, 2) && !OSMesaMakeCurrent(context, buffer, GL_FLOAT, 0, 2));
    CHECK(OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, 1, 2));
    OSMesaPixelStore(OSMESA_ROW_LENGTH, 3);
    OSMesaPixelStore(OSMESA_Y_UP, 0);
    glEnable(GL_DEPTH_TEST);
    draw();
    CHECK(memcmp(buffer, (int[6]){0xff0000ff, 0, 0, 0x99ff3300}, sizeof buffer) == 0);
    OSMesaGetIntegerv(OSMESA_ROW_LENGTH, &width);
    CHECK(width == 3 && OSMesaGetDepthBuffer(context, &width, &height, &bytes, (void **)&depths));
    CHECK(width == 1 && height == 2 && bytes == 4 && depths[0] == 0xffffff && abs((int)depths[1] - 0x800000) <= 1);
    CHECK(OSMesaMakeCurrent(NULL, NULL, GL_FLOAT, 0, 0) && !glGetString(GL_RENDERER));
}

/* As VTK does when it resizes. */
static void a_freed_buffer_is_never_written(void) {
    int version[] = {OSMESA_PROFILE, OSMESA_CORE_PROFILE, OSMESA_CONTEXT_MAJOR_VERSION, 3, OSMESA_CONTEXT_MINOR_VERSION, 2, 0};
    OSMesaContext context = OSMesaCreateContextAttribs(version, NULL);
    for (int side = 8; side <= 32; side *= 2) {
        void *buffer = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        CHECK(OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, side, side));
        clear_to(GREEN);
        CHECK(read_pixel(side - 1, side - 1) == GREEN && integer(GL_CONTEXT_PROFILE_MASK) == GL_CONTEXT_CORE_PROFILE_BIT);
        mprotect(buffer, 4096, PROT_NONE);
    }
    OSMesaDestroyContext(context);
}

static void *fails_to_take(void *context) {
    int buffer;
    CHECK(!OSMesaMakeCurrent(context, &buffer, GL_UNSIGNED_BYTE, 1, 1));
    return NULL;
}

static void a_failed_call_leaves_the_buffer_and_core_means_core(void) {
    int buffer[2], width;
    OSMesaContext context = OSMesaCreateContextAttribs((int[]){OSMESA_PROFILE, OSMESA_CORE_PROFILE, 0}, NULL);
    CHECK(OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, 2, 1));
    CHECK(integer(GL_CONTEXT_PROFILE_MASK) == GL_CONTEXT_CORE_PROFILE_BIT);
    in_thread(fails_to_take, context);
    CHECK(!OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, 1 << 30, 1) && !OSMesaMakeCurrent((void *)8, buffer, GL_FLOAT, 1, 1));
    clear_to(GREEN);
    glFinish();
    OSMesaGetIntegerv(OSMESA_WIDTH, &width);
    CHECK(width == 2 && buffer[1] == 0xff00ff00);
    OSMesaDestroyContext(context);
    OSMesaContext next = OSMesaCreateContextAttribs(NULL, NULL);
    CHECK(next && next != context && !OSMesaGetColorBuffer(context, NULL, NULL, NULL, NULL));
}

/* The picture is large enough to be shared out among the workers, and a draw is still queued at the fork. */
static void children_of_a_fork_render(void) {
    static int buffer[512 * 512];
    CHECK(OSMesaMakeCurrent(OSMesaCreateContext(OSMESA_BGRA, NULL), buffer, GL_UNSIGNED_BYTE, 512, 512));
    draw();
    for (int keeps_context = 0, status; keeps_context < 2; keeps_context++) {
        glRectf(-1, -1, 1, 1);
        glClear(GL_DEPTH_BUFFER_BIT);
        pid_t child = fork();
        alarm(30);
        memset(buffer, 0, sizeof buffer);
        if (!child && !keeps_context)
            CHECK(OSMesaMakeCurrent(OSMesaCreateContext(OSMESA_BGRA, NULL), buffer, GL_UNSIGNED_BYTE, 512, 512));
        draw();
        CHECK(buffer[0] == 0x99ff3300 && buffer[512 * 512 - 1] == 0xff0000ff);
        if (!child) exit(0);
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
}

int main(void) {
    HAS_LAYOUT(OSMESA_RGBA, GL_UNSIGNED_BYTE, GLubyte, 255, 51, 0, 153, 0, 0, 255, 255);
    HAS_LAYOUT(OSMESA_BGRA, GL_UNSIGNED_BYTE, GLubyte, 0, 51, 255, 153, 255, 0, 0, 255);
    HAS_LAYOUT(OSMESA_ARGB, GL_UNSIGNED_BYTE, GLubyte, 153, 255, 51, 0, 255, 0, 0, 255);
    HAS_LAYOUT(OSMESA_RGB, GL_UNSIGNED_BYTE, GLubyte, 255, 51, 0, 0, 0, 255);
    HAS_LAYOUT(OSMESA_BGR, GL_UNSIGNED_BYTE, GLubyte, 0, 51, 255, 255, 0, 0);
    HAS_LAYOUT(OSMESA_RGB_565, GL_UNSIGNED_SHORT_5_6_5, GLushort, 31 << 11 | 13 << 5, 31);
    HAS_LAYOUT(OSMESA_RGBA, GL_UNSIGNED_SHORT, GLushort, 65535, 13107, 0, 39321, 0, 0, 65535, 65535);
    HAS_LAYOUT(OSMESA_RGBA, GL_FLOAT, GLfloat, 1, 0.2f, 0, 0.6f, 0, 0, 1, 1);
    CHECK(!OSMesaCreateContext(OSMESA_COLOR_INDEX, NULL) && OSMesaGetProcAddress("glClear") && !OSMesaGetProcAddress("glNothing"));
    rows_follow_the_pixel_store_and_depth_can_be_read();
    a_freed_buffer_is_never_written();
    a_failed_call_leaves_the_buffer_and_core_means_core();
    children_of_a_fork_render();
}
