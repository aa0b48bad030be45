"""A study's part of the firmware: its C sources, and records with the answers that Python gives for them.

An image is that C built for one target, together with the bench: a loop that takes records over a serial line.
"""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from vitalflow.embed import protocol
from vitalflow.embed._cores import CORES
from vitalflow.embed.toolchain import FIRMWARE
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_arrays, write_arrays, write_text

if TYPE_CHECKING:
    from vitalflow.embed.emulator import Emulator

# A reply repeats its request's sequence number. A pipe loses nothing, so two numbers are enough:
_DATA_SEQUENCE = 0  # its reply is a mere acknowledgement
_RUN_SEQUENCE = 1  # its reply holds a result
_QUOTED_CHARACTERS = 3000  # of the end of a failed program's messages


@dataclass(frozen=True)
class Vectors:
    """Test vectors: records to send to an application, and the answer that each must get."""

    records: list[np.ndarray]  # sent as they lie in memory, in this order
    expected: list[np.ndarray]  # all of one type
    tolerance: float = 0.0  # absolute; 0 demands equality
    macs: int | None = None  # multiply-accumulates per record, for a network

    def first(self, count: int) -> "Vectors":
        return Vectors(self.records[:count], self.expected[:count], self.tolerance, self.macs)

    def save(self, path: StrPath) -> None:
        """Write an .npz file. Records differ in length, so they are joined, and stored with where each ends."""
        record_bytes = b"".join(record.tobytes() for record in self.records)
        arrays = {
            "records": np.frombuffer(record_bytes, np.uint8),
            "records_ends": np.cumsum([record.nbytes for record in self.records]),
            "expected": np.concatenate([answer.ravel() for answer in self.expected]),
            "expected_ends": np.cumsum([answer.size for answer in self.expected]),
        }
        write_arrays(path, {**arrays, "tolerance": self.tolerance, "macs": self.macs or 0})

    @classmethod
    def load(cls, path: StrPath) -> "Vectors":
        """Read what `save` wrote. Records come back as bytes, and answers flat."""
        stored = read_arrays(path)
        return cls(
            records=np.split(stored["records"], stored["records_ends"][:-1]),
            expected=np.split(stored["expected"], stored["expected_ends"][:-1]),
            tolerance=float(stored["tolerance"]),
            macs=int(stored["macs"]) or None,
        )


class Usage(TypedDict):
    """What an image takes of a microcontroller. It is measured in the emulator, so all is None on the host."""

    instructions: int | None
    ram_bytes: int | None
    stack_bytes: int | None
    flash_bytes: int | None


class ImageCheck(Usage):
    """How an image's answers compare with the expected ones, and what it used."""

    status: str
    records: int
    mismatches: int
    tolerance: float
    macs: int | None


def write_sources(folder: StrPath, sources: dict[str, str]) -> None:
    """Write each text into the folder, under its key as the file's name."""
    for name, text in sources.items():
        write_text(Path(folder, name), text)


def read_sources(folder: StrPath) -> dict[str, str]:
    """Return the text of each file in the folder by its name, apart from hidden files."""
    return {path.name: path.read_text() for path in sorted(Path(folder).glob("[!.]*"))}


def adapter(name: str) -> dict[str, str]:
    """Return the source file that connects a study's C to the bench."""
    return {"app.c": (FIRMWARE / "apps" / f"{name}.c").read_text()}


def run_host(image: StrPath, sent: bytes) -> bytes:
    """Run a program that was built for this computer with `sent` as its input, and return its output."""
    done = subprocess.run([Path(image).absolute()], input=sent, capture_output=True)
    if done.returncode:
        messages = done.stderr.decode(errors="replace")[-_QUOTED_CHARACTERS:]
        raise InputError(f"{image} ended with status {done.returncode}: {messages}")
    return done.stdout


def _emulator_of(image: StrPath, target: str) -> "Emulator":
    """Load an image into the emulator that has its core."""
    from vitalflow.embed._qemu import QemuEmulator
    from vitalflow.embed.emulator import Emulator

    return QemuEmulator(image) if CORES[target].needs_qemu else Emulator(image, target)


def check_image(image: StrPath, target: str, vectors: Vectors, counted: int = 0) -> ImageCheck:
    """Send every record through the image's own serial protocol, and count instructions on the first `counted`."""
    if target == "host":
        status = "run natively"
        answer = run_host(image, bench_requests(vectors))
        usage = Usage(instructions=None, ram_bytes=None, stack_bytes=None, flash_bytes=None)
    else:
        status = "run in an emulator"
        emulator = _emulator_of(image, target)
        answer = emulator.exchange(bench_requests(vectors))
        emulator.exchange(bench_requests(vectors.first(counted)), count=True)
        usage = Usage(
            instructions=max(emulator.instructions, default=None),
            ram_bytes=emulator.static_bytes - emulator.bench_bytes + emulator.stack_bytes,
            stack_bytes=emulator.stack_bytes,
            flash_bytes=emulator.flash_bytes,
        )
    # A record that got no answer has no pair here, and so counts as a mismatch.
    pairs = zip(bench_outputs(answer), vectors.expected, strict=False)
    matches = sum(_agrees(output, expected, vectors.tolerance) for output, expected in pairs)
    return {
        "status": status,
        "records": len(vectors.records),
        "mismatches": len(vectors.records) - matches,
        "tolerance": vectors.tolerance,
        "macs": vectors.macs,
        **usage,
    }


def bench_requests(vectors: Vectors) -> bytes:
    """Return the stream of frames that sends each record to the bench and runs it."""
    frames = []
    for record in vectors.records:
        for kind, number, data in protocol.requests_for(record.tobytes()):
            sequence = _RUN_SEQUENCE if kind == protocol.RUN else _DATA_SEQUENCE
            frames.append(protocol.Frame(kind, sequence, number, data))
    return b"".join(map(protocol.encode, frames))


def bench_outputs(answer: bytes) -> list[bytes]:
    """Pick the application's outputs from the bench's replies to `bench_requests`."""
    replies = protocol.Decoder().feed(answer)
    return [reply.data for reply in replies if reply.sequence == _RUN_SEQUENCE and reply.kind == protocol.DONE]


def _agrees(output: bytes, expected: np.ndarray, tolerance: float) -> bool:
    if len(output) != expected.nbytes:
        return False
    values = np.frombuffer(output, expected.dtype).astype(float)
    errors = np.abs(values - expected.ravel())
    return bool((errors <= tolerance).all())
