/* What a compositor gets, from one of our own. It sends the release of a buffer only along with the answer to a round trip,
   as the protocol allows. */
#include "es.h"
#include "wayland.h"
#include <sys/socket.h>
#include <wayland-server.h>

static struct wl_resource *attached, *held[8];
static int held_count;
static _Atomic unsigned last_format, last_word;

static void attach(struct wl_client *client, struct wl_resource *surface, struct wl_resource *buffer, int32_t x, int32_t y) { attached = buffer; }
static void damage(struct wl_client *client, struct wl_resource *surface, int32_t x, int32_t y, int32_t width, int32_t height) {}

static void commit(struct wl_client *client, struct wl_resource *surface) {
    struct wl_shm_buffer *buffer = wl_shm_buffer_get(attached);
    last_format = wl_shm_buffer_get_format(buffer);
    last_word = *(unsigned *)wl_shm_buffer_get_data(buffer);
    CHECK(held_count < 8);
    held[held_count++] = attached;
}

static void watch(void *data, enum wl_protocol_logger_type direction, const struct wl_protocol_logger_message *message) {
    if (direction == WL_PROTOCOL_LOGGER_REQUEST && !strcmp(message->message->name, "sync"))
        while (held_count) wl_buffer_send_release(held[--held_count]);
}

static void create_surface(struct wl_client *client, struct wl_resource *from, uint32_t id) {
    static const struct wl_surface_interface surface = {.attach = attach, .damage = damage, .commit = commit};
    wl_resource_set_implementation(wl_resource_create(client, &wl_surface_interface, 1, id), &surface, NULL, NULL);
}

static void bind_compositor(struct wl_client *client, void *data, uint32_t version, uint32_t id) {
    static const struct wl_compositor_interface functions = {create_surface};
    wl_resource_set_implementation(wl_resource_create(client, &wl_compositor_interface, 1, id), &functions, NULL, NULL);
}

static void *serve(void *server) { return wl_display_run(server), NULL; }

static struct wl_display *start_compositor(void) {
    int sockets[2];
    char number[16];
    struct wl_display *server = wl_display_create();
    CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) && !wl_display_init_shm(server) && wl_client_create(server, sockets[0]));
    wl_display_add_shm_format(server, WL_SHM_FORMAT_XRGB2101010);
    wl_global_create(server, &wl_compositor_interface, 1, NULL, bind_compositor);
    wl_display_add_protocol_logger(server, watch, NULL);
    start_thread(serve, server);
    snprintf(number, sizeof number, "%d", sockets[1]);
    setenv("WAYLAND_SOCKET", number, 1);
    return connect_to_compositor();
}

/* Shows more frames of transparent red than there are buffers. */
static void arrives_as(struct wl_display *display, EGLint red, EGLint alpha, EGLint is_opaque, unsigned format, unsigned word) {
    EGLDisplay egl = eglGetDisplay(display);
    EGLint count, wanted[] = {EGL_RED_SIZE, red, EGL_ALPHA_SIZE, alpha, EGL_NONE};
    CHECK(eglInitialize(egl, NULL, NULL) && eglChooseConfig(egl, wanted, &config, 1, &count) && count == 1);
    struct wl_egl_window *window = wl_egl_window_create(wl_compositor_create_surface(compositor), 4, 4);
    EGLSurface surface = eglCreatePlatformWindowSurface(egl, config, window, (EGLAttrib[]){EGL_PRESENT_OPAQUE_EXT, is_opaque, EGL_NONE});
    CHECK(eglMakeCurrent(egl, surface, surface, eglCreateContext(egl, config, NULL, NULL)) && is_smalti_es() && eglSwapInterval(egl, 0));
    glClearColor(1, 0, 0, 0);
    for (int frame = 0; frame < 10; frame++) glClear(GL_COLOR_BUFFER_BIT), CHECK(eglSwapBuffers(egl, surface));
    CHECK(wl_display_roundtrip(display) >= 0 && last_format == format && last_word == word);
}

int main(void) {
    struct wl_display *display = start_compositor();
    arrives_as(display, 8, 8, EGL_FALSE, WL_SHM_FORMAT_ARGB8888, RED);
    arrives_as(display, 8, 8, EGL_TRUE, WL_SHM_FORMAT_XRGB8888, RED);
    arrives_as(display, 10, 0, EGL_FALSE, WL_SHM_FORMAT_XRGB2101010, 0x3ff00000);
    arrives_as(display, 10, 2, EGL_FALSE, WL_SHM_FORMAT_ARGB8888, RED);
}
