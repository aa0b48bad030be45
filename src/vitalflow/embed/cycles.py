"""Count the instructions in a run of machine code, and estimate a Cortex-M4's cycles for them.

The estimate is for memory without wait states. Arithmetic takes one cycle, and the exceptions are below.
"""

from typing import NamedTuple

# In cycles.
TAKEN_BRANCH = 2  # more, to refill the pipeline
DIVISION = 7  # 2 to 12, by its operands
FLOAT_DIVISION = 14
_LOAD = 2
_LOAD_AFTER_LOAD = 1  # neighbouring loads overlap
_TWO_WORD_TRANSFER = 3

# On both cores an instruction is narrow or wide.
_NARROW_BYTES = 2
_WIDE_BYTES = 4
_RISC_V_WIDE_BITS = 0b11  # both are set in the first byte of a wide instruction
_LEAST_WIDE_THUMB = 0xE800  # as the first halfword


class _Encoding(NamedTuple):
    """A family of Thumb instructions, known by some bits of their first halfword."""

    mask: int
    bits: int

    def matches(self, halfword: int) -> bool:
        return halfword & self.mask == self.bits


_SINGLE_LOADS = (
    _Encoding(0xF800, 0x4800),  # ldr, relative to pc
    _Encoding(0xFE00, 0x5600),  # ldrsb, with an offset in a register
    _Encoding(0xF800, 0x5800),  # ldr, ldrh, ldrb and ldrsh, likewise
    _Encoding(0xF800, 0x6800),  # ldr, with a constant offset
    _Encoding(0xF800, 0x7800),  # ldrb, likewise
    _Encoding(0xF800, 0x8800),  # ldrh, likewise
    _Encoding(0xF800, 0x9800),  # ldr, relative to sp
    _Encoding(0xFE10, 0xF810),  # the wide forms of all those
    _Encoding(0xFF30, 0xED10),  # vldr
)
_PUSH_OR_POP = _Encoding(0xF600, 0xB400)
_NARROW_LDM_OR_STM = _Encoding(0xF000, 0xC000)
_WIDE_LDM_OR_STM = _Encoding(0xFE40, 0xE800)
_LDRD_OR_STRD = _Encoding(0xFE40, 0xE840)
_SDIV_OR_UDIV = _Encoding(0xFFD0, 0xFB90)
_VDIV = _Encoding(0xFFB0, 0xEE80)


class Cost(NamedTuple):
    instructions: int
    cycles: int

    def since(self, earlier: "Cost") -> "Cost":
        """Subtract an earlier running total from this one."""
        return Cost(self.instructions - earlier.instructions, self.cycles - earlier.cycles)


def risc_v_cost(code: bytes) -> Cost:
    """Count RISC-V instructions. There is no estimate of their cycles, which are given as 0."""
    position = 0
    instructions = 0
    while position < len(code):
        is_wide = code[position] & _RISC_V_WIDE_BITS == _RISC_V_WIDE_BITS
        position += _WIDE_BYTES if is_wide else _NARROW_BYTES
        instructions += 1
    return Cost(instructions, 0)


def thumb_cost(code: bytes) -> Cost:
    """Count Thumb instructions and estimate their cycles. The caller adds TAKEN_BRANCH where it applies."""
    position = 0
    instructions = 0
    cycles = 0
    follows_load = False
    while position < len(code):
        first = _halfword(code, position)
        is_load = any(encoding.matches(first) for encoding in _SINGLE_LOADS)
        if is_load:
            cycles += _LOAD_AFTER_LOAD if follows_load else _LOAD
        else:
            cycles += _cycles(first, _halfword(code, position + _NARROW_BYTES))
        follows_load = is_load
        position += _WIDE_BYTES if first >= _LEAST_WIDE_THUMB else _NARROW_BYTES
        instructions += 1
    return Cost(instructions, cycles)


def _halfword(code: bytes, position: int) -> int:
    return int.from_bytes(code[position : position + 2], "little")


def _cycles(first: int, second: int) -> int:
    """Estimate the cycles of any instruction but a single load, from its halfwords.

    One that moves a list of registers has a bit set for each, and takes a cycle for each and one more.
    """
    if _PUSH_OR_POP.matches(first):
        return 1 + (first & 0x1FF).bit_count()  # r0 to r7, and lr or pc
    if _NARROW_LDM_OR_STM.matches(first):
        return 1 + (first & 0xFF).bit_count()  # r0 to r7
    if _WIDE_LDM_OR_STM.matches(first):
        return 1 + second.bit_count()
    if _LDRD_OR_STRD.matches(first):
        return _TWO_WORD_TRANSFER
    if _SDIV_OR_UDIV.matches(first):
        return DIVISION
    if _VDIV.matches(first):
        return FLOAT_DIVISION
    return 1
