"""Browsers and toolkits."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import shutil
import tempfile
from pathlib import Path

from PIL import Image

from ... import drivers
from ..app import PROGRAMS, App, Failure, Render, Variables, build
from ..screen import window_picture

CHROMIUM_OPTIONS = (
    "--no-first-run --disable-background-networking --disable-component-update --disable-sync --enable-logging=stderr "
    "--ignore-gpu-blocklist --use-gl=angle --window-position=0,0 --window-size=640,480"
)


def gtk3(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
    command = [str(build("gtk3.c", ("gtk+-3.0", "gl"), scratch)), str(scratch / "gtk3.ppm")]
    return window_picture(command, driver, variables, scratch)


def as_offline_user(driver: drivers.Driver, home: Path) -> drivers.Driver:
    """Chromium has no sandbox as root. Another user may be unable to read the checkout, so `home` gets the driver."""
    prefix = driver.prefix
    if os.geteuid() != 0:
        return dataclasses.replace(driver, prefix=("unshare", "--net", "--map-current-user", *prefix))
    if prefix:
        shutil.copy(Path(prefix[0]).with_name("libsmalti.so"), home)
        prefix = (str(shutil.copy(prefix[0], home)), *prefix[1:])
    shutil.chown(home, "nobody")
    switch = "unshare --net setpriv --reuid=nobody --regid=nogroup --clear-groups"
    return dataclasses.replace(driver, prefix=(*switch.split(), *prefix))


def check_gpu_process(home: Path) -> None:
    """The process that shows the frames must be in the sandbox, and share their memory with the server."""
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if str(home) in (process / "cmdline").read_text() and "smalti-frame" in (process / "maps").read_text():
                if "Seccomp:\t2" not in (process / "status").read_text():
                    raise Failure("the GPU process is outside the sandbox")
                return
    raise Failure("no frames go through shared memory")


def chromium(backend: str) -> Render:
    def render(driver: drivers.Driver, variables: Variables, scratch: Path) -> Image.Image:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            home = Path(folder)
            page = shutil.copy(PROGRAMS / "webgl.html", home)
            options = [f"--use-angle={backend}", f"--user-data-dir={home}/profile", f"--app=file://{page}"]
            return window_picture(
                ["chromium", *CHROMIUM_OPTIONS.split(), *options],
                as_offline_user(driver, home),
                {**variables, "HOME": folder, "TMPDIR": folder},
                scratch,
                inspect=lambda: check_gpu_process(home) if driver.name == "smalti" else None,
            )

    return render


CHROMIUM = ("chromium", "chromium-sandbox")

APPS = [
    App("GTK 3", gtk3, "x11", packages=("libgtk-3-dev",)),
    App("Chromium, GLX", chromium("gl"), "x11", packages=CHROMIUM),
    App("Chromium, EGL", chromium("gles-egl"), "x11", packages=CHROMIUM),
]
