"""Build images with the C compiler in PyPI's ziglang, which needs no root and covers every target.

Sources are dictionaries from a file's name to its text.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from vitalflow.embed import c_source, protocol
from vitalflow.embed._cores import CORES
from vitalflow.errors import InputError
from vitalflow.files import StrPath, atomic_path
from vitalflow.resources import PROJECT

FIRMWARE = PROJECT / "firmware"
# The last forbids fused multiply-add, which would round differently from one target to the next.
FLAGS = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-pedantic", "-Werror", "-ffp-contract=off"]
# On bare metal, these keep what is unused out of the flash.
_BARE_METAL = ["-ffunction-sections", "-fdata-sections", "-fomit-frame-pointer", "-Wl,--gc-sections"]
_ZIG_FLAGS = {"host": [], **{name: [*core.zig_flags, *_BARE_METAL] for name, core in CORES.items()}}
TARGETS = {name: _ZIG_FLAGS[name] for name in ("host", "cortex-m4", "rv32imc")}  # those that every study is run on
_WASM = "wasm32"  # a target too, but without a bench
_WASM_FLAGS = ["-target", "wasm32-freestanding", "-msimd128", "-fbuiltin", "-fno-math-errno", "-s"]
_LINK_FLAGS = {"host": ["-lm"], _WASM: ["-Wl,--no-entry", "-Wl,-z,stack-size=131072"]}
# For `compiler`, where Arm's GCC is installed.
_GCC_BY_CORE = {
    name: ["arm-none-eabi-gcc", *core.gcc_flags, "-nostartfiles", "--specs=nano.specs", *_BARE_METAL]
    for name, core in CORES.items()
    if core.gcc_flags
}
ARM_GCC = _GCC_BY_CORE["cortex-m4"]
_ZIG_CC = [sys.executable, "-m", "ziglang", "cc", "-g0", "-fno-sanitize=undefined"]
_LINKER_SCRIPT = "bare_metal.ld"
_ROOMY_MEMORY = "32M"  # of flash, and as much of RAM
_QUOTED_CHARACTERS = 3000  # of the end of a failed build's messages


def handwritten(*folders: str) -> dict[str, str]:
    """Return the sources in these folders of firmware/."""
    paths = [path for folder in folders for path in sorted((FIRMWARE / folder).iterdir())]
    return {path.name: path.read_text() for path in paths}


def bench_sources() -> dict[str, str]:
    """Return the sources of the bench, which takes records over a serial line and runs an application on them."""
    protocol_header = c_source.header("bench_params", c_source.module_constants(protocol))
    return handwritten("bench") | {"bench_params.h": protocol_header}


def build_image(
    sources: dict[str, str],
    target: str,
    output: StrPath,
    compiler: list[str] | None = None,
    flags: Sequence[str] = (),
    roomy: bool = False,
) -> None:
    """Link an application's sources with the bench and the target's port.

    `compiler` replaces zig's command, and `flags` follow the usual ones. A `roomy` board has memory for any model.
    """
    build_program(sources | bench_sources() | _port_sources(target, roomy), target, output, compiler, flags)


def _port_sources(target: str, roomy: bool) -> dict[str, str]:
    """Return the sources that start a target and give the bench its serial line and clock."""
    folder = FIRMWARE / "targets"
    if target == "host":
        return {"host.c": (folder / "host.c").read_text()}
    if CORES[target].needs_qemu:
        return {"mps3.c": (folder / "mps3.c").read_text(), _LINKER_SCRIPT: (folder / "mps3.ld").read_text()}
    linker_script = (folder / _LINKER_SCRIPT).read_text()
    if roomy:
        linker_script = re.sub(r"LENGTH = \w+", f"LENGTH = {_ROOMY_MEMORY}", linker_script)
    return {"bare_metal.c": (folder / "bare_metal.c").read_text(), _LINKER_SCRIPT: linker_script}


def build_program(
    sources: dict[str, str], target: str, output: StrPath, compiler: list[str] | None = None, flags: Sequence[str] = ()
) -> None:
    """Compile and link exactly these sources into `output`, with warnings as errors."""
    if not compiler:
        import_module("ziglang")  # where it is missing, the command then says what to install
        compiler = [*_ZIG_CC, *(_WASM_FLAGS if target == _WASM else _ZIG_FLAGS[target])]
    c_files = sorted(name for name in sources if name.endswith(".c"))
    link_flags = _LINK_FLAGS.get(target, ["-T", _LINKER_SCRIPT, "-Wl,--entry=vf_reset"])
    command = [*compiler, *FLAGS, *flags, *c_files, *link_flags]
    with tempfile.TemporaryDirectory() as folder, atomic_path(Path(output).absolute()) as scratch:
        for name, text in sources.items():
            Path(folder, name).write_text(text)
        done = subprocess.run([*command, "-o", scratch], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise InputError(f"the {target} build failed:\n{done.stderr[-_QUOTED_CHARACTERS:]}")
