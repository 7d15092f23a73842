/* EGL's windows and pixmaps on X11, checked against what the server shows. */
#include "es.h"
#include "x11.h"

int main(void) {
    CHECK(display = XOpenDisplay(NULL));
    EGLDisplay egl = eglGetDisplay(display);
    CHECK(egl == eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, display, NULL));
    EGLContext context = create_es_context(egl, EGL_WINDOW_BIT | EGL_PIXMAP_BIT);
    Window window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 20, 10, 0, 0, 0);
    XMapWindow(display, window);
    EGLSurface surface = eglCreatePlatformWindowSurface(egl, config, &window, NULL);
    CHECK(!eglCreateWindowSurface(egl, config, window, NULL) && eglGetError() == EGL_BAD_ALLOC);
    CHECK(!eglCreateWindowSurface(egl, config, 0x123456, NULL) && eglGetError() == EGL_BAD_NATIVE_WINDOW);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && is_smalti_es());
    clear_to(RED);
    CHECK(surface_attribute(egl, surface, EGL_BUFFER_AGE_EXT) == 0 && eglSwapBuffers(egl, surface));
    CHECK(surface_attribute(egl, surface, EGL_BUFFER_AGE_EXT) == 1 && shown(window, 19, 9) == RED);

    XResizeWindow(display, window, 300, 200);
    glViewport(0, 0, 300, 200);
    clear_to(GREEN);
    CHECK(eglSwapBuffers(egl, surface) && shown(window, 299, 199) == GREEN);

    /* The size that is reported is that of the buffers, which keep what both sizes have. */
    XResizeWindow(display, window, 310, 200);
    CHECK(surface_attribute(egl, surface, EGL_WIDTH) == 310 && read_pixel(299, 199) == GREEN && read_pixel(309, 0) == 0);
    XResizeWindow(display, window, 300, 200);
    CHECK(surface_attribute(egl, surface, EGL_WIDTH) == 300);

    Pixmap pixmap = XCreatePixmap(display, window, 300, 200, 24);
    FAILS(eglCreateWindowSurface(egl, config, pixmap, NULL), EGL_BAD_NATIVE_WINDOW);
    FAILS(eglCreatePixmapSurface(egl, config, window, NULL), EGL_BAD_NATIVE_PIXMAP);
    FAILS(eglCreatePixmapSurface(egl, config, XCreatePixmap(display, window, 4, 4, 8), NULL), EGL_BAD_MATCH);
    FAILS(eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, display, (EGLAttrib[]){EGL_PLATFORM_X11_SCREEN_KHR, 5, EGL_NONE}), EGL_BAD_ATTRIBUTE);
    EGLint count;
    CHECK(eglChooseConfig(egl, (EGLint[]){EGL_NATIVE_VISUAL_TYPE, PseudoColor, EGL_NONE}, NULL, 0, &count) && count == 0);
    clear_to(BLUE);
    CHECK(eglCopyBuffers(egl, surface, pixmap) && shown(pixmap, 299, 0) == BLUE);
    EGLSurface on_pixmap = eglCreatePixmapSurface(egl, config, pixmap, NULL);
    CHECK(eglMakeCurrent(egl, on_pixmap, on_pixmap, context) && read_pixel(5, 5) == BLUE);
    clear_to(RED);
    CHECK(eglWaitClient() && shown(pixmap, 5, 5) == RED && glGetError() == GL_NO_ERROR);
    CHECK(eglTerminate(egl) && eglReleaseThread());
}
