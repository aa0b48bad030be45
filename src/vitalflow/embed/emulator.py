"""Run a bare-metal image in Unicorn, with a serial port, and measure what it uses.

The symbols that start with vf_ are those of firmware/targets/bare_metal.c and its linker script. The bench is the
image's main loop, which takes inputs from the serial port and runs the application on each.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const, riscv_const

from vitalflow.embed.cycles import TAKEN_BRANCH, Cost, risc_v_cost, thumb_cost
from vitalflow.errors import InputError
from vitalflow.files import StrPath

# Offsets in vf_registers, through which the image talks to us. A write to any other register switches it off.
SERIAL = 0
MICROS = 4
LAP = 12  # written between the layers of a network
FLASH_BYTES = 1 << 20  # flash is mapped in multiples of this
SYSTEM_CONTROL = 0xE000E000  # a Cortex-M's own registers, one of which switches the FPU on. No code runs there.
UNTOUCHED = b"\xa5"  # RAM is filled with this, so that the stack leaves a mark
_ARM_MODELS = {
    "cortex-m0plus": arm_const.UC_CPU_ARM_CORTEX_M0,
    "cortex-m3": arm_const.UC_CPU_ARM_CORTEX_M3,
    "cortex-m4": arm_const.UC_CPU_ARM_CORTEX_M4,
}
_ROUGH_STEP = 100_000
_MOST_COUNTED_EXACTLY = 50_000_000  # beyond this, the step and the start-up are under 1%
_PAGE_BYTES = 4096
_REGISTER_MASK = 0xFFFFFFFF
_RESET_VECTOR = slice(4, 8)  # the second word of a Cortex-M's flash
_HUNG_UP = -1  # read from the serial port when there is no more to come


class _Counter:
    """Totals the instructions and cycles of the blocks (runs of code without a branch) that the core enters."""

    def __init__(self, cost_of: Callable[[bytes], Cost]) -> None:
        self.instructions = 0
        self.cycles = 0
        self._cost_of = cost_of
        self._block_costs: dict[tuple[int, int], Cost] = {}  # by address and size
        self._next_address = 0  # where the core goes on if it takes no branch

    def on_block(self, cpu: Any, address: int, size: int, _user_data: Any) -> None:
        cost = self._block_costs.get((address, size))
        if cost is None:
            cost = self._cost_of(cpu.mem_read(address, size))
            self._block_costs[address, size] = cost
        self.instructions += cost.instructions
        self.cycles += cost.cycles
        if address != self._next_address:
            self.cycles += TAKEN_BRANCH
        self._next_address = address + size


class Emulator:
    """A board that holds one ELF image. Its measurements add up over its runs. `core` chooses among Arm's."""

    def __init__(self, image: StrPath, core: str = "cortex-m4") -> None:
        self._core = core
        with Path(image).open("rb") as file:
            elf = ELFFile(file)
            self._is_arm = elf["e_machine"] == "EM_ARM"
            self._entry = elf["e_entry"]
            symbol_table: Any = elf.get_section_by_name(".symtab")
            symbols = list(symbol_table.iter_symbols())
            segments = [segment for segment in elf.iter_segments("PT_LOAD") if segment["p_filesz"]]
            self._flash = [(segment["p_paddr"], segment.data()) for segment in segments]
        if self._is_arm:  # boot as the core does, through the vector table at address 0
            vector_table = dict(self._flash)[0]
            self._entry = int.from_bytes(vector_table[_RESET_VECTOR], "little")

        self._addresses = {symbol.name: symbol["st_value"] for symbol in symbols}
        self._ram_start = self._addresses["vf_data_start"]
        self._statics_end = self._addresses["vf_bss_end"]
        self._stack_top = self._addresses["vf_stack_top"]
        variables = [symbol for symbol in symbols if symbol["st_value"] >= self._ram_start]

        self.flash_bytes = max(address + len(data) for address, data in self._flash)
        self.static_bytes = self._statics_end - self._ram_start
        # What a device would not have: the bench's own state, and its buffers for a whole stream.
        self.bench_bytes = sum(symbol["st_size"] for symbol in variables if symbol.name.startswith("bench_"))
        self._known_bytes = sum(symbol["st_size"] for symbol in symbols if symbol.name.startswith("known_"))  # in flash
        self.stack_bytes = 0  # the deepest seen so far
        self.instructions: list[int] = []  # per run of the application, when counting
        self.laps: list[Cost] = []  # the totals so far at each vf_port_lap, when counting
        self.lap_stack_bytes = 0  # what was in use at the first of them

    def run(self, read: Callable[[], int], write: Callable[[int], object], count: bool = False) -> None:
        """Boot the image and serve its serial port until `read` returns -1.

        `read` gives the next byte for the image, and `write` takes one from it. Counting instructions is some 20
        times slower.
        """
        cpu = self._reset()
        counter = _Counter(thumb_cost if self._is_arm else risc_v_cost)
        at_clock_reads: list[int] = []  # the instructions so far

        def on_read(_cpu: Any, register: int, _size: int, _user_data: Any) -> int:
            if register == MICROS:
                at_clock_reads.append(counter.instructions)
            value = read() if register == SERIAL else time.monotonic_ns() // 1000
            return value & _REGISTER_MASK

        def on_write(_cpu: Any, register: int, _size: int, value: int, _user_data: Any) -> None:
            if register == SERIAL:
                write(value)
            elif register != LAP:
                cpu.emu_stop()
            elif count:
                self._note_lap(cpu, counter)

        cpu.mmio_map(self._addresses["vf_registers"], _PAGE_BYTES, on_read, None, on_write, None)
        if count:
            cpu.hook_add(unicorn.UC_HOOK_BLOCK, counter.on_block)
        try:
            cpu.emu_start(self._entry, SYSTEM_CONTROL)  # Unicorn needs an address to stop at; this is never reached
        except unicorn.UcError as error:
            raise InputError(f"the image crashed in the emulator: {error}") from error
        self.stack_bytes = max(self.stack_bytes, self._deepest_stack_bytes(cpu))
        if count:  # the bench reads the clock just before and just after the application
            starts_and_ends = zip(at_clock_reads[::2], at_clock_reads[1::2], strict=True)
            self.instructions += [end - start for start, end in starts_and_ends]

    def exchange(self, sent: bytes, count: bool = False) -> bytes:
        """Boot the image, send it these bytes, and return all that it answered."""
        remaining = iter(sent)
        answer = bytearray()
        self.run(lambda: next(remaining, _HUNG_UP), answer.append, count)
        return bytes(answer)

    def _rough_count(self, sent: bytes) -> int:
        """Count a run's instructions in steps. Unicorn does that far faster, but leaves out those that an IT skips."""
        cpu = self._reset()
        remaining = iter(sent)
        is_on = True

        def on_read(_cpu: Any, register: int, _size: int, _user_data: Any) -> int:
            return next(remaining, _HUNG_UP) & _REGISTER_MASK if register == SERIAL else 0

        def on_write(_cpu: Any, register: int, _size: int, _value: int, _user_data: Any) -> None:
            nonlocal is_on
            is_on = is_on and register in (SERIAL, LAP)

        cpu.mmio_map(self._addresses["vf_registers"], _PAGE_BYTES, on_read, None, on_write, None)
        address = self._entry
        instructions = 0
        while is_on:
            cpu.emu_start(address, SYSTEM_CONTROL, count=_ROUGH_STEP)
            instructions += _ROUGH_STEP
            address = cpu.reg_read(arm_const.UC_ARM_REG_PC if self._is_arm else riscv_const.UC_RISCV_REG_PC)
            address |= self._is_arm  # an odd address stands for Thumb
        return instructions

    def _instructions_of(self, sent: bytes) -> int:
        """Count the instructions of the application's one run: exactly, unless they are very many."""
        roughly = self._rough_count(sent)
        if roughly > _MOST_COUNTED_EXACTLY:
            return roughly
        self.exchange(sent, count=True)
        return self.instructions[-1]

    def _reset(self) -> Any:
        """Return a core as it is after a reset, with the image in its flash and its RAM untouched."""
        if self._is_arm:
            cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
            cpu.ctl_set_cpu_model(_ARM_MODELS[self._core])
            cpu.mem_map(SYSTEM_CONTROL, _PAGE_BYTES)
            cpu.reg_write(arm_const.UC_ARM_REG_SP, self._stack_top)
        else:
            cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)

        spare_flash_bytes = -self.flash_bytes % FLASH_BYTES
        cpu.mem_map(0, self.flash_bytes + spare_flash_bytes, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        for address, data in self._flash:
            cpu.mem_write(address, data)

        ram_bytes = self._stack_top - self._ram_start
        cpu.mem_map(self._ram_start, ram_bytes, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        cpu.mem_write(self._ram_start, UNTOUCHED * ram_bytes)
        return cpu

    def _note_lap(self, cpu: Any, counter: _Counter) -> None:
        if not self.lap_stack_bytes:
            stack_pointer = cpu.reg_read(arm_const.UC_ARM_REG_SP if self._is_arm else riscv_const.UC_RISCV_REG_SP)
            self.lap_stack_bytes = self._stack_top - stack_pointer
        cycles = counter.cycles if self._is_arm and self._core == "cortex-m4" else 0  # the others have no estimate
        self.laps.append(Cost(counter.instructions, cycles))

    def _deepest_stack_bytes(self, cpu: Any) -> int:
        """Measure how far down the stack has grown, by the lowest byte above the statics that was written."""
        above_statics = cpu.mem_read(self._statics_end, self._stack_top - self._statics_end)
        return len(above_statics.lstrip(UNTOUCHED))
