/* EGL's windows on Wayland. A surface needs no role for the compositor to take and release its buffers. */
#include "es.h"
#include <wayland-client.h>
#include <wayland-egl.h>

static struct wl_compositor *compositor;

static void global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version) {
    if (!strcmp(interface, "wl_compositor")) compositor = wl_registry_bind(registry, name, &wl_compositor_interface, 1);
}

int main(void) {
    struct wl_display *display = wl_display_connect(NULL);
    CHECK(display);
    wl_registry_add_listener(wl_display_get_registry(display), &(struct wl_registry_listener){global}, NULL);
    CHECK(wl_display_roundtrip(display) >= 0 && compositor);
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

    /* The window may go before its surface. */
    wl_egl_window_destroy(window);
    eglSwapBuffers(egl, surface);
    CHECK(eglTerminate(egl) && wl_display_roundtrip(display) >= 0 && glGetError() == GL_NO_ERROR);
    wl_display_disconnect(display);
    CHECK(eglReleaseThread());
}
