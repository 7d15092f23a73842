/* X11 windows, pixmaps and displays that go while GLX or EGL is using them. */
#include "../es.h"
#include "../glx.h"
#include <sys/wait.h>
#include <unistd.h>

static GLXFBConfig glx_config;
static XVisualInfo *visual;

/* libglvnd finds no vendor for a bare window that it first hears of when it is gone, and raises an error of its own. */
static int swap_error(int is_bare) { return glx_error(is_bare && getenv("THROUGH_GLVND") ? GLXBadDrawable : GLXBadCurrentDrawable); }

static void glx_windows(int is_bare) {
    Window window = open_window(visual, 20), other = open_window(visual, 20);
    GLXDrawable drawable = is_bare ? window : glXCreateWindow(display, glx_config, window, NULL);
    GLXContext context = glXCreateContext(display, visual, NULL, True);
    CHECK(glXMakeCurrent(display, drawable, context) && is_smalti());
    XDestroyWindow(display, window);
    clear_to(RED);
    glViewport(0, 0, 5, 5);
    glFinish();
    CHECK(glGetError() == GL_NO_ERROR && raised(Success));
    int is_gone = glx_error(GLXBadCurrentDrawable);
    CHECK((glXSwapBuffers(display, drawable), raised(swap_error(is_bare))));
    CHECK((glXWaitGL(), raised(is_gone)) && (glXWaitX(), raised(is_gone)));
    CHECK(!glXMakeContextCurrent(display, drawable, other, context) && raised(glx_error(GLXBadWindow)) && glXGetCurrentContext() == context);
    drawable_attribute(drawable, GLX_WIDTH);
    CHECK(raised(glx_error(GLXBadDrawable)));

    /* The context is as good as ever. */
    CHECK(glXMakeCurrent(display, other, context));
    clear_to(GREEN);
    glXSwapBuffers(display, other);
    CHECK(shown(other, 0, 0) == GREEN && glXMakeCurrent(display, None, NULL) && raised(Success));
    XDestroyWindow(display, other);
    glXSwapBuffers(display, other);
    CHECK(raised(glx_error(GLXBadWindow)));
}

/* A GLXPixmap outlives the name of its pixmap. */
static void glx_pixmaps(void) {
    Pixmap pixmap = XCreatePixmap(display, DefaultRootWindow(display), 4, 4, 24);
    GLXPixmap drawable = glXCreatePixmap(display, glx_config, pixmap, NULL);
    XFreePixmap(display, pixmap);
    CHECK(glXMakeCurrent(display, drawable, glXCreateContext(display, visual, NULL, True)));
    clear_to(RED);
    glXWaitGL();
    glXSwapBuffers(display, drawable);
    CHECK(read_pixel(3, 3) == RED && raised(Success));
    glXDestroyPixmap(display, drawable);
    glXWaitGL();
    CHECK(raised(glx_error(GLXBadCurrentDrawable)) && glXMakeCurrent(display, None, NULL));
}

/* EGL has its own errors, so none reaches the handler. */
static void egl_windows_and_pixmaps(void) {
    EGLDisplay egl = eglGetDisplay(display);
    EGLContext context = create_es_context(egl, EGL_WINDOW_BIT | EGL_PIXMAP_BIT), other = create_es_context(egl, 0);
    Window window = open_window(visual, 20);
    Pixmap pixmap = XCreatePixmap(display, window, 20, 20, 24);
    EGLSurface on_window = eglCreateWindowSurface(egl, config, window, NULL), on_pixmap = eglCreatePixmapSurface(egl, config, pixmap, NULL);
    CHECK(eglMakeCurrent(egl, on_window, on_window, context) && eglSwapBuffers(egl, on_window));
    XDestroyWindow(display, window);
    clear_to(RED);
    FAILS(eglSwapBuffers(egl, on_window), EGL_BAD_NATIVE_WINDOW);
    FAILS(eglWaitClient(), EGL_BAD_CURRENT_SURFACE);
    FAILS(eglMakeCurrent(egl, on_window, on_window, other), EGL_BAD_NATIVE_WINDOW);
    CHECK(surface_attribute(egl, on_window, EGL_WIDTH) == 20 && eglMakeCurrent(egl, on_pixmap, on_pixmap, context));
    XFreePixmap(display, pixmap);
    clear_to(GREEN);
    FAILS(eglWaitClient(), EGL_BAD_CURRENT_SURFACE);
    FAILS(eglWaitNative(EGL_CORE_NATIVE_ENGINE), EGL_BAD_CURRENT_SURFACE);
    FAILS(eglCopyBuffers(egl, on_pixmap, pixmap), EGL_BAD_NATIVE_PIXMAP);
    FAILS(eglMakeCurrent(egl, on_pixmap, on_pixmap, other), EGL_BAD_NATIVE_PIXMAP);
    CHECK(glGetError() == GL_NO_ERROR && eglDestroySurface(egl, on_window) && eglReleaseThread() && raised(Success));
}

/* As a window manager would, on a connection of its own. */
static void *resize_and_destroy(void *window) {
    Display *own = XOpenDisplay(NULL);
    for (int step = 0; step < 30; step++) {
        XResizeWindow(own, (Window)window, 1 + rand() % 300, 1 + rand() % 300);
        XSync(own, False);
        usleep(rand() % 500);
    }
    XDestroyWindow(own, (Window)window);
    XCloseDisplay(own);
    return NULL;
}

static void swaps_race_with_resizing_and_destroying(void) {
    EGLDisplay egl = eglGetDisplay(display);
    EGLContext egl_context = create_es_context(egl, EGL_WINDOW_BIT);
    GLXContext glx_context = glXCreateContext(display, visual, NULL, True);
    for (int round = 0; round < 20; round++) {
        Window window = open_window(visual, 20);
        EGLSurface surface = round % 2 ? eglCreateWindowSurface(egl, config, window, NULL) : NULL;
        CHECK(surface ? eglMakeCurrent(egl, surface, surface, egl_context) : glXMakeCurrent(display, window, glx_context));
        pthread_t manager = start_thread(resize_and_destroy, (void *)window);
        do {
            glViewport(0, 0, rand() % 300, 7);
            clear_to(BLUE);
            CHECK(read_pixel(0, 0) == BLUE);
        } while (surface ? eglSwapBuffers(egl, surface) : (glXSwapBuffers(display, window), !errors));
        CHECK(surface ? eglGetError() == EGL_BAD_NATIVE_WINDOW && raised(Success) : raised(glx_error(GLXBadCurrentDrawable)));
        CHECK(!pthread_join(manager, NULL) && (surface ? eglReleaseThread() : glXMakeCurrent(display, None, NULL)));
    }
}

static pthread_barrier_t closing;

static void *outlive_the_display(void *on) {
    XVisualInfo *own = glXGetVisualFromFBConfig(on, double_buffered_config(on, 0));
    CHECK(glXMakeCurrent(on, open_window_on(on, own, 8), glXCreateContext(on, own, NULL, True)));
    pthread_barrier_wait(&closing);
    pthread_barrier_wait(&closing);
    /* libglvnd has released the context by now, and Smalti alone lets it draw on. */
    clear_to(RED);
    glFinish();
    glXWaitX();
    glXWaitGL();
    CHECK(((PFNGLXSWAPINTERVALSGIPROC)glXGetProcAddress((const GLubyte *)"glXSwapIntervalSGI"))(1) == GLX_BAD_CONTEXT);
    return NULL;
}

static void displays_close_with_live_objects(void) {
    Display *own = XOpenDisplay(NULL);
    pthread_barrier_init(&closing, NULL, 2);
    pthread_t thread = start_thread(outlive_the_display, own);
    pthread_barrier_wait(&closing);
    EGLDisplay egl = eglGetDisplay(own);
    EGLContext context = create_es_context(egl, EGL_WINDOW_BIT);
    EGLSurface surface = eglCreateWindowSurface(egl, config, XCreateSimpleWindow(own, DefaultRootWindow(own), 0, 0, 8, 8, 0, 0, 0), NULL);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && eglSwapBuffers(egl, surface));
    XCloseDisplay(own);
    pthread_barrier_wait(&closing);
    clear_to(GREEN);
    glFinish();
    FAILS(eglSwapBuffers(egl, surface), EGL_NOT_INITIALIZED);
    FAILS(eglInitialize(egl, NULL, NULL), EGL_NOT_INITIALIZED);
    CHECK(eglMakeCurrent(egl, NULL, NULL, NULL) && eglTerminate(egl) && !pthread_join(thread, NULL));
}

/* Xlib's own handler ends the process, so it must get only the errors that GLX specifies. */
static void the_default_handler(void) {
    XSetErrorHandler(NULL);
    Window window = open_window(visual, 8);
    GLXContext context = glXCreateContext(display, visual, NULL, True);
    CHECK(glXMakeCurrent(display, window, context));
    glDrawBuffer(GL_FRONT);
    XDestroyWindow(display, window);
    clear_to(RED);
    glFlush();
    clear_to(GREEN);
    CHECK(glXMakeCurrent(display, None, NULL));
    glXDestroyContext(display, context);
    XSync(display, False);
    int status;
    pid_t child = fork();
    if (!child) glXSwapBuffers(display, window), _exit(0);
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 1);
}

int main(void) {
    XInitThreads();
    open_display();
    glx_config = double_buffered_config(display, 0);
    visual = glXGetVisualFromFBConfig(display, glx_config);
    glx_windows(True);
    glx_windows(False);
    glx_pixmaps();
    egl_windows_and_pixmaps();
    swaps_race_with_resizing_and_destroying();
    displays_close_with_live_objects();
    the_default_handler();
}
