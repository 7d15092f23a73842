"""A Gymnasium model in MuJoCo, with the default shadows and samples. MUJOCO_GL chooses the interface."""

from __future__ import annotations

import importlib
import importlib.resources

import numpy as np
from workload import Workload


def main() -> None:
    variants = ("color", "depth", "segmentation", "numba-before", "numba-after")
    workload = Workload(__doc__, variants, model="humanoid", size="640x480")
    width, height = map(int, workload.options.size.split("x"))
    if workload.variant == "numba-before":
        compile_with_llvm()
    mujoco, gl = importlib.import_module("mujoco"), importlib.import_module("OpenGL.GL")
    scene = importlib.resources.files("gymnasium") / f"envs/mujoco/assets/{workload.options.model}.xml"
    model = mujoco.MjModel.from_xml_path(str(scene))
    data = mujoco.MjData(model)
    mujoco.mj_step(model, data, 60)
    with mujoco.Renderer(model, height, width) as renderer:
        if workload.variant == "numba-after":
            renderer.update_scene(data, "track")
            renderer.render()
            compile_with_llvm()
        if workload.variant == "depth":
            renderer.enable_depth_rendering()
        if workload.variant == "segmentation":
            renderer.enable_segmentation_rendering()

        def frame() -> np.ndarray:
            mujoco.mj_step(model, data)
            renderer.update_scene(data, "track")
            picture: np.ndarray = renderer.render()
            if workload.variant == "depth":
                picture = np.repeat(255 / np.maximum(picture[..., None] / 3, 1), 3, axis=2)
            if workload.variant == "segmentation":
                picture = (picture[..., :1] + 1) * np.array([67, 131, 197]) % 256
            return picture

        workload.run(frame, lambda: gl.glGetString(gl.GL_RENDERER).decode())


def compile_with_llvm() -> None:
    """numba brings an LLVM of its own, which has clashed with those of GL drivers."""
    assert importlib.import_module("numba").njit(lambda x: 2 * x)(21) == 42


if __name__ == "__main__":
    main()
