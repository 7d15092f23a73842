/* Draws what each sample count does, and measures how far its edges are from the exact area that they cover.
 *
 *   smalti-run --max-samples 64 samples OUT.png
 *
 * There is a column for each count. From top to bottom: the positions in a pixel, thin spokes, an alpha ramp through
 * alpha-to-coverage without and with dithering, and rings that a shader computes per pixel and per sample. All but the
 * positions are magnified. It prints each count with its mean and its largest edge error.
 */
#include "headless.h"

enum { COUNTS = 7, ZOOM = 4, SIDE = 36, CELL = SIDE * ZOOM, PITCH = CELL + 8, ROWS = 6, HEADER = 32 };
enum { WIDTH = COUNTS * PITCH + 8, HEIGHT = ROWS * PITCH + 8 + HEADER, EDGES = 2000, FIELD = 16 };

static void use_pixels(GLuint framebuffer, int width, int height) {
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glViewport(0, 0, width, height);
    glLoadIdentity();
    glOrtho(0, width, 0, height, -1, 1);
}

static void draw_spokes(void) {
    glBegin(GL_TRIANGLES);
    for (int spoke = 0; spoke < 16; spoke++) {
        glVertex2d(0, 0);
        for (int side = 0; side < 2; side++) {
            double angle = M_PI / 32 * (spoke + 0.3 + 0.4 * side);
            glVertex2d(2 * SIDE * cos(angle), 2 * SIDE * sin(angle));
        }
    }
    glEnd();
}

static void draw_ramp(GLenum dither) {
    glEnable(GL_SAMPLE_ALPHA_TO_COVERAGE);
    ((void (*)(GLenum))eglGetProcAddress("glAlphaToCoverageDitherControlNV"))(dither);
    glBegin(GL_TRIANGLE_STRIP);
    for (int corner = 0; corner < 4; corner++) {
        glColor4f(0.55f, 0.9f, 0.35f, corner % 2);
        glVertex2i(corner % 2 * SIDE, corner / 2 * SIDE);
    }
    glEnd();
    glDisable(GL_SAMPLE_ALPHA_TO_COVERAGE);
}

static void draw_rings(GLuint program, float share) {
    glUseProgram(program);
    glEnable(GL_SAMPLE_SHADING);
    glMinSampleShading(share);
    glRecti(0, 0, SIDE, SIDE);
    glDisable(GL_SAMPLE_SHADING);
    glUseProgram(0);
}

/* Shows the positions of `target` in the cell of `sheet` whose corner this is. */
static void draw_positions(GLuint target, int samples, GLuint sheet, int left, int bottom) {
    float positions[64][2] = {{0.5f, 0.5f}};
    glBindFramebuffer(GL_FRAMEBUFFER, target);
    for (int sample = 0; samples > 1 && sample < samples; sample++)
        glGetMultisamplefv(GL_SAMPLE_POSITION, sample, positions[sample]);
    use_pixels(sheet, WIDTH, HEIGHT);
    draw_label(samples, left, bottom + PITCH, 4);
    glColor3f(0.08f, 0.09f, 0.14f);
    glRecti(left, bottom, left + CELL, bottom + CELL);
    glColor3f(0.95f, 0.55f, 0.1f);
    for (int sample = 0; sample < samples; sample++) {
        float x = left + CELL * positions[sample][0], y = bottom + CELL * positions[sample][1];
        glRectf(x - 3, y - 3, x + 3, y + 3);
    }
}

/* The area of the unit square where a * x + b * y < c. Neither a nor b is zero. */
static double area_below(double a, double b, double c) {
    double area = 0;
    for (int corner = 0; corner < 4; corner++) {
        double reach = fmax(c - corner % 2 * a - corner / 2 * b, 0);
        area += (corner == 0 || corner == 3 ? 1 : -1) * reach * reach / (2 * a * b);
    }
    return area;
}

/* Over the pixels that straight edges of all directions cross. */
static void print_edge_error(int samples) {
    GLuint target = make_framebuffer(FIELD, FIELD, samples), resolved = make_framebuffer(FIELD, FIELD, 1);
    double sum = 0, largest = 0, crossed = 0;
    glClearColor(0, 0, 0, 1);
    glColor3f(1, 1, 1);
    for (int edge = 0; edge < EDGES; edge++) {
        double angle = 2 * M_PI * (edge + 0.5) / EDGES, a = cos(angle), b = sin(angle);
        double centre = FIELD / 2 + fmod(edge * 0.618034, 1);
        unsigned char pixels[FIELD * FIELD];
        use_pixels(target, FIELD, FIELD);
        glClear(GL_COLOR_BUFFER_BIT);
        glBegin(GL_TRIANGLES);
        glVertex2d(centre - 60 * b, centre + 60 * a);
        glVertex2d(centre - 60 * a, centre - 60 * b);
        glVertex2d(centre + 60 * b, centre - 60 * a);
        glEnd();
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved);
        glBlitFramebuffer(0, 0, FIELD, FIELD, 0, 0, FIELD, FIELD, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved);
        glReadPixels(0, 0, FIELD, FIELD, GL_RED, GL_UNSIGNED_BYTE, pixels);
        for (int pixel = 0; pixel < FIELD * FIELD; pixel++) {
            double exact = area_below(a, b, a * (centre - pixel % FIELD) + b * (centre - pixel / FIELD));
            double error = fabs(pixels[pixel] / 255.0 - exact);
            if (exact > 1e-6 && exact < 1 - 1e-6) sum += error, largest = fmax(largest, error), crossed++;
        }
    }
    printf("%d %.4f %.4f\n", samples, sum / crossed, largest);
}

int main(int argc, char **argv) {
    if (argc != 2) die("usage: samples OUT.png");
    open_context();
    printf("%s\n", glGetString(GL_RENDERER));
    GLuint sheet = make_framebuffer(WIDTH, HEIGHT, 1), resolved = make_framebuffer(SIDE, SIDE, 1);
    GLuint rings = make_program("void main() {\n"
                                "    float ring = step(0.5, fract(dot(gl_FragCoord.xy, gl_FragCoord.xy) / 110.0));\n"
                                "    gl_FragColor = vec4(0.2, 0.75, 0.95, 1) * ring;\n"
                                "}\n");
    glBindFramebuffer(GL_FRAMEBUFFER, sheet);
    glClearColor(0.25f, 0.27f, 0.33f, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    for (int column = 0; column < COUNTS; column++) {
        int samples = 1 << column, left = 8 + column * PITCH;
        GLuint target = make_framebuffer(SIDE, SIDE, samples);
        draw_positions(target, samples, sheet, left, 8 + (ROWS - 1) * PITCH);
        for (int row = 1; row < ROWS; row++) {
            int bottom = 8 + (ROWS - 1 - row) * PITCH;
            use_pixels(target, SIDE, SIDE);
            glClearColor(0.08f, 0.09f, 0.14f, 1);
            glClear(GL_COLOR_BUFFER_BIT);
            glColor3f(0.85f, 0.88f, 0.95f);
            if (row == 1) draw_spokes();
            if (row == 2) draw_ramp(GL_ALPHA_TO_COVERAGE_DITHER_DISABLE_NV);
            if (row == 3) draw_ramp(GL_ALPHA_TO_COVERAGE_DITHER_ENABLE_NV);
            if (row >= 4) draw_rings(rings, row - 4);
            glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved);
            glBlitFramebuffer(0, 0, SIDE, SIDE, 0, 0, SIDE, SIDE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
            glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved);
            glBindFramebuffer(GL_DRAW_FRAMEBUFFER, sheet);
            glBlitFramebuffer(0, 0, SIDE, SIDE, left, bottom, left + CELL, bottom + CELL, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        }
        print_edge_error(samples);
    }
    glBindFramebuffer(GL_FRAMEBUFFER, sheet);
    write_png(argv[1], WIDTH, HEIGHT);
}
