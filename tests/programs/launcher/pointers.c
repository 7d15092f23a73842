/* A plugin that keeps a function of GL in a global variable of the same name. */
#include <EGL/egl.h>

void (*glClear)(void);

int main(void) { return !(glClear = eglGetProcAddress("glClear")); }
