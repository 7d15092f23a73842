/* A library with a large thread-local variable, and a program that reaches for it directly. */
#ifdef LIBRARY
__thread char scratch[1 << 16] = {7};
#else
extern __thread char scratch[];
int main(void) { return scratch[0] != 7; }
#endif
