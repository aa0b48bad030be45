"""An application that has no network, with what it takes of a microcontroller."""

import json
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from vitalflow.embed import c_source
from vitalflow.embed._origin import Origin
from vitalflow.embed.application import ImageCheck, Vectors, adapter, check_image
from vitalflow.embed.export_report import FORMAT_VERSION
from vitalflow.embed.toolchain import build_image, handwritten
from vitalflow.errors import InputError

_METHOD = (
    "Built by Zig's C compiler at -O2 for a Cortex-M4F, and run in the Unicorn emulator on a simulated signal. "
    "Instructions are not cycles. RAM includes the stack, and flash includes the serial bench."
)


@dataclass(frozen=True)
class PlainExport:
    """Its C, ready to be checked and written."""

    name: str
    sources: dict[str, str]
    known: str  # the header with the self-test's samples and answers
    vectors: Vectors
    first_record_s: float  # of signal; instructions are counted on it
    origin: Origin

    @property
    def header(self) -> str:
        """Where a reader should start."""
        return f"vf_{self.name}_flow.h"

    @property
    def example(self) -> str:
        """A program for this computer."""
        return handwritten("examples")[f"{self.name}.c"]

    @property
    def self_test(self) -> dict[str, str]:
        """The self-test's files by name."""
        program = f"{self.name}_self_test.c"
        return {program: handwritten("examples")[program], f"{self.name}_known.h": self.known}

    @property
    def network(self) -> str:
        """The prefix of its functions, by which a folder's reports tell it from a user's model of the same name."""
        return f"vf_{self.name}"

    def measured(self) -> ImageCheck:
        """Run it in the emulator, and refuse it if it differs from Python there."""
        with tempfile.TemporaryDirectory() as folder:
            image = Path(folder, "image")
            build_image(self.sources | adapter(f"{self.name}_flow"), "cortex-m4", image)
            check = check_image(image, "cortex-m4", self.vectors, counted=1)
        if check["mismatches"]:
            raise InputError("the C differs from Python in the emulator, so nothing was written: report this")
        return check


@dataclass(frozen=True)
class PlainReport:
    """What was measured when it was exported."""

    export: PlainExport
    check: ImageCheck | None

    @property
    def instructions_per_s(self) -> int | None:
        return round((self.check["instructions"] or 0) / self.export.first_record_s) if self.check else None

    def summary(self) -> list[str]:
        """Return the sentences that the command prints, and that the page starts with."""
        if not self.check:
            return ["It was not built, run or measured."]
        return [
            f"RAM: {self.check['ram_bytes']:,} bytes, {self.check['stack_bytes']:,} of them stack. "
            f"Flash: {self.check['flash_bytes']:,} bytes.",
            f"Cortex-M4: {self.instructions_per_s:,} instructions per second of signal.",
            "Its answers agree with Python's on the self-test's inputs.",
        ]

    def files(self) -> dict[str, str]:
        """Return the texts of the page and of the JSON, by file name."""
        name = self.export.name
        lines = [f"<!-- {c_source.GENERATED} -->", f"# {name}", ""]
        lines += [f"- {sentence}" for sentence in (*self.summary(), self.export.origin.sentence())]
        if self.check:
            lines += ["", _METHOD]
        content = {
            "format_version": FORMAT_VERSION,
            "note": c_source.GENERATED,
            "name": name,
            "network": self.export.network,
            "origin": asdict(self.export.origin),
            "instructions_per_s": self.instructions_per_s,
            "whole_path": self.check,
        }
        return {
            f"{name}_report.md": "\n".join(lines) + "\n",
            f"{name}_report.json": json.dumps(content, indent=2) + "\n",
        }
