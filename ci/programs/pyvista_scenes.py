"""PyVista without a display. `heavy` is 300,000 triangles at 4 samples."""

from __future__ import annotations

import re

import numpy as np
import pyvista
from workload import Workload


def main() -> None:
    workload = Workload(__doc__, ("mesh", "translucent", "volume", "text", "heavy"))
    plotter = pyvista.Plotter(off_screen=True, window_size=[1024, 768] if workload.variant == "heavy" else [640, 480])
    # llvmpipe stops at 4, and the pictures are compared.
    plotter.enable_anti_aliasing("msaa", multi_samples=4)
    if workload.variant in ("mesh", "heavy"):
        side = 388 if workload.variant == "heavy" else 100
        hills = pyvista.ParametricRandomHills(u_res=side, v_res=side).elevation()
        plotter.add_mesh(hills, smooth_shading=True, specular=0.6, show_scalar_bar=workload.variant == "mesh")
    elif workload.variant == "translucent":
        # llvmpipe draws nothing translucent when depth peeling meets multisampling.
        plotter.disable_anti_aliasing()
        plotter.enable_depth_peeling()
        for index, color in enumerate(("red", "green", "blue")):
            plotter.add_mesh(pyvista.Sphere(center=(0.4 * index, 0, 0)), color=color, opacity=0.5, smooth_shading=True)
        plotter.add_mesh(pyvista.Cylinder(center=(0.4, 0, 0), radius=0.1, height=2.2), color="gold")
    elif workload.variant == "volume":
        plotter.add_volume(pyvista.Wavelet(), opacity="sigmoid", show_scalar_bar=False)
    else:
        plotter.add_mesh(pyvista.Text3D("Smalti", depth=0.3), color="orange")
        plotter.add_text("Glass tiles of a mosaic", font_size=20)
        plotter.add_axes()
        plotter.view_vector((0.3, 0.4, 1), (0, 1, 0))
    plotter.show(auto_close=False)

    def frame() -> np.ndarray:
        plotter.camera.Azimuth(2)
        plotter.render()
        return np.asarray(plotter.image)

    capabilities = plotter.render_window.ReportCapabilities()
    workload.run(frame, lambda: "".join(re.findall(r"OpenGL renderer string: *(.*)", capabilities)))
    plotter.close()


if __name__ == "__main__":
    main()
