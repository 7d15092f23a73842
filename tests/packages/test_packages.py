"""Installs each package, and runs programs on it away from the checkout. `ci/package --check` runs this.

Mesa's drivers are unloadable throughout, and the build folder is moved away while a package is tried.
"""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import site
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Iterator
from pathlib import Path

from tools import drivers

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = Path(os.environ["SMALTI_PACKAGES"])
NOBODY = 65534
IS_ROOT = os.geteuid() == 0

RENDERER = """
import moderngl
print(moderngl.create_context(standalone=True, backend="egl").info["GL_RENDERER"])
"""


def package(pattern: str) -> Path:
    return next(PACKAGES.glob(pattern))


@contextlib.contextmanager
def build_moved_away() -> Iterator[None]:
    build = PACKAGES.with_name("release")
    moved = build.rename(build.with_name("release-moved"))
    try:
        yield
    finally:
        moved.rename(build)


class PackageTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.folder.chmod(0o777)

    def output(self, *command: str | Path, as_nobody: bool = False, **variables: str) -> str:
        environment = {"PATH": os.environ["PATH"], "HOME": str(self.folder), "LIBGL_DRIVERS_PATH": "/nonexistent"}
        done = subprocess.run(
            command,
            cwd=self.folder,
            env={**environment, **variables},
            user=NOBODY if as_nobody and IS_ROOT else None,
            capture_output=True,
            text=True,
        )
        self.assertEqual(done.returncode, 0, f"{command}:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
        return done.stdout

    def check_launcher(self, launcher: Path, as_nobody: bool = False) -> None:
        with build_moved_away(), drivers.x_server() as display:
            report = self.output(launcher, "glxinfo", "-B", DISPLAY=display, as_nobody=as_nobody)
        self.assertIn("OpenGL renderer string: Smalti", report)
        with build_moved_away():
            self.check_linking_and_rpath(launcher)

    def check_linking_and_rpath(self, *starter: str | Path) -> None:
        """`starter` runs the command that follows it."""
        source = ROOT / "tests/programs/launcher/rpath.c"
        own_library = ("-DOWN_LIBRARY", "-shared", "-fPIC", "-Wl,-soname,libGL.so.1", "-o", "libGL.so.1")
        self.output("cc", source, *own_library)
        self.output(*starter, "cc", source, "-lGL", "-Wl,--disable-new-dtags,-rpath,$ORIGIN", "-o", "program")
        self.assertEqual(self.output("./program"), "its own\n")
        self.assertEqual(self.output(*starter, "./program"), "Smalti\n")

    def environment_with_wheel(self) -> Path:
        """A user's environment, which also sees the packages of the one that runs the tests."""
        wheel, prefix = shutil.copy(package("*.whl"), self.folder), self.folder / "environment"
        self.output(Path(sys.executable).resolve(), "-m", "venv", prefix, as_nobody=True)
        self.output(prefix / "bin/pip", "install", "--no-index", wheel, as_nobody=True)
        (next(prefix.glob("lib/*/site-packages")) / "tests.pth").write_text(site.getsitepackages()[0])
        return prefix

    def test_the_wheel_needs_no_root(self) -> None:
        prefix = self.environment_with_wheel()
        self.check_launcher(prefix / "bin/smalti-run", as_nobody=True)
        program = "import smalti, subprocess; smalti.activate(); subprocess.run(['glxinfo', '-B'], check=True)"
        with build_moved_away(), drivers.x_server() as display:
            self.assertIn("Smalti", self.output(prefix / "bin/python", "-c", program, DISPLAY=display, as_nobody=True))

    def test_activate_reaches_this_process_and_its_forks(self) -> None:
        python = self.environment_with_wheel() / "bin/python"
        program = f"import os, smalti; smalti.activate(); smalti.activate(){RENDERER}os.fork(){RENDERER}"
        with build_moved_away():
            self.assertEqual(self.output(python, "-u", "-c", program).count("Smalti"), 3)

    def test_activate_changes_only_which_gl_is_found(self) -> None:
        python = self.environment_with_wheel() / "bin/python"
        is_global = "import ctypes, smalti; smalti.activate(); print(hasattr(ctypes.CDLL(None), 'glClear'))"
        start = "import smalti, subprocess, sys; smalti.activate(); subprocess.run(sys.argv[1:], check=True)"
        with build_moved_away():
            self.assertEqual(self.output(python, "-c", is_global), "False\n")
            self.check_linking_and_rpath(python, "-c", start)

    def test_activate_refuses_after_another_library(self) -> None:
        program = "import ctypes, smalti; ctypes.CDLL('libEGL.so.1'); smalti.activate()"
        done = subprocess.run([self.environment_with_wheel() / "bin/python", "-c", program], capture_output=True)
        self.assertRegex(done.stderr, rb"ActivationError: another OpenGL library is already loaded \(.*libEGL")

    def test_dask_workers_render_what_one_process_renders(self) -> None:
        python = self.environment_with_wheel() / "bin/python"
        shutil.copy(ROOT / "examples/dask_frames.py", self.folder)
        alone = "import dask_frames; [open(f'{n}.png', 'wb').write(dask_frames.render(n)) for n in range(12)]"
        with build_moved_away():
            self.assertIn("100%", self.output(python, "dask_frames.py", "cluster", "--frames=12", "--workers=2"))
            self.output(python, "-c", alone)
        frames = [path.read_bytes() for path in sorted(self.folder.glob("cluster/*.png"))]
        self.assertEqual(frames, [(self.folder / f"{frame}.png").read_bytes() for frame in range(12)])
        self.assertEqual(len(set(frames)), 12)

    def test_pip_installs_from_a_git_url(self) -> None:
        prefix = self.folder / "environment"
        subprocess.run([sys.executable, "-m", "venv", prefix], check=True)
        subprocess.run([prefix / "bin/pip", "install", "--quiet", f"git+file://{ROOT}"], check=True)
        self.check_launcher(prefix / "bin/smalti-run")

    def test_the_tarball_works_from_any_folder(self) -> None:
        shutil.unpack_archive(package("*.tar.gz"), self.folder / "a folder")
        launcher = next(self.folder.glob("a folder/*/bin/smalti-run"))
        self.check_launcher(launcher)
        # A user who cannot write beside the driver gets links of their own.
        shutil.rmtree(launcher.parents[1] / "lib/smalti/smalti-gl")
        self.check_launcher(launcher, as_nobody=True)

    def test_the_library_is_small_and_keeps_to_itself(self) -> None:
        shutil.unpack_archive(package("*.tar.gz"), self.folder)
        library = next(self.folder.glob("*/lib/smalti/libsmalti.so"))
        self.assertLess(library.stat().st_size, 15 << 20)
        needed = re.findall(r"NEEDED +(\S+)", self.output("objdump", "-p", library))
        self.assertEqual([name for name in needed if not re.match(r"libc\.|libm\.|ld-linux", name)], [])
        exports = self.output("nm", "-D", "--defined-only", "--just-symbols", library).split()
        self.assertEqual([name for name in exports if not re.match(r"e?gl[A-Z]|OSMesa|__(glx|egl|glX|GLX)", name)], [])

    @unittest.skipUnless(IS_ROOT, "installing a .deb needs root")
    def test_the_deb_adds_a_vendor_and_takes_over_nothing(self) -> None:
        subprocess.run(["dpkg", "--install", package("*.deb")], check=True, capture_output=True)
        self.addCleanup(subprocess.run, ["dpkg", "--purge", "smalti"], check=True, capture_output=True)
        self.check_launcher(Path("/usr/bin/smalti-run"), as_nobody=True)
        links = self.output("smalti-run", "printenv", "LD_LIBRARY_PATH", as_nobody=True)
        self.assertEqual(links, "/usr/lib/smalti/smalti-gl\n")
        vendor = "/usr/share/glvnd/egl_vendor.d/90_smalti.json"
        with build_moved_away(), drivers.x_server() as display:
            self.assertIn("Smalti", self.output("glxinfo", "-B", DISPLAY=display, __GLX_VENDOR_LIBRARY_NAME="smalti"))
            self.assertIn("Smalti", self.output(sys.executable, "-c", RENDERER, __EGL_VENDOR_LIBRARY_FILENAMES=vendor))
            if Path(vendor).with_name("50_mesa.json").exists():
                for command in (["glxinfo", "-B"], [sys.executable, "-c", RENDERER]):
                    self.assertNotIn("Smalti", drivers.llvmpipe().run(command, 60, DISPLAY=display).stdout)
