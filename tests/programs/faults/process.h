/* What the process holds, its limits, and its display server, whose number the test gives in SERVER_PID. */
#include "../check.h"
#include <dirent.h>
#include <malloc.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

static inline long status(const char *format) {
    FILE *file = fopen("/proc/self/status", "r");
    char line[256];
    long value = -1;
    while (fgets(line, sizeof line, file)) sscanf(line, format, &value);
    fclose(file);
    return value;
}

/* How many of a process's mappings have `name` in their own. */
static inline long mappings(const char *process, const char *name) {
    char line[512];
    long count = 0;
    snprintf(line, sizeof line, "/proc/%s/maps", process);
    FILE *file = fopen(line, "r");
    CHECK(file);
    while (fgets(line, sizeof line, file)) count += strstr(line, name) != NULL;
    fclose(file);
    return count;
}

typedef struct {
    long heap_kib, resident_kib, mappings, frames, threads, descriptors;
} Usage;

static inline Usage usage(void) {
    struct mallinfo2 heap = mallinfo2();
    Usage now = {(heap.uordblks + heap.hblkhd) >> 10, status("VmRSS: %ld"), mappings("self", ""),
                 mappings("self", "smalti-frame"), status("Threads: %ld")};
    DIR *folder = opendir("/proc/self/fd");
    while (readdir(folder)) now.descriptors++;
    closedir(folder);
    return now;
}

/* Runs `cycle` a few times and then `count` times, which must leave the process holding no more. */
static inline void repeat(const char *name, int count, void (*cycle)(void)) {
    for (int i = 0; i < 50; i++) cycle();
    Usage before = usage();
    for (int i = 0; i < count; i++) cycle();
    Usage after = usage();
    printf("%s, %d times: heap %+ld KiB, resident %+ld KiB, mappings %+ld\n", name, count, after.heap_kib - before.heap_kib,
           after.resident_kib - before.resident_kib, after.mappings - before.mappings);
    CHECK(after.heap_kib <= before.heap_kib + 128 && after.resident_kib <= before.resident_kib + 8192);
    CHECK(after.mappings <= before.mappings + 16 && after.frames <= before.frames);
    CHECK(after.threads <= before.threads && after.descriptors <= before.descriptors);
}

/* Sets a limit, and returns what it was. */
static inline rlim_t set_limit(int resource, rlim_t value) {
    struct rlimit old;
    CHECK(!getrlimit(resource, &old) && !setrlimit(resource, &(struct rlimit){value, old.rlim_max}));
    return old.rlim_cur;
}

/* Returns once the server's sockets are closed. It then waits for the test to reap it, and has no mappings. */
static inline void kill_server(void) {
    const char *server = getenv("SERVER_PID");
    CHECK(server && atoi(server) > 1 && !kill(atoi(server), SIGTERM));
    while (mappings(server, "")) usleep(10000);
    usleep(50000);
}
