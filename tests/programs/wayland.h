/* A connection to the compositor, with the newest version of its surfaces. */
#include <wayland-client.h>
#include <wayland-egl.h>

static struct wl_compositor *compositor;

static void global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version) {
    if (!strcmp(interface, "wl_compositor"))
        compositor = wl_registry_bind(registry, name, &wl_compositor_interface, version < 5 ? version : 5);
}

static struct wl_display *connect_to_compositor(void) {
    static const struct wl_registry_listener listener = {global};
    struct wl_display *display = wl_display_connect(NULL);
    CHECK(display);
    struct wl_registry *registry = wl_display_get_registry(display);
    wl_registry_add_listener(registry, &listener, NULL);
    CHECK(wl_display_roundtrip(display) >= 0 && compositor);
    wl_registry_destroy(registry);
    return display;
}
