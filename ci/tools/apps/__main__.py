"""Runs real programs on Smalti and on llvmpipe, compares their pictures, and writes them side by side on a sheet."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import math
import pkgutil
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from .. import drivers
from . import lists
from .app import App, Failure, Variables

CELL = (320, 240)
CAPTION_HEIGHT = 22
PAIRS_ACROSS = 3


def all_apps() -> list[App]:
    modules = pkgutil.iter_modules(lists.__path__, f"{lists.__name__}.")
    return [app for module in modules for app in importlib.import_module(module.name).APPS]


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
    parser.add_argument("--packages", action="store_true", help="only print the Debian packages that they need")
    options = parser.parse_args()
    apps = [app for app in all_apps() if re.search(options.match, app.name)]
    if options.packages:
        print(*(package for app in apps for package in app.packages))
        return 0

    results, failures = [], 0
    with tempfile.TemporaryDirectory() as scratch:
        for app in apps:
            pictures = []
            try:
                for driver in (drivers.smalti(*app.flags), drivers.llvmpipe()):
                    with display_for(app) as variables:
                        pictures.append(app.render(driver, variables, Path(scratch)))
                    if options.pictures:
                        pictures[-1].save(options.pictures / f"{app.name} - {driver.name}.png")
                psnr = likeness(*pictures)
                passed, outcome = psnr >= app.least_psnr, f"{psnr:.1f} dB"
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
