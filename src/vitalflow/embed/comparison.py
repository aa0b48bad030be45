"""The compiler on any model: its answers against TFLite Micro's on every target, and its costs beside its peers'."""

import re
import shutil
from pathlib import Path
from typing import TypedDict

import numpy as np

from vitalflow.embed import _qemu, examples
from vitalflow.embed._cores import CORES, DEFAULT_CORE
from vitalflow.embed._stated_counts import PEER as PEER
from vitalflow.embed._stated_counts import counts_by_core
from vitalflow.embed.compiler import PlannedModel
from vitalflow.embed.micro import measure_arena
from vitalflow.embed.profile import Profile, checksums, host_outputs, measure
from vitalflow.embed.simplify import for_micro
from vitalflow.embed.toolchain import _GCC_BY_CORE, ARM_GCC
from vitalflow.errors import InputError

EMULATED_INPUTS = 4  # the emulator is slow, so only the host runs all of the examples
_CORE_COLUMNS = ("core", "model", "Zig -O2", "GCC -O2", f"{PEER}, as stated", "ours over that")
_NOT_CYCLES = (
    "Instructions are not cycles. A Cortex-M55 takes two cycles for a vector instruction, but overlaps one that loads "
    "with one that multiplies. Our loops have more multiplications than loads, and gather their factors from a table, "
    "which takes a cycle or more for each lane. So the lead in time is smaller there, and has not been measured."
)
_COLUMNS = (
    "model",
    "equals TFLite Micro",
    "instructions",
    "GCC -O2",
    "GCC -Os",
    f"{PEER}, as stated",
    "ours over that",
    "RAM with stack (B)",
    "Micro's arena (B)",
    "flash (B)",
    "RV32IMC instructions",
)
_VERDICTS = {True: "yes", False: "NO", None: "not compared"}
_MARKDOWN_SYNTAX = r"[|<>&\[\]*`\\\n]|\b_|_\b"  # an underscore inside a word means nothing


class Comparison(TypedDict, total=False):
    """One model's row of the table."""

    model: str
    refused: str  # the cause; nothing else is then known
    equals_micro: bool | None  # None where Micro cannot run it
    macs: int  # multiply-accumulates
    instructions: dict[str, int]  # by build
    ram_bytes: int
    flash_bytes: int
    micro_arena_bytes: int | None
    peer_instructions: int | None
    peer_by_core: dict[str, int]


def compare(name: str, content: bytes) -> Comparison:
    """Compile a TFLite model, run every build of it, and compare the answers with TFLite Micro's."""
    try:
        model = PlannedModel.of(content)
    except InputError as error:
        return {"model": name, "refused": str(error)}
    tried = examples.candidates()
    inputs = [example.input_for(model.graph) for example in tried]
    micro_outputs = examples.micro_outputs(content, tried)
    host_checksums = checksums(host_outputs(model, inputs))
    builds = _measure_builds(model, inputs[:EMULATED_INPUTS])
    if any(build.checksums != host_checksums[:EMULATED_INPUTS] for build in builds.values()):
        raise InputError(f"the builds of {name} differ from one another")
    return {
        "model": name,
        "equals_micro": None if micro_outputs is None else checksums(micro_outputs) == host_checksums,
        "macs": model.graph.macs,
        "instructions": {label: build.instructions for label, build in builds.items()},
        "ram_bytes": builds["cortex-m4"].ram_bytes,
        "flash_bytes": builds["cortex-m4"].flash_bytes,
        "micro_arena_bytes": measure_arena(for_micro(content)),
    }


def _measure_builds(model: PlannedModel, inputs: list[np.ndarray]) -> dict[str, Profile]:
    """Emulate Zig's build for each core that has its emulator, and GCC's too if Arm's GCC is installed."""
    cores = [name for name, core in CORES.items() if not core.needs_qemu or shutil.which(_qemu.PROGRAM)]
    builds = {core: measure(model, inputs, core) for core in cores}
    if shutil.which(ARM_GCC[0]):
        for level in ("-O2", "-Os"):
            builds[f"gcc {level}"] = measure(model, inputs, DEFAULT_CORE, ARM_GCC, [level])
        for core in cores:
            if core in _GCC_BY_CORE and core != DEFAULT_CORE:
                builds[_gcc_label(core)] = measure(model, inputs, core, _GCC_BY_CORE[core])
    return builds


def _gcc_label(core: str) -> str:
    return "gcc -O2" if core == DEFAULT_CORE else f"gcc -O2 {core}"


def stated_counts(readme: Path) -> dict[str, int]:
    """Read the Cortex-M4 instructions that a README's tables state for the peer, by model."""
    return counts_by_core(readme).get(DEFAULT_CORE, {})


def comparison_page(rows: list[Comparison]) -> str:
    """Lay the comparisons out in Markdown, as a table followed by the models that were refused."""
    compiled = [row for row in rows if "refused" not in row]
    refused = [row for row in rows if "refused" in row]
    lines = [
        "# The compiler beside its peers\n",
        "Instructions are for a Cortex-M4 unless named otherwise, counted in the emulator on simulated noise. Builds "
        f"are by Zig's compiler at -O2 or by GCC. {PEER}'s counts are not measured here: the folder states them.\n",
        _table_line(_COLUMNS),
        "|---" * len(_COLUMNS) + "|",
        *(_table_line(_cells(row)) for row in compiled),
        "",
        *(f"- {_escaped(row['model'])} is refused: {_escaped(row['refused'])}" for row in refused),
        "\n## By core\n",
        *_by_core(compiled),
    ]
    return "\n".join(lines).rstrip() + "\n"


def _by_core(rows: list[Comparison]) -> list[str]:
    lines = [_table_line(_CORE_COLUMNS), "|---" * len(_CORE_COLUMNS) + "|"]
    unmeasured = []
    for name, core in CORES.items():
        measured = [row for row in rows if name in row["instructions"]]
        if rows and not measured:
            unmeasured.append(
                f"\nThe {core.title} was not measured: install {_qemu.PROGRAM}, and run this again with --forceall."
            )
        for row in measured:
            by_zig = row["instructions"][name]
            by_gcc = row["instructions"].get(_gcc_label(name))
            peers = row.get("peer_by_core", {}).get(name)
            ours_over_peers = peers and f"{(by_gcc or by_zig) / peers:.2f}"
            lines.append(_table_line((core.title, _escaped(row["model"]), by_zig, by_gcc, peers, ours_over_peers)))
    return [*lines, "", _NOT_CYCLES, *unmeasured]


def _cells(row: Comparison) -> tuple[str | int | None, ...]:
    """Return a row's values in the order of `_COLUMNS`, with None for one that is not known."""
    instructions = row["instructions"]
    peers = row.get("peer_instructions")
    ours = instructions.get("gcc -O2", instructions["cortex-m4"])
    ours_over_peers = peers and f"{ours / peers:.2f}"
    return (
        _escaped(row["model"]),
        _VERDICTS[row["equals_micro"]],
        instructions["cortex-m4"],
        instructions.get("gcc -O2"),
        instructions.get("gcc -Os"),
        peers,
        ours_over_peers,
        row["ram_bytes"],
        row["micro_arena_bytes"],
        row["flash_bytes"],
        instructions["rv32imc"],
    )


def _table_line(cells: tuple[str | int | None, ...]) -> str:
    return "| " + " | ".join(map(_cell_text, cells)) + " |"


def _cell_text(cell: str | int | None) -> str:
    if isinstance(cell, int):
        return f"{cell:,}"
    return cell or ""


def _escaped(text: str) -> str:
    """Turn every character that Markdown would act on into an HTML entity."""
    return re.sub(_MARKDOWN_SYNTAX, lambda found: f"&#{ord(found[0])};", text)
