"""The compiler on any model: its answers against TFLite Micro's on every target, and its costs beside its peers'."""

import re
import shutil
from pathlib import Path
from typing import TypedDict

from vitalflow.embed import examples
from vitalflow.embed.compiler import PlannedModel
from vitalflow.embed.micro import measure_arena
from vitalflow.embed.profile import checksums, host_outputs, measure
from vitalflow.embed.simplify import for_micro
from vitalflow.embed.toolchain import ARM_GCC
from vitalflow.errors import InputError

EMULATED_INPUTS = 4
PEER = "CMSIS-NN"
_COLUMNS = (
    *("model", "equals TFLite Micro", "instructions", "GCC -O2", "GCC -Os", f"{PEER}, as stated", "ours over that"),
    *("RAM with stack (B)", "Micro's arena (B)", "flash (B)", "RV32IMC instructions"),
)


class Comparison(TypedDict, total=False):
    model: str
    refused: str  # the cause; nothing else is then known
    equals_micro: bool | None  # None where Micro cannot run it
    macs: int
    instructions: dict[str, int]  # by build
    ram_bytes: int
    flash_bytes: int
    micro_arena_bytes: int | None
    peer_instructions: int | None


def compare(name: str, content: bytes) -> Comparison:
    try:
        model = PlannedModel.of(content)
    except InputError as error:
        return {"model": name, "refused": str(error)}
    tried = examples.candidates()
    inputs, micro = [example.input_for(model.graph) for example in tried], examples.micro_outputs(content, tried)
    on_host, few = checksums(host_outputs(model, inputs)), inputs[:EMULATED_INPUTS]
    builds = {target: measure(model, few, target) for target in ("cortex-m4", "rv32imc")}
    if shutil.which(ARM_GCC[0]):
        builds |= {f"gcc {level}": measure(model, few, "cortex-m4", ARM_GCC, [level]) for level in ("-O2", "-Os")}
    if any(build.checksums != on_host[:EMULATED_INPUTS] for build in builds.values()):
        raise InputError(f"the builds of {name} differ from one another")
    return {
        "model": name,
        "equals_micro": None if micro is None else checksums(micro) == on_host,
        "macs": model.graph.macs,
        "instructions": {key: build.instructions for key, build in builds.items()},
        "ram_bytes": builds["cortex-m4"].ram_bytes,
        "flash_bytes": builds["cortex-m4"].flash_bytes,
        "micro_arena_bytes": measure_arena(for_micro(content)),
    }


def stated_counts(readme: Path) -> dict[str, int]:
    """From a Markdown table that has each model's name first, and a column of the peer's instructions in millions."""
    counts, column = {}, None
    for line in readme.read_text(errors="replace").splitlines():
        cells = [cell.strip(" `\t") for cell in line.strip().split("|")[1:-1]]
        if PEER in cells or not cells:
            column = cells.index(PEER) if cells else None
        elif column is not None and len(cells) > column and cells[column].strip("-: "):
            if not re.fullmatch(r"\d+(\.\d+)?", cells[column]) or not float(cells[column]):
                raise InputError(f"{readme}: {cells[column]!r} under {PEER} is not a count in millions, such as 5.96")
            counts[cells[0].removesuffix(".tflite")] = round(float(cells[column]) * 1e6)
    return counts


def comparison_page(rows: list[Comparison]) -> str:
    lines = [
        "# The compiler beside its peers\n",
        "Instructions are for a Cortex-M4 unless named otherwise, counted in the emulator on simulated noise. Builds "
        f"are by Zig's compiler at -O2 or by GCC. {PEER}'s counts are not measured here: the folder states them.\n",
        _row(_COLUMNS),
        "|---" * len(_COLUMNS) + "|",
        *(_row(_cells(row)) for row in rows if "refused" not in row),
        "",
        *(f"- {_plain(row['model'])} is refused: {_plain(row['refused'])}" for row in rows if "refused" in row),
    ]
    return "\n".join(lines).rstrip() + "\n"


def _cells(row: Comparison) -> tuple:
    counts, peer = row["instructions"], row.get("peer_instructions")
    verdict = {True: "yes", False: "NO", None: "not compared"}[row["equals_micro"]]
    ours = (counts.get(build) for build in ("cortex-m4", "gcc -O2", "gcc -Os"))
    ratio = peer and f"{counts.get('gcc -O2', counts['cortex-m4']) / peer:.2f}"
    memory = row["ram_bytes"], row["micro_arena_bytes"], row["flash_bytes"]
    return _plain(row["model"]), verdict, *ours, peer, ratio, *memory, counts["rv32imc"]


def _row(cells: tuple) -> str:
    return "| " + " | ".join(f"{cell:,}" if isinstance(cell, int) else cell or "" for cell in cells) + " |"


def _plain(text: str) -> str:
    return re.sub(r"[|<>&\[\]*`\\\n]|\b_|_\b", lambda found: f"&#{ord(found[0])};", text)
