"""Measures what the manual reports besides the table of ci/bench, and prints it as Markdown."""

from __future__ import annotations

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from . import drivers
from .bench import SCENES, mujoco, run_python
from .replay import Recording

ROOT = Path(__file__).resolve().parents[2]
PIXELS = 1280 * 720
PRIMITIVES = dict(zip(SCENES, (512_000, 120, 1200, 1200, 2, 69_120, 80_000, 69_120), strict=True))
"""What each scene submits in a frame."""


@dataclass(frozen=True)
class Scenes:
    """A build of ci/scenes.c, and how long and how often each measurement runs."""

    program: Path
    seconds: float
    rounds: int

    def once(self, driver: drivers.Driver, scene: str, samples: int, **variables: str) -> dict[str, float]:
        done = driver.run([str(self.program), scene, str(samples), str(self.seconds)], 600, None, **variables)
        if done.returncode:
            sys.exit(f"{scene} on {driver.name}: {done.stderr.strip()[-160:]}")
        result: dict[str, float] = json.loads(done.stdout)
        driver.check(str(result.pop("renderer")))
        return result

    def best(self, driver: drivers.Driver, scene: str, samples: int, **variables: str) -> dict[str, float]:
        """The fastest round, since other work on the machine only ever slows one down."""
        results = [self.once(driver, scene, samples, **variables) for _ in range(self.rounds)]
        return min(results, key=lambda result: result["frame_ms"])

    def variant(self, *definitions: str) -> Scenes:
        program = self.program.with_name("-".join(("scenes", *definitions)))
        compile_c(ROOT / "ci/scenes.c", program, *(f"-D{definition}" for definition in definitions))
        return Scenes(program, self.seconds, self.rounds)


def compile_c(source: Path, program: Path, *flags: str) -> None:
    subprocess.run(["cc", "-O2", source, "-o", program, *flags, "-lEGL", "-lOpenGL", "-lm"], check=True)


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    titles = list(header)
    print("\n|", " | ".join(titles), "|\n|" + "---|" * len(titles))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def samples(scenes: Scenes) -> None:
    """Edge error, time and memory at each sample count; redraws docs/samples.png."""
    ours, program = drivers.smalti(), scenes.program.with_name("samples")
    compile_c(ROOT / "examples/samples.c", program, "-lpng")
    done = ours.run([str(program), str(ROOT / "docs/samples.png")], 300, SMALTI_MAX_SAMPLES="64")
    renderer, *lines = done.stdout.splitlines() or [done.stderr]
    ours.check(renderer)

    def row(count: str, mean: str, largest: str) -> list[str]:
        results = [scenes.best(ours, scene, int(count), SMALTI_MAX_SAMPLES="64") for scene in ("layers", "mesh")]
        costs = [f"{result['frame_ms']:.0f} ms, {result['peak_mib']:.0f} MiB" for result in results]
        return [count, f"{float(mean):.1%}", f"{float(largest):.0%}", *costs]

    header = ("Samples", "Mean edge error", "Largest", "`layers`", "`mesh`")
    print_table(header, (row(*line.split()) for line in lines))


def chart(scenes: Scenes) -> None:
    """The frame times of the scenes on both drivers; redraws docs/frame-times.svg."""
    ours, peer = drivers.smalti(), drivers.llvmpipe()
    series = [
        ("llvmpipe, 4 samples", peer, 4, "#777"),
        ("Smalti, 16 samples", ours, 16, "#b45309"),
        ("Smalti, 4 samples", ours, 4, "#f59e0b"),
        ("llvmpipe, 1 sample", peer, 1, "#bbb"),
        ("Smalti, 1 sample", ours, 1, "#38bdf8"),
    ]
    times = {scene: [scenes.best(on, scene, count)["frame_ms"] for _, on, count, _ in series] for scene in SCENES}
    scale, group = 560 / max(max(row) for row in times.values()), 11 * len(series) + 12
    shapes = ['<rect width="100%" height="100%" fill="white"/>', '<text x="70" y="16">Milliseconds a frame</text>']
    for index, (title, _, _, color) in enumerate(series):
        y = 30 + 2 * group + 16 * index
        shapes += [f'<rect x="520" y="{y}" width="10" height="10" fill="{color}"/>']
        shapes += [f'<text x="536" y="{y + 9}">{title}</text>']
        for position, (scene, row) in enumerate(times.items()):
            y, width = 26 + group * position + 11 * index, row[index] * scale
            shapes += [f'<rect x="70" y="{y}" width="{width:.0f}" height="10" fill="{color}"/>']
            shapes += [f'<text x="{74 + width:.0f}" y="{y + 9}" font-size="10">{row[index]:.0f}</text>']
            shapes += [f'<text x="8" y="{y + 9}">{scene}</text>'] if index == 2 else []
    size = f'width="680" height="{22 + group * len(times)}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    (ROOT / "docs/frame-times.svg").write_text("\n".join([opening, *shapes, "</svg>\n"]))


def threads(scenes: Scenes) -> None:
    """Two threads against one, a replay on 16 and 64 simulated cores, and two processes at once."""
    ours, trace = drivers.smalti(), scenes.program.with_name("trace.json")

    def frame_ms(work: str, count: str, **variables: str) -> float:
        if work == "MuJoCo":
            return run_python(
                mujoco("humanoid", "640x480"), ours, scenes.seconds / 2, SMALTI_THREADS=count, **variables
            )
        return scenes.once(ours, work, 4, SMALTI_THREADS=count, **variables)["frame_ms"]

    def side_by_side(work: str, count: str) -> float:
        """The frame rate of two processes together."""
        with ThreadPoolExecutor(2) as pool:
            return max(sum(pool.map(lambda _: 1 / frame_ms(work, count), range(2))) for _ in range(scenes.rounds))

    def simulate(work: str) -> list[float]:
        trace.unlink(missing_ok=True)
        frame_ms(work, "1", SMALTI_TRACE=str(trace))
        return list(map(Recording.read(trace).speedup, (2, 16, 64)))

    def measure(work: str) -> list[float]:
        rounds = [[frame_ms(work, count) for count in "12"] for _ in range(scenes.rounds)]
        one, two = map(min, zip(*rounds, strict=True))
        simulated = map(max, zip(*(simulate(work) for _ in range(scenes.rounds)), strict=True))
        return [one / two, *simulated, side_by_side(work, "2") / side_by_side(work, "1")]

    def row(name: str, two: float, *others: float) -> list[str]:
        return [name, f"{two:.2f}x", f"{others[0]:.2f}x", *(f"{x:.1f}x" for x in others[1:-1]), f"{others[-1]:.0%}"]

    results = {work: measure(work) for work in (*SCENES, "MuJoCo")}
    results["Geometric mean"] = [statistics.geometric_mean(column) for column in zip(*results.values(), strict=True)]
    header = ("Work", "Two threads", *(f"{cores} cores, simulated" for cores in (2, 16, 64)), "Two processes")
    print_table(header, (row(name, *result) for name, result in results.items()))


def growth(scenes: Scenes) -> None:
    """Time and memory with about ten times the work."""
    cases = [
        ("9 times the triangles", "mesh", ("CELLS=3",)),
        ("10 times the draws", "calls", ("DRAWS=10",)),
        ("10 times the pixels", "layers", ("WIDTH=3840", "HEIGHT=2400")),
        ("10 times the pixels", "mesh", ("WIDTH=3840", "HEIGHT=2400")),
    ]

    def row(title: str, scene: str, definitions: tuple[str, ...]) -> list[str]:
        small, large = (build.best(drivers.smalti(), scene, 4) for build in (scenes, scenes.variant(*definitions)))
        return [title, f"`{scene}`", *(f"{large[key] / small[key]:.1f}x" for key in ("frame_ms", "peak_mib"))]

    print_table(("Work", "Scene", "Time", "Peak memory"), (row(*case) for case in cases))


def clock_hertz(folder: Path) -> float:
    """From a chain of multiplications, which take three cycles each on x86-64."""
    source, program = folder / "clock.c", folder / "clock"
    source.write_text(
        "#include <stdio.h>\n#include <time.h>\nint main(int x, char **v) {\n"
        '  for (int i = 0; i < 300000000; i++) { x *= x; __asm__ volatile("" : "+r"(x)); }\n'
        '  printf("%f", 9e8 * CLOCKS_PER_SEC / clock());\n}\n'
    )
    compile_c(source, program)
    return float(subprocess.check_output([program]))


def cycles(scenes: Scenes) -> None:
    """What a frame of 4 samples costs on one core, in cycles."""
    ours, hertz = drivers.smalti(), clock_hertz(scenes.program.parent)

    def row(scene: str) -> list[str]:
        spent = scenes.best(ours, scene, 4, SMALTI_THREADS="1")["frame_ms"] / 1000 * hertz
        each = spent / PRIMITIVES[scene]
        each = round(each, 1 - math.floor(math.log10(each)))
        return [f"`{scene}`", f"{spent / PIXELS:.0f}", f"{each:,.0f}"]

    print(f"\nAt {hertz / 1e9:.2f} GHz:")
    print_table(("Scene", "Cycles a pixel", "Cycles a primitive"), map(row, SCENES))


def main() -> None:
    parts = {part.__name__: part for part in (samples, chart, threads, growth, cycles)}
    summary = "\n".join(f"{name:8} {part.__doc__}" for name, part in parts.items())
    parser = argparse.ArgumentParser(
        prog="ci/figures", description=__doc__, epilog=summary, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=("all", *parts), nargs="?", default="all")
    parser.add_argument("--seconds", type=float, default=0.4)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scenes = Scenes(Path(folder, "scenes"), options.seconds, options.rounds).variant()
        for name, part in parts.items():
            if options.part in ("all", name):
                part(scenes)


if __name__ == "__main__":
    main()
