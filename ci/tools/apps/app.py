"""What describes a program, and the usual ways to get a picture from one."""

from __future__ import annotations

import functools
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image

from .. import drivers

PROGRAMS = Path(__file__).resolve().parents[2] / "programs"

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
    """`none`, `x11`, `wayland` or `wayland-in-x11`."""
    variables: Variables = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    """For `smalti-run`."""
    packages: tuple[str, ...] = ()
    """What it needs from Debian."""
    least_psnr: float = 34
    """How like llvmpipe's its picture must be, in dB."""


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


def build(source: str, packages: tuple[str, ...], scratch: Path) -> Path:
    """Compiles a C program against these `pkg-config` packages, once."""
    program = scratch / Path(source).stem
    if not program.exists():
        flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", *packages], text=True).split()
        subprocess.run(["cc", PROGRAMS / source, "-o", program, *flags], check=True)
    return program


def compiled(source: str, *packages: str) -> Render:
    def render(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
        return run_to_picture([str(build(source, packages, scratch))], driver, variables, scratch)

    return render
