"""Runs real programs on Smalti and on llvmpipe, compares their pictures, and writes them side by side on a sheet."""

from __future__ import annotations

import argparse
import contextlib
import functools
import math
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageGrab

from . import drivers, openarena

PROGRAMS = Path(__file__).resolve().parents[1] / "programs"
LEAST_PSNR = 34
CELL = (320, 240)
CAPTION_HEIGHT = 22
PAIRS_ACROSS = 3

Variables = dict[str, str]
Render = Callable[[drivers.Driver, Variables, Path], Image.Image]
"""Takes the variables that lead to a display, and a scratch folder."""


class Failure(Exception):
    pass


@dataclass(frozen=True)
class App:
    name: str
    render: Render
    display: str = "none"
    variables: Variables = field(default_factory=dict)


def run_to_picture(command: list[str], driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
    """For a program that prints its renderer, and writes a picture to its last argument."""
    out = scratch / "picture.png"
    out.unlink(missing_ok=True)
    done = driver.run([*command, str(out)], 600, None, **variables)
    if done.returncode:
        raise Failure(f"on {driver.name}, exit {done.returncode}: {done.stderr.strip()[-300:]}")
    driver.check("".join(re.findall(r"GL_RENDERER:.*", done.stdout)))
    return Image.open(out).convert("RGB")


def python(script: str, variant: str) -> Render:
    return functools.partial(run_to_picture, [sys.executable, str(PROGRAMS / script), variant])


def debian_python(script: str) -> Render:
    return functools.partial(run_to_picture, ["/usr/bin/python3", str(PROGRAMS / script)])


def compiled(source: str, *packages: str) -> Render:
    def render(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
        program = scratch / Path(source).stem
        if not program.exists():
            flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", *packages], text=True).split()
            subprocess.run(["cc", PROGRAMS / source, "-o", program, *flags], check=True)
        return run_to_picture([str(program)], driver, variables, scratch)

    return render


def screenshot(variables: Variables, scratch: Path) -> Image.Image:
    if "DISPLAY" in variables:
        return ImageGrab.grab((0, 0, 640, 480), xdisplay=variables["DISPLAY"]).convert("RGB")
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        drivers.llvmpipe().run(["weston-screenshooter"], 30, folder, **variables).check_returncode()
        return Image.open(next(Path(folder).iterdir())).convert("RGB")


def glmark2(program: str, *options: str) -> Render:
    """It must validate, and what the display server shows of a scene that stands still is the picture."""

    def render(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
        report = driver.run([program, "--validate"], 600, None, **variables).stdout
        driver.check("".join(re.findall(r"GL_RENDERER:.*", report)))
        if "Validation: Failure" in report or report.count("Validation: Success") < 27:
            raise Failure(f"on {driver.name}, {report.count('Validation: Success')} scenes validate")
        scene = "effect2d:duration=60:kernel=0,-1,0;-1,5,-1;0,-1,0;"
        command = [*driver.prefix, program, *options, "--benchmark", scene]
        shots = [screenshot(variables, scratch)]
        with subprocess.Popen(command, env=driver.environment(variables), stdout=subprocess.DEVNULL) as running:
            while running.poll() is None and not (len(shots) > 3 and shots[-1] == shots[-3] != shots[0]):
                time.sleep(0.5)
                shots.append(screenshot(variables, scratch))
            running.terminate()
        return shots[-1]

    return render


def replay_openarena(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
    prefix = f"{driver.name}-frame"
    options = [f"--snapshot-prefix={scratch / prefix}", f"--snapshot={openarena.swaps()[-4]}"]
    openarena.replay(driver, variables["DISPLAY"], options)
    return Image.open(next(scratch.glob(f"{prefix}*"))).convert("RGB")


APPS = [
    *(
        App(f"MuJoCo {variant}, {api}", python("mujoco_humanoid.py", variant), variables={"MUJOCO_GL": api.lower()})
        for api in ("EGL", "OSMesa")
        for variant in ("color", "depth", "segmentation")
    ),
    *(
        App(f"MuJoCo {variant}", python("mujoco_humanoid.py", variant), variables={"MUJOCO_GL": "egl"})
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
    App("GLFW", compiled("glfw.c", "glfw3", "gl"), "x11"),
    App("SDL2, X11", compiled("sdl2.c", "sdl2", "gl"), "x11", {"SDL_VIDEODRIVER": "x11"}),
    # SDL_Init crashes on a compositor that has no seat.
    App("SDL2, Wayland", compiled("sdl2.c", "sdl2", "gl"), "wayland-in-x11", {"SDL_VIDEODRIVER": "wayland"}),
    App("Qt 6", debian_python("qt6.py"), "x11", {"QT_QPA_PLATFORM": "xcb"}),
    App("glmark2-es2", glmark2("glmark2-es2", "--size", "640x480"), "x11"),
    App("glmark2-wayland", glmark2("glmark2-wayland", "--fullscreen"), "wayland"),
    App("OpenArena", replay_openarena, "x11"),
]


@contextlib.contextmanager
def display_for(app: App) -> Iterator[Variables]:
    with contextlib.ExitStack() as stack:
        variables = dict(app.variables)
        if app.display == "x11":
            variables["DISPLAY"] = stack.enter_context(drivers.x_server())
        elif app.display == "wayland":
            variables.update(stack.enter_context(drivers.wayland_server()))
        elif app.display == "wayland-in-x11":
            variables.update(stack.enter_context(drivers.wayland_server(stack.enter_context(drivers.x_server()))))
        yield variables


def likeness(ours: Image.Image, theirs: Image.Image) -> float:
    """The peak signal-to-noise ratio in dB."""
    if ours.size != theirs.size or np.asarray(ours).std(axis=(0, 1)).max() < 4:
        raise Failure(f"the picture is blank, or {ours.size} and not {theirs.size}")
    error = float(np.mean((np.asarray(ours, float) - np.asarray(theirs, float)) ** 2))
    return min(99, 10 * math.log10(255**2 / error)) if error else 99


def write_sheet(results: list[tuple[str, list[Image.Image]]], path: Path) -> None:
    width, height = 2 * CELL[0] + 16, CELL[1] + CAPTION_HEIGHT
    sheet = Image.new("RGB", (PAIRS_ACROSS * width, math.ceil(len(results) / PAIRS_ACROSS) * height), "lightgray")
    for index, (caption, pictures) in enumerate(results):
        left, top = index % PAIRS_ACROSS * width, index // PAIRS_ACROSS * height
        ImageDraw.Draw(sheet).text((left + 4, top + 4), f"{caption} (Smalti | llvmpipe)", "black", font_size=14)
        for side, picture in enumerate(pictures):
            sheet.paste(picture.resize(CELL), (left + side * (CELL[0] + 2), top + CAPTION_HEIGHT))
    sheet.save(path)


def main() -> int:
    parser = argparse.ArgumentParser(prog="ci/apps", description=__doc__)
    parser.add_argument("--match", default="", help="only programs whose name matches this regular expression")
    parser.add_argument("--sheet", type=Path, default=Path(drivers.smalti().prefix[0]).parents[1] / "apps.png")
    parser.add_argument("--pictures", type=Path, help="a folder that gets each picture at its full size")
    options = parser.parse_args()

    results, failures = [], 0
    with tempfile.TemporaryDirectory() as scratch:
        for app in (app for app in APPS if re.search(options.match, app.name)):
            pictures = []
            try:
                for driver in (drivers.smalti(), drivers.llvmpipe()):
                    with display_for(app) as variables:
                        pictures.append(app.render(driver, variables, Path(scratch)))
                    if options.pictures:
                        pictures[-1].save(options.pictures / f"{app.name} - {driver.name}.png")
                psnr = likeness(*pictures)
                passed, outcome = psnr >= LEAST_PSNR, f"{psnr:.1f} dB"
            except (Failure, SystemExit, subprocess.SubprocessError) as failure:
                passed, outcome = False, str(failure)
            print(f"{'ok' if passed else 'FAILED':6} {app.name}: {outcome}", flush=True)
            results.append((f"{app.name}: {outcome[:40]}", pictures))
            failures += not passed
    if results:
        write_sheet(results, options.sheet)
        print(f"Wrote {options.sheet}")
    print(f"apps: {len(results) - failures} passed, {failures} failed")
    return int(failures > 0 or not results)


if __name__ == "__main__":
    sys.exit(main())
