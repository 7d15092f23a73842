/* What the X server shows. */
#include <X11/Xlib.h>
#include <X11/Xutil.h>

static Display *display;

static int shown(Drawable drawable, int x, int y) {
    XImage *image = XGetImage(display, drawable, x, y, 1, 1, AllPlanes, ZPixmap);
    int rgb = XGetPixel(image, 0, 0) & 0xffffff;
    XDestroyImage(image);
    return rgb;
}
