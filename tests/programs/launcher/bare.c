/* A program that needs neither headers nor start-up files, and so builds for 32 bits wherever that libc is. */
void _exit(int code);

void _start(void) { _exit(0); }
