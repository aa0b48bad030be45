"""A study's part of the firmware: its C sources, and records with the answers that Python gives for them."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

import numpy as np

from vitalflow.embed import protocol
from vitalflow.embed.toolchain import FIRMWARE
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_arrays, write_arrays, write_text


@dataclass(frozen=True)
class Vectors:
    records: list[np.ndarray]  # sent as they lie in memory, in this order
    expected: list[np.ndarray]  # all of one type
    tolerance: float = 0.0  # absolute; 0 demands equality
    macs: int | None = None  # per record, for a network

    def first(self, count: int) -> "Vectors":
        return Vectors(self.records[:count], self.expected[:count], self.tolerance, self.macs)

    def save(self, path: StrPath) -> None:
        arrays = {
            "records": np.frombuffer(b"".join(record.tobytes() for record in self.records), np.uint8),
            "records_ends": np.cumsum([record.nbytes for record in self.records]),
            "expected": np.concatenate([answer.ravel() for answer in self.expected]),
            "expected_ends": np.cumsum([answer.size for answer in self.expected]),
        }
        write_arrays(path, {**arrays, "tolerance": self.tolerance, "macs": self.macs or 0})

    @classmethod
    def load(cls, path: StrPath) -> "Vectors":
        stored = read_arrays(path)
        records, expected = (np.split(stored[key], stored[f"{key}_ends"][:-1]) for key in ("records", "expected"))
        return cls(records, expected, float(stored["tolerance"]), int(stored["macs"]) or None)


class Usage(TypedDict):
    """Measured in the emulator, so None on the host."""

    instructions: int | None
    ram_bytes: int | None
    stack_bytes: int | None
    flash_bytes: int | None


class ImageCheck(Usage):
    status: str
    records: int
    mismatches: int
    tolerance: float
    macs: int | None


def write_sources(folder: StrPath, sources: dict[str, str]) -> None:
    for name, text in sources.items():
        write_text(Path(folder, name), text)


def read_sources(folder: StrPath) -> dict[str, str]:
    return {path.name: path.read_text() for path in sorted(Path(folder).glob("[!.]*"))}


def adapter(name: str) -> dict[str, str]:
    """The file that connects a study's C to the bench."""
    return {"app.c": (FIRMWARE / "apps" / f"{name}.c").read_text()}


def run_host(image: StrPath, sent: bytes) -> bytes:
    done = subprocess.run([Path(image).absolute()], input=sent, capture_output=True)
    if done.returncode:
        raise InputError(f"{image} ended with status {done.returncode}: {done.stderr.decode(errors='replace')[-3000:]}")
    return done.stdout


def check_image(image: StrPath, target: str, vectors: Vectors, counted: int = 0) -> ImageCheck:
    """Send every record through the image's own serial protocol, and count instructions on the first `counted`."""
    usage = Usage(instructions=None, ram_bytes=None, stack_bytes=None, flash_bytes=None)
    if target == "host":
        answer = run_host(image, bench_requests(vectors))
    else:
        from vitalflow.embed.emulator import Emulator

        emulator = Emulator(image)
        answer = emulator.exchange(bench_requests(vectors))
        emulator.exchange(bench_requests(vectors.first(counted)), count=True)
        usage = Usage(
            instructions=max(emulator.instructions, default=None),
            ram_bytes=emulator.static_bytes - emulator.bench_bytes + emulator.stack_bytes,
            stack_bytes=emulator.stack_bytes,
            flash_bytes=emulator.flash_bytes,
        )
    outputs = bench_outputs(answer)
    matches = sum(
        _same(output, expected, vectors.tolerance) for output, expected in zip(outputs, vectors.expected, strict=False)
    )
    return {
        "status": "run natively" if target == "host" else "run in an emulator",
        "records": len(vectors.records),
        "mismatches": len(vectors.records) - matches,
        "tolerance": vectors.tolerance,
        "macs": vectors.macs,
        **usage,
    }


def bench_requests(vectors: Vectors) -> bytes:
    """The line is flawless here, so the sequence number only has to tell results (1) from acknowledgements (0)."""
    return b"".join(
        protocol.encode(protocol.Frame(kind, kind == protocol.RUN, number, data))
        for record in vectors.records
        for kind, number, data in protocol.requests_for(record.tobytes())
    )


def bench_outputs(answer: bytes) -> list[bytes]:
    return [
        frame.data for frame in protocol.Decoder().feed(answer) if (frame.sequence, frame.kind) == (1, protocol.DONE)
    ]


def _same(output: bytes, expected: np.ndarray, tolerance: float) -> bool:
    return len(output) == expected.nbytes and bool(
        (np.abs(np.frombuffer(output, expected.dtype).astype(float) - expected.ravel()) <= tolerance).all()
    )
