/* Knows nothing of GL, and runs the `main` of the plugin that its argument names. */
#include <dlfcn.h>
#include <stdio.h>

int main(int count, char **arguments) {
    void *plugin = dlopen(arguments[1], RTLD_NOW);
    return plugin ? ((int (*)(void))dlsym(plugin, "main"))() : puts(dlerror());
}
