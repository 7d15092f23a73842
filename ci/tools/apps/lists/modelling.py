"""Programs for modelling."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from PIL import Image

from ... import drivers
from ..app import PROGRAMS, App, Failure, Render, Variables, run_to_picture


def blender(variant: str) -> Render:
    options = ["--factory-startup", "-noaudio", "--window-geometry", "0", "0", "640", "480"]
    script = ["--python", str(PROGRAMS / "blender_scene.py"), "--", variant]

    def render(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
        picture = run_to_picture(["blender", *options, *script], driver, variables, scratch)
        # Blender places the words of its menu bar a pixel differently from run to run.
        return picture.crop((0, 26, *picture.size)) if variant == "window" else picture

    return render


def export_from_openscad(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
    """Smalti's picture must be smooth. llvmpipe's is drawn four times as large, and reduced, to compare it with."""
    report = driver.run(["openscad", "--info"], 120, None, **variables)
    driver.check("".join(re.findall(r"GL Renderer:.*", report.stdout)))
    scale, out = 4 if driver.name == "llvmpipe" else 1, scratch / "openscad.png"
    options = ["--render", f"--imgsize={320 * scale},{240 * scale}", "--viewall", "--autocenter", "-o", str(out)]
    driver.run(["openscad", *options, str(PROGRAMS / "bracket.scad")], 600, None, **variables).check_returncode()
    picture = Image.open(out).convert("RGB").reduce(scale)
    # The background is bluer than any face, so only a pixel on a smooth outline lies between them.
    blue = np.asarray(picture)[..., 2]
    if np.count_nonzero((blue > 110) & (blue < 200)) < 100:
        raise Failure(f"on {driver.name}, the edges are jagged")
    return picture


APPS = [
    *(
        App(f"Blender, {variant}", blender(variant.lower()), "x11", packages=("blender",))
        for variant in ("window", "Workbench", "Eevee")
    ),
    App("OpenSCAD", export_from_openscad, "x11", flags=("--offscreen-samples", "16"), packages=("openscad",)),
]
