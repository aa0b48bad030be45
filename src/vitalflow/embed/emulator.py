"""Run a bare-metal image in Unicorn, with a serial port, and measure what it uses."""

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

# Offsets in vf_registers; the third register switches off.
SERIAL = 0
MICROS = 4
LAP = 12
FLASH_BYTES = 1 << 20
SYSTEM_CONTROL = 0xE000E000
UNTOUCHED = b"\xa5"


class Emulator:
    def __init__(self, image: StrPath) -> None:
        with Path(image).open("rb") as file:
            elf = ELFFile(file)
            self._thumb, self._entry = elf["e_machine"] == "EM_ARM", elf["e_entry"]
            table: Any = elf.get_section_by_name(".symtab")
            self._symbols = {symbol.name: symbol["st_value"] for symbol in table.iter_symbols()}
            # What a device would not have: the bench's own state, and its buffers for a whole stream.
            objects = (
                symbol for symbol in table.iter_symbols() if symbol["st_value"] >= self._symbols["vf_data_start"]
            )
            self.bench_bytes = sum(symbol["st_size"] for symbol in objects if symbol.name.startswith("bench_"))
            self._flash = [(s["p_paddr"], s.data()) for s in elf.iter_segments("PT_LOAD") if s["p_filesz"]]
        if self._thumb:  # boot as the core does, through the vector table
            self._entry = int.from_bytes(dict(self._flash)[0][4:8], "little")
        self.flash_bytes = max(address + len(data) for address, data in self._flash)
        self.static_bytes = self._symbols["vf_bss_end"] - self._symbols["vf_data_start"]
        self.stack_bytes = 0  # the deepest seen so far
        self.instructions: list[int] = []  # per run of the application, when counting
        self.laps: list[Cost] = []  # the totals so far at each vf_port_lap, when counting
        self.lap_stack_bytes = 0  # what was in use at the first of them

    def run(self, read: Callable[[], int], write: Callable[[int], object], count: bool = False) -> None:
        """Boot the image and serve it until `read` returns -1. Counting instructions is some 20 times slower."""
        cpu = self._reset()
        executed = cycles = next_address = 0
        marks: list[int] = []
        block_costs: dict[tuple[int, int], Cost] = {}

        def on_block(_: Any, address: int, size: int, __: Any) -> None:
            nonlocal executed, cycles, next_address
            if (cost := block_costs.get((address, size))) is None:
                cost_of = thumb_cost if self._thumb else risc_v_cost
                cost = block_costs[address, size] = cost_of(cpu.mem_read(address, size))
            executed += cost.instructions
            cycles += cost.cycles + TAKEN_BRANCH * (address != next_address)
            next_address = address + size

        def on_read(_: Any, offset: int, *__: Any) -> int:
            if offset == MICROS:  # the bench reads the clock just before and after the application
                marks.append(executed)
            return (read() if offset == SERIAL else time.monotonic_ns() // 1000) & 0xFFFFFFFF

        def on_write(_: Any, offset: int, __: int, value: int, ___: Any) -> None:
            if offset == SERIAL:
                write(value)
            elif offset != LAP:
                cpu.emu_stop()
            elif count:
                pointer = cpu.reg_read(arm_const.UC_ARM_REG_SP if self._thumb else riscv_const.UC_RISCV_REG_SP)
                self.lap_stack_bytes = self.lap_stack_bytes or self._symbols["vf_stack_top"] - pointer
                self.laps.append(Cost(executed, cycles if self._thumb else 0))

        cpu.mmio_map(self._symbols["vf_registers"], 4096, on_read, None, on_write, None)
        if count:
            cpu.hook_add(unicorn.UC_HOOK_BLOCK, on_block)
        try:
            cpu.emu_start(self._entry, SYSTEM_CONTROL)
        except unicorn.UcError as error:
            raise InputError(f"the image crashed in the emulator: {error}") from error
        free = cpu.mem_read(self._symbols["vf_bss_end"], self._symbols["vf_stack_top"] - self._symbols["vf_bss_end"])
        self.stack_bytes = max(self.stack_bytes, len(free.lstrip(UNTOUCHED)))
        if count:
            self.instructions += [end - start for start, end in zip(marks[::2], marks[1::2], strict=True)]

    def exchange(self, sent: bytes, count: bool = False) -> bytes:
        remaining, answer = iter(sent), bytearray()
        self.run(lambda: next(remaining, -1), answer.append, count)
        return bytes(answer)

    def _reset(self) -> Any:
        ram, top = self._symbols["vf_data_start"], self._symbols["vf_stack_top"]
        if self._thumb:
            cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
            cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
            cpu.mem_map(SYSTEM_CONTROL, 4096)
            cpu.reg_write(arm_const.UC_ARM_REG_SP, top)
        else:
            cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
        cpu.mem_map(0, self.flash_bytes + -self.flash_bytes % FLASH_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        for address, data in self._flash:
            cpu.mem_write(address, data)
        cpu.mem_map(ram, top - ram, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        cpu.mem_write(ram, UNTOUCHED * (top - ram))
        return cpu
