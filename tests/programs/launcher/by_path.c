/* Draws with the GLX of the library that its first argument names, and the GL of the second. */
#include "../check.h"
#include <GL/glx.h>
#include <dlfcn.h>

#define FROM(library, name) ((__typeof__(name) *)dlsym(library, #name))

int main(int count, char **arguments) {
    void *glx = dlopen(arguments[1], RTLD_NOW), *gl = dlopen(arguments[2], RTLD_NOW);
    CHECK(glx && gl);
    Display *display = XOpenDisplay(NULL);
    GLXFBConfig *configs = FROM(glx, glXChooseFBConfig)(display, 0, (int[]){GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, 0}, &count);
    GLXPbuffer pbuffer = FROM(glx, glXCreatePbuffer)(display, *configs, (int[]){GLX_PBUFFER_WIDTH, 1, GLX_PBUFFER_HEIGHT, 1, 0});
    GLXContext context = ((PFNGLXCREATECONTEXTATTRIBSARBPROC)dlsym(glx, "glXCreateContextAttribsARB"))(display, *configs, NULL, True, NULL);
    CHECK(FROM(glx, glXMakeContextCurrent)(display, pbuffer, pbuffer, context));
    const char *renderer = (const char *)FROM(gl, glGetString)(GL_RENDERER);
    CHECK(renderer && !strncmp(renderer, "Smalti", 6));
}
