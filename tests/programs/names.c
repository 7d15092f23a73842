/* No GetProcAddress gives null for a name on the standard input, and the functions that Smalti lacks fail in order. */
#include "check.h"
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/glx.h>
#include <GL/osmesa.h>

#define EGL(name, type) ((type)eglGetProcAddress(#name))

int main(void) {
    Display *x = XOpenDisplay(NULL);
    CHECK(!strcmp(glXGetClientString(x, GLX_VENDOR), "Smalti"));
    int is_direct = !getenv("THROUGH_GLVND"), count = 0;
    for (char name[100]; scanf("%99s", name) == 1; count++) {
        int is_egl = name[0] == 'e', is_glx = name[2] == 'X';
        if (!is_egl && !glXGetProcAddress((const GLubyte *)name)) return printf("GLX: %s\n", name);
        if (!is_glx && !eglGetProcAddress(name)) return printf("EGL: %s\n", name);
        if (is_direct && !OSMesaGetProcAddress(name)) return printf("OSMesa: %s\n", name);
    }
    CHECK(count > 3500);

    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    EGLConfig config;
    CHECK(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    CHECK(eglChooseConfig(display, (EGLint[]){EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_NONE}, &config, 1, &count));
    EGLSurface surface = eglCreatePbufferSurface(display, config, (EGLint[]){EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE});
    CHECK(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)) && is_smalti());
    for (int round = 0; round < 2; round++) {
        glHistogram(GL_HISTOGRAM, 4, GL_RGB, GL_FALSE);
        CHECK(glGetError() == GL_INVALID_OPERATION);
        CHECK(!EGL(eglCreateStreamKHR, PFNEGLCREATESTREAMKHRPROC)(display, NULL) && eglGetError() == EGL_BAD_ACCESS);
        unsigned frame;
        CHECK(((PFNGLXGETVIDEOSYNCSGIPROC)glXGetProcAddress((const GLubyte *)"glXGetVideoSyncSGI"))(&frame) != Success);
    }
    PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC swap = EGL(eglSwapBuffersWithDamageKHR, PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC);
    CHECK(swap(display, surface, NULL, 0) && eglGetError() == EGL_SUCCESS);
    CHECK(!swap(display, EGL_NO_SURFACE, NULL, 0) && eglGetError() == EGL_BAD_SURFACE);
}
