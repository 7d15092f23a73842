"""A stretch of OpenArena's demo, recorded once with apitrace, and replayed on either driver."""

from __future__ import annotations

import re
import sys
import tempfile
from pathlib import Path

from . import drivers

SETTINGS = {
    "r_mode": -1,
    "r_customwidth": 800,
    "r_customheight": 600,
    "r_fullscreen": 0,
    "s_initsound": 0,
    "net_enabled": 0,
    "com_introplayed": 1,
    "com_hunkMegs": 256,
    "timedemo": 1,
}
WAITS = 160
"""The game runs two of them a frame."""


def trace() -> Path:
    """The recording, which is kept beside the build. It is made on llvmpipe, so it uses nothing special to Smalti."""
    path = Path(drivers.smalti().prefix[0]).parents[1] / "openarena.trace"
    if not path.exists():
        settings = [word for name, value in SETTINGS.items() for word in ("+set", name, str(value))]
        game = ["/usr/games/openarena", *settings, "+demo", "demo088-test1", "+wait", str(WAITS), "+quit"]
        with drivers.x_server() as display, tempfile.TemporaryDirectory(dir=path.parent) as home:
            command = ["apitrace", "trace", "--output", f"{home}/trace", *game]
            done = drivers.llvmpipe().run(command, 600, DISPLAY=display, HOME=home)
            # That line ends the loading of a level. After an error the game shows its menu, and still exits with 0.
            if done.returncode or "CL_InitCGame" not in done.stderr:
                sys.exit(f"OpenArena did not play its demo:\n{done.stderr[-600:]}")
            Path(home, "trace").rename(path)
    return path


def swaps() -> list[str]:
    """The number of each call that ends a frame."""
    dump = drivers.llvmpipe().run(["apitrace", "dump", "--color=never", "--calls=frame", str(trace())], 300)
    return re.findall(r"^(\d+) ", dump.stdout, re.M)


def replay(driver: drivers.Driver, display: str, options: list[str]) -> float:
    """Checks the renderer, replays all frames, and returns the milliseconds that one took."""
    state = driver.run(["glretrace", "--dump-state", swaps()[0], str(trace())], 300, DISPLAY=display)
    driver.check("".join(re.findall(r'"GL_RENDERER": .*', state.stdout)))
    done = driver.run(["glretrace", *options, str(trace())], 900, DISPLAY=display)
    rates = re.findall(r"average of ([\d.]+) fps", done.stdout)
    if done.returncode:
        sys.exit(f"OpenArena on {driver.name}: exit {done.returncode}: {done.stderr.strip()[-160:]}")
    return 1e3 / float(rates[0]) if rates else 0
