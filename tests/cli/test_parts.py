"""--from, --to and --epoch, which every analysis command shares."""

import csv
from datetime import datetime, timedelta

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import vitalflow
from vitalflow import InputError, analyse
from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.drawing._part_axes import show_recordings_time
from vitalflow.drawing.plots import draw_channel, new_figure
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._moments import Span, Timeline, duration_s
from vitalflow.recordings._origin import counting_from
from vitalflow.recordings._parts import cut
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.recording import Annotation

START = datetime(2024, 2, 1, 23, 58, 30)
NOTES = [Annotation(0, 60, "rest"), Annotation(70, None, "Task"), Annotation(130, 50, "rest")]
# A beat a second, but two during the task.
BEATS_S = np.r_[np.arange(0.5, 70), np.arange(70.25, 130, 0.5), np.arange(130.5, 180)]
LEAD_IN_S = 600  # a whole number of every command's windows


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    path = tmp_path_factory.mktemp("parts") / "session.edf"
    write_edf(path, [Channel.from_array(ecg_from_beats(BEATS_S, 180 * 250, 250), 250, "ECG", "mV")], START, NOTES)
    return path


def timeline(start=START):
    return Timeline(Recording(None, "test", [], start, lambda: NOTES))


@pytest.mark.parametrize(
    ("start", "end", "span"),
    [
        ("90", "1e3", (90, 1000)),
        ("1,5min", "1h 2min 3s", (90, 3723)),
        ("500ms", "+2 min", (0.5, 120.5)),
        ("23:59", "0:01:15", (30, 165)),
        ("23:58", "11:59:30 pm", (0, 60)),
        ("2024-02-02 00:00", "2024-02-02T00:00:10.5", (90, 100.5)),
        ("task", "rest", (70, 130)),
        ("task", "task", (70, 130)),
        ("rest", "REST", (0, 60)),
        ("rest#2", "rest#2", (130, 180)),
        ("task+10s", "rest - 5", (80, 125)),
        (None, "task", (0, 70)),
        ("task", None, (70, np.inf)),
    ],
)
def test_a_moment_may_be_written_in_each_form(start, end, span):
    assert timeline().span(start, end) == span


@pytest.mark.parametrize(
    ("start", "end", "clock", "message"),
    [
        ("tsak", None, START, "it has 'rest', 'Task'"),
        ("-5", None, START, "no moment"),
        ("5 parsecs", None, START, "no moment"),
        ("rest#3", None, START, "no moment"),
        ("60", "1min", START, "not after its start"),
        ("1:30", None, None, "has no clock"),
        ("2024-02-02 00:00", None, None, "has no date"),
    ],
)
def test_an_unclear_moment_is_refused(start, end, clock, message):
    with pytest.raises(InputError, match=message):
        timeline(clock).span(start, end)


@given(st.integers(0, 99), st.integers(0, 59), st.integers(0, 59))
def test_a_duration_adds_up_and_without_a_clock_three_fields_are_one(hours, minutes, seconds):
    expected = 3600 * hours + 60 * minutes + seconds
    assert duration_s(f"{hours}h{minutes}min{seconds}s") == expected
    assert timeline(None).span(f"{hours}:{minutes:02d}:{seconds:02d}", None).start_s == expected


def numbers(value, path=""):
    if isinstance(value, dict):
        return {name: number for key in value for name, number in numbers(value[key], f"{path}/{key}").items()}
    if isinstance(value, list):
        return numbers(dict(enumerate(value)), path)
    return {path: value} if isinstance(value, float | int) else {}


@pytest.mark.parametrize(
    ("command", "sample", "seconds"),
    [
        *((command, "real-ecg.edf", 120) for command in ("beats", "ecg", "rhythm", "ectopy")),
        ("stress", "simulated-session.edf", 120),
        ("notch", "simulated-pulse.edf", 20),
        ("separate", "simulated-chest.wav", 6),
        ("snore", "simulated-night.wav", 60),
    ],
)
def test_a_part_gives_what_a_file_of_it_would_but_at_the_recordings_times(samples, tmp_path, command, sample, seconds):
    [channel] = vitalflow.open_recording(samples / sample).channels
    first = round(300 * channel.rate) if command == "snore" else 0
    values = channel.read(first, first + round(seconds * channel.rate))
    if command == "snore":
        values = values[::4]
    fs = len(values) / seconds
    junk = np.resize(values[::-1], round(LEAD_IN_S * fs))
    for name, signal in (("alone", values), ("amid", np.r_[junk, values, junk[: round(5 * fs)]])):
        write_edf(tmp_path / f"{name}.edf", [Channel.from_array(signal, fs, channel.name, channel.unit)])
    options = {"out": tmp_path} if command == "separate" else {}
    alone = numbers(analyse(tmp_path / "alone.edf", command, **options))
    part = numbers(analyse(tmp_path / "amid.edf", command, "10min", f"+{seconds}", **options))
    assert (part.pop("/from_s"), part.pop("/to_s")) == (LEAD_IN_S, LEAD_IN_S + seconds)
    assert part.keys() == alone.keys()
    moments = ("start_s", "end_s", "onset_s", "peak_s", "notch_s", "r_peaks_s", "r_peak_s", "s1_s", "s2_s")
    is_moment = {name: not set(moments).isdisjoint(name.split("/")) for name in part}
    assert any(is_moment.values())
    assert part == pytest.approx({name: alone[name] + LEAD_IN_S * is_moment[name] for name in alone}, abs=1e-6)


def test_only_the_part_is_read(session):
    asked = []
    channel = Channel("a", 10, "", 1000, lambda start, stop: asked.append((start, stop)) or np.arange(start, stop))
    part = cut(Recording(None, "test", [channel], START), Span(20, 25))
    assert part.channels[0].read().tolist() == list(range(200, 250))
    assert (asked, part.start) == ([(200, 250)], datetime(2024, 2, 1, 23, 58, 50))
    task = vitalflow.open_recording(session, start="task", end="+5s")
    assert (task.span_s, task.channels[0].samples) == ((70, 75), 1250)


def test_a_list_of_intervals_and_a_log_are_cut_by_their_rows(samples, tmp_path):
    (tmp_path / "rr.csv").write_text("RR\n" + "1000\n" * 100 + "750\n" * 200)
    beats = analyse(tmp_path / "rr.csv", "beats", 110, 200)
    assert (beats["r_peaks_s"][0], beats["heart_rate_bpm"], beats["usable_share"]) == (110.5, 80, 1)
    stress = analyse(tmp_path / "rr.csv", "stress", 110, baseline="1min")
    assert [(window["start_s"], window["heart_rate_bpm"]) for window in stress["windows"]] == [(110, 80), (170, 80)]

    rows = [
        f"2024-03-01 10:{minute:02d},{35 if minute in (5, 40) else 45},{120 * (minute > 44)}" for minute in range(60)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["time,hr,steps", *reversed(rows)]))
    log = analyse(tmp_path / "log.csv", "monitor", "10:30", "10:50", age=40)
    assert ([alert["start_s"] for alert in log["alerts"]], log["samples"]) == ([2400], 20)
    levels = analyse(tmp_path / "log.csv", "activity", "10:43", "10:47", steps="interval")["windows"]
    assert [(row["start_s"], row["level"] == "rest") for row in levels] == [(60 * m, m < 45) for m in range(43, 47)]


def test_words_annotations_and_axes_have_the_recordings_times_too(session, tmp_path, capsys):
    main(["ecg", str(session), "--from", "task", "--to", "+20"])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:3]] == ["70", "80"]
    analyse(session, "beats", "task", "task", annotations=tmp_path / "a.vf")
    assert wfdb.rdann(str(tmp_path / "a"), "vf").sample[0] == pytest.approx(70.25 * 250, abs=1)

    broken = ecg_from_beats(BEATS_S[(BEATS_S < 90) | (BEATS_S > 110)], 180 * 250, 250)
    write_edf(tmp_path / "b.edf", [Channel.from_array(broken, 250, "ECG", "mV")])
    assert "from 90 to 110 s" in " ".join(analyse(tmp_path / "b.edf", "beats", 60)["warnings"])

    figure, axes = new_figure()
    draw_channel(axes, Channel.from_array(np.zeros(100), 10))
    with counting_from(1003):
        show_recordings_time(figure)
    shown = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert shown["1010"] == 7


def test_a_part_beyond_the_end_is_refused_and_one_across_it_is_cut_short(session, cli):
    for command in ("beats", "info"):
        status, [result], _ = cli(command, session, "--from", "4min")
        assert (status, "holds nothing: the recording lasts 180 s" in result["error"]) == (2, True)
    result = analyse(session, "beats", 150, 200)
    assert (result["to_s"], result["warnings"]) == (180, ["the recording ends at 180 s, before the part does at 200 s"])


@pytest.mark.parametrize(("command", "least_s"), [("beats", 2), ("rhythm", 9), ("ecg", 10), ("stress", 60)])
def test_a_part_that_is_too_short_is_not_called_the_recording(session, cli, command, least_s):
    status, [result], _ = cli(command, session, "--from", "10", "--to", "11.5")
    assert status == 2
    assert result["error"].startswith("the part lasts 1.5 s")
    assert result["error"].endswith(f"needs at least {least_s} s")


def test_a_length_just_short_of_enough_is_not_rounded_up_to_it(session, cli):
    _, [result], _ = cli("ecg", session, "--to", "9.996")
    assert result["error"].startswith("the part lasts 9.99 s")


def outline(epochs):
    return [(epoch["label"], epoch["start_s"], epoch["end_s"], epoch["heart_rate_bpm"]) for epoch in epochs]


@pytest.mark.parametrize("command", ["beats", "rhythm", "ectopy"])
def test_epochs_follow_the_annotations(session, command):
    expected = [("rest", 0, 60, 60), ("Task", 70, 130, 120), ("rest", 130, 180, 60)]
    assert outline(analyse(session, command, epoch="annotations")["epochs"]) == expected


@pytest.mark.parametrize(
    "events",
    [
        "onset\tduration\ttrial_type\n10\t50\tA\n75\tn/a\tB\n125\t0\tC\n",
        "Protocol;;\nLabel;Start (min);End\nA;23:58:40;60\nB;1,25;125s\nC;125s;\n",
    ],
)
def test_epochs_follow_a_table_of_events(session, tmp_path, events):
    (tmp_path / "events.txt").write_text(events)
    epochs = analyse(session, "beats", epoch=tmp_path / "events.txt")["epochs"]
    assert outline(epochs)[:2] == [("A", 10, 60, 60), ("B", 75, 125, 120)]
    assert outline(epochs)[2][:3] == ("C", 125, 180)
    assert analyse(session, "beats", "B", "C", events=tmp_path / "events.txt")["heart_rate_bpm"] == 120


def test_each_epoch_says_how_much_was_usable_and_one_that_fails_stops_no_other(tmp_path, cli, rng):
    ecg = ecg_from_beats(np.arange(0.5, 185), 185 * 100, 100) + rng.normal(0, 0.01, 185 * 100)
    ecg[6000:9000] = np.nan
    np.savetxt(tmp_path / "a.csv", ecg, "%.3f", header="ECG (mV)", comments="")
    for command, last in (("beats", 1), ("ecg", 0), ("info", 1)):
        for _ in range(2):  # the second run replaces the first's table
            assert cli(command, tmp_path / "a.csv", "--fs", 100, "--epoch", "1min", "--csv", tmp_path / "e.csv")[0] == 0
        rows = list(csv.DictReader((tmp_path / "e.csv").read_text().splitlines()))
        assert [float(row["usable_share"]) for row in rows] == pytest.approx([1, 0.5, 1, last], abs=0.03)
        assert [float(row["duration_s"]) for row in rows] == [60, 60, 60, 5]
        assert bool(rows[3]["error"]) == (command == "ecg")


@pytest.mark.parametrize(("command", "prefix"), [("ectopy", ""), ("rhythm", "overview_tally_")])
def test_the_epochs_counts_add_up_to_the_wholes(samples, command, prefix):
    result = analyse(samples / "real-ecg.edf", command, 20, epoch=20)
    whole = result["overview"]["tally"] if prefix else result
    assert {label: sum(epoch[f"{prefix}counts_{label}"] for epoch in result["epochs"]) for label in "NSVQ"} == whole[
        "counts"
    ]


def test_python_and_bids_have_their_own_ways_to_write_a_time(session, tmp_path):
    assert analyse(session, "beats", timedelta(minutes=1), np.timedelta64(90, "s"))["to_s"] == 90
    assert analyse(session, "beats", datetime(2024, 2, 1, 23, 59))["from_s"] == 30
    (tmp_path / "e.tsv").write_text("onset\tduration\n-2\t12\n")
    assert outline(analyse(session, "beats", epoch=tmp_path / "e.tsv")["epochs"]) == [("event 1", 0, 10, 60)]


def test_a_time_of_day_just_outside_the_recording_is_not_the_next_days(session):
    result = analyse(session, "beats", "23:50", "23:59")
    assert (result["from_s"], result["to_s"], "before the recording" in result["warnings"][0]) == (0, 30, True)
    with pytest.raises(InputError, match="ends at 23:59, which is not after its start at 00:00"):
        analyse(session, "beats", "00:00", "23:59")


def test_an_event_that_outlasts_the_recording_is_only_partly_usable(session, tmp_path):
    (tmp_path / "e.csv").write_text("start,end\n150,210\n200,260\n")
    first, second = analyse(session, "beats", epoch=tmp_path / "e.csv")["epochs"]
    assert (first["usable_share"], second["usable_share"], second["hrv_rmssd_ms"]) == (0.5, 0, None)
    assert "after the recording's end" in second["error"]


def test_the_baseline_of_a_part_is_the_recordings_first_minutes(samples):
    path = samples / "simulated-session.edf"
    whole = analyse(path, "stress", baseline="2min")["windows"]
    part = analyse(path, "stress", "3min", baseline="2min")["windows"]
    for of_part, of_whole in zip(part, whole[3:], strict=True):
        assert of_part == pytest.approx(of_whole, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epoch": "0"}, "longer than 0"),
        ({"epoch": "fortnightly"}, "neither a length"),
        ({"epoch": "1us"}, "take longer ones"),
        ({"epok": "1min"}, "no option 'epok'"),
        ({"mains": 55}, "invalid choice"),
    ],
)
def test_a_wrong_option_is_named(session, options, message):
    with pytest.raises(InputError, match=message):
        analyse(session, "beats", **options)
