/* What the C test programs share. Each exits with 0 only if all its checks hold. */
#pragma once
#define GL_GLEXT_PROTOTYPES
#ifdef FOR_ES1
#include <GLES/gl.h>
#include <GLES/glext.h>
#else
#include <GL/gl.h>
#endif
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

enum { RED = 0xff0000, GREEN = 0x00ff00, BLUE = 0x0000ff };

static inline int is_smalti(void) { return strncmp((const char *)glGetString(GL_RENDERER), "Smalti", 6) == 0; }

static inline double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

static inline GLint integer(GLenum name) {
    GLint values[4] = {-1};
    glGetIntegerv(name, values);
    return values[0];
}

static inline void clear_to(int rgb) {
    glClearColor((rgb >> 16) / 255.f, (rgb >> 8 & 255) / 255.f, (rgb & 255) / 255.f, 1);
    glClear(GL_COLOR_BUFFER_BIT);
}

static inline int read_pixel(int x, int y) {
    int bgra = -1;
    glReadPixels(x, y, 1, 1, GL_BGRA_EXT, GL_UNSIGNED_BYTE, &bgra);
    return bgra & 0xffffff;
}

/* Runs `body` on a thread with a stack of 128 KiB. */
static inline pthread_t start_thread(void *(*body)(void *), void *argument) {
    pthread_t thread;
    pthread_attr_t attributes;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, 128 << 10));
    CHECK(!pthread_create(&thread, &attributes, body, argument));
    return thread;
}

static inline void in_thread(void *(*body)(void *), void *argument) { CHECK(!pthread_join(start_thread(body, argument), NULL)); }
