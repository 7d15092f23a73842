/* Loads the GL libraries, draws, and unloads them, again and again. */
#define _GNU_SOURCE
#include "process.h"
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/glx.h>
#include <GL/osmesa.h>
#include <dlfcn.h>
#include <sys/mman.h>

static void *library;

#define CALL(function) ((__typeof__(&function))dlsym(library, #function))

static void draw(void *(*find)(const char *)) {
#define GL(function) ((__typeof__(&function))find(#function))
    int pixel = 0;
    GL(glClearColor)(0, 1, 0, 1);
    GL(glClear)(GL_COLOR_BUFFER_BIT);
    GL(glReadPixels)(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, &pixel);
    CHECK(pixel == 0xff00ff00 && !strncmp((const char *)GL(glGetString)(GL_RENDERER), "Smalti", 6));
}

/* If the library is really unloaded, the next copy gets another address. */
static void unload(const char *function) {
    static void *obstacle;
    Dl_info place;
    CHECK(dladdr(dlsym(library, function), &place) && !dlclose(library));
    if (obstacle && obstacle != MAP_FAILED) munmap(obstacle, 4096);
    obstacle = mmap(place.dli_saddr - (size_t)place.dli_saddr % 4096, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
}

static void egl_cycle(void) {
    CHECK(library = dlopen("libEGL.so.1", RTLD_NOW));
    EGLDisplay egl = CALL(eglGetPlatformDisplay)(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    EGLConfig config;
    EGLint count;
    CHECK(CALL(eglInitialize)(egl, NULL, NULL) && CALL(eglGetConfigs)(egl, &config, 1, &count) && CALL(eglBindAPI)(EGL_OPENGL_API));
    EGLSurface surface = CALL(eglCreatePbufferSurface)(egl, config, (EGLint[]){EGL_WIDTH, 300, EGL_HEIGHT, 300, EGL_NONE});
    CHECK(CALL(eglMakeCurrent)(egl, surface, surface, CALL(eglCreateContext)(egl, config, NULL, NULL)));
    draw((void *)CALL(eglGetProcAddress));
    /* libglvnd passes this call through a function of the vendor's, which calls back. */
    CHECK(((PFNEGLCREATESYNCKHRPROC)CALL(eglGetProcAddress)("eglCreateSyncKHR"))(egl, EGL_SYNC_FENCE_KHR, NULL));
    CHECK(CALL(eglReleaseThread)() && CALL(eglTerminate)(egl));
    unload("eglInitialize");
}

static void glx_cycle(void) {
    Display *display = XOpenDisplay(NULL);
    CHECK(library = dlopen("libGLX.so.0", RTLD_NOW));
    XVisualInfo *visual = CALL(glXChooseVisual)(display, 0, (int[]){GLX_RGBA, GLX_DOUBLEBUFFER, None});
    Window window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 8, 8, 0, 0, 0);
    GLXContext context = CALL(glXCreateContext)(display, visual, NULL, True);
    CHECK(CALL(glXMakeCurrent)(display, window, context));
    draw((void *)CALL(glXGetProcAddress));
    CALL(glXSwapBuffers)(display, window);
    CALL(glXMakeCurrent)(display, None, NULL);
    CALL(glXDestroyContext)(display, context);
    XFree(visual);
    /* Closing the display calls back into the driver, which the program has unloaded by then. */
    unload("glXCreateContext");
    XCloseDisplay(display);
}

static void osmesa_cycle(void) {
    int pixel;
    CHECK(library = dlopen("libOSMesa.so.8", RTLD_NOW));
    OSMesaContext context = CALL(OSMesaCreateContext)(OSMESA_RGBA, NULL);
    CHECK(CALL(OSMesaMakeCurrent)(context, &pixel, GL_UNSIGNED_BYTE, 1, 1));
    draw((void *)CALL(OSMesaGetProcAddress));
    CALL(OSMesaDestroyContext)(context);
    unload("OSMesaCreateContext");
}

int main(void) {
    repeat("libEGL", 200, egl_cycle);
    repeat("libGLX", 200, glx_cycle);
    if (!getenv("__GLX_VENDOR_LIBRARY_NAME")) repeat("libOSMesa", 200, osmesa_cycle);
}
