import subprocess

import pytest

from tests.embed.machines import needs
from tests.support import run
from vitalflow.embed.cycles import risc_v_cost, thumb_cost

LOADS = [f"{load} r0, [r1, r2]" for load in ("ldr", "ldrh", "ldrb", "ldrsh", "ldrsb", "ldr.w")]
LOADS += ["ldrb r0, [r1]", "ldrh r0, [r1]", "ldr r0, [sp]", "ldr r0, [pc]", "ldrsh.w r8, [r1]", "vldr s0, [r1]"]


@pytest.mark.parametrize(
    ("code", "instructions", "cycles"),
    [
        pytest.param("0868 4868 0130", 3, 4, id="ldr ldr adds"),
        pytest.param("f0b5", 1, 6, id="push r4-r7, lr"),
        pytest.param("0ec8", 1, 4, id="ldm of three"),
        pytest.param("bee8 0f00", 1, 5, id="ldm.w of four"),
        pytest.param("fce8 0245", 1, 3, id="ldrd"),
        pytest.param("26fb 0088", 1, 1, id="smlad"),
        pytest.param("80ee 200a", 1, 14, id="vdiv"),
    ],
)
def test_cycles_follow_the_cortex_m4_manual(code, instructions, cycles):
    assert thumb_cost(bytes.fromhex(code)) == (instructions, cycles)


def assembled(lines, folder):
    command = ["arm-none-eabi-as", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mthumb", "-o", "code.o"]
    subprocess.run(command, input="\n".join([".syntax unified", *lines, ""]), text=True, cwd=folder, check=True)
    run(["arm-none-eabi-objcopy", "-O", "binary", "code.o", "code.bin"], folder)
    return (folder / "code.bin").read_bytes()


@needs("arm-none-eabi-as")
def test_loads_and_divisions_are_recognized_as_arms_assembler_encodes_them(tmp_path):
    assert thumb_cost(assembled(LOADS, tmp_path)) == (len(LOADS), len(LOADS) + 1)  # only the first takes two
    divisions = thumb_cost(assembled(["sdiv r0, r1, r2", "udiv r0, r1, r2"], tmp_path))
    assert divisions.instructions == 2
    assert 2 * 2 <= divisions.cycles <= 2 * 12


def test_compressed_risc_v_instructions_count_as_one_each():
    nop = "13000000"
    compressed_nop = "0100"
    assert risc_v_cost(bytes.fromhex(compressed_nop + nop + compressed_nop + nop)).instructions == 4
