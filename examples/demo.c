/* Renders one scene with 1, 4 and 16 samples per pixel, side by side, and writes it as a PNG.
 *
 *   demo OUT.png
 *
 * It uses only EGL and OpenGL, and needs no display. From top to bottom, each panel shows thin spokes and a lit knot,
 * a row of discs that glSampleCoverage fades in, a band that a shader thins out through gl_SampleMask, and a
 * magnified piece of the spokes.
 */
#include "headless.h"

#include <time.h>

enum { PANEL_WIDTH = 400, HEIGHT = 640, GAP = 8, PANELS = 3, WIDTH = PANELS * (PANEL_WIDTH + GAP) - GAP };
enum { LENS_HEIGHT = 128, ZOOM = 8, FRAMES = 30, RINGS = 400, SIDES = 24 };
static const int SAMPLE_COUNTS[PANELS] = {1, 4, 16};

static double milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e3 + now.tv_nsec * 1e-6;
}

/* Keeps more of each pixel's samples from left to right. */
static GLuint make_mask_program(void) {
    const char *source =
        "#version 150 compatibility\n"
        "#extension GL_ARB_sample_shading : require\n"
        "void main() {\n"
        "    int kept = int(gl_TexCoord[0].x * float(gl_NumSamples + 1));\n"
        "    gl_SampleMask[0] = (1 << kept) - 1;\n"
        "    gl_FragColor = gl_Color;\n"
        "}\n";
    return make_program(source);
}

/* A vertex of a tube around a trefoil knot, which winds around a torus; the torus's normal orients the tube. */
static void knot_vertex(int ring, int side) {
    double t = 2 * M_PI * ring / RINGS, around = 2 * M_PI * side / SIDES, reach = 2 + cos(3 * t);
    double c = cos(2 * t), s = sin(2 * t), centre[] = {reach * c, reach * s, sin(3 * t)};
    double along[] = {-3 * sin(3 * t) * c - 2 * reach * s, -3 * sin(3 * t) * s + 2 * reach * c, 3 * cos(3 * t)};
    double out[] = {cos(3 * t) * c, cos(3 * t) * s, sin(3 * t)}, normal[3], position[3];
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        double across = (along[j] * out[k] - along[k] * out[j]) / hypot(3, 2 * reach);
        normal[i] = cos(around) * out[i] + sin(around) * across;
        position[i] = 30 * (centre[i] + 0.45 * normal[i]);
    }
    glNormal3dv(normal);
    glVertex3dv(position);
}

/* The spokes and the knot, about the origin. */
static GLuint make_centrepiece(void) {
    GLuint list = glGenLists(1);
    glNewList(list, GL_COMPILE);
    glColor3f(0.85f, 0.88f, 0.95f);
    glBegin(GL_TRIANGLES);
    for (int spoke = 0; spoke < 120; spoke++) {
        double angle = 2 * M_PI * spoke / 120;
        glVertex2d(0, 0);
        glVertex2d(180 * cos(angle), 180 * sin(angle));
        glVertex2d(180 * cos(angle + 0.014), 180 * sin(angle + 0.014));
    }
    glEnd();
    glEnable(GL_LIGHTING);
    glEnable(GL_DEPTH_TEST);
    glColor3f(0.95f, 0.55f, 0.1f);
    for (int ring = 0; ring < RINGS; ring++) {
        glBegin(GL_TRIANGLE_STRIP);
        for (int corner = 0; corner < 2 * (SIDES + 1); corner++) knot_vertex(ring + corner % 2, corner / 2);
        glEnd();
    }
    glDisable(GL_DEPTH_TEST);
    glDisable(GL_LIGHTING);
    glEndList();
    return list;
}

static void draw_fade(void) {
    glColor3f(0.2f, 0.75f, 0.95f);
    glEnable(GL_SAMPLE_COVERAGE);
    for (int disc = 0; disc < 8; disc++) {
        glSampleCoverage((disc + 1) / 8.0f, GL_FALSE);
        glBegin(GL_TRIANGLE_FAN);
        for (int i = 0; i < 64; i++) glVertex2d(39 + 46 * disc + 19 * cos(i * M_PI / 32), 212 + 19 * sin(i * M_PI / 32));
        glEnd();
    }
    glDisable(GL_SAMPLE_COVERAGE);
}

static void draw_masked_band(GLuint program) {
    glUseProgram(program);
    glColor3f(0.55f, 0.9f, 0.35f);
    glBegin(GL_TRIANGLE_STRIP);
    for (int corner = 0; corner < 4; corner++) {
        glTexCoord1i(corner % 2);
        glVertex2i(corner % 2 ? PANEL_WIDTH - 20 : 20, corner / 2 ? 178 : 146);
    }
    glEnd();
    glUseProgram(0);
}

static void set_up_view(void) {
    glViewport(0, 0, PANEL_WIDTH, HEIGHT);
    glMatrixMode(GL_PROJECTION);
    glOrtho(0, PANEL_WIDTH, 0, HEIGHT, -200, 200);
    glMatrixMode(GL_MODELVIEW);
    glEnable(GL_LIGHT0);
    glEnable(GL_COLOR_MATERIAL);
    glLightfv(GL_LIGHT0, GL_POSITION, (float[]){-0.5f, 0.6f, 1, 0});
    glMaterialfv(GL_FRONT, GL_SPECULAR, (float[]){0.6f, 0.6f, 0.6f, 1});
    glMaterialf(GL_FRONT, GL_SHININESS, 24);
    glClearColor(0.08f, 0.09f, 0.14f, 1);
}

int main(int argc, char **argv) {
    if (argc != 2) die("usage: demo OUT.png");
    open_context();
    printf("Renderer: %s\n", glGetString(GL_RENDERER));
    GLuint sheet = make_framebuffer(WIDTH, HEIGHT, 1), centrepiece = make_centrepiece(), mask_program = make_mask_program();
    glClearColor(1, 1, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    set_up_view();

    for (int panel = 0; panel < PANELS; panel++) {
        int samples = SAMPLE_COUNTS[panel], left = panel * (PANEL_WIDTH + GAP), right = left + PANEL_WIDTH;
        GLuint target = make_framebuffer(PANEL_WIDTH, HEIGHT, samples);
        double started = milliseconds(), first = 0;
        for (int frame = 0; frame <= FRAMES; frame++) {
            glBindFramebuffer(GL_FRAMEBUFFER, target);
            glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
            glPushMatrix();
            glTranslatef(200, 430, 0);
            glCallList(centrepiece);
            glPopMatrix();
            draw_fade();
            draw_masked_band(mask_program);
            draw_label(samples, 14, HEIGHT - 39, 5);
            glBindFramebuffer(GL_DRAW_FRAMEBUFFER, sheet);
            glBlitFramebuffer(0, 0, PANEL_WIDTH, HEIGHT, left, 0, right, HEIGHT, GL_COLOR_BUFFER_BIT, GL_NEAREST);
            glFinish();
            if (frame == 0) first = milliseconds() - started;
        }
        printf("%2d samples: %5.2f ms a frame (the first took %.1f ms)\n", samples,
               (milliseconds() - started - first) / FRAMES, first);

        int x = left + 280, y = 432;
        glBindFramebuffer(GL_FRAMEBUFFER, sheet);
        glBlitFramebuffer(x, y, x + PANEL_WIDTH / ZOOM, y + LENS_HEIGHT / ZOOM, left, 0, right, LENS_HEIGHT,
                          GL_COLOR_BUFFER_BIT, GL_NEAREST);
    }
    write_png(argv[1], WIDTH, HEIGHT);
    printf("Wrote %s\n", argv[1]);
}
