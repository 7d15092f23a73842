/* A display whose errors are caught, and windows on it. */
#include "check.h"
#include "x11.h"
#include <GL/glx.h>
#include <X11/Xproto.h>
#include <GL/glxproto.h>

static __thread XErrorEvent last_error;
static __thread int errors;

static int catch_error(Display *from, XErrorEvent *event) {
    last_error = *event;
    return errors++;
}

static inline void open_display(void) {
    CHECK(display = XOpenDisplay(NULL));
    XSetErrorHandler(catch_error);
}

/* Whether there has been just this error since the last call, or for Success none. */
static inline int raised(int code) {
    XSync(display, False);
    int count = errors;
    errors = 0;
    return code == Success ? count == 0 : count == 1 && last_error.error_code == code;
}

static inline int glx_error(int code) {
    int first;
    CHECK(glXQueryExtension(display, &first, NULL));
    return first + code;
}

static inline Window open_window_on(Display *on, XVisualInfo *visual, int side) {
    Window root = RootWindow(on, visual->screen);
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(on, root, visual->visual, AllocNone)};
    Window window = XCreateWindow(on, root, 0, 0, side, side, 0, visual->depth, InputOutput, visual->visual,
                                  CWColormap | CWBorderPixel, &attributes);
    XMapWindow(on, window);
    XFreeColormap(on, attributes.colormap);
    return window;
}

static inline Window open_window(XVisualInfo *visual, int side) { return open_window_on(display, visual, side); }

static inline GLXFBConfig double_buffered_config(Display *on, int screen) {
    int count;
    GLXFBConfig *all = glXChooseFBConfig(on, screen, (int[]){GLX_DOUBLEBUFFER, True, GLX_DEPTH_SIZE, 1, None}, &count);
    CHECK(all);
    GLXFBConfig first = all[0];
    XFree(all);
    return first;
}

static inline GLXPbuffer glx_pbuffer(Display *on, GLXFBConfig config, int width, int height) {
    return glXCreatePbuffer(on, config, (int[]){GLX_PBUFFER_WIDTH, width, GLX_PBUFFER_HEIGHT, height, None});
}

static inline unsigned drawable_attribute(GLXDrawable drawable, int name) {
    unsigned value = -1;
    glXQueryDrawable(display, drawable, name, &value);
    return value;
}
