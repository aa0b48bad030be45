"""Logs whose time runs backwards or repeats. The true times are known, and `zoneinfo` gives what a clock shows."""

import json
import struct
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.cli.main import main
from vitalflow.errors import InputError
from vitalflow.monitor.profile import Profile
from vitalflow.monitor.replay import monitor_log

MINUTES = 360
SLOW = range(190, 205)
RATES = np.random.default_rng(0).integers(58, 66, MINUTES)
RATES[SLOW] -= 28
RIGHT = ([60 * SLOW[0]], MINUTES, 60 * (MINUTES - 1))
NIGHT = [datetime(2024, 6, 4, 22) + timedelta(minutes=minute) for minute in range(MINUTES)]
PLAIN = "%Y-%m-%d %H:%M:%S"
# Each change of the clocks, in UTC.
CHANGES = [
    ("Europe/Berlin", datetime(2024, 10, 27, 1, tzinfo=UTC)),
    ("Europe/Berlin", datetime(2024, 3, 31, 1, tzinfo=UTC)),
    ("America/New_York", datetime(2024, 11, 3, 6, tzinfo=UTC)),
    ("America/Santiago", datetime(2024, 4, 7, 3, tzinfo=UTC)),
    ("Australia/Adelaide", datetime(2024, 4, 6, 16, 30, tzinfo=UTC)),
    ("Australia/Lord_Howe", datetime(2024, 4, 6, 15, tzinfo=UTC)),
]


def around(zone, change):
    return [(change + timedelta(minutes=minute - 180)).astimezone(ZoneInfo(zone)) for minute in range(MINUTES)]


def lines_of(moments, form=PLAIN):
    return [f"{moment:{form}},{rate}" for moment, rate in zip(moments, RATES, strict=True)]


@pytest.fixture
def run(cli, tmp_path):
    def run_command(lines, *options, header="time,hr", command=("monitor", "--age", 40)):
        (tmp_path / "a.csv").write_text("\n".join([header, *lines]))
        return cli(*command, tmp_path / "a.csv", *options)[1][0]

    return run_command


def answer(result):
    used = result["samples"] - result["repeated_samples"]
    return [alert["start_s"] for alert in result["alerts"]], used, result["duration_s"]


def says(result, words):
    return any(words in warning for warning in result["warnings"])


@pytest.mark.parametrize(("zone", "change"), CHANGES)
@pytest.mark.parametrize("form", [PLAIN, "%Y-%m-%dT%H:%M:%S%z", "%d.%m.%Y %H:%M %z"])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_change_of_the_clocks_keeps_the_true_time_and_each_rows_own(tmp_path, capsys, zone, change, form, direction):
    moments = around(zone, change)
    (tmp_path / "a.csv").write_text("\n".join(["time,hr", *lines_of(moments, form)[::direction]]))
    main(["monitor", str(tmp_path / "a.csv"), "--age", "40"])
    printed = capsys.readouterr().out
    assert "1 alert in 360 samples over 5:59:00" in printed
    assert f"{moments[SLOW[0]]:%Y-%m-%d %H:%M}  bradycardia" in printed


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time,hr", "%H:%M:%S"),
        ("time,hr", "%H:%M:%S%z"),
        ("time,hr", "%Y-%m-%d %H:%M:%S %Z"),
        ("time,hr", "%m/%d/%Y %I:%M %p"),
        ("time,hr", "%Y%m%d%H%M%S"),
        ("date,time,hr", "%Y-%m-%d,%H:%M:%S"),
        ("date,time,hr", "%Y-%m-%d,%H:%M:%S%z"),
        ("time,zone,hr", f"{PLAIN},%Z"),
    ],
)
def test_the_repeated_hour_in_any_spelling(run, header, form):
    assert answer(run(lines_of(around(*CHANGES[2]), form), header=header)) == RIGHT


def test_the_repeated_hour_when_sorted_by_time_exported_twice_or_sparse(run):
    lines = lines_of(around(*CHANGES[0]))
    assert answer(run(sorted(lines, key=lambda line: line[:19]))) == RIGHT
    assert answer(run(lines + lines)) == RIGHT
    assert answer(run(lines[:220] + lines[150:])) == RIGHT
    assert answer(run(lines[::7])) == ([60 * 196], 52, 60 * 357)


def test_sleep_ends_at_eight_on_the_rows_own_clock(run):
    moments = [moment + timedelta(hours=5) for moment in NIGHT]  # from 03:00, and from 05:00 two hours further east
    lines = [
        f"{moment}+00:00" if n < 120 else f"{moment + timedelta(hours=2)}+02:00" for n, moment in enumerate(moments)
    ]
    result = run([f"{line},{rate},rest" for line, rate in zip(lines, RATES, strict=True)], header="time,hr,level")
    assert [(alert["start_s"], alert["level"]) for alert in result["alerts"]] == [(60 * 190, "rest")]


@pytest.mark.parametrize("hours", [1, 2, 5.5, 9])
def test_a_flight_to_the_west(run, hours):
    moments = [moment + timedelta(hours=12 - hours * (n >= 170)) for n, moment in enumerate(NIGHT)]
    result = run(lines_of(moments))
    if hours < 3:
        assert answer(result) == RIGHT
    assert says(result, "runs backwards")
    assert len(result["alerts"]) == 1


@pytest.mark.parametrize(
    "reset", [datetime(1970, 1, 1), datetime(2000, 1, 1), NIGHT[100] - timedelta(minutes=17, seconds=13)]
)
def test_rows_after_a_reset_of_the_clock_stay_after_it(run, reset):
    result = run(lines_of(NIGHT[:100] + [reset + timedelta(minutes=n) for n in range(MINUTES - 100)]))
    assert answer(result) == ([pytest.approx(RIGHT[0][0], abs=300)], MINUTES, pytest.approx(RIGHT[2], abs=300))
    assert says(result, "set back")


def test_a_clock_that_loses_its_date_and_finds_it_again(run):
    moments = NIGHT[:100] + [datetime(2000, 1, 1) + timedelta(minutes=n) for n in range(20)] + NIGHT[120:]
    starts_s, _, duration_s = answer(run(lines_of(moments)))
    assert (starts_s, duration_s) == (RIGHT[0], RIGHT[2])


@pytest.mark.parametrize(
    ("name", "step", "first", "cycle"),
    [("time_ms", 60_000, 2**32 - 6_000_123, 2**32), ("time_s", 60, 60_000, 2**16), ("time_s", 60, 80_000, 86_400)],
)
def test_a_counter_that_wraps(run, name, step, first, cycle):
    lines = [f"{(first + step * n) % cycle},{rate}" for n, rate in enumerate(RATES)]
    assert answer(run(lines, header=f"{name},hr")) == RIGHT


FORMS = {
    "dated": lines_of(NIGHT),
    "clock": lines_of(NIGHT, "%H:%M:%S"),
    "zoned": lines_of(NIGHT, f"{PLAIN}+02:00"),
    "unix": [f"{1_700_000_000 + 60 * n},{rate}" for n, rate in enumerate(RATES)],
    "bare": [f"{60 * n},{rate}" for n, rate in enumerate(RATES)],
    "days": [f"{45_000 + n / 1440:.8f},{rate}" for n, rate in enumerate(RATES)],
}
DISORDERS = {
    "newest first": lambda lines, rng: lines[::-1],
    "shuffled": lambda lines, rng: rng.permutation(lines).tolist(),
    "by value": lambda lines, rng: sorted(lines, key=lambda line: int(line.split(",")[1])),
    "by falling value": lambda lines, rng: sorted(lines, key=lambda line: -int(line.split(",")[1])),
    "each twice": lambda lines, rng: np.repeat(lines, 2).tolist(),
    "some twice": lambda lines, rng: np.repeat(lines, 1 + (rng.random(MINUTES) < 0.1)).tolist(),
    "all twice": lambda lines, rng: [*lines, "time,hr", *lines],
    "overlap": lambda lines, rng: lines[: rng.integers(200, 300)] + lines[rng.integers(50, 200) :],
    "later export first": lambda lines, rng: lines[rng.integers(50, 200) :] + lines[: rng.integers(200, 300)],
    "halves swapped": lambda lines, rng: lines[195:] + lines[:195],
    "overlap, newest first": lambda lines, rng: lines[:250][::-1] + lines[150:][::-1],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("disorder", DISORDERS)
def test_the_order_of_the_rows_and_copies_of_them_change_nothing(run, rng, form, disorder):
    assert answer(run(DISORDERS[disorder](FORMS[form], rng))) == RIGHT


@given(st.integers(0, 10**6), st.sampled_from(list(FORMS)), st.lists(st.sampled_from(list(DISORDERS)), max_size=2))
def test_any_disorder_gives_the_same_answer_or_a_message(run, seed, form, disorders):
    rng = np.random.default_rng(seed)
    lines = FORMS[form]
    for disorder in disorders:
        if len(lines) == MINUTES or disorder in ("newest first", "shuffled"):
            lines = DISORDERS[disorder](lines, rng)
    result = run(lines)
    assert "error" in result or answer(result) == RIGHT or says(result, "runs backwards")


@pytest.mark.parametrize("form", ["dated", "zoned", "unix"])
def test_exports_that_disagree_are_not_shuffled_into_one_another(run, form):
    other = [f"{line.split(',')[0]},{70 + n % 5}" for n, line in enumerate(FORMS[form])]
    result = run(FORMS[form][:250] + other[183:])
    assert [alert["start_s"] for alert in result["alerts"]] == RIGHT[0]
    assert says(result, "a file of its own")


def test_a_revised_export_does_not_count_an_episode_twice(run):
    revised = [f"{moment},{RATES[n] + 1}" for n, moment in enumerate(NIGHT)]
    result = run(FORMS["dated"][:250] + revised[130:])
    assert answer(result) == RIGHT
    assert says(result, "120 have other values")


def test_the_repeated_hour_sorted_by_value_has_its_length_and_a_warning(run):
    result = run(DISORDERS["by value"](lines_of(around(*CHANGES[0])), None))
    assert answer(result)[1:] == RIGHT[1:]
    assert says(result, "UTC offsets")


def test_two_sources_listed_one_after_the_other_are_merged(run):
    lines = [f"{line},{'watch' if n // 7 % 2 else 'ring'}" for n, line in enumerate(FORMS["dated"])]
    assert answer(run(sorted(lines, key=lambda line: line.split(",")[2]), header="time,hr,source")) == RIGHT


def test_a_given_rate_of_rows_does_not_undo_their_order(run):
    lines = [f"{n},{rate}" for n, rate in enumerate(RATES)]
    assert answer(run(lines[::-1], "--fs", 1)) == ([SLOW[0]], MINUTES, MINUTES - 1)


@pytest.mark.parametrize("disorder", ["newest first", "shuffled", "each twice", "some twice", "overlap"])
@pytest.mark.parametrize("moments", [NIGHT, around(*CHANGES[0]), around(*CHANGES[1])])
def test_a_log_of_steps_keeps_its_levels(run, rng, moments, disorder):
    steps = [0] * 260 + rng.integers(95, 110, 100).tolist()
    form = f"{PLAIN}%z" if disorder == "shuffled" else PLAIN
    lines = DISORDERS[disorder]([f"{moment:{form}},{count}" for moment, count in zip(moments, steps, strict=True)], rng)
    windows = run(lines, header="time,steps", command=["activity"])["windows"]
    expected = [(60 * n, "moderate" if count else "rest") for n, count in enumerate(steps)]
    assert [(window["start_s"], window["level"]) for window in windows] == expected


def test_batches_from_two_sources_are_sorted(run):
    batches = [FORMS["dated"][start + odd : start + 40 : 2] for start in range(0, MINUTES, 40) for odd in (0, 1)]
    assert answer(run([line for batch in batches for line in batch])) == RIGHT


@pytest.mark.parametrize(
    ("name", "document", "record"),
    [
        (
            "export.xml",
            "<?xml version='1.0'?><HealthData>{}</HealthData>",
            '<Record type="HKQuantityTypeIdentifierHeartRate" startDate="{:%Y-%m-%d %H:%M:%S %z}" value="{}"/>',
        ),
        (
            "a.gpx",
            "<?xml version='1.0'?><gpx>{}</gpx>",
            "<trkpt><time>{:%Y-%m-%dT%H:%M:%S%z}</time><hr>{}</hr></trkpt>",
        ),
        (
            "a.tcx",
            "<?xml version='1.0'?><TrainingCenterDatabase>{}</TrainingCenterDatabase>",
            "<Trackpoint><Time>{:%Y-%m-%dT%H:%M:%S}</Time><HeartRateBpm><Value>{}</Value></HeartRateBpm></Trackpoint>",
        ),
    ],
)
def test_logs_that_are_no_tables_are_ordered_alike(tmp_path, capsys, name, document, record):
    records = list(map(record.format, around(*CHANGES[0]), RATES))
    (tmp_path / name).write_text(document.format("".join(records[:300] + records[250:])))
    main(["monitor", str(tmp_path / name), "--age", "40"])
    printed = capsys.readouterr().out
    assert "1 alert in 410 samples over 5:59:00" in printed
    assert "are left out: 50" in printed
    assert "2024-10-27 02:10  bradycardia" in printed


@pytest.mark.parametrize("form", [f"{PLAIN}.%f", f"{PLAIN}.%f%z"])
def test_an_alert_from_rr_intervals_has_its_rows_clock_time(tmp_path, capsys, rng, form):
    zone, change = CHANGES[0]
    intervals_ms = rng.integers(780, 820, 400)
    intervals_ms[340:360] = 1700  # about 150 s after the change
    ends = [change + timedelta(milliseconds=int(end_ms) - 120_000) for end_ms in intervals_ms.cumsum()]
    lines = [f"{end.astimezone(ZoneInfo(zone)):{form}},{ms}" for end, ms in zip(ends, intervals_ms, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["time,rr_ms", *lines]))
    main(["monitor", str(tmp_path / "a.csv"), "--age", "40"])
    assert "2024-10-27 02:02  bradycardia" in capsys.readouterr().out


def test_python_refuses_time_that_runs_backwards_before_it_learns():
    profile = Profile()
    with pytest.raises(InputError, match="sort the samples"):
        monitor_log([0, 60, 120, 60], [70] * 4, ["rest"] * 4, 40, profile)
    assert profile == Profile()


def fitbit_json(minutes):
    moments = [datetime(2024, 3, 15) + timedelta(minutes=minute) for minute in minutes]
    records = [
        {"dateTime": f"{moment:%m/%d/%y %H:%M:%S}", "value": {"bpm": slow_at_minute_40(minute), "confidence": 2}}
        for moment, minute in zip(moments, minutes, strict=True)
    ]
    return json.dumps(records).encode()


def fit_file(minutes):
    """Write a definition of records with a time stamp and a heart rate, then the records and the checksum."""
    body = struct.pack("<BBBHB6B", 0x40, 0, 0, 20, 2, 253, 4, 0x86, 3, 1, 2)
    for minute in minutes:
        body += struct.pack("<BIB", 0, 1_078_000_000 + 60 * minute, slow_at_minute_40(minute))
    content = struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body
    checksum = 0
    for byte in content:
        checksum ^= byte
        for _ in range(8):
            checksum = (checksum >> 1) ^ (0xA001 if checksum & 1 else 0)
    return content + struct.pack("<H", checksum)


def slow_at_minute_40(minute):
    return (35 if 40 <= minute < 50 else 60) + minute % 3


@pytest.mark.parametrize(("name", "write"), [("heart_rate-2024-03-15.json", fitbit_json), ("a.fit", fit_file)])
@pytest.mark.parametrize("minutes", [[*range(30, 60), *range(35)], list(range(59, -1, -1))], ids=["overlap", "reverse"])
def test_fit_and_json_logs_in_disorder(cli, tmp_path, name, write, minutes):
    (tmp_path / name).write_bytes(write(minutes))
    _, [result], _ = cli("monitor", tmp_path / name, "--age", 40)
    assert [(alert["kind"], alert["start_s"]) for alert in result["alerts"]] == [("bradycardia", 2400)]
    assert result["duration_s"] == 59 * 60
