"""Runs a set of piglit's tests on Smalti and compares the results with tests/piglit/expected-failures.txt.

A failure that is not listed fails the run, and so does a listed test that passes. Tests that piglit skips,
because they need a version or an extension that Smalti lacks, are only counted.
"""

from __future__ import annotations

import argparse
import collections
import contextlib
import os
import queue
import re
import shlex
import sys
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import drivers
from .piglit import Outcome, Piglit

LISTS = Path(__file__).resolve().parents[2] / "tests" / "piglit"
MULTISAMPLE = re.compile(
    r"multisample|sample_shading|samplemask|sample_variables|sample_locations|alpha_to_coverage|post_depth_coverage|"
    r"texture_image_samples|samples_identical|interpolateat|msaa|samples=",
    re.I,
)
SLICE_STEP = 20
"""The slice holds about one test in this many, picked by a hash of the name."""
SETS = ("gl3", "multisample", "gl4", "es", "winsys")


def read_list(name: str) -> dict[str, str]:
    """From each line of a list to the heading in brackets above it."""
    entries, heading = {}, None
    for line in (line.strip() for line in (LISTS / name).read_text().splitlines()):
        if line.startswith("["):
            heading = line.strip("[]")
        elif line and not line.startswith("#"):
            entries[line] = heading or sys.exit(f"{name} has no heading above {line}")
    return entries


def set_of(test: str, groups: dict[str, str]) -> str | None:
    group = test.removeprefix("spec@").split("@")[0]
    if group == "glx" or group.startswith("egl"):
        return "winsys"
    home = groups.get(group)
    may_move = home == "gl3" or group == "arb_gpu_shader5" or (home != "es" and MULTISAMPLE.search(group))
    return "multisample" if may_move and MULTISAMPLE.search(test) else home


def is_in_set(test: str, name: str, groups: dict[str, str]) -> bool:
    home = set_of(test, groups)
    return name == home or (name == "slice" and home is not None and zlib.crc32(test.encode()) % SLICE_STEP == 0)


def run_all(piglit: Piglit, commands: dict[str, list[str]], jobs: int, timeout: float) -> Iterator[tuple[str, Outcome]]:
    """Gives each job an X server of its own, because tests that read their window must not be covered."""
    driver = drivers.smalti()
    displays: queue.Queue[str] = queue.Queue()

    def run_one(test: str) -> tuple[str, Outcome]:
        display = displays.get()
        try:
            return test, piglit.run(driver, commands[test], display, timeout)
        finally:
            displays.put(display)

    with contextlib.ExitStack() as stack:
        for _ in range(jobs):
            displays.put(stack.enter_context(drivers.x_server()))
        probe = driver.run(["glxinfo", "-B"], 30, DISPLAY=displays.queue[0])
        driver.check("".join(re.findall(r"OpenGL renderer string: .*", probe.stdout)) or probe.stderr)
        pool = ThreadPoolExecutor(jobs)
        stack.callback(pool.shutdown, cancel_futures=True)
        yield from pool.map(run_one, commands)


def surprise(outcome: Outcome, reason: str | None) -> str | None:
    """What is unexpected about an outcome, if anything."""
    if outcome.result in ("crash", "timeout") or (outcome.result == "fail" and not reason):
        return f"NEW {outcome.result.upper()}"
    if reason and outcome.result == "pass":
        return f"UNEXPECTED PASS (listed for: {reason})"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(prog="ci/conformance", description=__doc__)
    parser.add_argument("set", choices=(*SETS, "slice"), help=f"slice: a fixed 1/{SLICE_STEP} of the others")
    parser.add_argument("--match", default="", help="only tests whose name matches this regular expression")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one test")
    parser.add_argument("--out", type=Path, default=Path(os.devnull), help="gets a row per test, with its command")
    options = parser.parse_args()

    piglit, groups, expected = Piglit.find(), read_list("groups.txt"), read_list("expected-failures.txt")
    commands = {
        test: command
        for test, command in sorted(piglit.commands().items())
        if is_in_set(test, options.set, groups) and re.search(options.match, test)
    }
    counts: collections.Counter[str] = collections.Counter()
    surprises = 0
    with options.out.open("w") as rows:
        for done, (test, outcome) in enumerate(run_all(piglit, commands, options.jobs, options.timeout), 1):
            counts[outcome.result] += 1
            command = shlex.join(commands[test])
            print(test, outcome.result, command, sep="\t", file=rows)
            if problem := surprise(outcome, expected.get(test)):
                surprises += 1
                print(f"\r{problem}: {test}", command, *outcome.output.splitlines()[-6:], sep="\n    ")
            if sys.stdout.isatty() or done % 500 == 0:
                ending = "" if sys.stdout.isatty() else "\n"
                print(f"\r{done}/{len(commands)} tests, {surprises} unexpected ", end=ending, flush=True)
    summary = ", ".join(f"{count} {result}" for result, count in counts.most_common())
    print(f"\r{options.set}: {summary or 'no test matches'}; {surprises} unexpected")
    return int(surprises > 0 or counts["pass"] + counts["fail"] == 0)


if __name__ == "__main__":
    sys.exit(main())
