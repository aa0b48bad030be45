"""What an exported model takes of a microcontroller, as a page and as JSON."""

import json
from dataclasses import asdict, dataclass

from vitalflow.embed import c_source
from vitalflow.embed._cores import CORES, DEFAULT_CORE
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import FORMAT_VERSION, FlowCosts, cost_sentences
from vitalflow.embed.application import ImageCheck
from vitalflow.embed.compiler import PlannedModel
from vitalflow.embed.micro import micro_available
from vitalflow.embed.profile import Profile

CLOCK_MHZ = 64  # that of a Nano 33 BLE
_METHOD = (
    "Built by Zig's C compiler at -O2 for a Cortex-M4F, and run in the Unicorn emulator. Instructions are counted. "
    "Cycles are an **estimate** from the kinds of instruction, for memory without wait states; slow flash adds to them."
)
_METHOD_WITHOUT_CYCLES = "Built by Zig's C compiler at -O2, and run in an emulator that counts instructions."
_PROFILE_FIGURES = ("ram_bytes", "stack_bytes", "flash_bytes", "instructions", "cycles")


@dataclass(frozen=True)
class ExportReport:
    """What was measured and checked when a model was exported."""

    name: str
    network: str  # the prefix of the network's own functions
    model: PlannedModel
    profile: Profile | None  # None unless it was measured
    path: ImageCheck | None  # of a study's whole path, from samples to the decision
    by_micro: bool  # whether the expected answers are TFLite Micro's
    answers_vary: bool  # among the self-test's inputs
    mended: list[str]  # what TFLite Micro would get wrong in the model as given
    origin: Origin | None = None
    flow: FlowCosts | None = None  # of a study in the common form, from a converter's samples on
    core: str = DEFAULT_CORE  # that it was measured on

    def summary(self) -> list[str]:
        """Return the sentences that the command prints, and that the page starts with."""
        lines = self._cost_sentences() + self._check_sentences() + self._cautions()
        if self.path:
            lines.append(
                f"From a window of samples to the decision: {self.path['instructions']:,} instructions, "
                f"{self.path['ram_bytes']:,} bytes of RAM with the window, and {self.path['flash_bytes']:,} of flash."
            )
        if self.name != self.network and not self.profile:
            lines.append(f"vf_{self.name}_flow.h takes much more than the network: leave out --quick to measure it.")
        if self.flow:
            lines.append(
                f"From a converter, through vf_{self.name}_flow.h: " + " ".join(cost_sentences(self.flow, self.core))
            )
        for fault in self.mended:
            lines.append(
                f"TFLite Micro gets {fault} wrong, so it was given the model with that rewritten, as is the array."
            )
        return lines

    def files(self) -> dict[str, str]:
        """Return the texts of the page and of the JSON, by file name."""
        return {f"{self.name}_report.md": self._page(), f"{self.name}_report.json": self._json()}

    def _cost_sentences(self) -> list[str]:
        graph = self.model.graph
        size = f"{graph.macs:,} multiply-accumulates, {graph.weight_bytes:,} bytes of weights."
        if self.name != self.network:
            size = f"The network alone: {size}"
        measured = self.profile
        if measured is None:
            return [size, f"RAM: {self.model.arena_bytes:,} bytes of state. It was not built, run or measured."]
        memory = (
            f"RAM: {measured.ram_bytes:,} bytes, {measured.stack_bytes:,} of them stack. "
            f"Flash: {measured.flash_bytes:,} bytes."
        )
        if not measured.cycles:
            return [
                size,
                memory,
                f"{CORES[self.core].title}: {measured.instructions:,} instructions, which are not cycles.",
            ]
        duration_ms = measured.cycles / CLOCK_MHZ / 1000
        speed = (
            f"Cortex-M4: {measured.instructions:,} instructions; an estimated {measured.cycles:,} cycles, "
            f"or {duration_ms:.3g} ms at {CLOCK_MHZ} MHz."
        )
        return [size, memory, speed]

    def _check_sentences(self) -> list[str]:
        lines = []
        if not self.by_micro:
            cause = "cannot run it, nor therefore its array" if micro_available() else "is not installed"
            lines.append(f"It was NOT compared with TFLite Micro, which {cause}.")
        elif self.profile:
            lines.append("Its answers equal TFLite Micro's on the self-test's inputs.")
        if not self.answers_vary:
            lines.append("The model gives one answer to all of the self-test's inputs, so that check is weak.")
        return lines

    def _cautions(self) -> list[str]:
        graph = self.model.graph
        lines = []
        if graph.state:
            lines.append(f"It keeps its state between runs. Call {self.network}_reset before each separate window.")
        reversals = [operator for operator in graph.operators if operator.name == "REVERSE_V2"]
        if any(operator.source.scale != operator.output.scale for operator in reversals):
            lines.append(
                "A REVERSE_V2 changes the scale without rescaling, which is a fault of the converter. So this model's "
                "answers can be far from Keras's, in TFLite too: export the .keras file with --calibration instead."
            )
        return lines

    def _page(self) -> str:
        lines = [f"<!-- {c_source.GENERATED} -->", f"# {self.name}", ""]
        lines += [f"- {sentence}" for sentence in self.summary()]
        if self.origin:
            lines.append(f"- {self.origin.sentence()}")
        if self.profile:
            lines += ["", _METHOD if self.profile.cycles else _METHOD_WITHOUT_CYCLES, "", *_layer_table(self.profile)]
        return "\n".join(lines) + "\n"

    def _json(self) -> str:
        measured = self.profile
        figures = {key: getattr(measured, key) if measured else None for key in _PROFILE_FIGURES}
        figures["cycles"] = figures["cycles"] or None  # only a Cortex-M4 has an estimate
        content = {
            "format_version": FORMAT_VERSION,
            "note": c_source.GENERATED,
            "name": self.name,
            "network": self.network,
            "origin": asdict(self.origin) if self.origin else None,
            "core": self.core,
            "macs": self.model.graph.macs,
            "weight_bytes": self.model.graph.weight_bytes,
            "arena_bytes": self.model.arena_bytes,
            **figures,
            "equals_tflite_micro": True if measured and self.by_micro else None,  # a difference stops the export
            "layers": [asdict(layer) for layer in measured.layers] if measured else [],
            "whole_path": self.path,
            "flow": self.flow,
        }
        return json.dumps(content, indent=2) + "\n"


def _layer_table(measured: Profile) -> list[str]:
    lines = [
        "| | layer | multiply-accumulates | instructions | share | estimated cycles |",
        "|---:|---|---:|---:|---:|---:|",
    ]
    for number, layer in enumerate(measured.layers):
        share = layer.instructions / measured.instructions
        lines.append(
            f"| {number} | {layer.description} | {layer.macs:,} | {layer.instructions:,} "
            f"| {share:.1%} | {f'{layer.cycles:,}' if measured.cycles else ''} |"
        )
    return lines
