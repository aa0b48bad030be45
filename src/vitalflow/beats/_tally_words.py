"""Put a tally into words, the same for every command and report."""

from vitalflow.beats._tally import ExtraBeats, Run, Stretch, Tally
from vitalflow.beats._wording import LABEL_NAMES
from vitalflow.terminal._times import Clock, length_text

_LEAST_USABLE_SHARE = 0.9  # of the time; below it, a tenth of the extra beats may be missing
_MANY_UNSURE = 0.02  # of the beats: enough to hide a burden that matters
_MUCH_FIBRILLATION = 0.02  # of the beats
_LEAST_WRITTEN_SHARE = 0.001


def share_text(share: float | None) -> str:
    """Write a share in percent, so that few is never none and most is never all."""
    if share is None:
        return "unknown"
    if 0 < share < _LEAST_WRITTEN_SHARE:
        return "<0.1%"
    if 0 < 1 - share < _LEAST_WRITTEN_SHARE:
        return ">99.9%"
    return f"{share:.1%}"


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def run_text(run: Run) -> str:
    return f"{run.beats:,} beats at {run.heart_rate_bpm:.0f} bpm"


def longest_run(runs: list[Run]) -> Run:
    """Return the run of the most beats, and of several the fastest."""
    return max(runs, key=lambda run: (run.beats, run.heart_rate_bpm))


def total_text(stretches: list[Stretch] | list[Run]) -> str:
    return length_text(sum(stretch.duration_s for stretch in stretches))


def tally_lines(tally: Tally, clock: Clock) -> list[str]:
    """Write a line for each kind of beat that is not normal, for a terminal."""
    if not tally.beats:
        return []
    lines = []
    for label, extra in (("V", tally.ventricular), ("S", tally.supraventricular)):
        lines.append(_count_line(tally, label) + _groups_text(extra))
        if extra.runs:
            longest = longest_run(extra.runs)
            lines.append(f"  the longest run: {run_text(longest)}, at {clock(longest.start_s)}")
    paced = f"; {tally.paced_beats:,} paced ({share_text(tally.paced_share)})" if tally.paced_beats else ""
    return [*lines, _count_line(tally, "Q") + paced]


def _count_line(tally: Tally, label: str) -> str:
    return f"{label}, {LABEL_NAMES[label]}: {tally.counts[label]:,} ({share_text(tally.burden[label])})"


def _groups_text(extra: ExtraBeats) -> str:
    groups = {"single": extra.singles, "couplet": extra.couplets, "run": len(extra.runs)}
    parts = [count_text(count, noun) for noun, count in groups.items() if count]
    if extra.bigeminy:
        parts.append(f"bigeminy for {total_text(extra.bigeminy)}")
    return f"; {', '.join(parts)}" if parts else ""


def limits_of(tally: Tally, clock: Clock) -> list[str]:
    """Say what keeps the counts from being the whole truth, the gravest first."""
    limits = []
    for stretches, looks in (
        (tally.ventricular_flutter, "flutter or fibrillation of the ventricles"),
        (tally.flutter_or_artefact, "either motion artefact or flutter of the ventricles"),
    ):
        if stretches:
            where = f"{'first ' * (len(stretches) > 1)}at {clock(stretches[0].start_s)}"
            limits.append(f"{total_text(stretches)} look like {looks}, {where}: no beats are counted there")
    if not tally.beats:
        return [*limits, "no beats could be counted, which says nothing of extra beats"]

    usable_share = tally.usable_s / tally.duration_s
    ends_s = 2 * 60 / tally.heart_rate_bpm if tally.heart_rate_bpm else 0  # before the first beat and after the last
    if tally.usable_s + ends_s < _LEAST_USABLE_SHARE * tally.duration_s:
        limits.append(f"only {usable_share:.0%} of the time has clear beats: extra beats in the rest are not counted")
    if tally.fibrillation_share and tally.fibrillation_share >= _MUCH_FIBRILLATION:
        limits.append(
            f"{tally.fibrillation_share:.0%} of the beats are uneven enough to be in atrial fibrillation, "
            "where S beats cannot be told, and a wide conducted beat may pass for V"
        )
    unsure_share = (tally.counts["Q"] - tally.paced_beats) / tally.beats
    if unsure_share >= _MANY_UNSURE:
        limits.append(f"{unsure_share:.0%} of the beats are fused or unsure: they may hide extra beats, and split runs")
    return limits
