"""Smalti, an OpenGL driver that runs on the CPU.

Call `activate` before anything loads OpenGL:

    import smalti
    smalti.activate()
"""

from __future__ import annotations

import ctypes
import os
import re
from pathlib import Path

__all__ = ["ActivationError", "activate", "library_path"]

_GL_LIBRARY = re.compile(r"lib(GL|EGL|OpenGL|GLX|GLESv1_CM|GLESv2|OSMesa|smalti)(-[0-9a-f]+)?\.so")
_AUDITOR = "audit/$PLATFORM"


class ActivationError(RuntimeError):
    """This process cannot be switched to Smalti."""


def library_path() -> Path:
    """The driver that was installed with this package."""
    for prefix in Path(__file__).resolve().parents:
        library = prefix / "lib/smalti/libsmalti.so"
        if library.is_file():
            return library.resolve()
    raise ActivationError(f"lib/smalti/libsmalti.so is in no folder above {__file__}: install the package again")


def _loaded_gl_libraries() -> set[Path]:
    lines = os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines()
    paths = (Path(line[line.index("/") :]) for line in lines if "/" in line)
    return {path for path in paths if _GL_LIBRARY.match(path.name)}


def _entries_but(variable: str, ending: str) -> list[str]:
    value = os.environ.get(variable, "")
    return [entry for entry in value.split(":") if value and not entry.endswith(ending)]


def _can_audit(links: Path) -> bool:
    """Before 2.35, any auditor sends every call between libraries through a slow path of glibc's loader."""
    version = re.findall(r"\d+", os.confstr("CS_GNU_LIBC_VERSION") or "")
    return [int(number) for number in version] >= [2, 35] and (links / _AUDITOR).parent.is_dir()


def _select_for_children(library: Path, links: Path) -> None:
    """Sets the variables that smalti-run sets."""
    os.environ["LD_LIBRARY_PATH"] = ":".join([str(links), *_entries_but("LD_LIBRARY_PATH", str(links))])
    if _can_audit(links):
        os.environ["LD_AUDIT"] = ":".join([*_entries_but("LD_AUDIT", _AUDITOR), str(links / _AUDITOR)])
    # The dynamic loader splits this list at spaces too.
    elif " " not in str(library):
        os.environ["LD_PRELOAD"] = ":".join([*_entries_but("LD_PRELOAD", f"/{library.name}"), str(library)])
    os.environ["__GLX_VENDOR_LIBRARY_NAME"] = "smalti"
    os.environ["__EGL_VENDOR_LIBRARY_FILENAMES"] = str(links / "smalti.json")


def activate() -> None:
    """Makes this process and its children use Smalti for OpenGL, OpenGL ES, GLX, EGL and OSMesa.

    Calling it again does no harm. The `SMALTI_*` variables are read when the first context is made.

    Raises:
        ActivationError: another OpenGL library has been loaded, and a process cannot use two.
    """
    library = library_path()
    links = library.with_name("smalti-gl")
    foreign = sorted(str(path) for path in _loaded_gl_libraries() if library.parent not in path.parents)
    if foreign:
        raise ActivationError(
            f"another OpenGL library is already loaded ({', '.join(foreign)}): "
            "call smalti.activate() before importing anything that uses OpenGL, or start Python with smalti-run"
        )
    # The loader now knows each name, and their symbols stay out of the way of other modules' own.
    for link in sorted(links.glob("lib*")):
        ctypes.CDLL(str(link), os.RTLD_LOCAL)
    _select_for_children(library, links)
