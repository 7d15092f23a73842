"""A Qt 6 window that QPainter draws through OpenGL, with gradients, paths and text. Usage: qt6.py OUT.png"""

import sys

from PyQt6.QtCore import QLineF, QPointF
from PyQt6.QtGui import QColor, QFont, QGuiApplication, QPainter, QPainterPath, QPen, QRadialGradient, QSurfaceFormat
from PyQt6.QtOpenGL import QOpenGLVersionFunctionsFactory, QOpenGLVersionProfile, QOpenGLWindow

GL_RENDERER = 0x1F01


def paint(painter: QPainter) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    sky = QRadialGradient(320, 240, 400)
    sky.setColorAt(0, QColor("white"))
    sky.setColorAt(1, QColor("darkcyan"))
    painter.fillRect(0, 0, 640, 480, sky)
    corners = [QLineF.fromPolar(200, point * 360 * 3 / 7).p2() + QPointF(320, 240) for point in range(8)]
    star = QPainterPath(corners[0])
    for corner in corners[1:]:
        star.lineTo(corner)
    painter.setPen(QPen(QColor("darkred"), 6))
    painter.setBrush(QColor(255, 160, 0, 180))
    painter.drawPath(star)
    painter.setFont(QFont("DejaVu Sans", 28))
    painter.drawText(20, 50, "Qt 6")


class Window(QOpenGLWindow):  # type: ignore[misc]
    def paintGL(self) -> None:
        with QPainter(self) as painter:
            paint(painter)
        profile = QOpenGLVersionProfile()
        profile.setVersion(2, 0)
        print("GL_RENDERER:", QOpenGLVersionFunctionsFactory.get(profile, self.context()).glGetString(GL_RENDERER))
        picture = self.grabFramebuffer()
        QGuiApplication.exit(int(not picture.convertToFormat(picture.Format.Format_RGB32).save(sys.argv[1])))


def main() -> int:
    application, window, wanted = QGuiApplication(sys.argv), Window(), QSurfaceFormat()
    # No samples: llvmpipe reads a multisampled window back unresolved, and the pictures are compared.
    wanted.setStencilBufferSize(8)
    window.setFormat(wanted)
    window.resize(640, 480)
    window.show()
    return int(application.exec())


if __name__ == "__main__":
    sys.exit(main())
