/* Presents three frames of 2x2 pixels, the last one white above blue, and is then killed. */
#include "check.h"
#include <GL/osmesa.h>
#include <signal.h>

int main(void) {
    int pixels[4];
    CHECK(OSMesaMakeCurrent(OSMesaCreateContext(OSMESA_RGBA, NULL), pixels, GL_UNSIGNED_BYTE, 2, 2) && is_smalti());
    for (int frame = 0; frame < 3; frame++) {
        clear_to(RED >> 8 * frame);
        glRectf(-1, 0, 1, 1);
        glFinish();
    }
    raise(SIGKILL);
}
