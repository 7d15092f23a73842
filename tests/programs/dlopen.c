/* Every name of a GL library must lead to one loaded copy, which therefore has one current context. */
#include "check.h"
#include <dlfcn.h>

int main(void) {
    const char *names[] = {"libEGL.so.1", "libEGL.so", "libGL.so.1", "libGL.so", "libOpenGL.so.0", "libGLX.so.0"};
    void *first = dlopen(names[0], RTLD_NOW);
    const char *(*vendor)(void *, int) = dlsym(first, "glXGetClientString");
    CHECK(vendor && strcmp(vendor(NULL, 1), "Smalti") == 0);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) CHECK(dlopen(names[i], RTLD_NOW) == first);
}
