"""Score the default as users get it: our detector's beats in one lead, labelled. So a missed or false beat counts.

A confusion is a table of counts, by marked class and by label; `_confusion.py` has its layout and AAMI's rules.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vitalflow.beats._labeller import Labeller
from vitalflow.beats._labelling import with_labels, with_labels_by_timing
from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.found import Beats
from vitalflow.beats.variability import Variability, variability
from vitalflow.learn.metrics import Proportion, bootstrap, difference, estimate, ratio, share
from vitalflow.recordings import Channel
from vitalflow.studies.ectopy._confusion import COLUMNS, MISSED, NO_BEAT, ROWS, confusion_of, hits_of, mean_f1
from vitalflow.studies.ectopy._records import TEST, MarkedRecord, pair_beats
from vitalflow.studies.ectopy.metrics import (
    _LabelScores,
    _MethodScores,
    _PacingScores,
    _RecordCounts,
    _RecordRmssd,
    _RmssdErrors,
    _VariabilityScores,
)

_MOSTLY_S = ("mitdb", "232")  # this record holds three in four of DS2's supraventricular beats
_CLOSE_ERROR = 0.05  # an RMSSD within this share of the marked beats' counts as right
_FEWEST_CHANGES = 30  # from one normal interval to the next; with fewer, the marks give no RMSSD to compare with


class _Paced(NamedTuple):
    """A record's marked beats of one kind, and how many of them are called paced."""

    called: int
    of: int


class _Outcome(NamedTuple):
    """What the default makes of one record."""

    name: str
    person: str
    source: str
    part: str
    confusions: dict[str, np.ndarray]  # by what it was given: default, marked_beats and any second_lead
    paced: _Paced
    not_paced: _Paced
    rmssd: _RecordRmssd | None  # None in fibrillation, or with too few normal beats


def try_default(record: MarkedRecord, labeller: Labeller) -> _Outcome:
    """Label a record's beats in each way that is scored, and count the labels against its marks."""
    channels = [Channel.from_array(lead, record.fs) for lead in record.leads.T]
    found = channel_beats(channels[0])
    labelled = {"default": with_labels(channels[0], found, labeller)}
    if record.part == TEST:
        marked = Beats.of(record.beats_s, np.ones(len(record.beats_s), bool), record.duration_s)
        labelled["marked_beats"] = with_labels(channels[0], marked, labeller)
        if len(channels) > 1:
            labelled["second_lead"] = with_labels(channels[1], channel_beats(channels[1]), labeller)
    return _outcome_of(record, labelled, with_labels_by_timing(found, labeller))


def _outcome_of(record: MarkedRecord, labelled: Mapping[str, Beats], by_timing: Beats) -> _Outcome:
    default = labelled["default"]
    found_of_mark = pair_beats(record.beats_s, default.r_peaks_s).found_of_mark
    is_called_paced = np.isin(found_of_mark, np.flatnonzero(default.is_paced))
    is_paced = record.classes == "P"
    return _Outcome(
        name=record.name,
        person=record.person,
        source=record.source,
        part=record.part,
        confusions={name: confusion_of(record, beats.r_peaks_s, beats.labels) for name, beats in labelled.items()},
        paced=_Paced(int(is_called_paced[is_paced].sum()), int(is_paced.sum())),
        not_paced=_Paced(int(is_called_paced[~is_paced].sum()), int((~is_paced).sum())),
        rmssd=_rmssd_of(record, default, by_timing),
    )


def _rmssd_of(record: MarkedRecord, default: Beats, by_timing: Beats) -> _RecordRmssd | None:
    """Set each method's RMSSD beside that of the marks. A record with any atrial fibrillation has none."""
    if record.in_fibrillation is not None and record.in_fibrillation.any():
        return None
    marked_ms = _marked_rmssd_ms(record)
    if not marked_ms:
        return None
    measured: dict[str, Variability | None] = {
        "default": default.hrv,
        "timing_alone": by_timing.hrv,
        "every_beat": variability(default.intervals_s),
    }
    measured_ms = {method: figures.rmssd_ms if figures else np.nan for method, figures in measured.items()}
    return {"record": record.name, "marked_ms": marked_ms, "measured_ms": measured_ms}


def _marked_rmssd_ms(record: MarkedRecord) -> float | None:
    """Return the RMSSD over every three marked normal beats in a row, with no rule of ours about which to leave out."""
    is_normal = record.classes == "N"
    stretches = np.searchsorted(record.flutter_s[:, 0], record.beats_s)  # each flutter starts another
    is_normal_interval = is_normal[:-1] & is_normal[1:] & (np.diff(stretches) == 0)
    changes_s = np.diff(record.beats_s, n=2)[is_normal_interval[:-1] & is_normal_interval[1:]]
    if len(changes_s) < _FEWEST_CHANGES:
        return None
    return 1000 * float(np.sqrt(np.mean(changes_s**2)))


def score_methods(
    tested: Sequence[_Outcome], references: Mapping[str, np.ndarray], seed: int
) -> dict[str, _MethodScores]:
    """Score the default in each way that all test records allow, and each version of the reference.

    `references` has a stack of confusions for each version, in the order of `tested`.
    """
    ways = [way for way in tested[0].confusions if all(way in outcome.confusions for outcome in tested)]
    stacks = {way: np.array([outcome.confusions[way] for outcome in tested]) for way in ways}
    people = np.array([outcome.person for outcome in tested])
    is_mostly_s = np.array([(outcome.source, outcome.name) == _MOSTLY_S for outcome in tested])
    scores = {
        name: _method_scores(stack, people, is_mostly_s, seed) for name, stack in {**stacks, **references}.items()
    }

    def f1_of(stack: np.ndarray) -> Callable[[np.ndarray], float]:
        return lambda records: mean_f1(stack[records])

    for version, stack in references.items():
        scores[version]["default_less_this"] = difference(f1_of(stacks["default"]), f1_of(stack), people, seed)
    return scores


def _method_scores(stack: np.ndarray, people: np.ndarray, is_mostly_s: np.ndarray, seed: int) -> _MethodScores:
    total = stack.sum(axis=0)
    labelled_beats = total.sum() - total[:, COLUMNS.index(MISSED)].sum()
    scores: _MethodScores = {
        "f1": bootstrap(lambda records: mean_f1(stack[records]), people, seed),
        "v": _label_scores(stack, "V", people, seed),
        "s": _label_scores(stack, "S", people, seed),
        "called_q": ratio(total[:, COLUMNS.index("Q")].sum(), labelled_beats),
        "confusion": total.tolist(),
    }
    if is_mostly_s.any() and not is_mostly_s.all():
        scores["s_without_232"] = _label_scores(stack[~is_mostly_s], "S", people[~is_mostly_s], seed)
    return scores


def _label_scores(stack: np.ndarray, label: str, people: np.ndarray, seed: int) -> _LabelScores:
    counts = hits_of(stack, label)
    return {
        "found": _pooled_share(counts.hits, counts.marked, people, seed),
        "right": _pooled_share(counts.hits, counts.labelled, people, seed),
    }


def _pooled_share(counts: np.ndarray, totals: np.ndarray, people: np.ndarray, seed: int) -> Proportion:
    """Return a share of all records' beats together, from each record's count and total, with its interval."""
    happened = np.concatenate([np.arange(total) < count for count, total in zip(counts, totals, strict=True)])
    return share(happened, np.repeat(people, totals), seed)


def counts_by_record(tested: Sequence[_Outcome]) -> list[_RecordCounts]:
    """Return what the default makes of each record."""

    def marked_found_and_wrong(confusion: np.ndarray, label: str) -> list[int]:
        counts = hits_of(confusion, label)
        return [int(counts.marked), int(counts.hits), int(counts.labelled - counts.hits)]

    rows = []
    for outcome in tested:
        confusion = outcome.confusions["default"]
        false_beats = int(confusion[ROWS.index(NO_BEAT)].sum())
        row: _RecordCounts = {
            "record": outcome.name,
            "beats": int(confusion.sum()) - false_beats,
            "missed": int(confusion[:, COLUMNS.index(MISSED)].sum()),
            "false": false_beats,
            "called_q": int(confusion[:, COLUMNS.index("Q")].sum()),
            "v": marked_found_and_wrong(confusion, "V"),
            "s": marked_found_and_wrong(confusion, "S"),
        }
        rows.append(row)
    return rows


def score_pacing(outcomes: Sequence[_Outcome], seed: int) -> _PacingScores:
    """Score how many paced beats are called so, and how many others."""
    people = np.array([outcome.person for outcome in outcomes])

    def share_called(counts: list[_Paced]) -> Proportion:
        called, totals = np.array(counts).T
        return _pooled_share(called, totals, people, seed)

    return {
        "found": share_called([outcome.paced for outcome in outcomes]),
        "false": share_called([outcome.not_paced for outcome in outcomes]),
    }


def score_variability(tested: Sequence[_Outcome], seed: int) -> _VariabilityScores | None:
    """Score each method's RMSSD against the marks'. Return None if no record has one."""
    records = [outcome.rmssd for outcome in tested if outcome.rmssd]
    if not records:
        return None
    people = np.array([outcome.person for outcome in tested if outcome.rmssd])
    methods = {method: _rmssd_errors(records, method, people, seed) for method in records[0]["measured_ms"]}
    return {"records": records, "methods": methods}


def _rmssd_errors(records: list[_RecordRmssd], method: str, people: np.ndarray, seed: int) -> _RmssdErrors:
    ratios = np.array([record["measured_ms"][method] / record["marked_ms"] for record in records])
    errors = np.nan_to_num(np.abs(ratios - 1), nan=1)
    return {
        "median_error": estimate(errors, people, seed, np.median),
        "worst_error": float(errors.max()),
        "worst_record": records[errors.argmax()]["record"],
        "within_5_percent": share(errors <= _CLOSE_ERROR, people, seed),
        "not_given": int(np.isnan(ratios).sum()),
    }
