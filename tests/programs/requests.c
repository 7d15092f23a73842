/* With `list`, prints for each configuration of any driver the most exacting request that it meets. With `meet` and a file
   of those, checks that Smalti meets each too. A line is a platform of EGL, or 0 for GLX, and the attributes. */
#include "es.h"
#include <GL/glx.h>

static const int GLX_NAMES[] = {
    GLX_BUFFER_SIZE, GLX_RED_SIZE, GLX_GREEN_SIZE, GLX_BLUE_SIZE, GLX_ALPHA_SIZE, GLX_DEPTH_SIZE, GLX_STENCIL_SIZE,
    GLX_ACCUM_RED_SIZE, GLX_ACCUM_ALPHA_SIZE, GLX_DOUBLEBUFFER, GLX_STEREO, GLX_AUX_BUFFERS, GLX_SAMPLE_BUFFERS, GLX_SAMPLES,
    GLX_RENDER_TYPE, GLX_DRAWABLE_TYPE, GLX_X_RENDERABLE, GLX_X_VISUAL_TYPE, GLX_CONFIG_CAVEAT, GLX_SWAP_METHOD_OML,
    GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, GLX_BIND_TO_TEXTURE_RGB_EXT, GLX_BIND_TO_TEXTURE_RGBA_EXT,
    GLX_BIND_TO_TEXTURE_TARGETS_EXT, None};
static const int EGL_NAMES[] = {
    EGL_BUFFER_SIZE, EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE, EGL_DEPTH_SIZE, EGL_STENCIL_SIZE,
    EGL_SAMPLE_BUFFERS, EGL_SAMPLES, EGL_COLOR_COMPONENT_TYPE_EXT, EGL_SURFACE_TYPE, EGL_RENDERABLE_TYPE, EGL_CONFORMANT,
    EGL_CONFIG_CAVEAT, EGL_NATIVE_RENDERABLE, EGL_NATIVE_VISUAL_TYPE, EGL_BIND_TO_TEXTURE_RGB, EGL_BIND_TO_TEXTURE_RGBA,
    EGL_MIN_SWAP_INTERVAL, EGL_MAX_SWAP_INTERVAL, None};

static EGLDisplay display_of(int platform) {
    EGLDisplay egl = eglGetPlatformDisplay(platform, NULL, NULL);
    CHECK(eglInitialize(egl, NULL, NULL));
    return egl;
}

static void list(Display *display) {
    static EGLConfig configs[4096];
    int count = 0, value, platforms[] = {EGL_PLATFORM_X11_KHR, EGL_PLATFORM_WAYLAND_KHR, EGL_PLATFORM_SURFACELESS_MESA};
    GLXFBConfig *all = glXGetFBConfigs(display, 0, &count);
    for (int i = 0; i < count; i++, puts("")) {
        printf("0");
        for (const int *name = GLX_NAMES; *name; name++)
            if (!glXGetFBConfigAttrib(display, all[i], *name, &value)) printf(" %d %d", *name, value);
    }
    for (int which = 0; which < 3; which++) {
        EGLDisplay egl = display_of(platforms[which]);
        CHECK(eglGetConfigs(egl, configs, 4096, &count) && count);
        for (int i = 0; i < count; i++, puts("")) {
            printf("%d", platforms[which]);
            for (const int *name = EGL_NAMES; *name; name++)
                if (eglGetConfigAttrib(egl, configs[i], *name, &value)) printf(" %d %d", *name, value);
        }
    }
}

static void meet(Display *display, FILE *requests) {
    CHECK(!strcmp(glXGetClientString(display, GLX_VENDOR), "Smalti"));
    for (char line[1024]; fgets(line, sizeof line, requests);) {
        char *rest;
        int platform = strtol(line, &rest, 10), attributes[64], length = 0, count = 0;
        while (*rest == ' ') attributes[length++] = strtol(rest, &rest, 10);
        attributes[length] = platform ? EGL_NONE : None;
        if (platform) CHECK(eglChooseConfig(display_of(platform), attributes, NULL, 0, &count));
        else XFree(glXChooseFBConfig(display, 0, attributes, &count));
        if (!count) fputs(line, stdout);
    }
}

int main(int argc, char **argv) {
    Display *display = XOpenDisplay(NULL);
    CHECK(display);
    if (!strcmp(argv[1], "list")) list(display);
    else meet(display, fopen(argv[2], "r"));
}
