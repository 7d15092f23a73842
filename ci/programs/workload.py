"""What the Python programs of ci/apps and ci/bench share: their arguments, and how they report."""

from __future__ import annotations

import argparse
import statistics
import time
from collections.abc import Callable

import numpy as np
from PIL import Image


class Workload:
    def __init__(self, description: str, variants: tuple[str, ...], **defaults: str) -> None:
        """`defaults` are further options."""
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("variant", choices=variants)
        parser.add_argument("out", help="gets the first frame")
        parser.add_argument("--seconds", type=float, default=0, help="goes on rendering for so long, and times it")
        for name, default in defaults.items():
            parser.add_argument(f"--{name}", default=default, help=f"default: {default}")
        self.options = parser.parse_args()
        self.variant: str = self.options.variant

    def run(self, frame: Callable[[], np.ndarray], renderer: Callable[[], str]) -> None:
        """`frame` renders the next picture, and returns its rows from the top."""
        Image.fromarray(frame().astype(np.uint8)[..., :3]).save(self.options.out)
        print("GL_RENDERER:", renderer())
        times = [time.perf_counter()]
        while times[-1] - times[0] < self.options.seconds:
            frame()
            times.append(time.perf_counter())
        if len(times) > 1:
            print(f"frame_ms: {1e3 * statistics.median(np.diff(times)):.3f}")
