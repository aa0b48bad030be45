"""What an exported model takes of a microcontroller, as a page and as JSON."""

import json
from dataclasses import asdict, dataclass

from vitalflow.embed import c_source
from vitalflow.embed.application import ImageCheck
from vitalflow.embed.compiler import PlannedModel
from vitalflow.embed.micro import micro_available
from vitalflow.embed.profile import Profile

FORMAT_VERSION = 1
CLOCK_MHZ = 64
_METHOD = (
    "Built by Zig's C compiler at -O2 for a Cortex-M4F, and run in the Unicorn emulator. Instructions are counted. "
    "Cycles are an **estimate** from the kinds of instruction, for memory without wait states; slow flash adds to them."
)


@dataclass(frozen=True)
class ExportReport:
    name: str
    network: str
    model: PlannedModel
    profile: Profile | None  # None unless it was measured
    path: ImageCheck | None  # of a study's whole path
    by_micro: bool  # whether the expected answers are TFLite Micro's
    answers_vary: bool  # among the self-test's inputs
    mended: list[str]  # what TFLite Micro would get wrong in the model as given

    def summary(self) -> list[str]:
        graph, own = self.model.graph, self.profile
        lines = [f"{graph.macs:,} multiply-accumulates, {graph.weight_bytes:,} bytes of weights."]
        if own is None:
            lines.append(f"RAM: {self.model.arena_bytes:,} bytes of state. It was not built, run or measured.")
        else:
            lines += [
                f"RAM: {own.ram_bytes:,} bytes, {own.stack_bytes:,} of them stack. Flash: {own.flash_bytes:,} bytes.",
                f"Cortex-M4: {own.instructions:,} instructions; an estimated {own.cycles:,} cycles, "
                f"or {own.cycles / CLOCK_MHZ / 1000:.3g} ms at {CLOCK_MHZ} MHz.",
            ]
            lines += ["Its answers equal TFLite Micro's on the self-test's inputs."] * self.by_micro
        if not self.by_micro:
            cause = "cannot run it, nor therefore its array" if micro_available() else "is not installed"
            lines.append(f"It was NOT compared with TFLite Micro, which {cause}.")
        if not self.answers_vary:
            lines.append("The model gives one answer to all of the self-test's inputs, so that check is weak.")
        if self.path:
            lines.append(
                f"From a window of samples to the decision: {self.path['instructions']:,} instructions, "
                f"{self.path['ram_bytes']:,} bytes of RAM with the window, and {self.path['flash_bytes']:,} of flash."
            )
        return lines + [
            f"TFLite Micro gets {fault} wrong, so it was given the model with that rewritten, as is the array."
            for fault in self.mended
        ]

    def files(self) -> dict[str, str]:
        return {f"{self.name}_report.md": self._page(), f"{self.name}_report.json": self._json()}

    def _page(self) -> str:
        lines = [f"<!-- {c_source.GENERATED} -->", f"# {self.name}", "", *(f"- {line}" for line in self.summary())]
        if self.profile:
            lines += ["", _METHOD, "", "| | layer | multiply-accumulates | instructions | share | estimated cycles |"]
            lines.append("|---:|---|---:|---:|---:|---:|")
            lines += [
                f"| {number} | {layer.description} | {layer.macs:,} | {layer.instructions:,} "
                f"| {layer.instructions / self.profile.instructions:.1%} | {layer.cycles:,} |"
                for number, layer in enumerate(self.profile.layers)
            ]
        return "\n".join(lines) + "\n"

    def _json(self) -> str:
        measured = ("ram_bytes", "stack_bytes", "flash_bytes", "instructions", "cycles")
        content = {
            "format_version": FORMAT_VERSION,
            "note": c_source.GENERATED,
            "name": self.name,
            "network": self.network,
            "macs": self.model.graph.macs,
            "weight_bytes": self.model.graph.weight_bytes,
            "arena_bytes": self.model.arena_bytes,
            **{key: getattr(self.profile, key, None) for key in measured},
            "equals_tflite_micro": True if self.profile and self.by_micro else None,
            "layers": [asdict(layer) for layer in self.profile.layers] if self.profile else [],
            "whole_path": self.path,
        }
        return json.dumps(content, indent=2) + "\n"
