/* Pixmaps as textures, partial swaps, and the extensions that GLX 1.3 was made of. */
#define GLX_GLXEXT_PROTOTYPES
#include "glx.h"

#define FUNCTION(name) ((__typeof__(name) *)glXGetProcAddress((const GLubyte *)#name))

static void fill(Drawable drawable, unsigned long pixel, int y, int height) {
    XFillRectangle(display, drawable, XCreateGC(display, drawable, GCForeground, &(XGCValues){.foreground = pixel}), 0, y, 99, height);
}

static void pixmaps_become_textures(GLXFBConfig config, int depth, int target, GLenum gl_target) {
    unsigned long red = depth == 16 ? 0xf800 : 0x40000000 | RED, blue = depth == 16 ? 0x1f : BLUE;
    int height = target == GLX_TEXTURE_1D_EXT ? 1 : 2;
    int list[] = {GLX_TEXTURE_FORMAT_EXT, depth == 32 ? GLX_TEXTURE_FORMAT_RGBA_EXT : GLX_TEXTURE_FORMAT_RGB_EXT, GLX_TEXTURE_TARGET_EXT, target, None};
    Pixmap pixmap = XCreatePixmap(display, DefaultRootWindow(display), 3, height, depth);
    GLXPixmap drawable = glXCreatePixmap(display, config, pixmap, list);
    CHECK(drawable_attribute(drawable, GLX_TEXTURE_FORMAT_EXT) == list[1] && drawable_attribute(drawable, GLX_TEXTURE_TARGET_EXT) == target);
    CHECK(drawable_attribute(drawable, GLX_Y_INVERTED_EXT) == True);
    unsigned texels[6], alpha = depth == 32 ? 0x40000000 : 0xff000000;
    fill(pixmap, blue, 0, 2);
    fill(pixmap, red, 0, 1);
    FUNCTION(glXBindTexImageEXT)(display, drawable, GLX_FRONT_LEFT_EXT, NULL);
    glGetTexImage(gl_target, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
    CHECK(texels[2] == (alpha | RED) && (height == 1 || (texels[5] & 0xffffff) == BLUE));

    /* What was drawn with the last binding keeps that picture. */
    glTexParameteri(gl_target, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(gl_target, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    glEnable(gl_target);
    glRectf(-1, -1, 0, 1);
    FUNCTION(glXReleaseTexImageEXT)(display, drawable, GLX_FRONT_LEFT_EXT);
    fill(pixmap, blue, 0, 2);
    FUNCTION(glXBindTexImageEXT)(display, drawable, GLX_FRONT_LEFT_EXT, NULL);
    XFreePixmap(display, pixmap);
    FUNCTION(glXBindTexImageEXT)(display, drawable, GLX_FRONT_LEFT_EXT, NULL);
    glXDestroyPixmap(display, drawable);
    glRectf(0, -1, 1, 1);
    glDisable(gl_target);
    CHECK(read_pixel(0, 0) == RED && read_pixel(7, 0) == BLUE && glGetError() == GL_NO_ERROR && raised(Success));
}

static void bad_bindings_are_refused(GLXFBConfig config, Window window) {
    Pixmap pixmap = XCreatePixmap(display, window, 4, 4, 24);
    CHECK(!glXCreatePixmap(display, config, pixmap, (int[]){GLX_TEXTURE_TARGET_EXT, GLX_TEXTURE_1D_EXT, None}) && raised(BadValue));
    GLXPixmap formless = glXCreatePixmap(display, config, pixmap, (int[]){GLX_TEXTURE_FORMAT_EXT, GLX_TEXTURE_FORMAT_NONE_EXT, None});
    FUNCTION(glXBindTexImageEXT)(display, formless, GLX_FRONT_LEFT_EXT, NULL);
    CHECK(raised(BadMatch));
    FUNCTION(glXReleaseTexImageEXT)(display, formless, GLX_AUX0_EXT);
    CHECK(raised(BadValue));
    FUNCTION(glXBindTexImageEXT)(display, window, GLX_FRONT_LEFT_EXT, NULL);
    CHECK(raised(glx_error(GLXBadPixmap)));
}

static void a_part_of_the_back_buffer_is_shown(Window window) {
    clear_to(RED);
    glXSwapBuffers(display, window);
    clear_to(GREEN);
    FUNCTION(glXCopySubBufferMESA)(display, window, 4, -5, 0x7fffffff, 7);
    CHECK(shown(window, 7, 7) == GREEN && shown(window, 3, 7) == RED && shown(window, 7, 5) == RED);
}

static void the_functions_of_sgi_mix_with_those_of_glx(Window window) {
    int count, id, same;
    GLXFBConfig config = *FUNCTION(glXChooseFBConfigSGIX)(display, 0, (int[]){GLX_STENCIL_SIZE, 1, GLX_DOUBLEBUFFER, True, None}, &count);
    CHECK(!FUNCTION(glXGetFBConfigAttribSGIX)(display, config, GLX_FBCONFIG_ID_SGIX, &id));
    CHECK(!glXGetFBConfigAttrib(display, config, GLX_FBCONFIG_ID, &same) && same == id);
    CHECK(FUNCTION(glXGetFBConfigFromVisualSGIX)(display, FUNCTION(glXGetVisualFromFBConfigSGIX)(display, config)) == config);
    GLXContext context = FUNCTION(glXCreateContextWithConfigSGIX)(display, config, GLX_RGBA_TYPE_SGIX, NULL, True);
    GLXPbuffer pbuffer = FUNCTION(glXCreateGLXPbufferSGIX)(display, config, 5, 3, (int[]){GLX_PRESERVED_CONTENTS_SGIX, False, None});
    unsigned height;
    unsigned long mask;
    FUNCTION(glXQueryGLXPbufferSGIX)(display, pbuffer, GLX_HEIGHT_SGIX, &height);
    FUNCTION(glXSelectEventSGIX)(display, pbuffer, GLX_BUFFER_CLOBBER_MASK_SGIX);
    FUNCTION(glXGetSelectedEventSGIX)(display, pbuffer, &mask);
    CHECK(height == 3 && mask == GLX_BUFFER_CLOBBER_MASK_SGIX && !drawable_attribute(pbuffer, GLX_PRESERVED_CONTENTS));

    Pixmap pixmap = XCreatePixmap(display, window, 2, 2, 24);
    GLXPixmap drawable = FUNCTION(glXCreateGLXPixmapWithConfigSGIX)(display, config, pixmap);
    CHECK(glXMakeCurrent(display, None, NULL) && FUNCTION(glXMakeCurrentReadSGI)(display, drawable, window, context));
    CHECK(glXGetCurrentContext() == context && FUNCTION(glXGetCurrentReadDrawableSGI)() == window && is_smalti());
    clear_to(BLUE);
    glFinish();
    CHECK(read_pixel(0, 0) == GREEN && shown(pixmap, 1, 1) == BLUE);
    CHECK(FUNCTION(glXMakeCurrentReadSGI)(display, None, None, NULL) && !glXGetCurrentContext());
    FUNCTION(glXDestroyGLXPbufferSGIX)(display, pbuffer);
    glXDestroyContext(display, context);
    CHECK(raised(Success));
}

int main(void) {
    open_display();
    GLXFBConfig config = double_buffered_config(display, 0);
    Window window = open_window(glXGetVisualFromFBConfig(display, config), 8);
    CHECK(glXMakeCurrent(display, window, glXCreateNewContext(display, config, GLX_RGBA_TYPE, NULL, True)) && is_smalti());
    for (int depth = 16; depth <= 32; depth += 8) pixmaps_become_textures(config, depth, GLX_TEXTURE_2D_EXT, GL_TEXTURE_2D);
    pixmaps_become_textures(config, 32, GLX_TEXTURE_RECTANGLE_EXT, GL_TEXTURE_RECTANGLE);
    pixmaps_become_textures(config, 24, GLX_TEXTURE_1D_EXT, GL_TEXTURE_1D);
    bad_bindings_are_refused(config, window);
    a_part_of_the_back_buffer_is_shown(window);
    the_functions_of_sgi_mix_with_those_of_glx(window);
}
