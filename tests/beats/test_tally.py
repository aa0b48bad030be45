import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.beats._flutter import Flutter
from vitalflow.beats._labelling import with_labels
from vitalflow.beats._tally import Run, Stretch, outside_flutter, tally_beats
from vitalflow.beats._tally_words import limits_of, share_text, tally_lines
from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.found import Beats
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.recordings import Channel
from vitalflow.terminal._times import clock_of, minute_text

CLOCK = clock_of(None)


def beats_at(times_s, labels, duration_s, unbroken=None):
    """Make labelled beats. P stands for a paced one, and A for a normal one in fibrillation."""
    letters = np.array(list(labels), "U1")
    unbroken = np.ones(len(letters), bool) if unbroken is None else unbroken
    return replace(
        Beats.of(np.array(times_s, float), unbroken, duration_s),
        labels=np.array(list(labels.replace("P", "Q").replace("A", "N")), "U1"),
        is_paced=letters == "P",
        in_fibrillation=letters == "A",
    )


def tally_of(text, step_s=0.5, **options):
    """Tally a beat for each letter, the first half a step in. A space is a step of noise."""
    places = np.array([place for place, letter in enumerate(text) if letter != " "], int)
    unbroken = np.diff(places, prepend=-2) == 1
    beats = beats_at((places + 0.5) * step_s, text.replace(" ", ""), len(text) * step_s, unbroken)
    return tally_beats(beats, len(text) * step_s, **options)


def test_a_string_of_labels_adds_up():
    tally = tally_of("NVNNVVNSSSSNVNVNVNQP")
    assert tally.counts == {"N": 8, "S": 4, "V": 6, "Q": 2}
    assert tally.burden == {"N": 0.4, "S": 0.2, "V": 0.3, "Q": 0.1}
    assert (tally.ventricular.singles, tally.ventricular.couplets, tally.ventricular.runs) == (4, 1, [])
    assert tally.ventricular.bigeminy == [Run(6.25, 2, 3, 120)]
    assert tally.supraventricular.runs == [Run(3.75, 1.5, 4, 120)]
    assert (tally.paced_share, tally.usable_s, tally.heart_rate_bpm) == (0.05, 9.5, 120)
    assert tally.ventricular.per_hour == pytest.approx(6 * 3600 / 9.5, abs=0.01)
    assert tally_lines(tally, CLOCK) == [
        "V, ventricular: 6 (30.0%); 4 singles, 1 couplet, bigeminy for 2 s",
        "S, supraventricular: 4 (20.0%); 1 run",
        "  the longest run: 4 beats at 120 bpm, at 0:00:03",
        "Q, paced, fused or unsure: 2 (10.0%); 1 paced (5.0%)",
    ]


def test_a_runs_rate_is_that_of_its_own_beats():
    tally = tally_beats(beats_at([1, 2, 2.5, 2.9, 3.3, 5], "NNVVVN", 6), 6)
    assert tally.ventricular.runs == [Run(2.5, 0.8, 3, 150)]


@given(st.text("NNVVSQ ", min_size=1, max_size=60), st.integers(3570, 3599))
def test_the_groups_are_those_that_a_regular_expression_finds_and_the_hours_add_up(text, past_the_hour_s):
    tally = tally_of(text, start=datetime(2024, 3, 1, 23, *divmod(past_the_hour_s, 60)))
    for label, extra in (("V", tally.ventricular), ("S", tally.supraventricular)):
        lengths = [len(row) for row in re.findall(f"{label}+", text)]
        assert (extra.singles, extra.couplets) == (lengths.count(1), lengths.count(2))
        assert [run.beats for run in extra.runs] == [length for length in lengths if length > 2]
        chains = re.findall(f"{label}(?:N{label}){{2,}}", text)
        assert [chain.beats for chain in extra.bigeminy] == [chain.count(label) for chain in chains]
        hours = [vars(hour) for hour in tally.hours]
        totals = [sum(hour[f"{label.lower()}_{what}"] for hour in hours) for what in ("beats", "couplets", "runs")]
        assert totals == [text.count(label), extra.couplets, len(extra.runs)]
    assert sum(hour.usable_s for hour in tally.hours) == pytest.approx(0.5 * len(re.findall(r"\S(?=\S)", text)))
    assert sum(hour.duration_s for hour in tally.hours) == pytest.approx(0.5 * len(text))


def test_hours_are_the_clocks_and_an_empty_one_has_no_rate():
    start = datetime(2024, 3, 1, 22, 50)
    text = "N" * 598 + "VVVV" + "N" * 3598 + " " * 3600 + "N" * 59 + "S"
    hours = tally_of(text, step_s=1, start=start).hours
    assert [minute_text(start, hour.start_s) for hour in hours] == ["22:50", "23:00", "00:00", "01:00"]
    assert [hour.usable_s for hour in hours] == [599.5, 3599.5, 0, 59]
    assert [hour.heart_rate_bpm for hour in hours] == [60, 60, None, 60]
    assert [(hour.v_beats, hour.v_runs, hour.s_beats) for hour in hours] == [(2, 1, 0), (2, 0, 0), (0, 0, 0), (0, 0, 1)]
    assert [hour.start_s for hour in tally_of(text, step_s=1).hours] == [0, 3600, 7200]


@pytest.mark.parametrize("is_sure", [True, False])
def test_the_waves_of_flutter_are_not_counted_and_join_no_run(is_sure):
    tally = tally_of("NNVV" + "V" * 10 + "VNNN", step_s=1, flutter=[Flutter(4, 14, is_sure)])
    assert (tally.beats, tally.counts["V"], tally.ventricular.runs, tally.usable_s) == (8, 3, [], 6)
    assert (tally.ventricular_flutter if is_sure else tally.flutter_or_artefact) == [Stretch(4, 10)]
    gravest = limits_of(tally, CLOCK)[0]
    assert "at 0:00:04: no beats are counted there" in gravest
    assert ("artefact" in gravest) != is_sure


def test_all_that_labelling_gives_each_peak_is_left_out_with_it():
    times_s = np.arange(0.5, 40)
    ecg = Channel.from_array(ecg_from_beats(times_s, 10_000, 250), 250)
    beats = with_labels(ecg, channel_beats(ecg))
    assert len(beats.r_peaks_s) == 40
    kept = outside_flutter(beats, [Flutter(10, 15, True)])
    assert [name for name, values in vars(kept).items() if isinstance(values, np.ndarray) and len(values) == 40] == []
    assert kept.hrv.mean_rr_ms == pytest.approx(1000)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("N" * 10, None),  # the time before the first beat and after the last is no noise
        ("P" * 50, None),
        ("N" * 50 + " " * 50, "only 49% of the time"),
        ("N" * 50 + "A" * 50, "50% of the beats are uneven enough to be in atrial fibrillation"),
        ("N" * 45 + "Q" * 5, "10% of the beats are fused or unsure"),
        (" " * 20, "no beats could be counted"),
    ],
)
def test_what_limits_the_counts_is_said(text, words):
    limits = limits_of(tally_of(text), CLOCK)
    assert [words in limit for limit in limits] == ([True] if words else [])


def test_no_beats_are_no_burden_of_zero_and_one_in_a_day_is_not_none():
    assert tally_of("    ").burden["V"] is None
    assert [share_text(share) for share in (0, 1e-5, 1 - 1e-5, 1)] == ["0.0%", "<0.1%", ">99.9%", "100.0%"]


def marked_tally(real_files, record):
    """Tally a record's marked beats, and return that with the marks."""
    [file] = real_files("mitdb", f"{record}.atr")
    marks = wfdb.rdann(str(file.with_suffix("")), "atr")
    label_of = dict(zip("NLRejAaJSVE!FQ", "NNNNNSSSSVVVQQ", strict=True))  # a wave of flutter, !, passes for V
    symbols = np.array(marks.symbol)
    times_s = marks.sample / 360
    is_beat = np.isin(symbols, list(label_of))
    beats = beats_at(times_s[is_beat], "".join(label_of[symbol] for symbol in symbols[is_beat]), 1805.56)
    flutter = [Flutter(*ends_s, True) for ends_s in zip(times_s[symbols == "["], times_s[symbols == "]"], strict=True)]
    return tally_beats(beats, 1805.56, flutter), marks


@pytest.mark.parametrize(("record", "rhythm"), [("119", "(B"), ("203", "(VT")])
def test_runs_and_bigeminy_are_the_episodes_that_the_cardiologists_marked(real_files, record, rhythm):
    tally, marks = marked_tally(real_files, record)
    onsets_s = [sample / 360 for sample, note in zip(marks.sample, marks.aux_note, strict=True) if rhythm in note]
    found = tally.ventricular.bigeminy if rhythm == "(B" else tally.ventricular.runs
    assert [run.start_s for run in found] == pytest.approx(onsets_s, abs=1.5)
    assert tally.counts["V"] == marks.symbol.count("V")


def test_record_207s_flutter_leaves_only_its_marked_beats(real_files):
    tally, marks = marked_tally(real_files, "207")
    assert marks.symbol.count("!") > 400
    assert tally.counts["V"] == marks.symbol.count("V") + marks.symbol.count("E")
    assert len(tally.ventricular_flutter) == marks.symbol.count("[")
