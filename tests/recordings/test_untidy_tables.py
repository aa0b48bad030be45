"""Any table: its dates, its time column, and what is garbled or unused."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.errors import InputError
from vitalflow.recordings import open_recording

START = datetime(2024, 3, 4, 23, 0)
MINUTES = [START + timedelta(minutes=n) for n in range(120)]
RATES = [35 if n == 70 else 60 + n % 3 for n in range(120)]


@pytest.fixture
def monitored(cli, tmp_path):
    def run(header, lines, *options):
        (tmp_path / "a.csv").write_text("\n".join([header, *lines]))
        return cli("monitor", tmp_path / "a.csv", "--age", 40, *options)[1][0]

    return run


def is_read_rightly(result):
    found = (
        [alert["start_s"] for alert in result["alerts"]],
        result["samples"],
        result["duration_s"],
        result["median_bpm"],
    )
    return found == ([4200], 120, 7140, 61)


def serial(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(days=1)


@pytest.mark.parametrize(
    "form",
    [
        *("%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M:%S %p", "%Y/%m/%d %H.%M.%S", "%H:%M:%S %b %d %Y"),
        *('"%B %d, %Y at %I:%M %p"', "%d-%b-%y %H:%M", "%a %b %d %H:%M:%S UTC %Y", "%d. März %Y %H:%M"),
        *("%Y年%m月%d日 %H:%M", "%H:%M %d/%m/%Y", "%Y-%m-%d %H:%M:%S +0100", lambda moment: f"{serial(moment):.5f}"),
    ],
)
def test_dates_as_people_write_them(monitored, tmp_path, form):
    stamps = [form(moment) if callable(form) else moment.strftime(form) for moment in MINUTES]
    assert is_read_rightly(monitored("time,hr", map("{},{}".format, stamps, RATES)))
    assert open_recording(tmp_path / "a.csv").start == START


def test_dates_that_the_data_cannot_settle_need_the_option(monitored, tmp_path):
    lines = ["01/02/2024 10:00,60", "01/02/2024 10:01,61", "04/11/2024 10:00,62"]
    assert "--dates" in monitored("time,hr", lines)["error"]
    for order, days in (("dmy", 277), ("mdy", 100)):
        assert monitored("time,hr", lines, "--dates", order)["duration_s"] == days * 86400


def test_a_late_row_settles_the_order_for_all_before_it(monitored, tmp_path):
    moments = [datetime(2024, 1, 2) + timedelta(minutes=30 * n) for n in range(600)]
    assert monitored("time,hr", (f"{moment:%m/%d/%Y %H:%M},60" for moment in moments))["duration_s"] == 599 * 1800
    assert open_recording(tmp_path / "a.csv").start == moments[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("upload time,time,beats per minute", "2024-03-09 08:00:00,{t},{r}"),
        ("contact time (ms),time,Oxygen Level,Pulse Rate", "{noise},{t},96,{r}"),
        ("time,note,hr,step length", "{t},{mixed},{r},70"),
        ("time,hr zone,Heart Rate (beats/min)", "{t},2,{r}"),
        ("Datum,Uhrzeit,Herzfrequenz", "{t:%d.%m.%Y},{t:%H:%M},{r}"),
    ],
)
def test_no_column_is_claimed_by_its_name_or_refuses_the_file(monitored, rng, header, row):
    lines = [
        row.format(t=moment, r=rate, noise=rng.integers(200, 300), mixed=rng.choice(["1", "2", "3", "n.a.", "1.2.3"]))
        for moment, rate in zip(MINUTES, RATES, strict=True)
    ]
    result = monitored(header, lines)
    assert is_read_rightly(result)
    assert result["alerts"][0]["level"] is None


def test_a_change_to_summer_time_is_no_gap(tmp_path):
    stamps = ["31.03.2024 01:58 +01:00", "31.03.2024 01:59 +01:00", "31.03.2024 03:00 +02:00", "31.03.2024 01:01 Z"]
    (tmp_path / "a.csv").write_text("time,hr\n" + "".join(f"{stamp},60\n" for stamp in stamps))
    recording = open_recording(tmp_path / "a.csv")
    [channel] = recording.channels
    assert (recording.start, channel.samples, channel.fs) == (datetime(2024, 3, 31, 1, 58), 4, pytest.approx(1 / 60))


def test_dates_in_both_orders_are_refused(monitored):
    assert (
        "day first and some the month" in monitored("time,hr", ["13/01/2024 10:00,60", "01/14/2024 10:00,61"])["error"]
    )


def test_elapsed_time_is_no_night_unless_a_start_says_so(monitored):
    lines = [f"{n // 60}:{n % 60:02d}:00,{rate},rest" for n, rate in enumerate(RATES)]
    assert monitored("time,hr,level", lines)["alerts"][0]["level"] == "rest"
    assert monitored("time,hr,level", lines, "--start", "2024-03-04 00:00")["alerts"][0]["level"] == "sleep"


def test_what_a_spreadsheet_leaves_of_a_time(monitored):
    moments = [START + timedelta(seconds=10 * n) for n in range(720)]
    for form, warning in (("%M:%S.0", "read as elapsed"), ("%m/%d/%Y %H:%M", "spread evenly")):
        result = monitored("time,hr", (f"{moment:{form}},60" for moment in moments))
        assert (result["duration_s"], len(result["warnings"])) == (7190, 2)
        assert warning in result["warnings"][0]


@pytest.mark.parametrize(("name", "value"), [("cadence (rpm)", 82), ("cadence", 82), ("cadence (spm)", 164)])
def test_a_runners_cadence(monitored, name, value):
    assert monitored(f"time_s,hr,{name}", (f"{n},190,{value}" for n in range(99)))["alerts"][0]["level"] == "intense"


def test_a_wave_named_hr_is_no_heart_rate(monitored):
    assert "no heart rate" in monitored("time_s,hr", (f"{n / 100},{500 + n % 90}" for n in range(999)))["error"]


def test_seconds_since_midnight_are_no_spreadsheet_days(tmp_path):
    (tmp_path / "a.csv").write_text("time,ecg\n" + "\n".join(f"{45355 + n / 500:.3f},{n}" for n in range(999)))
    assert open_recording(tmp_path / "a.csv").channels[0].fs == 500


@pytest.mark.parametrize("garble", ["3\x02x,1", "35", "356,1356,1", '3"5,1'])
def test_a_garbled_line_is_a_gap_and_shifts_nothing(tmp_path, caplog, garble):
    lines = [f"{n * 7 % 100}.5,1" for n in range(2000)]
    lines[700] = garble
    (tmp_path / "a.csv").write_text("\n".join(lines))
    values = open_recording(tmp_path / "a.csv").channels[0].read()
    assert np.flatnonzero(values != np.arange(2000) * 7 % 100 + 0.5).tolist() == [700]
    assert np.isnan(values[700])
    assert "line 701" in caplog.text


def test_a_column_of_ambiguous_numbers_fails_only_when_it_is_read(tmp_path):
    (tmp_path / "a.csv").write_text(
        "t (s);ecg;other\n" + "\n".join(f"{n};{n % 7};{'1,234' if n == 50 else 5}" for n in range(99))
    )
    ecg, other = open_recording(tmp_path / "a.csv").channels
    assert ecg.read()[8] == 1
    with pytest.raises(InputError, match="thousands"):
        other.read()


@pytest.mark.parametrize("command", ["ecg", "rhythm"])
def test_no_network_runs_on_a_long_gap(cli, tmp_path, rng, monkeypatch, command):
    from vitalflow.embed.runtime import Int8Model

    times = np.r_[np.arange(3000), 8_640_000 + np.arange(3000)] / 100
    np.savetxt(
        tmp_path / "a.csv", np.c_[times, simulate_ecg(rng, 60)], "%.3f", ",", header="t (s),II (mV)", comments=""
    )
    run = Int8Model.run
    scored = []
    monkeypatch.setattr(Int8Model, "run", lambda model, inputs: scored.append(len(inputs)) or run(model, inputs))
    windows = cli(command, tmp_path / "a.csv")[1][0]["windows"]
    assert windows[-1]["start_s"] >= 86_400
    assert 6 <= sum(scored) <= 12


@pytest.mark.parametrize(
    ("header", "row", "order"),
    [
        ("time,hr", "{t:%H:%M:%S},{r}", -1),
        ("time,hr", "{t:%I:%M:%S},{r}", 1),
        ("date,time,AM/PM,hr", "{t:%Y-%m-%d},{t:%I:%M:%S},{t:%p},{r}", 1),
        ("timestamp,hr", "{t:%Y%m%d%H%M%S},{r}", 1),
        ("Time (hr),hr", "{h:.12f},{r}", 1),
        ("time,hr", "{t:%a %b %d %Y %H:%M:%S} GMT+0100 (CET),{r} bpm", 1),
    ],
)
def test_more_ways_to_tell_the_time(monitored, header, row, order):
    lines = [
        row.format(t=moment, r=rate, h=n / 60) for n, (moment, rate) in enumerate(zip(MINUTES, RATES, strict=True))
    ]
    assert is_read_rightly(monitored(header, lines[::order]))


def test_codes_for_no_reading_raise_no_alert(monitored):
    assert monitored("time_s,hr", (f"{n},{ {5: 255, 50: 65535}.get(n, 60) }" for n in range(99)))["alerts"] == []


def test_two_people_in_turn_are_not_one(monitored):
    lines = [f"{person},{moment},{rate}" for person, rate in (("A", 60), ("B", 130)) for moment in MINUTES]
    assert "several series" in monitored("subject,time,hr", lines)["error"]


@pytest.mark.parametrize("name", ["signal", "sensor"])
def test_a_converters_counts_are_no_list_of_sensors(tmp_path, rng, name):
    counts = np.rint(512 + 300 * simulate_ecg(rng, 60))
    lines = [f"{n / 100},{count}" for n, count in enumerate(counts)]
    (tmp_path / "a.csv").write_text(f"time_s,{name}\n" + "\n".join(lines))
    assert open_recording(tmp_path / "a.csv").channels[0].read().tolist() == counts.tolist()


@pytest.mark.parametrize("code", ["-9999", "-999.0", "-99999", "-999.9", "-32768"])
def test_a_code_for_a_missing_value_is_a_gap(tmp_path, caplog, code):
    (tmp_path / "a.csv").write_text("\n".join(["ECG", "0.5", "-0.25", code, code, "1.5"]))
    values = open_recording(tmp_path / "a.csv").channels[0].read()
    assert np.array_equal(values, [0.5, -0.25, np.nan, np.nan, 1.5], equal_nan=True)
    assert "left as gaps: 2 in all" in caplog.text


def test_a_signal_that_passes_through_such_a_code_keeps_it(tmp_path):
    (tmp_path / "a.csv").write_text("\n".join(["ECG (uV)", "20", "-610", "-999", "-400", "35"]))
    assert open_recording(tmp_path / "a.csv").channels[0].read().tolist() == [20, -610, -999, -400, 35]


def test_the_monitor_counts_the_samples_without_a_rate(capsys, tmp_path):
    (tmp_path / "a.csv").write_text(
        "\n".join(["time (s),hr", *(f"{5 * n},{70 if n % 4 else -9999}" for n in range(80))])
    )
    assert main(["monitor", str(tmp_path / "a.csv"), "--age", "40"]) == 0
    assert "without a rate, which cannot raise an alert: 20" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "is_time"), [("temp", False), ("temps", True), ("tempo", True)])
def test_a_rising_temperature_is_not_the_time(tmp_path, name, is_time):
    rows = [f"{row % 7},{36 + row / 100:.2f}" for row in range(300)]
    (tmp_path / "a.csv").write_text("\n".join([f"ecg,{name}", *rows]))
    rates = {channel.name: channel.fs for channel in open_recording(tmp_path / "a.csv").channels}
    assert rates == ({"ecg": pytest.approx(100)} if is_time else {"ecg": None, "temp": None})
