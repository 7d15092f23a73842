/* The XCB platform, images of pixmaps, debug messages, and what eglGetDisplay makes of a pointer. */
#define EGL_EGLEXT_PROTOTYPES
#include "es.h"
#include "x11.h"
#include <sys/mman.h>
#include <xcb/xcb.h>

#define FUNCTION(name) ((__typeof__(name) *)eglGetProcAddress(#name))

static void windows_and_pixmaps_of_xcb(void) {
    xcb_connection_t *connection = xcb_connect(NULL, NULL);
    CHECK(strstr(eglQueryString(NULL, EGL_EXTENSIONS), "EGL_EXT_platform_xcb"));
    FAILS(eglGetPlatformDisplay(EGL_PLATFORM_XCB_EXT, connection, (EGLAttrib[]){EGL_PLATFORM_XCB_SCREEN_EXT, 5, EGL_NONE}), EGL_BAD_ATTRIBUTE);
    for (int is_default = 0; is_default < 2; is_default++) {
        EGLDisplay egl = eglGetPlatformDisplay(EGL_PLATFORM_XCB_EXT, is_default ? NULL : connection, NULL);
        EGLContext context = create_es_context(egl, EGL_WINDOW_BIT | EGL_PIXMAP_BIT);
        /* The numbers of XCB are narrower than Xlib's. */
        Window root = DefaultRootWindow(display);
        uint32_t ids[] = {XCreateSimpleWindow(display, root, 0, 0, 9, 9, 0, 0, 0), XCreatePixmap(display, root, 9, 9, 24), -1};
        XMapWindow(display, ids[0]);
        XSync(display, False);
        EGLSurface surfaces[] = {eglCreatePlatformWindowSurface(egl, config, ids, NULL), eglCreatePlatformPixmapSurface(egl, config, ids + 1, NULL)};
        for (int i = 0; i < 2; i++) {
            CHECK(eglMakeCurrent(egl, surfaces[i], surfaces[i], context) && is_smalti_es());
            clear_to(GREEN);
            CHECK(eglSwapBuffers(egl, surfaces[i]) && eglWaitClient() && shown(ids[i], 8, 8) == GREEN);
        }
        CHECK(eglTerminate(egl));
        if (!is_default) xcb_disconnect(connection);
        clear_to(RED);
        CHECK(eglReleaseThread());
    }
}

static void unknown_pointers_are_no_displays(void) {
    static long zeros[64], ones[64] = {[0 ... 63] = 1};
    void *pointers[] = {(void *)1, zeros, ones, stdout, xcb_connect(NULL, NULL)};
    for (int i = 0; i < 5; i++) FAILS(eglGetDisplay(pointers[i]), EGL_SUCCESS);
    /* libglvnd looks first, and takes a page that exists for one that can be read. */
    if (!getenv("THROUGH_GLVND")) FAILS(eglGetDisplay(mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)), EGL_SUCCESS);
}

static void fill(Drawable drawable, unsigned long pixel, int height) {
    XFillRectangle(display, drawable, XCreateGC(display, drawable, GCForeground, &(XGCValues){.foreground = pixel}), 0, 0, 99, height);
}

static void pixmaps_and_their_images_follow_each_other(void) {
    Display *own = XOpenDisplay(NULL), *first = display;
    EGLDisplay egl = eglGetDisplay(display = own);
    EGLContext context = create_es_context(egl, EGL_PBUFFER_BIT);
    EGLSurface surface = pbuffer(egl, 1, 1);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && strstr(eglQueryString(egl, EGL_EXTENSIONS), "EGL_KHR_image_pixmap"));
    Pixmap pixmap = XCreatePixmap(display, DefaultRootWindow(display), 3, 2, 24);
    FAILS(eglCreateImage(egl, context, EGL_NATIVE_PIXMAP_KHR, (void *)pixmap, NULL), EGL_BAD_PARAMETER);
    FAILS(eglCreateImage(egl, NULL, EGL_NATIVE_PIXMAP_KHR, (void *)DefaultRootWindow(display), NULL), EGL_BAD_PARAMETER);
    EGLImage image = FUNCTION(eglCreateImageKHR)(egl, NULL, EGL_NATIVE_PIXMAP_KHR, (void *)pixmap, NULL);
    fill(pixmap, BLUE, 2);
    fill(pixmap, RED, 1);
    glBindTexture(GL_TEXTURE_2D, 1);
    ((void (*)(GLenum, void *))eglGetProcAddress("glEGLImageTargetTexture2DOES"))(GL_TEXTURE_2D, image);
    CHECK(eglDestroyImage(egl, image));
    glBindFramebuffer(GL_FRAMEBUFFER, 1);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, 1, 0);
    CHECK(read_pixel(2, 0) == RED && read_pixel(2, 1) == BLUE);

    fill(pixmap, GREEN, 1);
    CHECK(eglWaitNative(EGL_CORE_NATIVE_ENGINE) && read_pixel(2, 0) == GREEN);
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, 1, 1, 1);
    clear_to(RED);
    CHECK(eglWaitClient() && shown(pixmap, 0, 1) == RED && shown(pixmap, 0, 0) == GREEN);

    /* A compositor waits for nothing: its next frame has what the server drew. */
    CHECK(eglSwapBuffers(egl, surface));
    fill(pixmap, BLUE, 1);
    clear_to(GREEN);
    CHECK(read_pixel(2, 0) == BLUE && read_pixel(0, 1) == GREEN);

    XCloseDisplay(own);
    clear_to(RED);
    glFinish();
    CHECK(read_pixel(0, 1) == RED && glGetError() == GL_NO_ERROR && eglReleaseThread());
    display = first;
}

static char heard[256];

static void hear(EGLenum error, const char *command, EGLint type, void *thread, void *object, const char *message) {
    CHECK(!*heard && *message);
    snprintf(heard, sizeof heard, "%s %x %x %s %s", command, error, type, (char *)thread ?: "-", (char *)object ?: "-");
}

#define SAYS(call, text) (*heard = 0, (call), CHECK(!strcmp(heard, text)))

static void errors_reach_the_callback_with_labels(void) {
    EGLDisplay egl = eglGetDisplay(display);
    EGLContext context = create_es_context(egl, EGL_PBUFFER_BIT);
    EGLSurface surface = pbuffer(egl, 1, 1);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && strstr(eglQueryString(NULL, EGL_EXTENSIONS), "EGL_KHR_debug"));
    EGLSync sync = eglCreateSync(egl, EGL_SYNC_FENCE, NULL);
    PFNEGLLABELOBJECTKHRPROC label = FUNCTION(eglLabelObjectKHR);
    PFNEGLDEBUGMESSAGECONTROLKHRPROC control = FUNCTION(eglDebugMessageControlKHR);
    CHECK(control(hear, (EGLAttrib[]){EGL_WIDTH, 1, EGL_NONE}) == EGL_BAD_ATTRIBUTE);
    CHECK(label(egl, EGL_OBJECT_CONTEXT_KHR, surface, "") == EGL_BAD_PARAMETER && control(hear, NULL) == EGL_SUCCESS);
    EGLint value;
    EGLAttrib wide;
    SAYS(eglQuerySurface(egl, surface, 0, &value), "eglQuerySurface 3004 33ba - -");
    CHECK(eglGetError() == EGL_BAD_ATTRIBUTE && label(NULL, EGL_OBJECT_THREAD_KHR, NULL, "thread") == EGL_SUCCESS);
    CHECK(label(egl, EGL_OBJECT_DISPLAY_KHR, egl, "display") == EGL_SUCCESS && label(egl, EGL_OBJECT_SYNC_KHR, sync, "sync") == EGL_SUCCESS);
    CHECK(label(egl, EGL_OBJECT_CONTEXT_KHR, context, "context") == EGL_SUCCESS && label(egl, EGL_OBJECT_SURFACE_KHR, surface, "surface") == EGL_SUCCESS);
    SAYS(eglQuerySurface(egl, surface, 0, &value), "eglQuerySurface 3004 33ba thread surface");
    SAYS(eglQuerySurface(egl, context, 0, &value), "eglQuerySurface 300d 33ba thread -");
    SAYS(eglQueryContext(egl, context, 0, &value), "eglQueryContext 3004 33ba thread context");
    SAYS(eglGetSyncAttrib(egl, sync, 0, &wide), "eglGetSyncAttrib 3004 33ba thread sync");
    SAYS(pbuffer(egl, 1 << 30, 1), "eglCreatePbufferSurface 3003 33b9 thread display");
    CHECK(control(hear, (EGLAttrib[]){EGL_DEBUG_MSG_ERROR_KHR, EGL_FALSE, EGL_NONE}) == EGL_SUCCESS);
    SAYS(eglQuerySurface(egl, surface, 0, &value), "");
    CHECK(FUNCTION(eglQueryDebugKHR)(EGL_DEBUG_CALLBACK_KHR, &wide) && wide == (EGLAttrib)hear);
    CHECK(control(NULL, NULL) == EGL_SUCCESS && FUNCTION(eglQueryDebugKHR)(EGL_DEBUG_MSG_ERROR_KHR, &wide) && wide == EGL_TRUE);
}

int main(void) {
    CHECK(display = XOpenDisplay(NULL));
    windows_and_pixmaps_of_xcb();
    unknown_pointers_are_no_displays();
    pixmaps_and_their_images_follow_each_other();
    errors_reach_the_callback_with_labels();
}
