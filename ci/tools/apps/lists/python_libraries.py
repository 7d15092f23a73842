"""Python's simulators, viewers and bindings. ci/requirements/apps.txt lists them."""

from __future__ import annotations

from ..app import App, python

APPS = [
    *(
        App(f"MuJoCo {variant}, {api}", python("mujoco_models.py", variant), variables={"MUJOCO_GL": api.lower()})
        for api in ("EGL", "OSMesa")
        for variant in ("color", "depth", "segmentation")
    ),
    *(
        App(f"MuJoCo {variant}", python("mujoco_models.py", variant), variables={"MUJOCO_GL": "egl"})
        for variant in ("numba-before", "numba-after")
    ),
    *(
        App(
            f"PyVista {variant}, {api}",
            python("pyvista_scenes.py", variant),
            "x11" if api == "GLX" else "none",
            {"VTK_DEFAULT_OPENGL_WINDOW": window},
        )
        for variant, api, window in (
            ("mesh", "EGL", "vtkEGLRenderWindow"),
            ("translucent", "OSMesa", "vtkOSOpenGLRenderWindow"),
            ("volume", "EGL", "vtkEGLRenderWindow"),
            ("text", "GLX", "vtkXOpenGLRenderWindow"),
        )
    ),
    App("moderngl", python("bindings.py", "moderngl"), variables={"EGL_PLATFORM": "surfaceless"}),
    App("PyOpenGL", python("bindings.py", "pyopengl")),
]
