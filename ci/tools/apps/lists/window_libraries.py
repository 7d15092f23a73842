"""The libraries that make windows and contexts for programs."""

from __future__ import annotations

from ..app import App, compiled, debian_python

SDL2 = compiled("sdl2.c", "sdl2", "gl")

APPS = [
    App("GLFW", compiled("glfw.c", "glfw3", "gl"), "x11", packages=("libglfw3-dev",)),
    App("SDL2, X11", SDL2, "x11", {"SDL_VIDEODRIVER": "x11"}, packages=("libsdl2-dev",)),
    # SDL_Init crashes on a compositor that has no seat.
    App("SDL2, Wayland", SDL2, "wayland-in-x11", {"SDL_VIDEODRIVER": "wayland"}, packages=("libsdl2-dev",)),
    App(
        "Qt 6",
        debian_python("qt6.py"),
        "x11",
        {"QT_QPA_PLATFORM": "xcb"},
        packages=("python3-pyqt6", "qt6-qpa-plugins"),
    ),
]
