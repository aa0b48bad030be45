"""Say whether an export fits a board's memory, and which layer is the cause if it does not."""

import re
from argparse import ArgumentTypeError
from typing import NamedTuple

from vitalflow.embed._plain_export import PlainReport
from vitalflow.embed.compiler import PlannedModel, describe
from vitalflow.embed.export_report import ExportReport
from vitalflow.embed.graph import Tensor

_UNITS = {"": 1, "K": 2**10, "M": 2**20}  # as makers state a board's memory
_MOST_NAMED = 3  # layers


class Verdict(NamedTuple):
    fits: bool  # as far as is known
    sentences: list[str]


class _Needs(NamedTuple):
    ram_bytes: int
    flash_bytes: int
    is_measured: bool  # otherwise they are only the state's and the weights' size


def memory_size(text: str) -> int:
    """Read a size such as 32768, 32K, 264kB or 1.5M."""
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KM]?)(?:I?B)?", text.strip().upper())
    if not found or float(found[1]) == 0:
        raise ArgumentTypeError(f"{text!r} is no size: give bytes, as in 32768, 32K or 1.5M")
    return round(float(found[1]) * _UNITS[found[2]])


def judge_fit(report: ExportReport | PlainReport, ram_bytes: int | None, flash_bytes: int | None) -> Verdict:
    """Compare what was measured with whichever of the board's two sizes are given."""
    needs = _needs_of(report)
    if needs is None:
        return Verdict(True, ["Whether it fits is not known: leave out --quick to measure it."])
    # A study's own buffers, and not a layer, take most of its memory.
    model = report.model if isinstance(report, ExportReport) and report.name == report.network else None
    sentences = []
    fits = True
    memories = (
        ("RAM", needs.ram_bytes, ram_bytes, _ram_cause),
        ("flash", needs.flash_bytes, flash_bytes, _flash_cause),
    )
    for memory, needed, had, cause in memories:
        if had is None:
            continue
        sentences.append(_sentence(memory, needed, had, needs.is_measured))
        if needed > had:
            fits = False
            sentences += [cause(model, needed, had)] if model and model.program.layers else []
    return Verdict(fits, sentences)


def _needs_of(report: ExportReport | PlainReport) -> _Needs | None:
    flow = report.costs if isinstance(report, PlainReport) else report.flow
    if flow:
        return _Needs(flow["ram_bytes"], flow["flash_bytes"], is_measured=True)
    if isinstance(report, PlainReport) or report.name != report.network:
        return None
    if report.profile:
        return _Needs(report.profile.ram_bytes, report.profile.flash_bytes, is_measured=True)
    return _Needs(report.model.arena_bytes, report.model.graph.weight_bytes, is_measured=False)


def _sentence(memory: str, needed: int, had: int, is_measured: bool) -> str:
    if needed > had:
        at_least = "" if is_measured else "at least "
        return f"It does NOT fit the {memory}: it needs {at_least}{needed:,} bytes, and the board has {had:,}."
    if is_measured:
        return f"It fits the {memory}, and leaves {had - needed:,} of {had:,} bytes for the rest of your program."
    return f"It may fit the {memory}: leave out --quick to measure the code and the stack too."


def _ram_cause(model: PlannedModel, needed: int, had: int) -> str:
    """Name the layers during which too much is held, the fullest first."""
    excess = needed - had
    held = _held_bytes(model)
    fullest = sorted(range(len(held)), key=lambda number: -held[number])
    too_full = [number for number in fullest if held[number] > model.arena_bytes - excess] or fullest[:1]
    return (
        f"The cause is {_layers_in_words(model, too_full, held)} held at once. "
        "Give it a larger stride, fewer channels or a shorter input."
    )


def _flash_cause(model: PlannedModel, needed: int, had: int) -> str:
    """Blame the code if it is the larger part, and else the heaviest layers, as many as outweigh the excess."""
    weights = _weight_bytes(model)
    code_bytes = needed - sum(weights)
    if code_bytes > sum(weights):
        return (
            f"The main cause is the code and tables of its {len(weights):,} layers, with {code_bytes:,} bytes; "
            f"the weights have {sum(weights):,}. Use fewer layers, or fewer steps of one that is unrolled."
        )
    heaviest = sorted(range(len(weights)), key=lambda number: -weights[number])
    blamed = 1
    while blamed < len(heaviest) and sum(weights[number] for number in heaviest[:blamed]) < needed - had:
        blamed += 1
    return f"The main cause is the weights of {_layers_in_words(model, heaviest[:blamed], weights)}."


def _layers_in_words(model: PlannedModel, numbers: list[int], sizes: list[int]) -> str:
    named = [
        f"layer {number} ({describe(model.program.layers[number][0])}), with {sizes[number]:,} bytes"
        for number in numbers[:_MOST_NAMED]
    ]
    unnamed = len(numbers) - len(named)
    return "; ".join(named) + (f"; and {unnamed} more, with fewer" if unnamed else "")


def _held_bytes(model: PlannedModel) -> list[int]:
    """Return for each layer the most bytes of the arena that are in use during one of its calls."""
    first_use: dict[Tensor, int] = {}
    last_use: dict[Tensor, int] = {}
    for number, call in enumerate(model.program.calls):
        access = call.access
        for tensor in filter(None, (*access.reads, access.writes, access.scratch)):
            first_use.setdefault(tensor, 0 if tensor in access.reads else number)
            last_use[tensor] = number

    def held_during(number: int) -> int:
        """Tensors may overlap, where an output slides over its input."""
        live = [tensor for tensor in first_use if first_use[tensor] <= number <= last_use[tensor]]
        total = 0
        covered_to = 0
        for start, size in sorted((model.offsets[tensor], tensor.nbytes) for tensor in live):
            total += max(start + size - max(start, covered_to), 0)
            covered_to = max(covered_to, start + size)
        return total

    return [max(map(held_during, range(calls.start, calls.stop))) for _, calls in model.program.layers]


def _weight_bytes(model: PlannedModel) -> list[int]:
    """Return each layer's bytes of constants. Those that several share count for the first."""
    counted: set[Tensor] = set()
    sizes = []
    for operator, _ in model.program.layers:
        constants = {tensor for tensor in operator.inputs if tensor and tensor.data is not None} - counted
        counted |= constants
        sizes.append(sum(tensor.nbytes for tensor in constants))
    return sizes
