"""Renders the frames of an animation on a Dask cluster, each worker process with a Smalti context of its own.

    pip install smalti moderngl pillow "dask[distributed]"
    python dask_frames.py frames                              # on a cluster of local processes
    python dask_frames.py frames --scheduler tcp://HOST:8786  # on one whose workers have those packages

A picture depends on the GL calls alone, so it does not matter which worker renders which frame.
"""

from __future__ import annotations

import argparse
import contextlib
import io
from pathlib import Path

import smalti
from dask.distributed import Client, LocalCluster, progress

SIZE = (320, 240)
SAMPLES = 8
PETALS = 48

VERTEX_SHADER = """#version 330
uniform float time;
uniform int petals;
out vec3 color;
void main() {
    float turn = 6.2832 * float(gl_InstanceID) / float(petals);
    float angle = turn + time + 0.1 * float(gl_VertexID);
    float reach = gl_VertexID == 0 ? 0.0 : 0.7 + 0.25 * sin(5.0 * turn + 3.0 * time);
    color = 0.55 + 0.45 * cos(turn + vec3(0.0, 2.1, 4.2));
    gl_Position = vec4(0.75 * reach * cos(angle), reach * sin(angle), 0.0, 1.0);
}"""
FRAGMENT_SHADER = """#version 330
in vec3 color;
out vec4 pixel;
void main() { pixel = vec4(color, 1.0); }"""


def render(frame: int) -> bytes:
    """One frame, as a PNG file. A context is quick to make, so each task has its own, whichever thread runs it."""
    smalti.activate()
    import moderngl
    from PIL import Image

    with contextlib.ExitStack() as stack:
        gl = moderngl.create_context(standalone=True, backend="egl")
        stack.callback(gl.release)
        if not gl.info["GL_RENDERER"].startswith("Smalti"):
            raise RuntimeError(f"the renderer is {gl.info['GL_RENDERER']}")
        program = gl.program(vertex_shader=VERTEX_SHADER, fragment_shader=FRAGMENT_SHADER)
        program["time"], program["petals"] = frame / 24, PETALS
        samples, pixels = gl.simple_framebuffer(SIZE, samples=SAMPLES), gl.simple_framebuffer(SIZE)
        samples.use()
        samples.clear(0.08, 0.09, 0.14)
        gl.vertex_array(program, []).render(vertices=3, instances=PETALS)
        gl.copy_framebuffer(pixels, samples)
        file = io.BytesIO()
        Image.frombytes("RGB", SIZE, pixels.read(), "raw", "RGB", 0, -1).save(file, "PNG")
        return file.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="gets a PNG file for each frame")
    parser.add_argument("--frames", type=int, default=96)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a running cluster (default: start a local one)")
    parser.add_argument("--workers", type=int, help="processes of the local cluster (default: one for each CPU)")
    options = parser.parse_args()

    with contextlib.ExitStack() as stack:
        # The workers share the CPUs out among themselves, so each renders on one thread.
        cluster = options.scheduler or stack.enter_context(
            LocalCluster(
                n_workers=options.workers, threads_per_worker=1, dashboard_address=None, env={"SMALTI_THREADS": "1"}
            )
        )
        futures = stack.enter_context(Client(cluster)).map(render, range(options.frames))
        progress(futures)
        options.folder.mkdir(parents=True, exist_ok=True)
        for frame, future in enumerate(futures):
            (options.folder / f"{frame:05}.png").write_bytes(future.result())
    print(f"\nWrote {options.frames} frames to {options.folder}")


if __name__ == "__main__":
    main()
