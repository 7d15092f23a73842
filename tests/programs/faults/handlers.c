/* The program's handlers for faults and trapped system calls run on the driver's threads, and no other signal goes there. */
#define _GNU_SOURCE
#include "../es.h"
#include <dirent.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

enum { SIDE = 1024, BYTES = 4 * SIDE * SIDE };

/* As garbage collectors and emulators do, to learn which pages are used. */
static void open_page(int number, siginfo_t *fault, void *unused) {
    mprotect((void *)((size_t)fault->si_addr & -(size_t)getpagesize()), 1, PROT_READ | PROT_WRITE);
}

static void protected_memory_can_be_read_and_written(void) {
    unsigned *pixels = mmap(NULL, BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = open_page, .sa_flags = SA_SIGINFO}, NULL);
    for (int round = 0; round < 10; round++) {
        clear_to(round % 2 ? RED : GREEN);
        mprotect(pixels, BYTES, PROT_NONE);
        glReadPixels(0, 0, SIDE, SIDE, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
        mprotect(pixels, BYTES, PROT_NONE);
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, SIDE, SIDE, 0, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
        CHECK(pixels[SIDE * SIDE - 1] == (0xff000000 | (round % 2 ? RED : GREEN)) && glGetError() == GL_NO_ERROR);
    }
}

static void workers_block_only_what_comes_from_outside(void) {
    int own[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS}, others[] = {SIGINT, SIGTERM, SIGALRM, SIGCHLD, SIGUSR1}, workers = 0;
    DIR *threads = opendir("/proc/self/task");
    for (struct dirent *thread; (thread = readdir(threads));) {
        if (!atoi(thread->d_name) || atoi(thread->d_name) == getpid()) continue;
        char line[512];
        unsigned long long blocked = 0;
        snprintf(line, sizeof line, "/proc/self/task/%s/status", thread->d_name);
        for (FILE *status = fopen(line, "r"); fgets(line, sizeof line, status);) sscanf(line, "SigBlk: %llx", &blocked);
        for (int i = 0; i < 6; i++) CHECK(!(blocked >> (own[i] - 1) & 1));
        for (int i = 0; i < 5; i++) CHECK(blocked >> (others[i] - 1) & 1);
        workers++;
    }
    CHECK(workers);
}

int main(void) {
    EGLDisplay egl = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    CHECK(eglBindAPI(EGL_OPENGL_API));
    EGLContext context = create_es_context(egl, EGL_PBUFFER_BIT);
    EGLSurface surface = pbuffer(egl, SIDE, SIDE);
    CHECK(eglMakeCurrent(egl, surface, surface, context) && is_smalti());
    protected_memory_can_be_read_and_written();
    workers_block_only_what_comes_from_outside();
}
