"""Two Python bindings of OpenGL: moderngl with shaders on EGL, and PyOpenGL with fixed function and GLU on OSMesa."""

from __future__ import annotations

import importlib
import os

import numpy as np
from workload import Workload

WIDTH, HEIGHT = 640, 480

VERTEX_SHADER = """#version 330
out vec2 place;
void main() {
    vec2 corner = vec2(gl_VertexID % 2, gl_VertexID / 2);
    place = corner;
    vec2 ground = 2.2 * (corner + vec2(gl_InstanceID % 5, gl_InstanceID / 5));
    vec3 eye = vec3(ground.x - 5.5, -1.0, ground.y + 1.5);
    gl_Position = vec4(eye.x, eye.y + 0.4 * eye.z, 0.0, eye.z);
}"""
FRAGMENT_SHADER = """#version 330
uniform sampler2D tiles;
in vec2 place;
out vec4 pixel;
void main() { pixel = texture(tiles, place) * smoothstep(0.75, 0.3, length(place - 0.5)); }"""


def with_moderngl(workload: Workload) -> None:
    gl = importlib.import_module("moderngl").create_context(standalone=True, backend="egl")
    tiles = gl.texture((8, 8), 3, np.random.default_rng(1).integers(60, 255, (8, 8, 3), np.uint8).tobytes())
    tiles.build_mipmaps()
    tiles.use()
    floor = gl.vertex_array(gl.program(vertex_shader=VERTEX_SHADER, fragment_shader=FRAGMENT_SHADER), [])
    samples, pixels = gl.simple_framebuffer((WIDTH, HEIGHT), samples=4), gl.simple_framebuffer((WIDTH, HEIGHT))

    def frame() -> np.ndarray:
        samples.use()
        samples.clear(0.3, 0.5, 0.8)
        floor.render(gl.TRIANGLE_STRIP, vertices=4, instances=40)
        gl.copy_framebuffer(pixels, samples)
        return np.frombuffer(pixels.read(), np.uint8).reshape(HEIGHT, WIDTH, 3)[::-1]

    workload.run(frame, lambda: gl.info["GL_RENDERER"])


def with_pyopengl(workload: Workload) -> None:
    os.environ["PYOPENGL_PLATFORM"] = "osmesa"
    gl, glu, osmesa = (importlib.import_module(f"OpenGL.{name}") for name in ("GL", "GLU", "osmesa"))
    buffer = np.zeros((HEIGHT, WIDTH, 4), np.uint8)
    context = osmesa.OSMesaCreateContextExt(osmesa.OSMESA_RGBA, 24, 0, 0, None)
    assert osmesa.OSMesaMakeCurrent(context, buffer, gl.GL_UNSIGNED_BYTE, WIDTH, HEIGHT)
    for feature in (gl.GL_DEPTH_TEST, gl.GL_LIGHTING, gl.GL_LIGHT0, gl.GL_COLOR_MATERIAL, gl.GL_FOG):
        gl.glEnable(feature)
    gl.glFogf(gl.GL_FOG_DENSITY, 0.08)
    gl.glMatrixMode(gl.GL_PROJECTION)
    glu.gluPerspective(45, WIDTH / HEIGHT, 1, 50)
    gl.glMatrixMode(gl.GL_MODELVIEW)
    quadric = glu.gluNewQuadric()

    def frame() -> np.ndarray:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        for index in range(12):
            gl.glLoadIdentity()
            gl.glTranslatef(1.6 * np.cos(index), 1.2 * np.sin(index), -5 - 0.6 * index)
            gl.glColor3f(*(0.6 + 0.4 * np.cos(index + np.array([0, 2.1, 4.2]))))
            glu.gluSphere(quadric, 0.7, 32, 24)
        gl.glFinish()
        return buffer[::-1]

    workload.run(frame, lambda: gl.glGetString(gl.GL_RENDERER).decode())


if __name__ == "__main__":
    chosen = Workload(__doc__, ("moderngl", "pyopengl"))
    (with_moderngl if chosen.variant == "moderngl" else with_pyopengl)(chosen)
