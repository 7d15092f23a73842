/* An SDL2 window with an OpenGL ES context, on whichever window system SDL_VIDEODRIVER names. Usage: sdl2 OUT.ppm */
#include "pinwheel.h"
#include <SDL.h>

static int fail(void) { return fprintf(stderr, "%s\n", SDL_GetError()); }

int main(int argc, char **argv) {
    if (argc != 2 || SDL_Init(SDL_INIT_VIDEO)) return fail();
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_PROFILE_MASK, SDL_GL_CONTEXT_PROFILE_ES);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MAJOR_VERSION, 3);
    SDL_GL_SetAttribute(SDL_GL_CONTEXT_MINOR_VERSION, 0);
    SDL_Window *window = SDL_CreateWindow("SDL2", 0, 0, WIDTH, HEIGHT, SDL_WINDOW_OPENGL);
    if (!window || !SDL_GL_CreateContext(window)) return fail();
    for (int frame = 0; frame < 3; frame++) {
        draw_pinwheel("#version 300 es\n", argv[1]);
        SDL_GL_SwapWindow(window);
    }
    SDL_Quit();
}
