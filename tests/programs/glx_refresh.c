/* Swap intervals count the periods of the monitor, which is set to 12 Hz here. */
#include "glx.h"
#include <X11/extensions/Xrandr.h>

int main(void) {
    open_display();
    Window root = DefaultRootWindow(display);
    XRRScreenResources *resources = XRRGetScreenResources(display, root);
    XRRModeInfo slow = {.width = 1024, .height = 768, .dotClock = 12 * 1100 * 800, .hTotal = 1100, .vTotal = 800, .name = "slow", .nameLength = 4};
    RRMode mode = XRRCreateMode(display, root, &slow);
    XRRAddOutputMode(display, resources->outputs[0], mode);
    CHECK(!XRRSetCrtcConfig(display, resources, resources->crtcs[0], CurrentTime, 0, 0, mode, RR_Rotate_0, resources->outputs, 1));

    XVisualInfo *visual = glXGetVisualFromFBConfig(display, double_buffered_config(display, 0));
    Window window = open_window(visual, 8);
    CHECK(glXMakeCurrent(display, window, glXCreateContext(display, visual, NULL, True)) && is_smalti());
    CHECK(!((PFNGLXSWAPINTERVALSGIPROC)glXGetProcAddress((const GLubyte *)"glXSwapIntervalSGI"))(2));
    double start = seconds();
    for (int frame = 0; frame < 4; frame++) glXSwapBuffers(display, window);
    CHECK(seconds() - start >= 3 * 2 / 12.1 && raised(Success));
}
