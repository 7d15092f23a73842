/* Windows, pbuffers and contexts of GLX, checked against what the X server shows. */
#include "glx.h"

static void windows_show_swaps_front_drawing_and_resizes(int samples) {
    XVisualInfo *visual = glXChooseVisual(display, 0, (int[]){GLX_RGBA, GLX_DOUBLEBUFFER, GLX_SAMPLES, samples, None});
    Window window = open_window(visual, 40);
    GLXContext context = glXCreateContext(display, visual, NULL, True);
    CHECK(glXMakeCurrent(display, window, context) && is_smalti() && integer(GL_SAMPLES) == samples);

    clear_to(RED);
    glColor3f(0, 1, 0);
    glRectf(-1, 0, 1, 1);
    glXSwapBuffers(display, window);
    CHECK(shown(window, 0, 0) == GREEN && shown(window, 39, 39) == RED);

    clear_to(BLUE);
    glReadBuffer(GL_FRONT);
    CHECK(read_pixel(0, 0) == RED && read_pixel(0, 39) == GREEN);
    glDrawBuffer(GL_FRONT);
    glColor3f(0, 0, 1);
    glRectf(-1, -1, 0, 1);
    glFlush();
    CHECK(shown(window, 0, 0) == BLUE && shown(window, 39, 0) == GREEN);

    glDrawBuffer(GL_BACK);
    XResizeWindow(display, window, 700, 600);
    glViewport(0, 0, 700, 600);
    clear_to(GREEN);
    glXSwapBuffers(display, window);
    CHECK(shown(window, 699, 599) == GREEN && shown(window, 0, 0) == GREEN);

    XDestroyWindow(display, window);
    CHECK(glGetError() == GL_NO_ERROR && glXMakeCurrent(display, None, NULL));
    glXDestroyContext(display, context);
    CHECK(raised(Success));
}

static void fonts_draw_as_the_server_draws_them(void) {
    XVisualInfo *visual = glXChooseVisual(display, 0, (int[]){GLX_RGBA, None});
    Window window = open_window(visual, 20);
    XGCValues values = {.foreground = GREEN, .font = XLoadFont(display, "fixed")};
    GC gc = XCreateGC(display, window, GCForeground | GCFont, &values);
    CHECK(glXMakeCurrent(display, window, glXCreateContext(display, visual, NULL, True)));
    glXUseXFont(values.font, ' ', 95, ' ');
    clear_to(RED);
    glXWaitGL();
    XDrawString(display, window, gc, 1, 12, "F g", 3);
    glColor3f(0, 1, 0);
    glWindowPos2i(1, 8);
    glCallLists(3, GL_UNSIGNED_BYTE, "F g");
    int ink = 0;
    for (int i = 0; i < 400; i++) {
        CHECK(read_pixel(i % 20, 19 - i / 20) == shown(window, i % 20, i / 20));
        ink += read_pixel(i % 20, i / 20) == GREEN;
    }
    CHECK(ink > 10 && integer(GL_UNPACK_ALIGNMENT) == 4);
}

static void pbuffers_take_core_contexts_and_bad_requests_are_refused(void) {
    int count;
    GLXFBConfig config = *glXChooseFBConfig(display, 0, (int[]){GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT, None}, &count);
    GLXPbuffer pbuffer = glXCreatePbuffer(display, config, (int[]){GLX_PBUFFER_WIDTH, 7, GLX_PBUFFER_HEIGHT, 5, None});
    int version[] = {GLX_CONTEXT_MAJOR_VERSION_ARB, 3, GLX_CONTEXT_MINOR_VERSION_ARB, 3, None};
    PFNGLXCREATECONTEXTATTRIBSARBPROC create = (void *)glXGetProcAddress((const GLubyte *)"glXCreateContextAttribsARB");
    CHECK(glXMakeContextCurrent(display, pbuffer, pbuffer, create(display, config, NULL, True, version)));
    CHECK(is_smalti() && integer(GL_CONTEXT_PROFILE_MASK) == GL_CONTEXT_CORE_PROFILE_BIT);
    unsigned width;
    glXQueryDrawable(display, pbuffer, GLX_WIDTH, &width);
    clear_to(BLUE);
    CHECK(width == 7 && read_pixel(6, 4) == BLUE);

    int es1[] = {GLX_CONTEXT_PROFILE_MASK_ARB, GLX_CONTEXT_ES_PROFILE_BIT_EXT, None};
    CHECK(glXMakeCurrent(display, pbuffer, create(display, config, NULL, True, es1)) && read_pixel(6, 4) == BLUE);
    CHECK(!strncmp((const char *)glGetString(GL_VERSION), "OpenGL ES-CM 1.1", 16));

    version[3] = 9;
    CHECK(!create(display, config, NULL, True, version) && raised(BadMatch));
    CHECK(!glXMakeCurrent(display, 0x123456, glXGetCurrentContext()) && raised(glx_error(GLXBadDrawable)));
    CHECK(glXGetCurrentDrawable() == pbuffer);
    CHECK(!glXChooseVisual(display, 0, (int[]){GLX_RGBA, GLX_STEREO, None}));
}

static void swaps_keep_their_interval_and_the_renderer_is_known(void) {
    XVisualInfo *visual = glXChooseVisual(display, 0, (int[]){GLX_RGBA, GLX_DOUBLEBUFFER, None});
    Window window = open_window(visual, 8);
    CHECK(glXMakeCurrent(display, window, glXCreateContext(display, visual, NULL, True)));
    PFNGLXSWAPINTERVALEXTPROC set_interval = (void *)glXGetProcAddress((const GLubyte *)"glXSwapIntervalEXT");
    set_interval(display, window, 2);
    unsigned interval;
    glXQueryDrawable(display, window, GLX_SWAP_INTERVAL_EXT, &interval);
    double start = seconds();
    for (int frame = 0; frame < 4; frame++) glXSwapBuffers(display, window);
    CHECK(interval == 2 && seconds() - start >= 3 * 2 / 61.0);

    PFNGLXQUERYCURRENTRENDERERSTRINGMESAPROC query =
        (void *)glXGetProcAddress((const GLubyte *)"glXQueryCurrentRendererStringMESA");
    CHECK(strcmp(query(GLX_RENDERER_DEVICE_ID_MESA), (const char *)glGetString(GL_RENDERER)) == 0);
    const char *(*driver)(Display *, int) = (void *)glXGetProcAddress((const GLubyte *)"glXGetScreenDriver");
    CHECK(!strcmp(driver(display, 0), "smalti") && !driver(display, 9));
}

static void pixmaps_mix_both_kinds_of_drawing_and_contexts_copy_state(void) {
    XVisualInfo *visual = glXChooseVisual(display, 0, (int[]){GLX_RGBA, None});
    Pixmap pixmap = XCreatePixmap(display, DefaultRootWindow(display), 4, 4, 24);
    GLXPixmap drawable = glXCreateGLXPixmap(display, visual, pixmap);
    GLXContext first = glXCreateContext(display, visual, NULL, True), second = glXCreateContext(display, visual, NULL, True);
    CHECK(glXMakeCurrent(display, drawable, first));
    clear_to(RED);
    glColor3f(0, 0, 1);
    glXWaitGL();
    XFillRectangle(display, pixmap, XCreateGC(display, pixmap, GCForeground, &(XGCValues){.foreground = GREEN}), 0, 0, 4, 2);
    glXWaitX();
    glXCopyContext(display, first, second, GL_CURRENT_BIT);
    CHECK(glXMakeCurrent(display, drawable, second));
    glRectf(-1, -1, 0, 1);
    glXWaitGL();
    CHECK(shown(pixmap, 0, 0) == BLUE && shown(pixmap, 3, 0) == GREEN && shown(pixmap, 3, 3) == RED);
}

int main(void) {
    open_display();
    for (int samples = 0; samples <= 16; samples = samples ? 2 * samples : 2)
        windows_show_swaps_front_drawing_and_resizes(samples);
    fonts_draw_as_the_server_draws_them();
    swaps_keep_their_interval_and_the_renderer_is_known();
    pixmaps_mix_both_kinds_of_drawing_and_contexts_copy_state();
    pbuffers_take_core_contexts_and_bad_requests_are_refused();
    XCloseDisplay(display);
    CHECK(!glXGetCurrentContext());
}
