/* Draws a square and reads a pixel of it. */
#include "check.h"
#include <GL/osmesa.h>

int main(void) {
    static unsigned char buffer[128 * 128 * 4];
    unsigned char pixel[4] = {0};
    CHECK(OSMesaMakeCurrent(OSMesaCreateContext(OSMESA_RGBA, NULL), buffer, GL_UNSIGNED_BYTE, 128, 128) && is_smalti());
    glRectf(-1, -1, 1, 1);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    CHECK(pixel[0] == 255);
}
