/* A library to preload. It wraps a function of GL, and `malloc` with the help of a thread-local variable. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

const char *glXGetClientString(void *display, int name) {
    printf("%s, ", WRAPPER);
    return ((const char *(*)(void *, int))dlsym(RTLD_NEXT, "glXGetClientString"))(display, name);
}

#ifdef WRAP_MALLOC
__thread int allocations;
void *__libc_malloc(size_t size);
void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
#endif
