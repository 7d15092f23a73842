/* A program or a plugin that prints whose libGL it got. With OWN_LIBRARY, a libGL for its RPATH. */
#include <GL/glx.h>
#include <stdio.h>

#ifdef OWN_LIBRARY
const char *glXGetClientString(Display *display, int name) { return "its own"; }
#else
int main(void) { return puts(glXGetClientString(NULL, GLX_VENDOR)) < 0; }
#endif
