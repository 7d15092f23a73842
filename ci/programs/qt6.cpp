// A Qt 6 window that QPainter draws through OpenGL, with gradients, paths and text. Usage: qt6 OUT.png
#include <QGuiApplication>
#include <QOpenGLFunctions>
#include <QOpenGLWindow>
#include <QPainter>
#include <QPainterPath>
#include <cstdio>

struct Window : QOpenGLWindow {
    void paintGL() override {
        QPainter painter(this);
        painter.setRenderHint(QPainter::Antialiasing);
        QRadialGradient sky(320, 240, 400);
        sky.setColorAt(0, Qt::white);
        sky.setColorAt(1, Qt::darkCyan);
        painter.fillRect(0, 0, width(), height(), sky);
        QPainterPath star;
        for (int point = 0; point <= 7; point++) {
            QPointF corner = QLineF::fromPolar(200, point * 360.0 * 3 / 7).p2() + QPointF(320, 240);
            point ? star.lineTo(corner) : star.moveTo(corner);
        }
        painter.setPen(QPen(Qt::darkRed, 6));
        painter.setBrush(QColor(255, 160, 0, 180));
        painter.drawPath(star);
        painter.setFont(QFont("DejaVu Sans", 28));
        painter.drawText(20, 50, "Qt 6");
        painter.end();
        std::printf("GL_RENDERER: %s\n", context()->functions()->glGetString(GL_RENDERER));
        QGuiApplication::exit(!grabFramebuffer().convertToFormat(QImage::Format_RGB32).save(qApp->arguments()[1]));
    }
};

int main(int argc, char **argv) {
    QGuiApplication application(argc, argv);
    QSurfaceFormat format;
    format.setStencilBufferSize(8);
    Window window;
    window.setFormat(format);
    window.resize(640, 480);
    window.show();
    return argc != 2 || application.exec();
}
