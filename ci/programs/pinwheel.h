/* The picture that the GLFW and SDL2 programs draw. It suits OpenGL 3.3 and OpenGL ES 3.0 alike. */
#define GL_GLEXT_PROTOTYPES
#include <GL/gl.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 640, HEIGHT = 480 };

static void add_shader(GLuint program, GLenum kind, const char *version, const char *body) {
    GLuint shader = glCreateShader(kind);
    glShaderSource(shader, 2, (const char *[]){version, body}, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
}

/* Draws a frame, and writes it to `path` as a PPM file. */
static void draw_pinwheel(const char *version, const char *path) {
    static unsigned char pixels[HEIGHT][WIDTH][4];
    GLuint program = glCreateProgram(), array;
    add_shader(program, GL_VERTEX_SHADER, version,
               "out vec3 color;\n"
               "void main() {\n"
               "    float angle = 0.2618 * float(gl_InstanceID) + 0.2 * float(gl_VertexID);\n"
               "    color = 0.55 + 0.45 * cos(angle + vec3(0.0, 2.1, 4.2));\n"
               "    gl_Position = vec4(0.45 * float(gl_VertexID) * vec2(0.75 * cos(angle), sin(angle)), 0.0, 1.0);\n"
               "}\n");
    add_shader(program, GL_FRAGMENT_SHADER, version,
               "in highp vec3 color;\nout highp vec4 pixel;\nvoid main() { pixel = vec4(color, 1.0); }\n");
    glLinkProgram(program);
    glUseProgram(program);
    glGenVertexArrays(1, &array);
    glBindVertexArray(array);
    glClearColor(0.08f, 0.09f, 0.14f, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glDrawArraysInstanced(GL_TRIANGLES, 0, 3, 24);
    glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    printf("GL_RENDERER: %s\n", glGetString(GL_RENDERER));

    FILE *file = fopen(path, "wb");
    if (!file || glGetError()) exit(1);
    fprintf(file, "P6 %d %d 255\n", WIDTH, HEIGHT);
    for (int i = 0; i < WIDTH * HEIGHT; i++) fwrite(pixels[HEIGHT - 1 - i / WIDTH][i % WIDTH], 3, 1, file);
    fclose(file);
}
