/* Makes the driver panic, by way of a clock that fails, and checks the reset against GL_KHR_robustness. */
#include "check.h"
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

static _Atomic int is_clock_broken;

/* Takes the place of the C library's. Rust's standard library panics when it fails, and compiling a kernel is timed. */
int clock_gettime(clockid_t clock, struct timespec *now) {
    if (!is_clock_broken) return syscall(SYS_clock_gettime, clock, now);
    errno = EINVAL;
    return -1;
}

static EGLDisplay display;
static EGLConfig config;
static EGLSurface surface;
static int lost_messages;

static void count_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length, const char *text,
                          const void *user) {
    lost_messages += id == GL_CONTEXT_LOST && strstr(text, "internal error");
}

static void use(EGLContext context) { CHECK(eglMakeCurrent(display, surface, surface, context)); }

static EGLContext create(EGLint strategy, EGLContext share) {
    EGLint attributes[] = {EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY, strategy, EGL_NONE};
    EGLContext context = eglCreateContext(display, config, share, attributes);
    use(context);
    CHECK(is_smalti());
    return context;
}

static void check_drawing(void) {
    clear_to(RED);
    glColor3f(0, 1, 0);
    glRectf(-1, -1, 1, 1);
    CHECK(read_pixel(70, 70) == GREEN && glGetError() == GL_NO_ERROR && glGetGraphicsResetStatus() == GL_NO_ERROR);
}

/* Records work that needs a new kernel, and breaks the clock. */
static void prepare_panic(void) {
    glEnable(GL_FOG);
    glRectf(-1, -1, 1, 1);
    glDisable(GL_FOG);
    is_clock_broken = 1;
}

static void check_lost(GLenum status) {
    is_clock_broken = 0;
    CHECK(glGetGraphicsResetStatus() == status && glGetGraphicsResetStatus() == GL_NO_ERROR);
    CHECK(integer(GL_MAX_SAMPLES) == -1 && glGetError() == GL_CONTEXT_LOST && glGetError() == GL_NO_ERROR);
    GLint signalled = 0;
    GLuint available = 0;
    glGetSynciv(NULL, GL_SYNC_STATUS, 1, NULL, &signalled);
    glGetQueryObjectuiv(1, GL_QUERY_RESULT_AVAILABLE, &available);
    CHECK(signalled == GL_SIGNALED && available == GL_TRUE && glClientWaitSync(NULL, 0, 0) == GL_ALREADY_SIGNALED);
    CHECK(glGetError() == GL_CONTEXT_LOST);
}

int main(void) {
    EGLint count, wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_NONE};
    display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    CHECK(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    CHECK(eglChooseConfig(display, wanted, &config, 1, &count) && count == 1);
    surface = eglCreatePbufferSurface(display, config, (EGLint[]){EGL_WIDTH, 256, EGL_HEIGHT, 256, EGL_NONE});

    EGLContext stranger = create(EGL_LOSE_CONTEXT_ON_RESET, EGL_NO_CONTEXT);
    EGLContext sibling = create(EGL_LOSE_CONTEXT_ON_RESET, EGL_NO_CONTEXT);
    EGLContext victim = create(EGL_LOSE_CONTEXT_ON_RESET, sibling);
    check_drawing();
    glEnable(GL_DEBUG_OUTPUT);
    glDebugMessageCallback(count_message, NULL);
    prepare_panic();
    glFinish();
    CHECK(lost_messages == 1 && glGetError() == GL_CONTEXT_LOST);
    check_lost(GL_UNKNOWN_CONTEXT_RESET);
    use(sibling);
    check_lost(GL_UNKNOWN_CONTEXT_RESET);
    use(stranger);
    CHECK(eglDestroyContext(display, victim) && eglDestroyContext(display, sibling));
    check_drawing();

    /* A context that asked for no notice gets none. */
    create(EGL_NO_RESET_NOTIFICATION, EGL_NO_CONTEXT);
    prepare_panic();
    glFinish();
    check_lost(GL_NO_ERROR);

    /* The panic comes while EGL does the context's work. */
    create(EGL_LOSE_CONTEXT_ON_RESET, EGL_NO_CONTEXT);
    prepare_panic();
    CHECK(!eglWaitClient() && eglGetError() == EGL_CONTEXT_LOST);
    check_lost(GL_UNKNOWN_CONTEXT_RESET);

    create(EGL_LOSE_CONTEXT_ON_RESET, EGL_NO_CONTEXT);
    check_drawing();
    CHECK(eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT) && eglTerminate(display));
}
