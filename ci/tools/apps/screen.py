"""Pictures of what a display server shows."""

from __future__ import annotations

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import Image, ImageGrab

from .. import drivers
from .app import Failure, Variables

Box = tuple[int, int, int, int]
"""Left, top, right and bottom."""


def screenshot(variables: Variables, scratch: Path, box: Box = (0, 0, 640, 480)) -> Image.Image:
    if "DISPLAY" in variables:
        return ImageGrab.grab(box, xdisplay=variables["DISPLAY"]).convert("RGB")
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        drivers.llvmpipe().run(["weston-screenshooter"], 30, folder, **variables).check_returncode()
        return Image.open(next(Path(folder).iterdir())).convert("RGB").crop(box)


def window_box(title: str, variables: Variables) -> Box:
    """Where the X window lies whose title matches the regular expression."""
    tree = drivers.llvmpipe().run(["xwininfo", "-root", "-tree"], 30, None, **variables).stdout
    for name, *numbers in re.findall(r'"(.*)": .* (\d+)x(\d+)\S+ +\+(-?\d+)\+(-?\d+)$', tree, re.M):
        width, height, left, top = map(int, numbers)
        if re.search(title, name) and width > 10:
            return left, top, left + width, top + height
    raise Failure(f"no window is called {title!r}")


@contextlib.contextmanager
def running(command: list[str], driver: drivers.Driver, variables: Variables, log: Path) -> Iterator[None]:
    """Keeps a program running, with its output in `log`, and then ends it and its children."""
    with log.open("w") as output:
        process = subprocess.Popen(
            [*driver.prefix, *command],
            env=driver.environment(variables),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def once_still(shoot: Callable[[], Image.Image], ready: Callable[[], bool], seconds: float = 120) -> Image.Image:
    """The picture that `shoot` gives once `ready` is true and the picture has stood for a second."""
    shots: list[Image.Image] = []
    deadline = time.monotonic() + seconds
    while len(shots) < 3 or not shots[-1] == shots[-2] == shots[-3]:
        if time.monotonic() > deadline:
            raise Failure("the picture did not come to rest" if shots else "the program did not get ready")
        time.sleep(0.5)
        if shots or ready():
            shots = [*shots[-2:], shoot()]
    return shots[-1]


def window_picture(
    command: list[str],
    driver: drivers.Driver,
    variables: Variables,
    scratch: Path,
    title: str = "",
    seconds: float = 120,
    inspect: Callable[[], None] = lambda: None,
) -> Image.Image:
    """For a program that prints `GL_RENDERER: ...` once it has drawn, and then leaves its window standing.

    The picture is that of the X window with this `title`, or else the top left of the screen. `inspect` may look at the
    program before it is ended.
    """
    log = scratch / "program.log"

    def renderer() -> str:
        return "".join(re.findall(r"GL_RENDERER:.*", log.read_text(errors="replace")))

    def shoot() -> Image.Image:
        return screenshot(variables, scratch, *([window_box(title, variables)] if title else []))

    with running(command, driver, variables, log):
        try:
            picture = once_still(shoot, lambda: bool(renderer()), seconds)
            inspect()
        except Failure as failure:
            raise Failure(f"on {driver.name}, {failure}: {log.read_text(errors='replace').strip()[-300:]}") from None
    driver.check(renderer())
    return picture
