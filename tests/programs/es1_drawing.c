/* What OpenGL ES 1.1 and its extensions draw. */
#include "es1.h"

static const GLbyte SQUARE[] = {-1, -1, 1, -1, 1, 1, -1, 1};

static void fill(void) {
    glVertexPointer(2, GL_BYTE, 0, SQUARE);
    glEnableClientState(GL_VERTEX_ARRAY);
    glDrawArrays(GL_TRIANGLE_FAN, 0, 4);
}

static int count(int rgb) {
    int found = 0;
    for (int i = 0; i < 256; i++) found += read_pixel(i % 16, i / 16) == rgb;
    return found;
}

/* Red and green in the bottom row, blue and white above. */
static void use_texture_of_four_colors(void) {
    glTexParameterx(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameterx(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_BGRA_EXT, 2, 2, 0, GL_BGRA_EXT, GL_UNSIGNED_BYTE, (int[]){RED, GREEN, BLUE, WHITE});
    glEnable(GL_TEXTURE_2D);
}

static void fixed_point_arrays_matrices_and_light(void) {
    glMatrixMode(GL_PROJECTION);
    glOrthox(0, 16 * ONE, 0, 16 * ONE, -ONE, ONE);
    glMatrixMode(GL_MODELVIEW);
    glRotatex(90 * ONE, 0, 0, ONE);
    glVertexPointer(2, GL_FIXED, 0, (GLfixed[]){0, 0, 4 * ONE, 0, 4 * ONE, -2 * ONE, 0, -2 * ONE});
    glColorPointer(4, GL_FIXED, 0, (GLfixed[16]){[1] = ONE, [5] = ONE, [9] = ONE, [13] = ONE});
    glEnableClientState(GL_VERTEX_ARRAY);
    glEnableClientState(GL_COLOR_ARRAY);
    glDrawElements(GL_TRIANGLE_FAN, 4, GL_UNSIGNED_BYTE, (GLubyte[]){0, 1, 2, 3});
    CHECK(count(GREEN) == 8 && read_pixel(1, 3) == GREEN);

    glEnable(GL_LIGHTING);
    glEnable(GL_LIGHT0);
    glEnable(GL_COLOR_MATERIAL);
    glLightModelxv(GL_LIGHT_MODEL_AMBIENT, (GLfixed[4]){0});
    glNormal3x(0, 0, ONE / 5);
    glDrawArrays(GL_TRIANGLE_FAN, 0, 4);
    CHECK(count(0x003300) == 8);
}

static void points_take_their_sizes_from_an_array(void) {
    glVertexPointer(3, GL_FLOAT, 0, (GLfloat[]){-.5f, -.5f, 0, .5f, .5f, 0});
    glEnableClientState(GL_VERTEX_ARRAY);
    glPointSizePointerOES(GL_FIXED, 0, (GLfixed[]){2 * ONE, 4 * ONE});
    glPointSizex(6 * ONE);
    glDrawArrays(GL_POINTS, 0, 2);
    CHECK(count(WHITE) == 72);
    clear_to(0);
    glEnableClientState(GL_POINT_SIZE_ARRAY_OES);
    glDrawArrays(GL_POINTS, 0, 2);
    CHECK(count(WHITE) == 4 + 16);

    /* Attenuation and the limits apply to them. */
    clear_to(0);
    glPointParameterxv(GL_POINT_DISTANCE_ATTENUATION, (GLfixed[]){ONE / 4, 0, 0});
    glPointParameterx(GL_POINT_SIZE_MAX, 6 * ONE);
    glDrawArrays(GL_POINTS, 0, 2);
    CHECK(count(WHITE) == 16 + 36);

    /* A sprite's t runs downwards. */
    use_texture_of_four_colors();
    glEnable(GL_POINT_SPRITE_OES);
    glTexEnvx(GL_POINT_SPRITE_OES, GL_COORD_REPLACE_OES, GL_TRUE);
    glDrawArrays(GL_POINTS, 0, 1);
    CHECK(read_pixel(2, 5) == RED && read_pixel(5, 5) == GREEN && read_pixel(2, 2) == BLUE);
}

static void palettes_are_expanded_at_every_level(void) {
    const struct { int bytes; unsigned red, blue; } entries[] = {
        {3, 0x0000ff, 0xff0000}, {4, 0xff0000ff, 0xffff0000}, {2, 0xf800, 0x001f}, {2, 0xf00f, 0x00ff}, {2, 0xf801, 0x003f}};
    glEnable(GL_TEXTURE_2D);
    glTexParameterx(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST_MIPMAP_NEAREST);
    glTexParameterx(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    for (int format = 0; format < 10; format++) {
        int bytes = entries[format % 5].bytes, is_wide = format >= 5, palette = bytes * (is_wide ? 256 : 16);
        unsigned char data[1100] = {0};
        memcpy(data + bytes, &entries[format % 5].red, bytes);
        memcpy(data + 15 * bytes, &entries[format % 5].blue, bytes);
        /* One column of red and then blue, and a level of blue. */
        memcpy(data + palette, is_wide ? "\x01\x0f\x0f" : "\x1f\xf0", 3);
        glCompressedTexImage2D(GL_TEXTURE_2D, -1, GL_PALETTE4_RGB8_OES + format, 1, 2, 0, palette + 2 + is_wide, data);
        for (int height = 2; height <= 64; height *= 32) {
            glTexParameteriv(GL_TEXTURE_2D, GL_TEXTURE_CROP_RECT_OES, (GLint[]){0, 0, 1, height});
            EXT(glDrawTexiOES)(0, 0, 0, 16, 16);
            CHECK(read_pixel(0, 0) == (height == 2 ? RED : BLUE) && read_pixel(0, 15) == BLUE);
        }
    }
    CHECK(integer(GL_UNPACK_ALIGNMENT) == 4);
}

static void textures_are_drawn_in_window_coordinates(void) {
    use_texture_of_four_colors();
    /* None of this applies, and all of it stays. */
    glViewport(0, 0, 1, 1);
    glScalef(0, 0, 0);
    glMatrixMode(GL_TEXTURE);
    glTranslatef(.5f, 0, 0);
    glEnable(GL_LIGHTING);
    glEnable(GL_CULL_FACE);
    glCullFace(GL_FRONT_AND_BACK);
    glTexParameteriv(GL_TEXTURE_2D, GL_TEXTURE_CROP_RECT_OES, (GLint[]){0, 2, 2, -2});
    EXT(glDrawTexxOES)(4 * ONE, 6 * ONE, 0, 4 * ONE, 2 * ONE);
    CHECK(count(0) == 248 && read_pixel(4, 6) == BLUE && read_pixel(7, 6) == WHITE && read_pixel(5, 7) == RED);
    GLfloat matrix[16];
    glGetFloatv(GL_TEXTURE_MATRIX, matrix);
    CHECK(matrix[12] == .5f && glIsEnabled(GL_LIGHTING) && integer(GL_CURRENT_TEXTURE_COORDS) == 0);

    /* A rectangle far larger than any viewport, which passes the depth test once. */
    glEnable(GL_DEPTH_TEST);
    glClearDepthx(ONE / 2);
    glClear(GL_DEPTH_BUFFER_BIT);
    EXT(glDrawTexfOES)(0, 0, .6f, 16, 16);
    CHECK(count(0) == 248);
    EXT(glDrawTexfvOES)((GLfloat[]){-99992, -99992, .4f, 200000, 200000});
    CHECK(count(RED) == 64 && read_pixel(7, 7) == BLUE && read_pixel(8, 8) == GREEN);
    RAISES(EXT(glDrawTexsOES)(0, 0, 0, 0, 1), GL_INVALID_VALUE);
}

static void cube_maps_get_generated_coordinates(void) {
    GLint mode;
    for (int face = 0; face < 6; face++)
        glTexImage2D(GL_TEXTURE_CUBE_MAP_POSITIVE_X_OES + face, 0, GL_RGB, 1, 1, 0, GL_RGB, GL_UNSIGNED_BYTE, (GLubyte[]){0, 0, face});
    EXT(glGetTexGenivOES)(GL_TEXTURE_GEN_STR_OES, GL_TEXTURE_GEN_MODE_OES, &mode);
    EXT(glTexGenxOES)(GL_TEXTURE_GEN_STR_OES, GL_TEXTURE_GEN_MODE_OES, GL_NORMAL_MAP_OES);
    glEnable(GL_TEXTURE_CUBE_MAP_OES);
    glEnable(GL_TEXTURE_GEN_STR_OES);
    glNormal3f(0, -1, 0);
    fill();
    CHECK(mode == GL_REFLECTION_MAP_OES && count(3) == 256 && glIsEnabled(GL_TEXTURE_GEN_STR_OES));
}

static void framebuffer_objects(void) {
    glBindTexture(GL_TEXTURE_2D, 1);
    use_texture_of_four_colors();
    glDisable(GL_TEXTURE_2D);
    EXT(glBindFramebufferOES)(GL_FRAMEBUFFER_OES, 1);
    EXT(glBindRenderbufferOES)(GL_RENDERBUFFER_OES, 1);
    EXT(glFramebufferTexture2DOES)(GL_FRAMEBUFFER_OES, GL_COLOR_ATTACHMENT0_OES, GL_TEXTURE_2D, 1, 0);
    EXT(glFramebufferRenderbufferOES)(GL_FRAMEBUFFER_OES, GL_DEPTH_ATTACHMENT_OES, GL_RENDERBUFFER_OES, 1);
    for (int side = 3; side >= 2; side--) {
        EXT(glRenderbufferStorageOES)(GL_RENDERBUFFER_OES, GL_DEPTH_COMPONENT16_OES, side, side);
        GLenum expected = side == 2 ? GL_FRAMEBUFFER_COMPLETE_OES : GL_FRAMEBUFFER_INCOMPLETE_DIMENSIONS_OES;
        CHECK(EXT(glCheckFramebufferStatusOES)(GL_FRAMEBUFFER_OES) == expected);
    }
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE);
    EXT(glBlendEquationOES)(GL_FUNC_SUBTRACT_OES);
    fill();
    CHECK(read_pixel(0, 0) == (WHITE ^ RED) && read_pixel(1, 1) == 0);
    EXT(glBindFramebufferOES)(GL_FRAMEBUFFER_OES, 0);
    CHECK(count(0) == 256);
}

static void surfaces_may_be_srgb_or_textures(void) {
    EGLDisplay egl = eglGetCurrentDisplay();
    EGLContext context = eglGetCurrentContext();
    EGLSurface plain = eglGetCurrentSurface(EGL_DRAW);
    EGLint list[] = {EGL_WIDTH, 2, EGL_HEIGHT, 2, EGL_GL_COLORSPACE, EGL_GL_COLORSPACE_SRGB, EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGB,
                     EGL_TEXTURE_TARGET, EGL_TEXTURE_2D, EGL_NONE};
    EGLSurface srgb = eglCreatePbufferSurface(egl, config, list);
    CHECK(eglMakeCurrent(egl, srgb, srgb, context));
    glColor4f(0, .2f, 0, 0);
    fill();
    CHECK(read_pixel(1, 1) == 0x007c00 && eglMakeCurrent(egl, plain, plain, context) && eglBindTexImage(egl, srgb, EGL_BACK_BUFFER));
    glTexParameterx(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glEnable(GL_TEXTURE_2D);
    glColor4f(1, 1, 1, 1);
    glEnable(GL_BLEND);
    glBlendFunc(GL_SRC_ALPHA, GL_ZERO);
    fill();
    CHECK(count(0x003300) == 256);
}

int main(void) {
    run(fixed_point_arrays_matrices_and_light);
    run(points_take_their_sizes_from_an_array);
    run(palettes_are_expanded_at_every_level);
    run(textures_are_drawn_in_window_coordinates);
    run(cube_maps_get_generated_coordinates);
    run(framebuffer_objects);
    run(surfaces_may_be_srgb_or_textures);
}
