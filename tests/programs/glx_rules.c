/* What GLX 1.4 says of bad and unusual requests. The server has two screens. */
#include "glx.h"

static GLXFBConfig config;
static XVisualInfo *visual;

static GLXContext new_context(void) { return glXCreateNewContext(display, config, GLX_RGBA_TYPE, NULL, True); }

static int matches(int *list) {
    int count;
    XFree(glXChooseFBConfig(display, 0, list, &count));
    return count;
}

static void choosing(void) {
    CHECK(matches(NULL) > 0 && !matches((int[]){0x7777, 1, None}) && !matches((int[]){GLX_LEVEL, GLX_DONT_CARE, None}));
    CHECK(!matches((int[]){GLX_X_VISUAL_TYPE, GLX_PSEUDO_COLOR, None}));
    CHECK(matches((int[]){GLX_X_VISUAL_TYPE, GLX_PSEUDO_COLOR, GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, None}));
    CHECK(glXChooseVisual(display, 0, (int[]){GLX_RGBA, GLX_FBCONFIG_ID, 9999, None}));
    CHECK(!glXChooseVisual(display, 0, (int[]){GLX_RGBA, 0x7777, 1, None}) && !glXChooseVisual(display, 0, NULL));
    XVisualInfo elsewhere = *visual;
    int value;
    elsewhere.screen = 7;
    CHECK(glXGetConfig(display, &elsewhere, GLX_RED_SIZE, &value) == GLX_BAD_SCREEN);

    /* A configuration outlives the connection that it came from. */
    Display *other = XOpenDisplay(NULL);
    GLXFBConfig borrowed = double_buffered_config(other, 0);
    XCloseDisplay(other);
    CHECK(borrowed == config && raised(Success));
}

static void drawables_of_the_wrong_kind(void) {
    Window window = open_window(glXGetVisualFromFBConfig(display, config), 8);
    Pixmap pixmap = XCreatePixmap(display, window, 8, 8, 24);
    GLXContext context = new_context();
    CHECK(!glXCreateWindow(display, config, pixmap, NULL) && raised(BadWindow) && last_error.resourceid == pixmap);
    CHECK(!glXCreatePixmap(display, config, window, NULL) && raised(BadPixmap));
    CHECK(!glXCreatePixmap(display, config, XCreatePixmap(display, window, 8, 8, 8), NULL) && raised(BadMatch));
    CHECK(!glXMakeCurrent(display, pixmap, context) && raised(glx_error(GLXBadDrawable)));
    glXSwapBuffers(display, pixmap);
    CHECK(raised(glx_error(GLXBadDrawable)));

    GLXPixmap drawable = glXCreatePixmap(display, config, pixmap, NULL);
    glXSelectEvent(display, drawable, GLX_PBUFFER_CLOBBER_MASK);
    CHECK(raised(glx_error(GLXBadDrawable)));
    PFNGLXSWAPINTERVALEXTPROC set_interval = (void *)glXGetProcAddress((const GLubyte *)"glXSwapIntervalEXT");
    set_interval(display, drawable, 1);
    CHECK(raised(BadWindow));
    CHECK(glXMakeCurrent(display, drawable, context) && is_smalti());
    glDrawBuffer(GL_BACK);
    CHECK(glGetError() == GL_NO_ERROR);

    /* A window has its attributes before any context has seen it. */
    int id;
    unsigned long mask;
    set_interval(display, window, 3);
    glXSelectEvent(display, window, GLX_PBUFFER_CLOBBER_MASK);
    CHECK(!glXGetFBConfigAttrib(display, config, GLX_FBCONFIG_ID, &id) && drawable_attribute(window, GLX_FBCONFIG_ID) == id);
    CHECK(glXMakeCurrent(display, window, context) && drawable_attribute(window, GLX_SWAP_INTERVAL_EXT) == 3);
    glXGetSelectedEvent(display, window, &mask);
    CHECK(mask == GLX_PBUFFER_CLOBBER_MASK && raised(Success));

    /* The interval is for swaps alone. */
    glDrawBuffer(GL_FRONT);
    set_interval(display, window, 8);
    double start = seconds();
    for (int flush = 0; flush < 40; flush++) clear_to(RED), glFlush();
    CHECK(seconds() - start < 4);
}

static void pbuffers(void) {
    CHECK(!glx_pbuffer(display, config, 0x7fffffff, 0x7fffffff) && raised(BadAlloc));
    int list[] = {GLX_PBUFFER_WIDTH, 1 << 20, GLX_PBUFFER_HEIGHT, 2, GLX_LARGEST_PBUFFER, True, GLX_PRESERVED_CONTENTS, False, None};
    GLXPbuffer pbuffer = glXCreatePbuffer(display, config, list);
    CHECK(drawable_attribute(pbuffer, GLX_WIDTH) == 16384 && drawable_attribute(pbuffer, GLX_LARGEST_PBUFFER) == True);
    CHECK(drawable_attribute(pbuffer, GLX_PRESERVED_CONTENTS) == False);
    CHECK(drawable_attribute(glXCreatePbuffer(display, config, NULL), GLX_HEIGHT) == 0 && raised(Success));
}

static void screens_do_not_mix(void) {
    GLXFBConfig second = double_buffered_config(display, 1);
    GLXContext here = new_context(), there = glXCreateNewContext(display, second, GLX_RGBA_TYPE, NULL, True);
    Window window = open_window(glXGetVisualFromFBConfig(display, second), 8);
    CHECK(!glXCreateNewContext(display, second, GLX_RGBA_TYPE, here, True) && raised(BadMatch));
    CHECK(!glXCreateWindow(display, config, window, NULL) && raised(BadMatch));
    CHECK(!glXMakeCurrent(display, window, here) && raised(BadMatch));
    glXCopyContext(display, here, there, GL_ALL_ATTRIB_BITS);
    CHECK(raised(BadMatch) && glXMakeCurrent(display, window, there));
}

static void states_that_forbid_a_call(void) {
    Window window = open_window(visual, 8);
    GLXContext context = new_context();
    GLuint names[4];
    CHECK(glXMakeCurrent(display, window, context));
    glSelectBuffer(4, names);
    glRenderMode(GL_SELECT);
    CHECK(!glXMakeCurrent(display, window, new_context()) && raised(glx_error(GLXBadContextState)));
    glRenderMode(GL_RENDER);

    Font font = XLoadFont(display, "fixed");
    glNewList(1, GL_COMPILE);
    glXUseXFont(font, 'a', 1, 2);
    glEndList();
    CHECK(raised(glx_error(GLXBadContextState)));
    glXUseXFont(window, 'a', 1, 2);
    CHECK(raised(BadFont) && !glIsList(2));

    /* A character that the font lacks neither draws nor moves. */
    GLfloat position[4];
    glXUseXFont(font, 0x7000, 1, 2);
    glXUseXFont(font, 0x7fffffff, 0x7fffffff, 3);
    glWindowPos2i(1, 1);
    glCallLists(2, GL_INT, (int[]){2, 3});
    glGetFloatv(GL_CURRENT_RASTER_POSITION, position);
    CHECK(glIsList(2) && position[0] == 1 && raised(Success));
}

/* libglvnd judges handles before a vendor sees them. */
static void handles_that_name_nothing(void) {
    void *bad = &display;
    int value;
    GLXContext old = new_context();
    glXDestroyContext(display, old);
    CHECK(new_context() != old && !glXIsDirect(display, old) && raised(glx_error(GLXBadContext)));
    CHECK(!glXMakeCurrent(display, open_window(visual, 8), bad) && raised(glx_error(GLXBadContext)));
    CHECK(!glXCreateNewContext(display, bad, GLX_RGBA_TYPE, NULL, True) && raised(glx_error(GLXBadFBConfig)));
    CHECK(!glXCreatePbuffer(display, bad, NULL) && raised(glx_error(GLXBadFBConfig)));
    CHECK(!glXCreateContext(display, NULL, NULL, True) && raised(BadValue));
    CHECK(glXGetFBConfigAttrib(display, bad, GLX_RED_SIZE, &value) != Success && !glXGetVisualFromFBConfig(display, bad));
    CHECK(!glXQueryVersion(NULL, &value, &value) && !glXMakeCurrent(NULL, None, NULL) && !glXGetProcAddress(NULL));
    CHECK(!glXGetFBConfigs(display, -1, &value) && value == 0 && raised(Success));

    /* Toolkits trap an error by the numbers of the requests around the call. */
    unsigned long first = NextRequest(display);
    glXDestroyPbuffer(display, -1);
    CHECK(last_error.serial >= first && last_error.serial < NextRequest(display) && raised(glx_error(GLXBadPbuffer)));
}

int main(void) {
    open_display();
    config = double_buffered_config(display, 0);
    visual = glXGetVisualFromFBConfig(display, config);
    choosing();
    drawables_of_the_wrong_kind();
    pbuffers();
    screens_do_not_mix();
    states_that_forbid_a_call();
    handles_that_name_nothing();
}
