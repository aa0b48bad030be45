"""List what a report points out, the gravest kind first, and within each kind the worst first."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitalflow.beats._doubts import has_lone_spikes
from vitalflow.beats._patterns import Span, rows_of
from vitalflow.beats._tally import ExtraBeats, Run, Stretch, Tally, run_of
from vitalflow.beats._tally_words import count_text, run_text
from vitalflow.beats.found import Beats
from vitalflow.studies.rhythm._waits import LONG_PAUSE_S, is_listed
from vitalflow.studies.rhythm.analyse import Rhythm
from vitalflow.studies.rhythm.pauses import Pause
from vitalflow.studies.rhythm.summary import Episode, Summary
from vitalflow.terminal._times import length_text

# The most strips of one kind. Together they keep the worst day to some thirty pages.
_OF_THE_GRAVE = 6
_OF_THE_NOTABLE = 3
_OF_THE_COMMON = 2
_TENTHS_BELOW_S = 60
_NEIGHBOURS = 3  # beats on either side of an example, which should be clear


class Event(NamedTuple):
    start_s: float
    end_s: float
    size: str  # in words, such as "4 beats at 150 bpm"; empty where its kind says all
    rank: str = ""  # such as "longest"


class Kind(NamedTuple):
    """All the events of one kind, in the order in which they deserve a strip."""

    name: str  # of one event
    events: list[Event]
    most_strips: int
    finding: str | None = None  # its name among a window's findings, if it has one
    is_state: bool = False  # a long one is shown by its middle, and not by its onset
    is_doubt: bool = False  # it may be ventricular or artefact


def kinds_of(rhythm: Rhythm, summary: Summary, beats: Beats | None) -> list[Kind]:
    """List every kind that was looked for, even without events. `beats` are those that the summary has counted."""
    pauses = Kind("pause", _pauses(summary.pauses), _OF_THE_GRAVE, "pause")
    fibrillation = Kind("episode of atrial fibrillation", _episodes(summary.af_episodes), _OF_THE_COMMON, is_state=True)
    tally = summary.tally
    if tally is None or beats is None:
        return [pauses, fibrillation]
    flutter = _stretches(tally.ventricular_flutter)
    doubtful = set(summary.doubtful_runs)
    clear_runs = [run for run in tally.ventricular.runs if run not in doubtful]
    kinds = [
        Kind("ventricular flutter or fibrillation", flutter, _OF_THE_GRAVE, "ventricular_flutter"),
        Kind("time without beats (asystole or lead off)", _silences(beats, tally, summary.pauses), _OF_THE_NOTABLE),
        Kind("ventricular run", _runs(clear_runs), _OF_THE_GRAVE, "ventricular_run"),
        pauses,
        Kind("artefact or ventricular flutter", _stretches(tally.flutter_or_artefact), _OF_THE_NOTABLE, is_doubt=True),
        Kind("artefact or ventricular run", _runs(summary.doubtful_runs), _OF_THE_NOTABLE, is_doubt=True),
        Kind("spike without a beat", _lone_spikes(beats), _OF_THE_COMMON),
        fibrillation,
        Kind("supraventricular run", _runs(tally.supraventricular.runs), _OF_THE_NOTABLE),
        Kind("ventricular couplet", _examples(beats, "V", length=2), _OF_THE_NOTABLE),
        Kind("ventricular bigeminy", _bigeminy(tally.ventricular), _OF_THE_NOTABLE, "bigeminy", is_state=True),
        Kind("paced rhythm", _paced(beats), _OF_THE_COMMON, "paced", is_state=True),
        Kind("single ventricular beat", _examples(beats, "V", length=1), _OF_THE_COMMON),
        Kind("supraventricular couplet", _examples(beats, "S", length=2), 1),
        Kind("supraventricular bigeminy", _bigeminy(tally.supraventricular), 1, is_state=True),
        Kind("single supraventricular beat", _examples(beats, "S", length=1), 1),
    ]
    return [kind if kind.events else _from_windows(kind, rhythm) for kind in kinds]


def _from_windows(kind: Kind, rhythm: Rhythm) -> Kind:
    """Take the windows that have this finding for its events, so that none that a window names goes unshown."""
    windows = [window for window in rhythm.windows if kind.finding in window.findings]
    events = [Event(window.start_s, window.start_s + window.duration_s, "within this window") for window in windows]
    return kind._replace(events=events)


def seconds_text(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < _TENTHS_BELOW_S else length_text(seconds)


def _longest_first(events: list[Event]) -> list[Event]:
    return _first_as_longest(sorted(events, key=lambda event: event.start_s - event.end_s))


def _first_as_longest(events: list[Event]) -> list[Event]:
    return [event._replace(rank="longest") for event in events[:1]] + events[1:]


def _event_of(found: Stretch | Run | Pause | Episode, size: str) -> Event:
    return Event(found.start_s, found.start_s + found.duration_s, size)


def _stretches(stretches: list[Stretch]) -> list[Event]:
    return _longest_first([_event_of(stretch, length_text(stretch.duration_s)) for stretch in stretches])


def _episodes(episodes: list[Episode]) -> list[Event]:
    return _longest_first([_event_of(episode, length_text(episode.duration_s)) for episode in episodes])


def pause_text(pause: Pause) -> str:
    doubt = "; wholly flat, so contact may have been lost" if pause.flat else ""
    return f"{pause.duration_s:.1f} s{doubt}"


def _pauses(pauses: list[Pause]) -> list[Event]:
    return _longest_first([_event_of(pause, pause_text(pause)) for pause in pauses])


def _silences(beats: Beats, tally: Tally, pauses: list[Pause]) -> list[Event]:
    """List the long times without beats that are neither a pause, nor flutter, nor a lead that is plainly off."""
    flutter = tally.ventricular_flutter + tally.flutter_or_artefact
    stretches = []
    for silence in beats.silences:
        flutter_s = sum(silence.overlap_s(found.start_s, found.start_s + found.duration_s) for found in flutter)
        if silence.duration_s - flutter_s >= LONG_PAUSE_S and not (silence.is_lead_off or is_listed(silence, pauses)):
            stretches.append(Stretch(silence.start_s, silence.duration_s))
    return _stretches(stretches)


def _lone_spikes(beats: Beats) -> list[Event]:
    times_s = beats.lone_spikes_s.tolist() if has_lone_spikes(beats) else []
    return [Event(time_s, time_s, "a pacemaker that fails to capture, or interference") for time_s in times_s]


def by_length(runs: list[Run]) -> list[Run]:
    """Sort runs by their beats, and equal ones by their rate, the worst first."""
    return sorted(runs, key=lambda run: (run.beats, run.heart_rate_bpm), reverse=True)


def _runs(in_time_order: list[Run]) -> list[Event]:
    """List the longest run, then the fastest, and then the rest by their length."""
    runs = by_length(in_time_order)
    events = _first_as_longest([_event_of(run, run_text(run)) for run in runs])
    fastest = max(range(len(runs)), key=lambda number: runs[number].heart_rate_bpm, default=0)
    if fastest:
        events.insert(1, events.pop(fastest)._replace(rank="fastest"))
    return events


def _bigeminy(extra: ExtraBeats) -> list[Event]:
    sizes = [f"{chain.beats:,} extra beats in {seconds_text(chain.duration_s)}" for chain in extra.bigeminy]
    return _longest_first([_event_of(chain, size) for chain, size in zip(extra.bigeminy, sizes, strict=True)])


def _paced(beats: Beats) -> list[Event]:
    only_paced = replace(beats, labels=np.where(beats.is_paced, "Q", "N"))
    events = []
    for row in rows_of(only_paced, "Q"):
        size = run_text(run_of(only_paced, row)) if row.beats > 1 else count_text(1, "beat")
        events.append(_event_in(beats, row, size))
    return _longest_first(events)


def _event_in(beats: Beats, row: Span, size: str = "") -> Event:
    return Event(float(beats.r_peaks_s[row.first]), float(beats.r_peaks_s[row.last]), size)


def _examples(beats: Beats, label: str, length: int) -> list[Event]:
    """List singles or couplets, of which none is worse than another: first a few clear ones from all the recording."""
    rows = [row for row in rows_of(beats, label) if row.beats == length]
    clear = [row for row in rows if _has_clear_neighbours(beats, row)] or rows
    middles = (np.arange(_OF_THE_NOTABLE) + 0.5) / _OF_THE_NOTABLE  # of equal parts of the list
    spread = [clear[int(share * len(clear))] for share in middles] if clear else []
    return [_event_in(beats, row) for row in dict.fromkeys(spread + rows)]


def _has_clear_neighbours(beats: Beats, row: Span) -> bool:
    around = slice(max(row.first - _NEIGHBOURS, 0), row.last + _NEIGHBOURS)
    return bool(np.isfinite(beats.intervals_s[around]).all()) and "Q" not in beats.labels[around]
