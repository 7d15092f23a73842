"""Finds and runs the tests of Debian's piglit package."""

from __future__ import annotations

import ast
import gzip
import re
import subprocess
import sys
import xml.etree.ElementTree as ElementTree
from dataclasses import dataclass
from pathlib import Path

from .drivers import Driver


@dataclass(frozen=True)
class Outcome:
    result: str
    """pass, skip, warn, fail, crash or timeout."""
    output: str = ""


@dataclass(frozen=True)
class Piglit:
    root: Path

    @staticmethod
    def find() -> Piglit:
        for path in subprocess.getoutput("dpkg -L piglit").splitlines():
            if path.endswith("/generated_tests"):
                return Piglit(Path(path).parent)
        sys.exit("Debian's piglit package is not installed")

    def commands(self) -> dict[str, list[str]]:
        """The `quick` profile, from each test's name to its command line."""
        commands = {}
        for profile in ("quick_gl", "quick_shader", "glslparser"):
            with gzip.open(self.root / "tests" / f"{profile}.xml.gz") as file:
                for test in ElementTree.parse(file).iter("Test"):
                    commands[test.get("name", "")] = self._command(test)
        return commands

    def _command(self, test: ElementTree.Element) -> list[str]:
        kind = test.get("type")
        options = {option.get("name"): option.get("value", "") for option in test.findall("option")}
        if kind == "asm_parser":
            program, arguments = "asmparsertest", [ast.literal_eval(options[key]) for key in ("type_", "filename")]
        else:
            program, *arguments = ast.literal_eval(options["command"])
        if kind == "gl_builtin":
            arguments[0] = f"tests/{arguments[0]}"
        if kind not in ("glsl_parser", "asm_parser"):
            arguments += ["-auto", "-fbo"] if options.get("run_concurrent") == "True" else ["-auto"]
        return [str(self.root / "bin" / program), *arguments]

    def run(self, driver: Driver, command: list[str], display: str, timeout: float) -> Outcome:
        root = str(self.root)
        try:
            done = driver.run(
                command, timeout, root, DISPLAY=display, PIGLIT_SOURCE_DIR=root, PIGLIT_PLATFORM="mixed_glx_egl"
            )
        except subprocess.TimeoutExpired:
            return Outcome("timeout")
        output = done.stdout + done.stderr
        if not Path(command[0]).exists():
            return Outcome("skip", output)
        if done.returncode < 0:
            return Outcome("crash", output)
        results = re.findall(r'PIGLIT: \{"result": "(\w+)"', done.stdout)
        failed = done.returncode or not results or re.search(r'PIGLIT: \{"subtest": .*"fail"', done.stdout)
        return Outcome("fail" if failed else results[-1], output)
