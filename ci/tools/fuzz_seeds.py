"""Writes the first corpus and the dictionary of a fuzz target, from the shaders of the installed piglit."""

import hashlib
import random
import re
import struct
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

PIGLIT = next(Path("/usr/lib").glob("*/piglit"))
MAX_BYTES = 8192
# Each stage's name in a shader_test file, its file suffix, and its letter in the input of the `glsl` target.
STAGES = {
    "vertex": ("vert", "v"),
    "tessellation control": ("tesc", "t"),
    "tessellation evaluation": ("tese", "e"),
    "geometry": ("geom", "g"),
    "fragment": ("frag", "f"),
    "compute": ("comp", "c"),
}
FEATURE = r"\b[a-z][A-Za-z2]{2,}(?=\()|\bgl_\w+|\b[iu]?(?:sampler|image)[123CB]\w+|\bd?mat\d\w*|[-+*/%<>&|^!]+=?"
COMPATIBILITY = r"\b(attribute|varying|subroutine|texture[123]D\w*|gl_(Vertex|Color|TexCoord|FragData|\w*Matrix))\b"


def sample(suffix: str, per_folder: int) -> Iterator[str]:
    """The text of some files of each folder, since the generated ones differ little."""
    folders: defaultdict[Path, list[Path]] = defaultdict(list)
    for path in sorted(PIGLIT.rglob(f"*.{suffix}")):
        folders[path.parent].append(path)
    for paths in folders.values():
        for path in random.Random(0).sample(paths, min(per_folder, len(paths))):
            yield path.read_text("latin-1")


def sections(script: str) -> list[tuple[str, str]]:
    parts = re.split(r"^\[([a-z ]+)\]$", script, flags=re.MULTILINE)
    return list(zip(parts[1::2], parts[2::2], strict=True))


def programs(per_folder: int) -> Iterator[list[tuple[str, str]]]:
    """Each as its stages' names and sources."""
    for script in sample("shader_test", per_folder):
        required = re.search(r"^GLSL (ES )?>= (\d)\.(\d\d)", script, flags=re.MULTILINE)
        number = required[2] + required[3] if required else "110"
        version = f"#version {number}{' es' if required and required[1] and number != '100' else ''}\n"
        shaders = [(title.removesuffix(" shader"), text) for title, text in sections(script)]
        yield [(stage, text if "#version" in text else version + text) for stage, text in shaders if stage in STAGES]
    for stage, (suffix, _) in STAGES.items():
        yield from ([(stage, text)] for text in sample(suffix, per_folder))


def compact(source: str) -> str:
    """Without comments and indentation, where a mutation is wasted."""
    return re.sub(r"[ \t]+", " ", re.sub(r"\s*\n\s*", "\n", re.sub(r"/\*.*?\*/|//[^\n]*", "", source, flags=re.DOTALL)))


def glsl() -> Iterator[bytes]:
    for number, program in enumerate(programs(25)):
        text = "".join(f"`{STAGES[stage][1]}{compact(source)}" for stage, source in program)
        names = re.findall(r"\b(?:out|varying) \w+ (\w+)", text)[:3]
        if names and number % 4 == 0:
            text += f"`{'xXa'[number % 3]}{' '.join(names)} gl_NextBuffer gl_SkipComponents2 gl_Position"
        yield text.encode("latin-1")


def preprocessor() -> Iterator[bytes]:
    sources = (source for program in programs(200) for _, source in program)
    return (source.encode("latin-1") for source in sources if re.search(r"#\s*(define|if|line|pragma)", source))


def convert(command: list[str], suffix: str, text: str) -> Iterator[bytes]:
    """The output of a tool, unless it refuses the text."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, f"in.{suffix}"), Path(folder, "out")
        source.write_text(text, "latin-1")
        if subprocess.run([*command, source, "-o", output], capture_output=True).returncode == 0:
            yield output.read_bytes()


def spirv() -> Iterator[bytes]:
    for script in sample("shader_test", 100):
        for text in (text for title, text in sections(script) if title.endswith("spirv")):
            yield from convert(["spirv-as", "--target-env", "opengl4.5"], "spvasm", text)
    glslang = ["glslangValidator", "-G", "-g0", "--auto-map-locations", "--auto-map-bindings"]
    # The compiler is slow, so it gets only shaders with a function, variable, type or operator that is new.
    seen: set[str] = set()
    for stage, source in (shader for program in programs(150) for shader in program):
        body = re.sub(r"#(version|extension).*", "", compact(source))
        features = set(re.findall(FEATURE, body))
        if not features <= seen and not re.search(COMPATIBILITY, body):
            seen |= features
            color = "out vec4 color;\n" if "gl_FragColor" in body else ""
            body = body.replace("gl_FragColor", "color")
            yield from convert(glslang, STAGES[stage][0], f"#version 460\n{color}{body}")


def binary() -> Iterator[bytes]:
    """Assembly programs, and the bodies of program binaries in both versions of the format."""

    def number(value: int) -> bytes:
        return struct.pack("<I", value)

    def listed(items: list[bytes]) -> bytes:
        return number(len(items)) + b"".join(items)

    def string(text: str) -> bytes:
        return number(len(text)) + text.encode("latin-1")

    for text in [*sample("txt", 60), *sample("shader_test", 30)]:
        yield from (found.encode("latin-1") for found in re.findall(r"!!ARB.*?END", text, flags=re.DOTALL))
    types = dict(zip(STAGES, [0x8B31, 0x8E88, 0x8E87, 0x8DD9, 0x8B30, 0x91B9], strict=True))
    for index, program in enumerate(programs(1)):
        text = "".join(source for _, source in program)
        inputs, outputs = (
            re.findall(rf"\b(?:{words}) \w+ (\w+)", text)[:2] for words in ["in|attribute", "out|varying"]
        )
        parts = [
            listed([number(types[stage]) + string(compact(source)) for stage, source in program]),
            listed([string(name) + number(3) for name in inputs[:1]]),
            listed([string(name) + number(0) + number(0) for name in outputs[1:]]),
            listed([string(name) for name in outputs[: index % 3 // 2]]),
            number(index // 3 % 2) + number(index // 6 % 2) + listed([]),
        ]
        yield bytes([index % 2 + (4 if re.search(r"#version (100|3.0 es)", text) else 0)]) + b"".join(parts)
    compute = (
        "#version 460\nlayout(local_size_x_id = 1) in; layout(binding = 0) buffer B { uint n; };\nvoid main() { n++; }"
    )
    for module in convert(["glslangValidator", "-G"], "comp", compute):
        shader = number(types["compute"]) + string(module.decode("latin-1")) + string("main")
        yield b"\1" + number(0) * 6 + listed([shader + listed([number(1) + number(4)])])


def dictionary(seeds: list[bytes]) -> str:
    """The words that several seeds share, and numbers at the edges of their types."""
    words = Counter(word for seed in seeds for word in set(re.findall(rb"#?[A-Za-z_]\w{2,60}", seed)))
    edges = ["2147483647", "0x80000000", "4294967295u", "65536", "262144", "1e39", "##", "[]", ".length()"]
    return "".join(f'"{word}"\n' for word in [word.decode() for word, _ in words.most_common(1500)] + edges)


# A target that is not listed starts from nothing.
SEEDS: dict[str, Callable[[], Iterator[bytes]]] = {
    "binary": binary,
    "glsl": glsl,
    "preprocessor": preprocessor,
    "spirv": spirv,
}
TEXTUAL = {"binary", "glsl", "preprocessor"}


def main(target: str, folder: Path) -> None:
    seeds = [seed for seed in SEEDS[target]() if 0 < len(seed) <= MAX_BYTES] if target in SEEDS else []
    (folder / "corpus").mkdir(parents=True)
    for seed in seeds:
        (folder / "corpus" / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    if target in TEXTUAL:
        (folder / "dictionary").write_text(dictionary(seeds))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
