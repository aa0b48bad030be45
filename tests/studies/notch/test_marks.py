"""People's marks: cutting a pulse out, storing it, and reading it back from a database or a sheet."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.marked_pulses import cut_marked_pulse
from vitalflow.studies.notch.marks import marks_of, read_marked_pulses, save_mark

CLOCK_S = np.arange(3000) / 100  # as a wave, each sample tells where it was cut from


def mark(path, marker, notch_s, onset_s=10.0, person="a"):
    pulse = cut_marked_pulse(Channel.from_array(CLOCK_S, 100, "Pleth"), person, onset_s, onset_s + 1, notch_s)
    save_mark(path, "finger.edf", onset_s, pulse, marker)


def test_a_pulse_is_cut_with_its_surroundings_but_never_across_a_gap():
    channel = Channel.from_array(np.where((CLOCK_S >= 7) & (CLOCK_S < 8), np.nan, CLOCK_S), 100, "Pleth")
    pulse = cut_marked_pulse(channel, "a", 10, 11, 10.3, {"tool": 10.4})
    assert pulse.samples[[0, -1]] == pytest.approx([8, 15.99])
    assert (pulse.onset_s, pulse.end_s, pulse.notch_s, pulse.others_s["tool"]) == pytest.approx((2, 3, 2.3, 2.4))
    with pytest.raises(InputError, match="not within an unbroken stretch"):
        cut_marked_pulse(channel, "a", 6.5, 7.5, 6.8)


def test_a_new_mark_replaces_only_that_persons_last(tmp_path):
    path = tmp_path / "marks.sqlite"
    mark(path, "x", 10.2)
    mark(path, "y", np.nan)
    mark(path, "x", 10.3)
    assert marks_of(path, "finger.edf", "x") == pytest.approx({10: 10.3})
    assert marks_of(path, "finger.edf", "y") == {10: None}
    assert marks_of(path, "another.edf", "x") == {}


@pytest.mark.parametrize(
    ("notches_s", "agreed_s"),
    [([10.2, 10.3, 10.9], 10.3), ([10.2, np.nan], 10.2), ([10.2, np.nan, np.nan], np.nan), ([np.nan], np.nan)],
)
def test_the_notch_is_the_markers_median_unless_most_saw_none(tmp_path, notches_s, agreed_s):
    for marker, notch_s in enumerate(notches_s):
        mark(tmp_path / "marks.sqlite", str(marker), notch_s)
    [pulse], _ = read_marked_pulses(tmp_path / "marks.sqlite")
    assert np.array_equal(pulse.samples, CLOCK_S[500:1600])
    assert pulse.samples[0] + pulse.notch_s == pytest.approx(agreed_s, nan_ok=True)


def test_another_file_is_neither_read_nor_written(tmp_path):
    (tmp_path / "text").write_text("not a database, " * 20)
    with pytest.raises(InputError, match="cannot use"):
        read_marked_pulses(tmp_path / "text")
    with closing(sqlite3.connect(tmp_path / "other.sqlite")) as database:
        database.execute("CREATE TABLE other (x)")
    before = (tmp_path / "other.sqlite").read_bytes()
    with pytest.raises(InputError, match="not a marks file"):
        mark(tmp_path / "other.sqlite", "x", 10.2)
    assert (tmp_path / "other.sqlite").read_bytes() == before


def test_two_people_with_a_notch_are_needed(tmp_path):
    path = tmp_path / "marks.sqlite"
    mark(path, "x", 10.2, onset_s=10, person="a")
    mark(path, "x", np.nan, onset_s=11, person="b")
    with pytest.raises(InputError, match="at least two people"):
        load_pulses(path, "marks")
    mark(path, "x", 12.2, onset_s=12, person="b")
    assert load_pulses(path, "marks")[1]["counts"] == {"pulses": 3, "marked_notches": 2, "people": 2}


def test_a_sheets_rows_without_a_time_or_bounds_are_skipped_and_listed(tmp_path):
    np.savetxt(tmp_path / "a.csv", np.sin(7 * CLOCK_S), header="PPG", comments="")
    rows = ["a.csv,a,1.3,100,1,2", "a.csv,b,2.3,100,2,3", "a.csv,b,early,100,3,4", "a.csv,b,4.3,100,4,"]
    (tmp_path / "s.csv").write_text("\n".join(["file,subject,label,rate,start,end", *rows]))
    pulses, description = load_pulses(tmp_path / "s.csv", "sheet")
    assert [(pulse.person, pulse.notch_s) for pulse in pulses] == [("a", 1.3), ("b", 2.3)]
    no_time, no_end = description["counts"]["sources"]["sheet"]["skipped_records"]
    assert "the notch's time" in no_time["cause"]
    assert "must bound the pulse" in no_end["cause"]
