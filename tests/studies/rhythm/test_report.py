from dataclasses import replace
from datetime import datetime

import numpy as np
import pypdf
import pytest

from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.drawing.pdf import WIDTH
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow
from vitalflow.studies.rhythm.doctor_report import telling_strips
from vitalflow.studies.rhythm.plots import plot_paper
from vitalflow.studies.rhythm.simulate import simulate_rhythm
from vitalflow.studies.rhythm.summary import Episode, Rate, length_text, summarize


def rhythm_of(letters):
    names = {"S": "sinus", "A": "af", "O": "other", "~": "noisy"}
    windows = [
        RhythmWindow(30.0 * n, 30.0, names[letter], None, None if letter == "~" else 60.0 + n, letter != "S")
        for n, letter in enumerate(letters)
    ]
    return Rhythm(windows, [])


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


def test_the_summary_adds_up():
    summary = summarize(rhythm_of("~SA~A~~AOS"))
    assert summary.time_s == {"sinus": 60, "af": 90, "other": 30, "noisy": 120}
    assert summary.af_episodes == [Episode(60, 90), Episode(210, 30)]
    assert (summary.af_burden, summary.sent_share) == (0.5, 0.8)
    assert (summary.slowest, summary.fastest) == (Rate(30, 61), Rate(270, 69))
    unreadable = summarize(rhythm_of("~~"))
    assert (unreadable.af_burden, unreadable.slowest, unreadable.af_episodes) == (None, None, [])


def test_a_ventricular_run_within_fibrillation_does_not_end_its_episode():
    windows = rhythm_of("AOAOA").windows
    windows[1] = replace(windows[1], findings=["ventricular_run"])
    assert summarize(Rhythm(windows, [])).af_episodes == [Episode(0, 90), Episode(120, 30)]


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "0 s"), (59.6, "1 min"), (150, "2 min 30 s"), (3600, "1 h 0 min"), (7519, "2 h 5 min")]
)
def test_a_length_in_words(seconds, text):
    assert length_text(seconds) == text


@pytest.mark.parametrize(
    ("letters", "numbers"),
    [
        ("S~ASAAOOOSS", [4, 10, 0, 7]),  # the longer fibrillation, the fastest, the slowest, and amid the other rhythms
        ("OSSS~O", [5, 0, 2]),
        ("~~~", [1]),  # noise, only where there is nothing else
    ],
)
def test_the_report_shows_each_rhythm_and_both_extreme_rates(letters, numbers):
    rhythm = rhythm_of(letters)
    assert [strip.start_s / 30 for strip in telling_strips(rhythm, summarize(rhythm))] == numbers


def test_a_long_recording_is_printed_as_totals(tmp_path, rng, capsys):
    sinus = simulate_rhythm(rng, "sinus", 270, 100, bpm=60)
    fibrillation = simulate_rhythm(rng, "af", 90, 100, bpm=100)
    write_edf(tmp_path / "a.edf", [Channel.from_array(np.r_[sinus, fibrillation], 100, "ECG")])
    assert main(["rhythm", str(tmp_path / "a.edf")]) == 0
    text = capsys.readouterr().out
    assert "AF episodes: 1; burden 25.0% of the readable time" in text
    assert "rate from 60 to " in text
    assert "probability of AF" not in text  # no line for each window


def test_a_report_must_be_a_pdf(cli, tmp_path):
    write_edf(tmp_path / "a.edf", [Channel.from_array(np.zeros(1000), 100, "ECG")])
    status, [result], _ = cli("rhythm", tmp_path / "a.edf", "--report", tmp_path / "a.html")
    assert status == 2
    assert "must end in .pdf" in result["error"]


def test_the_paper_is_25_mm_a_second_and_10_mm_a_millivolt():
    microvolts = 500 * np.sin(2 * np.pi * 10 * np.arange(3001) / 500 + np.pi / 2)
    figure, scale = plot_paper(Channel.from_array(microvolts, 500), 0.001, 0, 6, WIDTH / 72)
    (axes,) = figure.axes
    x_mm, y_mm = axes.transData.transform(axes.lines[0].get_xydata()[500:2501]).T * 25.4 / figure.dpi
    assert (np.ptp(x_mm), np.ptp(y_mm)) == pytest.approx((100, 10), rel=0.01)
    assert scale == "25 mm/s, 10 mm/mV"
    for factor in (None, 1):  # no unit, and one that makes it a volt tall
        assert "not calibrated" in plot_paper(Channel.from_array(microvolts, 500), factor, 0, 6, WIDTH / 72)[1]


def test_the_report_has_the_commands_findings_and_keeps_a_name_as_text(cli, tmp_path, rng):
    beats = np.r_[np.arange(0.5, 40, 0.8), np.arange(43.7, 60, 0.8)]
    paused = ecg_from_beats(beats, 60 * 250, 250) + rng.normal(0, 0.01, 60 * 250)
    ecg = Channel.from_array(np.r_[paused, simulate_rhythm(rng, "af", 90, 250, 100)], 250, "ECG I", "mV")
    write_edf(tmp_path / "a.edf", [ecg], datetime(2024, 3, 1, 23, 59, 30))
    outputs = ["--report", tmp_path / "a.pdf", "--plot", tmp_path / "a.png", "--csv", tmp_path / "a.csv"]
    status, (result,), _ = cli("rhythm", tmp_path / "a.edf", *outputs, "--patient", "<b>Zoë & co")
    assert (status, (tmp_path / "a.png").exists()) == (0, True)
    released_keys = ["start_s", "duration_s", "rhythm", "af_probability", "heart_rate_bpm", "send"]
    assert list(result["windows"][0]) == [*released_keys, "findings"]
    assert (result["windows"][1]["findings"], result["overview"]["findings"]["pause"]) == (["pause"], 1)
    assert [hour["start_s"] for hour in result["overview"]["tally"]["hours"]] == [0, 30]  # midnight comes after 30 s
    assert (tmp_path / "a.csv").read_text().splitlines()[2].endswith(",True,pause")
    assert result["overview"]["af_episodes"] == [{"start_s": 60, "duration_s": 90}]
    text = text_of(tmp_path / "a.pdf")
    for expected in ("<b>Zoë & co", "60.0% of", "2024-03-02 00:00:30 1 min 30 s", "longest pause: 4.0 s", "10 mm/mV"):
        assert expected in text


def test_the_report_says_what_is_doubtful(cli, tmp_path, rng):
    write_edf(tmp_path / "a.edf", [Channel.from_array(simulate_rhythm(rng, "sinus", 30, 250, 70), 250, "ECG")])
    _, (result,), _ = cli("rhythm", tmp_path / "a.edf", "--fs", 100, "--miss-rate", 0, "--report", tmp_path / "a.pdf")
    text = text_of(tmp_path / "a.pdf")
    assert result["miss_rate"] == 0
    assert "Warning: using --fs 100 although the file says 250 Hz" in text
    assert "to be read 100% of the time" in text


@pytest.mark.parametrize(
    ("command", "name", "meant"),
    [("snore", "MLII", "rhythm"), ("rhythm", "Pleth", "notch"), ("rhythm", "heart rate", "monitor")],
)
def test_a_lone_channel_of_another_kind_is_named_in_the_report(cli, tmp_path, rng, command, name, meant):
    write_edf(tmp_path / "a.edf", [Channel.from_array(rng.standard_normal(6000), 100, name)])
    _, (result,), _ = cli(command, tmp_path / "a.edf", "--report", tmp_path / "a.pdf")
    assert f"`vitalflow {meant}` is for that" in result["warnings"][0]
    assert f"channel '{name}' holds" in text_of(tmp_path / "a.pdf")


def test_a_report_of_nothing_says_so(cli, tmp_path):
    write_edf(tmp_path / "a.edf", [Channel.from_array(np.zeros(25_000), 250, "ECG")])
    status, _, warnings = cli("rhythm", tmp_path / "a.edf", "--report", tmp_path / "a.pdf")
    assert (status, "no window can be read" in warnings) == (0, True)
    text = text_of(tmp_path / "a.pdf")
    assert "unknown: all of it is noisy" in text
    assert "1985" not in text  # EDF's date for an unknown start
