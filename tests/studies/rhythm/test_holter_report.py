"""The report of rhythms that are built by hand, so that every figure in it is known."""

import io
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pypdf
import pytest
from reportlab.graphics import shapes
from reportlab.lib.units import mm

from vitalflow.beats._flutter import Flutter
from vitalflow.beats.found import Beats, _Silence
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm._events import Event
from vitalflow.studies.rhythm._paper import Interval, Paper
from vitalflow.studies.rhythm._report_strips import view_of
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.doctor_report import pdf_report
from vitalflow.studies.rhythm.pauses import Pause
from vitalflow.studies.rhythm.summary import summarize

FS = 50


def sine(seconds, mv=1.0, fs=FS, unit="mV"):
    def source(start, stop):
        return mv / 2 * np.cos(2 * np.pi * 5 * np.arange(start, stop) / fs)

    return Channel("ECG", fs, unit, round(seconds * fs), source)


def rhythm_with(seconds, letters_at, usual="N"):
    """Make a beat each second, from 0.5 s. `letters_at` changes them: P is paced, A in fibrillation, a space none."""
    letters = np.full(seconds, usual)
    for second, text in letters_at.items():
        letters[second : second + len(text)] = list(text)
    places = np.flatnonzero(letters != " ")
    kept = letters[places]
    beats = replace(
        Beats.of(places + 0.5, np.diff(places, prepend=-2) == 1, seconds),
        labels=np.where(kept == "P", "Q", np.where(kept == "A", "N", kept)),
        is_paced=kept == "P",
        in_fibrillation=kept == "A",
    )
    windows = []
    for start in range(0, seconds, 30):
        name = {" ": "noisy", "A": "af"}.get(letters[start], "sinus")
        windows.append(RhythmWindow(float(start), 30.0, name, None, None if name == "noisy" else 60.0, name != "sinus"))
    for run in re.finditer("VVV", "".join(letters)):
        windows[run.start() // 30] = replace(windows[run.start() // 30], findings=["ventricular_run"])
    return Rhythm(windows, [], beats)


def pages_of(rhythm, start=None, patient=None):
    content = pdf_report("a.edf", sine(30 * len(rhythm.windows)), rhythm, start, patient)
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def labels_in(text):
    return "".join(re.findall(r"(?<![A-Za-z])[NSVQ](?![A-Za-z])", text))


@pytest.fixture(scope="module")
def pages():
    """Three hours from 22:40 with 1,000 ventricular runs, one of every other finding, and an hour without signal."""
    letters_at = {1200 + 6 * number: "VVV" for number in range(500)}
    letters_at |= {8400 + 4 * number: "VVV" for number in range(499)}
    letters_at |= {4500: "VVVVV", 100: "VV", 200: "VNVNVNV", 300: "P" * 40, 400: "SSSS", 500: "SS", 520: "SNSNS"}
    letters_at |= {601: "    ", 690: "A" * 90, 901: " " * 20, 1000: "V" * 12, 4800: " " * 3600}
    rhythm = rhythm_with(10_800, letters_at)
    rhythm = replace(
        rhythm,
        pauses=[Pause(600.5, 5, False)],
        flutter=[Flutter(1000, 1012, True), Flutter(1100, 1104, False)],
        beats=replace(rhythm.beats, silences=(_Silence(901, 921, False), _Silence(4800, 8400, True))),
    )
    return pages_of(rhythm, datetime(2024, 3, 1, 22, 40), "<i>Zoë")


def test_every_kind_has_a_strip_and_the_worst_comes_first(pages):
    strips = " ".join(pages).partition("Strips of the findings")[2]
    titles = [
        "The longest ventricular flutter or fibrillation: 12 s, at 2024-03-01 22:56:40",
        "The longest time without beats (asystole or lead off): 20 s, at 2024-03-01 22:55:01",
        "The longest ventricular run: 5 beats at 60 bpm, at 2024-03-01 23:55:00",
        "The longest pause: 5.0 s, at 2024-03-01 22:50:00",
        "The longest artefact or ventricular flutter: 4 s",
        "The longest episode of atrial fibrillation: 1 min 30 s",
        "The longest supraventricular run: 4 beats",
        "Ventricular couplet, at 2024-03-01 22:41:40",
        "The longest ventricular bigeminy: 4 extra beats in 6.0 s",
        "The longest paced rhythm: 40 beats at 60 bpm",
        "Single ventricular beat",
        "Supraventricular couplet",
        "The longest supraventricular bigeminy",
        "Single supraventricular beat",
        "From the longest run of fibrillation",
        "The fastest rate",
    ]
    places = [strips.index(title) for title in titles]
    assert places == sorted(places)


def test_a_strip_is_centred_on_its_event_and_has_its_labels(pages):
    strip = re.search(r"The longest ventricular run: (.*?) 1 of 1,000\. From \S+ (\S+);", " ".join(pages))
    assert labels_in(strip[1]) in ("NNNNVVVVVNNN", "NNNVVVVVNNNN")
    assert strip[2] == "23:54:56"  # 6 s before the third beat


def test_a_thousand_runs_give_a_short_report_that_says_what_it_leaves_out(pages):
    text = " ".join(pages)
    assert len(pages) < 20
    assert "Ventricular run 1,000 5 beats at 60 bpm, at 2024-03-01 23:55:00 6 994" in pages[0]
    assert "Not shown: 994 more" in text
    assert "The longest ventricular runs (10 of 1,000)" in text
    assert all("<i>Zoë, a.edf" in page and "Holter report, page" in page for page in pages)


def test_the_counts_and_the_hours_are_those_built_in(pages):
    text = " ".join(pages)
    beats = 10_800 - 3600 - 4 - 20 - 12 - 4
    ventricular = 999 * 3 + 5 + 2 + 4
    for expected in (
        f"V, ventricular {ventricular:,} {ventricular / beats:.1%}",
        "Singles 4 3 Couplets 1 1 Runs of 3 or more 1,000 1",
        "Of those, paced 40",
        "2024-03-01 22:40 19.3 1,160 60 60 60 6 1 0 9 1 40 1.5 1",
        "23:00 60.0 3,600 60 60 60 1,505 0 501 0 0 0 0 0",
        "2024-03-02 00:00 0.0" + " \N{EN DASH}" * 12,
        "01:00 40.0 2,400 60 60 60 1,497 0 499",
        "model-labelled",
        "Q is paced, fused or unsure",
        "Only 66% of the time has clear beats",
        "no beats are counted there",
    ):
        assert expected in text


def test_variability_is_that_of_the_normal_beats():
    rhythm = rhythm_with(300, {100: "V"})
    peaks_s = rhythm.beats.r_peaks_s + 0.01 * (np.arange(300) % 2)  # intervals of 990 and 1,010 ms
    peaks_s[100] -= 0.4
    text = " ".join(
        pages_of(replace(rhythm, beats=replace(rhythm.beats, r_peaks_s=peaks_s, intervals_s=np.diff(peaks_s))))
    )
    assert "1000 ms 10.0 ms 20.0 ms 0.0%" in text
    assert "Not found in the 4 min 59 s with clear beats: ventricular flutter or fibrillation; ventricular run" in text
    assert "counted from the start" in text


def test_variability_in_fibrillation_has_its_caveat():
    rhythm = rhythm_with(90, {}, usual="A")
    assert "fibrillation" in rhythm.beats.hrv_note
    assert rhythm.beats.hrv_note[1:] in " ".join(pages_of(rhythm))


def test_a_single_window_is_shown_once_with_its_labels_and_findings():
    rhythm = rhythm_with(30, {7: "VVV", 20: "S"})
    text = " ".join(pages_of(rhythm))
    assert "Ventricular run 1 3 beats at 60 bpm, at 0:00:07 1 0" in text
    strip = text.partition("The whole recording: sinus rhythm, 60 bpm; ventricular run")[2]
    assert labels_in(strip) == "N" * 7 + "VVV" + "N" * 10 + "S" + "N" * 9
    assert (text.count("mm/s"), "Holter" in text, "By the hour" in text) == (1, False, False)


def test_a_run_that_its_window_does_not_name_is_not_called_ventricular():
    rhythm = rhythm_with(30, {7: "VVV"})
    text = " ".join(pages_of(replace(rhythm, windows=[replace(rhythm.windows[0], findings=[])])))
    assert "Artefact or ventricular run 1 3 beats" in text
    assert "The counts include 1 ventricular run that may be artefact" in text
    assert "Ventricular run" not in text
    assert "with clear beats: pause; paced rhythm." in text  # nor is it said to be absent


def test_a_long_flutter_is_shown_by_its_onset_and_by_its_middle():
    text = " ".join(pages_of(replace(rhythm_with(120, {}), flutter=[Flutter(30, 110, True)])))
    assert "From 0:00:21, showing its onset" in text
    assert "From 0:01:04, showing its middle" in text


def test_without_beats_nothing_is_said_to_be_absent():
    text = " ".join(pages_of(rhythm_with(30, {}, usual=" ")))
    assert "No beats could be counted" in text
    assert ("Not found" in text, "V, ventricular" in text) == (False, False)


def test_a_rhythm_as_earlier_releases_made_it_still_has_a_summary_and_a_report():
    rhythm = Rhythm(rhythm_with(90, {}).windows, [Pause(40, 4, True)])
    assert summarize(rhythm).tally is None
    assert "The longest pause: 4.0 s; wholly flat" in " ".join(pages_of(rhythm))


@pytest.mark.parametrize(
    ("start_s", "end_s", "is_state", "shown"),
    [
        (50, 51, False, (47.5, 53.5)),
        (1, 1, False, (0, 6)),
        (199, 199, False, (194, 200)),
        (50, 80, False, (47, 83)),  # the longest pause is whole
        (50, 150, False, (41, 59)),
        (50, 150, True, (94, 106)),
    ],
)
def test_what_a_strip_shows_of_an_event(start_s, end_s, is_state, shown):
    assert view_of(Event(start_s, end_s, ""), is_state, 200).shown == shown


def trace_mm(strip):
    [trace, *_] = [shape for shape in strip.drawings[0].contents if isinstance(shape, shapes.PolyLine)]
    return np.reshape(trace.points, (-1, 2)).T / mm


@pytest.mark.parametrize(("mv", "fs", "mm_per_mv"), [(1, 250, 10), (1, 4000, 10), (6, 250, 5)])
def test_the_paper_has_the_scale_that_it_states(mv, fs, mm_per_mv):
    strip = Paper.of(sine(60, 1000 * mv, fs, "uV"), None).strip(Interval(20, 26), [])
    x_mm, y_mm = trace_mm(strip)
    assert (np.ptp(x_mm), np.ptp(y_mm)) == pytest.approx((150, mv * mm_per_mv), rel=0.01)
    assert strip.scale == f"25 mm/s, {mm_per_mv} mm/mV"


def test_a_silence_is_not_magnified_into_waves(rng):
    ecg = sine(120).read()
    ecg[50 * FS : 70 * FS] = rng.normal(0, 0.005, 20 * FS)
    strip = Paper.of(Channel.from_array(ecg, FS), None).strip(Interval(57, 63), [])
    assert np.ptp(trace_mm(strip)[1]) < 1
    assert "not calibrated" in strip.scale
