"""Build images with the C compiler in PyPI's ziglang, which needs no root and covers every target."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from vitalflow.embed import c_source, protocol
from vitalflow.errors import InputError
from vitalflow.files import StrPath, atomic_path
from vitalflow.resources import PROJECT

FIRMWARE = PROJECT / "firmware"
# Fused multiply-add would round differently from one target to the next.
FLAGS = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-pedantic", "-Werror", "-ffp-contract=off"]
_BARE = ["-ffunction-sections", "-fdata-sections", "-fomit-frame-pointer", "-Wl,--gc-sections"]
TARGETS = {
    "host": [],
    "cortex-m4": ["-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m4+vfp4d16sp", *_BARE],
    "rv32imc": ["-target", "riscv32-freestanding", "-mcpu=generic_rv32+m+c", *_BARE],
}
# For `compiler`, where Arm's GCC is installed.
ARM_GCC = [
    *("arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"),
    *("-nostartfiles", "--specs=nano.specs", *_BARE),
]


def handwritten(*folders: str) -> dict[str, str]:
    return {path.name: path.read_text() for folder in folders for path in sorted((FIRMWARE / folder).iterdir())}


def bench_sources() -> dict[str, str]:
    return handwritten("bench") | {
        "bench_params.h": c_source.header("bench_params", c_source.module_constants(protocol))
    }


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
    port = ["host.c"] if target == "host" else ["bare_metal.c", "bare_metal.ld"]
    sources = sources | bench_sources() | {name: (FIRMWARE / "targets" / name).read_text() for name in port}
    if roomy and target != "host":
        sources["bare_metal.ld"] = re.sub(r"LENGTH = \w+", "LENGTH = 32M", sources["bare_metal.ld"])
    build_program(sources, target, output, compiler, flags)


def build_program(
    sources: dict[str, str], target: str, output: StrPath, compiler: list[str] | None = None, flags: Sequence[str] = ()
) -> None:
    if not compiler:
        import_module("ziglang")  # where it is missing, the command then says what to install
    command = compiler or [sys.executable, "-m", "ziglang", "cc", "-g0", "-fno-sanitize=undefined", *TARGETS[target]]
    link = ["-lm"] if target == "host" else ["-T", "bare_metal.ld", "-Wl,--entry=vf_reset"]
    with tempfile.TemporaryDirectory() as folder, atomic_path(Path(output).absolute()) as scratch:
        for name, text in sources.items():
            Path(folder, name).write_text(text)
        units = sorted(name for name in sources if name.endswith(".c"))
        done = subprocess.run(
            [*command, *FLAGS, *flags, *units, *link, "-o", scratch], cwd=folder, capture_output=True, text=True
        )
        if done.returncode:
            raise InputError(f"the {target} build failed:\n{done.stderr[-3000:]}")
