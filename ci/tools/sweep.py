"""Times every format through each kind of work with ci/sweep.c, so that no slow path hides."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from . import drivers

SOURCE = Path(__file__).resolve().parents[1] / "sweep.c"
WORST_SHOWN = 25
Times = dict[str, float]
"""Milliseconds by cell, which is named FORMAT/work."""


def run(driver: drivers.Driver, command: list[str], by_cpu: bool) -> Times:
    done = driver.run(command, 3600)
    if done.returncode:
        sys.exit(f"the sweep on {driver.name}: exit {done.returncode}: {done.stderr.strip()[-160:]}")
    renderer, *lines = done.stdout.splitlines()
    driver.check(renderer)
    return {cell: float(cpu if by_cpu else wall) for cell, wall, cpu in map(str.split, lines)}


def medians(runs: list[Times]) -> Times:
    return {cell: statistics.median(times[cell] for times in runs) for cell in runs[0]}


def measure(
    ours: drivers.Driver, peer: drivers.Driver, words: list[str], seconds: float, rounds: int, by_cpu: bool
) -> dict[str, float]:
    """Prints each kind of work and the worst cells, and returns the ratio of every cell that has one of `words`."""
    with tempfile.TemporaryDirectory() as folder:
        command = [f"{folder}/sweep", str(seconds), *words]
        subprocess.run(["cc", "-O2", SOURCE, "-o", command[0], "-lEGL", "-lOpenGL"], check=True)
        pairs = [(run(ours, command, by_cpu), run(peer, command, by_cpu)) for _ in range(rounds)]
    mine, theirs = medians([pair[0] for pair in pairs]), medians([pair[1] for pair in pairs])
    ratios = {cell: theirs[cell] / mine[cell] for cell in mine if cell in theirs}
    if not ratios:
        sys.exit("no cell has such a name")
    if refused := sorted(theirs.keys() - mine.keys()):
        print(f"only {peer.name} can do:", *refused)
    worst_first = sorted(ratios, key=ratios.__getitem__)
    for work in dict.fromkeys(cell.split("/")[1] for cell in ratios):
        cells = [cell for cell in worst_first if cell.endswith(f"/{work}")]
        print(
            f"{work:14} {statistics.geometric_mean(ratios[cell] for cell in cells):6.2f}x in {len(cells):2} formats;",
            "worst",
            ", ".join(f"{cell.split('/')[0]} {ratios[cell]:.2f}x" for cell in cells[:3]),
        )
    for cell in worst_first[:WORST_SHOWN]:
        print(f"{ratios[cell]:6.2f}x {mine[cell]:7.2f} ms beside {theirs[cell]:7.2f} ms  {cell}")
    return ratios
