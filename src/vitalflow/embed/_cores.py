"""The processors that C is built for and run on."""

from typing import NamedTuple

DEFAULT_CORE = "cortex-m4"


class Core(NamedTuple):
    title: str
    zig_flags: tuple[str, ...]
    gcc_flags: tuple[str, ...] = ()  # for Arm's GCC, if it is one of Arm's
    needs_qemu: bool = False  # Unicorn lacks it


def _arm(title: str, zig_name: str, *gcc_flags: str) -> Core:
    has_fpu = "-mfloat-abi=hard" in gcc_flags
    zig_target = "thumb-freestanding-eabihf" if has_fpu else "thumb-freestanding-eabi"
    return Core(title, ("-target", zig_target, f"-mcpu={zig_name}"), (*gcc_flags, "-mthumb"))


CORES = {
    "cortex-m0plus": _arm("Cortex-M0+", "cortex_m0plus", "-mcpu=cortex-m0plus"),
    "cortex-m3": _arm("Cortex-M3", "cortex_m3", "-mcpu=cortex-m3"),
    "cortex-m4": _arm("Cortex-M4", "cortex_m4+vfp4d16sp", "-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"),
    "cortex-m55": _arm("Cortex-M55", "cortex_m55+mve", "-mcpu=cortex-m55", "-mfloat-abi=hard")._replace(
        needs_qemu=True
    ),
    "rv32imc": Core("RV32IMC", ("-target", "riscv32-freestanding", "-mcpu=generic_rv32+m+c")),
}
