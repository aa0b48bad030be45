"""Give a row of a command's figures for each epoch of a recording."""

import argparse
import logging
from copy import copy
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.progress import progress
from vitalflow.recordings import Recording
from vitalflow.recordings._epochs import Epoch
from vitalflow.recordings._moments import Span
from vitalflow.recordings._origin import counting_from
from vitalflow.recordings._parts import cut
from vitalflow.recordings._too_short import stretch_called
from vitalflow.terminal._about import about_of
from vitalflow.terminal._figures import completed, flat_figures, moved
from vitalflow.terminal._outcome import Outcome
from vitalflow.terminal._warnings import collected_warnings, printable, unshown

log = logging.getLogger(__name__)
COLUMNS = {
    "epoch": "the epoch's number in its recording, from 1",
    "label": "the text of its annotation or event",
    "start_s": "when it starts, from the recording's start",
    "end_s": "when it ends",
    "duration_s": "its length",
    "usable_share": "the share of that length on which its figures rest",
    "error": "why it has no figures",
    "warnings": "doubts about its figures",
}
_OF_THE_WHOLE_ALONE = ("report", "annotations", "email_draft", "profile")  # options that write something
_LISTED_EPOCHS = 12
_LOW_SHARE = 0.8


def epoch_rows(
    part: Recording, outcome: Outcome, epochs: list[Epoch], args: argparse.Namespace
) -> list[dict[str, Any]]:
    """Return a row for each epoch, all with the same keys. `outcome` is that of the part in which they lie."""
    end_s = part.span_s[0] + outcome.duration_s
    quiet_args = _for_epochs(args, part, outcome)
    rows = []
    for number, epoch in enumerate(progress(epochs, len(epochs), "epochs"), 1):
        if epoch.end_s == float("inf"):
            epoch = epoch._replace(end_s=max(end_s, epoch.start_s))
        rows.append({"epoch": number, **_row_of(epoch, end_s, part, outcome, quiet_args)})
    _warn_of_doubts(rows)
    columns = dict.fromkeys([*COLUMNS, *(name for row in rows for name in row)])
    return [columns | row for row in rows]


def _for_epochs(args: argparse.Namespace, part: Recording, outcome: Outcome) -> argparse.Namespace:
    """Return the options with which an epoch writes nothing, and is read from the same channel as the whole."""
    quiet_args = copy(args)
    vars(quiet_args).update(dict.fromkeys(_OF_THE_WHOLE_ALONE), is_epoch=True)
    chosen = outcome.result.get("channel")
    if chosen in [channel.name for channel in part.channels]:
        quiet_args.channel = chosen
    return quiet_args


def _row_of(epoch: Epoch, end_s: float, part: Recording, outcome: Outcome, args: argparse.Namespace) -> dict[str, Any]:
    length_s = epoch.end_s - epoch.start_s
    span = Span(epoch.start_s, min(epoch.end_s, end_s))
    opening = {"label": epoch.label, "start_s": round(epoch.start_s, 6), "end_s": round(epoch.end_s, 6)}
    opening["duration_s"] = round(length_s, 6)
    with unshown(), collected_warnings("") as warnings:
        try:
            with stretch_called("epoch"):
                result = plain(_result_of(span, part, outcome, args))
        except InputError as error:
            return opening | {"usable_share": 0.0, "error": printable(str(error))}
    known = about_of(args.analyse.__module__).figures
    figures = completed(flat_figures(result, args.tallied), known, args.tallied)
    recorded_share = (span.end_s - span.start_s) / length_s
    if epoch.end_s - span.end_s > 1:
        warnings.append(f"the recording ends at {end_s:.0f} s, before the epoch does")
    usable_share = round(figures["usable_share"] * recorded_share, 3)
    return figures | opening | {"usable_share": usable_share, "error": None, "warnings": "; ".join(warnings) or None}


def _result_of(span: Span, part: Recording, outcome: Outcome, args: argparse.Namespace) -> dict[str, Any]:
    """Take an epoch's figures from the whole's where the command can. Windows must start anew with each epoch."""
    if span.end_s <= span.start_s:
        raise InputError("it lies after the recording's end")
    if outcome.between:
        origin_s = part.span_s[0]
        with counting_from(origin_s):
            return moved(outcome.between(span.start_s - origin_s, span.end_s - origin_s), origin_s)
    own = cut(part.whole or part, span, args.fs)
    with counting_from(own.span_s[0]):
        return moved(args.analyse(own, args).result, own.span_s[0])


def _warn_of_doubts(rows: list[dict[str, Any]]) -> None:
    """Warn of epochs without figures or with little to use. What is left over after the last whole one is no doubt."""
    has_rest = not rows[-1]["label"] and rows[-1]["duration_s"] < rows[0]["duration_s"]
    judged = rows[:-1] if has_rest else rows
    failed = [row for row in judged if row["error"]]
    poor = [row for row in judged if not row["error"] and row["usable_share"] < _LOW_SHARE]
    if failed:
        first = failed[0]
        message = "%d of %d epochs have no figures, the first at %.0f s: %s"
        log.warning(message, len(failed), len(rows), first["start_s"], first["error"])
    if poor:
        log.warning("in %d of %d epochs, under %.0f%% is usable", len(poor), len(rows), 100 * _LOW_SHARE)


def epoch_lines(rows: list[dict[str, Any]], shown: tuple[str, ...]) -> list[str]:
    """List the first epochs with the figures called `shown`, for a command's summary."""
    lines = [f"  {len(rows):,} {'epoch' if len(rows) == 1 else 'epochs'}; --csv and --json have all their figures"]
    for row in rows[:_LISTED_EPOCHS]:
        figures = [f"{name} {row[name]:.4g}" for name in shown if row.get(name) is not None]
        findings = row["error"] or ", ".join([f"{row['usable_share']:.0%} usable", *figures])
        label = f", {row['label']}" if row["label"] else ""
        lines.append(f"    {row['start_s']:,.0f} to {row['end_s']:,.0f} s{label}: {findings}")
    return lines + ["  ..."] * (len(rows) > _LISTED_EPOCHS)
