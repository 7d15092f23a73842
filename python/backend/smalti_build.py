"""Builds the wheel: maturin's back end, which packs the launcher, after a step that lays out the driver."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

import maturin

DATA = Path("target/wheel-data")
"""What lies below its `data` is installed below the environment's prefix."""

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def lay_out_driver() -> None:
    """A wheel holds no symbolic links, so each name of a GL library is an empty library that needs the driver.

    Their sonames are what lets `smalti.activate` take those names over in a process that is already running.
    """
    subprocess.run(["cargo", "build", "--release", "--locked"], check=True)
    home = DATA / "data/lib/smalti"
    shutil.rmtree(DATA, ignore_errors=True)
    (home / "smalti-gl").mkdir(parents=True)
    built = Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release/libsmalti.so")
    subprocess.run(["strip", "-o", home / built.name, built], check=True)
    shutil.copy("src/winsys/smalti.json", home / "smalti-gl")
    if (auditors := built.with_name("smalti-gl") / "audit").is_dir():
        shutil.copytree(auditors, home / "smalti-gl/audit")
    link = [os.environ.get("CC", "cc"), "-shared", "-nostdlib", "-s", f"-L{home}", "-Wl,--no-as-needed", "-lsmalti"]
    for name in Path("src/winsys/library_names.txt").read_text().split():
        subprocess.run([*link, f"-Wl,-soname,{name},-rpath,$ORIGIN/..", "-o", home / "smalti-gl" / name], check=True)


def build_wheel(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    lay_out_driver()
    return maturin.build_wheel(wheel_directory, config_settings, metadata_directory)


def build_sdist(sdist_directory: str, config_settings: dict[str, Any] | None = None) -> str:
    DATA.mkdir(parents=True, exist_ok=True)
    return maturin.build_sdist(sdist_directory, config_settings)
