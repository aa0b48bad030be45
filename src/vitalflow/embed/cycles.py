"""Count the instructions in a run of machine code, and estimate a Cortex-M4's cycles for them.

The estimate is for memory without wait states. Arithmetic takes one cycle, and the exceptions are below.
"""

from typing import NamedTuple

TAKEN_BRANCH = 2  # more, to refill the pipeline
DIVISION = 7  # 2 to 12, by its operands
FLOAT_DIVISION = 14


class Cost(NamedTuple):
    instructions: int
    cycles: int

    def since(self, earlier: "Cost") -> "Cost":
        return Cost(self.instructions - earlier.instructions, self.cycles - earlier.cycles)


def risc_v_cost(code: bytes) -> Cost:
    """It has no estimate of cycles."""
    position = count = 0
    while position < len(code):
        position, count = position + (4 if code[position] & 3 == 3 else 2), count + 1
    return Cost(count, 0)


def thumb_cost(code: bytes) -> Cost:
    position = count = cycles = 0
    after_load = False
    while position < len(code):
        first, second = (int.from_bytes(code[at : at + 2], "little") for at in (position, position + 2))
        is_load = _is_single_load(first)
        cycles += 2 - after_load if is_load else _cycles(first, second)  # neighbouring loads overlap
        position, count, after_load = position + (4 if first >= 0xE800 else 2), count + 1, is_load
    return Cost(count, cycles)


def _is_single_load(first: int) -> bool:
    narrow = first >> 11 in (0b01001, 0b01101, 0b01111, 0b10001, 0b10011) or 0x5600 <= first < 0x6000
    return narrow or first & 0xFE10 == 0xF810 or first & 0xFF30 == 0xED10


def _cycles(first: int, second: int) -> int:
    if first & 0xF600 == 0xB400:  # push and pop
        return 1 + (first & 0x1FF).bit_count()
    if first >> 12 == 0xC:  # ldm and stm
        return 1 + (first & 0xFF).bit_count()
    if first & 0xFE00 == 0xE800:  # ldrd and strd, or the wide ldm and stm
        return 3 if first & 0x40 else 1 + second.bit_count()
    if first & 0xFFD0 == 0xFB90:
        return DIVISION
    return FLOAT_DIVISION if first & 0xFFB0 == 0xEE80 else 1
