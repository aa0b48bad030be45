"""Run a Cortex-M55's image in QEMU, which has Helium, and measure it. firmware/targets/mps3.c is the other side."""

import shutil
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from vitalflow.embed.cycles import Cost
from vitalflow.embed.emulator import Emulator
from vitalflow.errors import InputError
from vitalflow.files import StrPath

PROGRAM = "qemu-system-arm"
_CLOCK_SHIFT = 6  # an instruction takes two to this power in nanoseconds
_BOARD = ("-M", "mps3-an547", "-display", "none", "-monitor", "none", "-serial", "none", "-semihosting")
_FLASH_START = 0x60000000
_LONGEST_S = 3600


def require_qemu() -> None:
    if not shutil.which(PROGRAM):
        raise InputError(
            f"a Cortex-M55 is emulated by {PROGRAM}, which is not installed: install QEMU 6.2 or later, as with "
            "`apt install qemu-system-arm` or `brew install qemu`, or give --quick to write the C unchecked"
        )


class QemuEmulator(Emulator):
    """Like its parent, but it takes all its input at once, and has no estimate of cycles."""

    def __init__(self, image: StrPath) -> None:
        require_qemu()
        super().__init__(image)
        self._image = Path(image).read_bytes()
        self.flash_bytes -= _FLASH_START

    def run(self, read: Callable[[], int], write: Callable[[int], object], count: bool = False) -> None:
        events = self._events(bytes(iter(read, -1)))
        for byte in events["B"]:
            write(byte)
        self.stack_bytes = max(self.stack_bytes, *events["S"])
        if not count:
            return
        pace = events["K"][0] / events["N"][0]
        self.instructions += _instructions_between(events["C"], pace)[
            ::2
        ]  # the clock is read before and after each run
        if events["L"]:
            self.lap_stack_bytes = events["T"][0]
            self.laps.append(Cost(0, 0))
        for instructions in _instructions_between(events["L"], pace):
            self.laps.append(Cost(self.laps[-1].instructions + instructions, 0))

    def _instructions_of(self, sent: bytes) -> int:
        self.exchange(sent, count=True)  # which costs QEMU nothing
        return self.instructions[-1]

    def _events(self, sent: bytes) -> dict[str, list[int]]:
        """Boot the image with these bytes waiting, and return the values that it noted, by their kind."""
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "image").write_bytes(self._image)
            Path(folder, "sent").write_bytes(len(sent).to_bytes(4, "little") + sent)
            loading = f"loader,file=sent,force-raw=on,addr={self._addresses['vf_sent']}"
            command = [PROGRAM, *_BOARD, "-icount", f"shift={_CLOCK_SHIFT}", "-kernel", "image", "-device", loading]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=_LONGEST_S)
        if done.returncode:
            raise InputError(f"QEMU failed, and version 6.2 or later is needed: {done.stderr.strip()[-300:]}")
        events = defaultdict(list)
        for line in done.stderr.splitlines():
            if len(line) == len("K00000000"):
                events[line[0]].append(int(line[1:], 16))
        if events["X"]:
            raise InputError(f"the image crashed in the emulator: fault status {events['X'][0]:#x}")
        return events


def _instructions_between(ticks: list[int], ticks_per_instruction: float) -> list[int]:
    return [round((end - start) % 2**32 / ticks_per_instruction) for start, end in pairwise(ticks)]
