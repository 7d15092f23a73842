/* GLX, EGL and OSMesa in one thread: each knows only the context that was made current through it. */
#include "es.h"
#include "glx.h"
#include <GL/osmesa.h>

int main(void) {
    open_display();
    EGLDisplay egl = eglGetDisplay(display);
    EGLContext context = create_es_context(egl, EGL_PBUFFER_BIT);
    CHECK(eglMakeCurrent(egl, NULL, NULL, context));
    CHECK(glXMakeCurrent(display, None, NULL) && OSMesaMakeCurrent(NULL, NULL, GL_FLOAT, 0, 0));
    CHECK(eglGetCurrentContext() == context && is_smalti_es() && !glXGetCurrentContext() && !OSMesaGetCurrentContext());

    /* OSMesa's buffer is written by a flush of its own context, and by nothing else. */
    int pixel = 0;
    CHECK(OSMesaMakeCurrent(OSMesaCreateContext(OSMESA_BGRA, NULL), &pixel, GL_UNSIGNED_BYTE, 1, 1));
    clear_to(RED);
    glXWaitGL();
    CHECK(eglWaitClient() && !eglGetCurrentContext() && eglMakeCurrent(egl, NULL, NULL, context) && pixel == 0);
}
