/* The state and the errors of OpenGL ES 1.1. */
#include "es1.h"
#include <math.h>

static GLfixed fixed(GLenum name) {
    GLfixed values[16] = {-1};
    glGetFixedv(name, values);
    return values[0];
}

static void other_apis_are_refused(void) {
    RAISES(((void (*)(GLenum))eglGetProcAddress("glBegin"))(GL_POINTS), GL_INVALID_OPERATION);
    RAISES(((GLuint(*)(void))eglGetProcAddress("glCreateProgram"))(), GL_INVALID_OPERATION);
    for (GLenum mode = GL_TRIANGLE_FAN + 1; mode < 16; mode++) RAISES(glDrawArrays(mode, 0, 0), GL_INVALID_ENUM);
    RAISES(glEnable(0x0de0 /* GL_TEXTURE_1D */), GL_INVALID_ENUM);
    RAISES(glGetString(0x8b8c /* GL_SHADING_LANGUAGE_VERSION */), GL_INVALID_ENUM);
    RAISES(glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, 0x2900 /* GL_CLAMP */), GL_INVALID_ENUM);
    RAISES(glTexParameterf(GL_TEXTURE_2D, GL_TEXTURE_LOD_BIAS_EXT, 1), GL_INVALID_ENUM);
    RAISES(glClear(0x200 /* GL_ACCUM_BUFFER_BIT */), GL_INVALID_VALUE);
    RAISES(glEnable(GL_VERTEX_ARRAY), GL_INVALID_ENUM);
    RAISES(glMaterialf(GL_FRONT, GL_SHININESS, 1), GL_INVALID_ENUM);
    RAISES(glBlendFunc(GL_SRC_COLOR, GL_ONE), GL_INVALID_ENUM);
    RAISES(glBlendFunc(GL_ONE, GL_SRC_ALPHA_SATURATE), GL_INVALID_ENUM);
    RAISES(glActiveTexture(GL_TEXTURE0 + integer(GL_MAX_TEXTURE_UNITS)), GL_INVALID_ENUM);
    RAISES(glEnable(GL_CLIP_PLANE0 + integer(GL_MAX_CLIP_PLANES)), GL_INVALID_ENUM);
    glEnable(GL_CLIP_PLANE0 + integer(GL_MAX_CLIP_PLANES) - 1);
}

static void arrays(void) {
    RAISES(glVertexPointer(2, GL_UNSIGNED_BYTE, 0, NULL), GL_INVALID_ENUM);
    RAISES(glColorPointer(3, GL_FLOAT, 0, NULL), GL_INVALID_VALUE);
    RAISES(glTexCoordPointer(1, GL_FLOAT, 0, NULL), GL_INVALID_VALUE);
    RAISES(glPointSizePointerOES(GL_SHORT, 0, NULL), GL_INVALID_ENUM);
    RAISES(glPointSizePointerOES(GL_FIXED, -4, NULL), GL_INVALID_VALUE);
    CHECK(integer(GL_POINT_SIZE_ARRAY_TYPE_OES) == GL_FLOAT && !glIsEnabled(GL_POINT_SIZE_ARRAY_OES));
    void *pointer;
    glBindBuffer(GL_ARRAY_BUFFER, 7);
    glPointSizePointerOES(GL_FIXED, 12, (void *)4);
    glEnableClientState(GL_POINT_SIZE_ARRAY_OES);
    glGetPointerv(GL_POINT_SIZE_ARRAY_POINTER_OES, &pointer);
    CHECK(pointer == (void *)4 && integer(GL_POINT_SIZE_ARRAY_STRIDE_OES) == 12 && integer(GL_POINT_SIZE_ARRAY_OES));
    CHECK(fixed(GL_POINT_SIZE_ARRAY_BUFFER_BINDING_OES) == 7 * ONE && fixed(GL_POINT_SIZE_ARRAY_TYPE_OES) == GL_FIXED);
}

static void numbers_are_scaled_and_constants_are_not(void) {
    GLfixed values[16];
    glLineWidthx(3 * ONE / 2);
    glClearColorx(ONE / 4, 0, 0, 0);
    glFogx(GL_FOG_MODE, GL_LINEAR);
    glFogxv(GL_FOG_END, (GLfixed[]){5 * ONE});
    CHECK(fixed(GL_LINE_WIDTH) == 3 * ONE / 2 && fixed(GL_COLOR_CLEAR_VALUE) == ONE / 4 && integer(GL_FOG_END) == 5);
    CHECK(fixed(GL_FOG_MODE) == GL_LINEAR && fixed(GL_DEPTH_FUNC) == GL_LESS && fixed(GL_DITHER) == ONE);
    CHECK(fixed(GL_MAX_LIGHTS) == 8 * ONE && fixed(GL_STENCIL_WRITEMASK) > 254 * ONE);
    glTexEnvx(GL_TEXTURE_ENV, GL_SRC1_RGB, GL_CONSTANT);
    glTexEnvx(GL_TEXTURE_ENV, GL_RGB_SCALE, 2 * ONE);
    glTexParameterx(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glMaterialxv(GL_FRONT_AND_BACK, GL_DIFFUSE, (GLfixed[]){0, ONE / 2, 0, ONE});
    glGetTexEnvxv(GL_TEXTURE_ENV, GL_SRC1_RGB, values);
    glGetTexEnvxv(GL_TEXTURE_ENV, GL_RGB_SCALE, values + 1);
    glGetTexParameterxv(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, values + 2);
    glGetMaterialxv(GL_BACK, GL_DIFFUSE, values + 3);
    CHECK(values[0] == GL_CONSTANT && values[1] == 2 * ONE && values[2] == GL_NEAREST && values[4] == ONE / 2);
    RAISES(glLightx(GL_LIGHT0, GL_POSITION, 0), GL_INVALID_ENUM);
    RAISES(glOrthox(0, 0, 0, ONE, 0, ONE), GL_INVALID_VALUE);

    /* Planes and lights are kept in eye coordinates. */
    GLfloat plane[4];
    glTranslatex(2 * ONE, 0, 0);
    glClipPlanex(GL_CLIP_PLANE1, (GLfixed[]){ONE, 0, 0, 0});
    glGetClipPlanef(GL_CLIP_PLANE1, plane);
    glLightxv(GL_LIGHT1, GL_POSITION, (GLfixed[]){ONE, 0, 0, ONE});
    glGetLightxv(GL_LIGHT1, GL_POSITION, values);
    CHECK(plane[0] == 1 && plane[3] == -2 && values[0] == 3 * ONE);

    /* Three ways to a matrix whose first element no fixed-point number holds. */
    union { GLint bits[16]; GLfloat elements[16]; } matrix;
    GLint exponents[16];
    glScalef(1e9f, 1, 1);
    glGetIntegerv(GL_MODELVIEW_MATRIX_FLOAT_AS_INT_BITS_OES, matrix.bits);
    CHECK(matrix.elements[0] == 1e9f && matrix.elements[12] == 2 && fixed(GL_MODELVIEW_MATRIX) == 0x7fffffff);
    CHECK(EXT(glQueryMatrixxOES)(values, exponents) == 0 && ldexp(values[0], exponents[0] - 16) == 1e9 && values[1] == 0);
    glLoadMatrixf((GLfloat[16]){[3] = INFINITY});
    CHECK(EXT(glQueryMatrixxOES)(values, exponents) == 1 << 3);
}

static void formats(void) {
    char data[1024] = {0};
#define DEFINE(internal, border, format, type) glTexImage2D(GL_TEXTURE_2D, 0, internal, 4, 4, border, format, type, data)
    RAISES(DEFINE(4, 0, GL_RGBA, GL_UNSIGNED_BYTE), GL_INVALID_VALUE);
    RAISES(DEFINE(GL_RGBA, 1, GL_RGBA, GL_UNSIGNED_BYTE), GL_INVALID_VALUE);
    RAISES(DEFINE(GL_RGB, 0, GL_RGBA, GL_UNSIGNED_BYTE), GL_INVALID_OPERATION);
    RAISES(DEFINE(GL_RGBA, 0, GL_RGBA, GL_UNSIGNED_SHORT_5_6_5), GL_INVALID_OPERATION);
    RAISES(DEFINE(GL_RGBA, 0, GL_RGBA, GL_FLOAT), GL_INVALID_ENUM);
    RAISES(DEFINE(GL_LUMINANCE, 0, GL_LUMINANCE, GL_UNSIGNED_BYTE), GL_NO_ERROR);
    RAISES(glReadPixels(0, 0, 1, 1, GL_LUMINANCE, GL_UNSIGNED_BYTE, data), GL_INVALID_OPERATION);
    glReadPixels(0, 0, 1, 1, integer(GL_IMPLEMENTATION_COLOR_READ_FORMAT_OES), integer(GL_IMPLEMENTATION_COLOR_READ_TYPE_OES), data);
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_LUMINANCE_ALPHA, 0, 0, 4, 4, 0);

#define PALETTED(level, side, bytes) glCompressedTexImage2D(GL_TEXTURE_2D, level, GL_PALETTE4_RGB8_OES, side, side, 0, bytes, data)
    RAISES(PALETTED(-2, 4, 48 + 8 + 2 + 1), GL_NO_ERROR);
    RAISES(PALETTED(-2, 4, 48 + 8 + 2), GL_INVALID_VALUE);
    RAISES(PALETTED(-3, 4, 48 + 8 + 2 + 1 + 1), GL_INVALID_VALUE);
    RAISES(PALETTED(1, 4, 48 + 8), GL_INVALID_VALUE);
    RAISES(PALETTED(-0x7fffffff - 1, 0x7fffffff, 48), GL_INVALID_VALUE);
    RAISES(glCompressedTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 4, 4, GL_PALETTE4_RGB8_OES, 56, data), GL_INVALID_OPERATION);
    GLint listed[32];
    CHECK(integer(GL_NUM_COMPRESSED_TEXTURE_FORMATS) == 13);
    glGetIntegerv(GL_COMPRESSED_TEXTURE_FORMATS, listed);
    CHECK(listed[0] == GL_PALETTE4_RGB8_OES && listed[9] == GL_PALETTE8_RGB5_A1_OES);
}

int main(void) {
    run(other_apis_are_refused);
    run(arrays);
    run(numbers_are_scaled_and_constants_are_not);
    run(formats);
}
