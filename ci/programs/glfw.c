/* A GLFW window with a core context, through GLX. Usage: glfw OUT.ppm */
#include "pinwheel.h"
#include <GLFW/glfw3.h>

int main(int argc, char **argv) {
    if (argc != 2 || !glfwInit()) return 1;
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
    glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
    GLFWwindow *window = glfwCreateWindow(WIDTH, HEIGHT, "GLFW", NULL, NULL);
    if (!window) return 1;
    glfwMakeContextCurrent(window);
    glfwSwapInterval(1);
    draw_pinwheel("#version 330\n", argv[1]);
    glfwSwapBuffers(window);
    glfwTerminate();
}
