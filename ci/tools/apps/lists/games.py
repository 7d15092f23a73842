"""Games and benchmarks."""

from __future__ import annotations

import re
from pathlib import Path

from PIL import Image

from ... import drivers, openarena
from ..app import App, Failure, Render, Variables
from ..screen import once_still, running, screenshot


def glmark2(program: str, *options: str) -> Render:
    """It must validate, and what the display server shows of a scene that stands still is the picture."""

    def render(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
        report = driver.run([program, "--validate"], 600, None, **variables).stdout
        driver.check("".join(re.findall(r"GL_RENDERER:.*", report)))
        if "Validation: Failure" in report or report.count("Validation: Success") < 27:
            raise Failure(f"on {driver.name}, {report.count('Validation: Success')} scenes validate")
        scene = "effect2d:duration=60:kernel=0,-1,0;-1,5,-1;0,-1,0;"
        empty = screenshot(variables, scratch)
        with running([program, *options, "--benchmark", scene], driver, variables, scratch / "glmark2.log"):
            return once_still(lambda: screenshot(variables, scratch), lambda: screenshot(variables, scratch) != empty)

    return render


def replay_openarena(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
    prefix = f"{driver.name}-frame"
    options = [f"--snapshot-prefix={scratch / prefix}", f"--snapshot={openarena.swaps()[-4]}"]
    openarena.replay(driver, variables["DISPLAY"], options)
    return Image.open(next(scratch.glob(f"{prefix}*"))).convert("RGB")


APPS = [
    App("glmark2-es2", glmark2("glmark2-es2", "--size", "640x480"), "x11", packages=("glmark2-es2-x11",)),
    App("glmark2-wayland", glmark2("glmark2-wayland", "--fullscreen"), "wayland", packages=("glmark2-wayland",)),
    App("OpenArena", replay_openarena, "x11", packages=("apitrace", "openarena")),
]
