/* Prints a hash of what the server shows of three windows. The argument takes away something that MIT-SHM needs. */
#include "../glx.h"
#include "process.h"

int main(int argc, char **argv) {
    open_display();
    XVisualInfo *visual = glXChooseVisual(display, 0, (int[]){GLX_RGBA, GLX_DOUBLEBUFFER, GLX_SAMPLES, 4, None});
    GLXContext context = glXCreateContext(display, visual, NULL, True);
    unsigned hash = 0;
    for (int side = 101; side < 768; side += 333) {
        Window window = open_window(visual, side);
        CHECK(glXMakeCurrent(display, window, context) && is_smalti());
        glViewport(0, 0, side, side);
        clear_to(BLUE);
        glBegin(GL_TRIANGLES);
        for (int corner = 0; corner < 3; corner++) glColor3f(corner / 2.f, corner == 1, 0), glVertex2f(corner - .9f, corner == 1 ? .8f : -.7f);
        glEnd();
        glFinish();
        int resource = strcmp(argv[1], "descriptors") ? RLIMIT_FSIZE : RLIMIT_NOFILE;
        rlim_t limit = set_limit(resource, 4);
        if (!strcmp(argv[1], "nothing")) set_limit(resource, limit);
        glXSwapBuffers(display, window);
        set_limit(resource, limit);
        XImage *image = XGetImage(display, window, 0, 0, side, side, AllPlanes, ZPixmap);
        CHECK(XGetPixel(image, 0, 0) % (1 << 24) == BLUE && XGetPixel(image, side / 2, side / 2) % (1 << 24) != BLUE);
        for (int i = 0; i < side * side; i++) hash = hash * 31 + XGetPixel(image, i % side, i / side) % (1 << 24);
    }
    CHECK(raised(Success));
    printf("%08x\n%ld frames shared\n", hash, usage().frames);
}
