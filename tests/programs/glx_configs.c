/* The visuals and configurations of GLX, on a server of any depth. The argument says whether that has GLX itself. */
#include "glx.h"
#include <math.h>

static int attribute(GLXFBConfig config, int name) {
    int value = -1;
    CHECK(glXGetFBConfigAttrib(display, config, name, &value) == Success);
    return value;
}

static int visual_attribute(XVisualInfo *visual, int name) {
    int value = -1;
    CHECK(glXGetConfig(display, visual, name, &value) == Success);
    return value;
}

#define FIRST(...) first((int[]){__VA_ARGS__, None})
static GLXFBConfig first(int *list) {
    int count;
    GLXFBConfig *all = glXChooseFBConfig(display, 0, list, &count);
    CHECK(all);
    return all[0];
}

static void use(GLXFBConfig config, GLXDrawable drawable) {
    CHECK(glXMakeCurrent(display, drawable, glXCreateNewContext(display, config, GLX_RGBA_TYPE, NULL, True)) && is_smalti());
}

static void every_visual_has_a_configuration_and_keeps_it(int has_many_visuals) {
    int visual_count, config_count;
    XVisualInfo *visuals = XGetVisualInfo(display, VisualScreenMask, &(XVisualInfo){.screen = 0}, &visual_count);
    GLXFBConfig *configs = glXGetFBConfigs(display, 0, &config_count);
    for (int i = 0; i < config_count; i++) {
        XVisualInfo *visual = glXGetVisualFromFBConfig(display, configs[i]);
        CHECK(!visual == !(attribute(configs[i], GLX_DRAWABLE_TYPE) & GLX_WINDOW_BIT));
        if (!visual) continue;
        CHECK(attribute(configs[i], GLX_RED_SIZE) == __builtin_popcountl(visual->red_mask));
        CHECK(attribute(configs[i], GLX_X_VISUAL_TYPE) == (visual->class == TrueColor ? GLX_TRUE_COLOR : GLX_DIRECT_COLOR));
        CHECK(visual_attribute(visual, GLX_FBCONFIG_ID) == attribute(configs[i], GLX_FBCONFIG_ID));
    }
    for (int i = 0; i < visual_count; i++) {
        int owners = 0;
        for (int j = 0; j < config_count; j++) owners += attribute(configs[j], GLX_VISUAL_ID) == visuals[i].visualid;
        CHECK(visual_attribute(visuals + i, GLX_USE_GL) && (has_many_visuals ? owners == 1 : owners > 0));
        CHECK(attribute(FIRST(GLX_FBCONFIG_ID, visual_attribute(visuals + i, GLX_FBCONFIG_ID)), GLX_VISUAL_ID) == visuals[i].visualid);
    }
}

static void a_visual_outlasts_the_next_choice_and_being_copied(void) {
    XVisualInfo *chosen = glXChooseVisual(display, 0, (int[]){GLX_RGBA, None}), single = *chosen;
    XFree(chosen);
    XVisualInfo *twofold = glXChooseVisual(display, 0, (int[]){GLX_RGBA, GLX_DOUBLEBUFFER, None});
    CHECK(!visual_attribute(&single, GLX_DOUBLEBUFFER) && visual_attribute(twofold, GLX_DOUBLEBUFFER));
    Window window = open_window(&single, 8);
    CHECK(glXMakeCurrent(display, window, glXCreateContext(display, &single, NULL, True)) && !integer(GL_DOUBLEBUFFER));
}

static void common_requests_get_the_plainest(void) {
    int bits = __builtin_popcountl(DefaultVisual(display, 0)->red_mask);
    GLXFBConfig config = FIRST(GLX_RED_SIZE, 1, GLX_DEPTH_SIZE, 1, GLX_DOUBLEBUFFER, True);
    CHECK(attribute(config, GLX_RED_SIZE) == bits && attribute(config, GLX_DEPTH_SIZE) == 24 && !attribute(config, GLX_ALPHA_SIZE));
    CHECK(glXGetVisualFromFBConfig(display, config)->depth == DefaultDepth(display, 0));
    CHECK(attribute(config, GLX_X_VISUAL_TYPE) == GLX_TRUE_COLOR && attribute(FIRST(GLX_SAMPLES, 4), GLX_DOUBLEBUFFER));
    for (int least = 0; least <= 8; least++)
        CHECK(attribute(FIRST(GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, GLX_RED_SIZE, least), GLX_BUFFER_SIZE) == 24);
}

/* The width is odd, so that rows of 16 bits need padding. */
static void windows_of_every_kind_show_their_colours(void) {
    int count;
    GLXFBConfig *all = glXChooseFBConfig(display, 0, (int[]){GLX_DOUBLEBUFFER, True, GLX_STENCIL_SIZE, 8, None}, &count);
    int transparent = 0;
    for (int i = 0; i < count; i++) {
        if (attribute(all[i], GLX_SAMPLES) > 4) continue;
        XVisualInfo *visual = glXGetVisualFromFBConfig(display, all[i]);
        Window window = open_window(visual, 7);
        use(all[i], window);
        glClearColor(1, 0, 0, 0);
        glClear(GL_COLOR_BUFFER_BIT);
        glColor4f(0, 0, 1, 1);
        glRectf(-1, -1, 1, -3.f / 7);
        glXSwapBuffers(display, window);
        XImage *image = XGetImage(display, window, 0, 0, 7, 7, AllPlanes, ZPixmap);
        unsigned long alpha = visual->depth == 32 ? 0xff000000 : 0;
        CHECK(XGetPixel(image, 6, 0) == visual->red_mask && XGetPixel(image, 6, 6) == (visual->blue_mask | alpha));
        glReadBuffer(GL_FRONT);
        CHECK(read_pixel(6, 0) == BLUE && read_pixel(6, 6) == RED);
        transparent += visual->depth == 32;
        XDestroyWindow(display, window);
    }
    CHECK(transparent);
}

static float cleared_to(float red) {
    float found[4];
    glClearColor(red, 0, 0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glReadPixels(0, 0, 1, 1, GL_RGBA, GL_FLOAT, found);
    return found[0];
}

static void deeper_buffers_hold_more(void) {
    GLXFBConfig config = FIRST(GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, GLX_RED_SIZE, 10, GLX_DEPTH_SIZE, 32, GLX_SAMPLES, 4, GLX_DOUBLEBUFFER, False);
    use(config, glx_pbuffer(display, config, 4, 4));
    CHECK(integer(GL_RED_BITS) == 10 && fabsf(cleared_to(2 / 1023.f) * 1023 - 2) < .01f && integer(GL_SAMPLES) == 4);

    config = FIRST(GLX_DEPTH_SIZE, 32);
    use(config, open_window(glXGetVisualFromFBConfig(display, config), 4));
    float depth;
    glClearDepth(0x1p-30);
    glClear(GL_DEPTH_BUFFER_BIT);
    glReadPixels(0, 0, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT, &depth);
    CHECK(integer(GL_DEPTH_BITS) == 32 && depth == 0x1p-30f);
    CHECK(!glXCreateNewContext(display, config, GLX_RGBA_FLOAT_TYPE_ARB, NULL, True) && raised(BadMatch));

    config = FIRST(GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, GLX_RENDER_TYPE, GLX_RGBA_FLOAT_BIT_ARB);
    GLXContext context = glXCreateNewContext(display, config, GLX_RGBA_FLOAT_TYPE_ARB, NULL, True);
    CHECK(glXMakeCurrent(display, glx_pbuffer(display, config, 4, 4), context) && cleared_to(-7.5f) == -7.5f);
    CHECK(!glXCreateWindow(display, config, DefaultRootWindow(display), NULL) && raised(BadMatch));
}

int main(int argc, char **argv) {
    open_display();
    every_visual_has_a_configuration_and_keeps_it(!strcmp(argv[1], "with GLX"));
    a_visual_outlasts_the_next_choice_and_being_copied();
    common_requests_get_the_plainest();
    windows_of_every_kind_show_their_colours();
    deeper_buffers_hold_more();
    CHECK(raised(Success));
}
