/* A GtkGLArea of GTK 3, which GTK blends into its window. The window then stands. Usage: gtk3 OUT.ppm */
#include "pinwheel.h"
#include <gtk/gtk.h>

static gboolean render(GtkGLArea *area, GdkGLContext *context, const char *path) {
    draw_pinwheel("#version 330\n", path);
    fflush(stdout);
    return TRUE;
}

int main(int argc, char **argv) {
    gtk_init(&argc, &argv);
    if (argc != 2) return 1;
    GtkWidget *window = gtk_window_new(GTK_WINDOW_TOPLEVEL), *area = gtk_gl_area_new();
    gtk_gl_area_set_has_alpha(GTK_GL_AREA(area), TRUE);
    gtk_widget_set_size_request(area, WIDTH, HEIGHT);
    g_signal_connect(area, "render", G_CALLBACK(render), argv[1]);
    gtk_container_add(GTK_CONTAINER(window), area);
    gtk_widget_show_all(window);
    gtk_main();
}
