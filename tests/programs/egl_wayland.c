/* EGL's windows on Wayland. A surface needs no role for the compositor to take and release its buffers. */
#include "es.h"
#include "wayland.h"

int main(void) {
    struct wl_display *display = connect_to_compositor();
    EGLDisplay egl = eglGetDisplay(display);
    CHECK(egl == eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, display, NULL));
    EGLContext context = create_es_context(egl, EGL_WINDOW_BIT);
    struct wl_egl_window *window = wl_egl_window_create(wl_compositor_create_surface(compositor), 20, 10);
    EGLSurface surface = eglCreatePlatformWindowSurface(egl, config, window, NULL);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && is_smalti_es() && eglSwapInterval(egl, 0));

    for (int frame = 0; frame < 12; frame++) {
        int side = 30 + 10 * (frame / 4), width, height;
        wl_egl_window_resize(window, side, 2 * side, 0, 0);
        glViewport(0, 0, side, 2 * side);
        clear_to(frame % 2 ? RED : GREEN);
        CHECK(read_pixel(side - 1, 2 * side - 1) == (frame % 2 ? RED : GREEN) && eglSwapBuffers(egl, surface));
        wl_egl_window_get_attached_size(window, &width, &height);
        CHECK(width == side && height == 2 * side && surface_attribute(egl, surface, EGL_WIDTH) == side);
    }

    /* A frame starts with the window's size, whether or not the viewport follows. An offset is no protocol error. */
    wl_egl_window_resize(window, 90, 130, 3, 4);
    clear_to(BLUE);
    CHECK(read_pixel(89, 129) == BLUE && eglSwapBuffers(egl, surface) && wl_display_roundtrip(display) >= 0);

    /* The compositor never asks for a frame of a surface that it does not show. */
    EGLint longest;
    CHECK(eglGetConfigAttrib(egl, config, EGL_MAX_SWAP_INTERVAL, &longest) && longest == 1 && eglSwapInterval(egl, 1));
    CHECK(eglSwapBuffers(egl, surface) && eglSwapBuffers(egl, surface));

    FAILS(eglCreatePlatformWindowSurface(egl, config, window, NULL), EGL_BAD_ALLOC);
    FAILS(eglCreatePlatformWindowSurface(egl, config, NULL, NULL), EGL_BAD_NATIVE_WINDOW);
    FAILS(eglCreatePlatformPixmapSurface(egl, config, window, NULL), EGL_BAD_PARAMETER);
    CHECK(eglTerminate(egl) && wl_display_roundtrip(display) >= 0 && glGetError() == GL_NO_ERROR);
    wl_display_disconnect(display);
    CHECK(eglReleaseThread());
}
