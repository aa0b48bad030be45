"""Exports that should just open, files whose names mislead, and refusals whose advice must work."""

import json
import struct
from datetime import datetime

import h5py
import numpy as np
import openpyxl
import pytest
import wfdb
from fitdecode.utils import compute_crc
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.recordings._fit_beats import stored_beats

RR_MS = np.random.default_rng(0).integers(760, 840, 96)
RMSSD_MS = np.sqrt(np.mean(np.diff(RR_MS) ** 2))
WAVE = np.round(np.sin(np.arange(200) / 3), 3)


@pytest.fixture
def written(tmp_path):
    def write(lines, name="a.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return write


@pytest.fixture
def answer(cli):
    return lambda *words: cli(*words)[1][0]


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), (",", ","), ("\t", ".")])
def test_geneactiv_in_any_locale(written, separator, mark):
    head = ["Device Type,GENEActiv   ", "Measurement Frequency,50.0 Hz", "Subject Notes," + "\0" * 900, "Units,g"]
    rows = [f"2019-08-06 10:25:{n // 50:02}:{n % 50 * 20:03}|{x:.4f}|0.7|-0.5|0|0|31.6" for n, x in enumerate(WAVE)]
    recording = open_recording(written(head + [row.replace(".", mark).replace("|", separator) for row in rows]))
    x, _, z = recording.channels[:3]
    assert (x.name, x.fs, x.unit, recording.start) == ("x", 50, "g", datetime(2019, 8, 6, 10, 25))
    assert (x.read().tolist(), z.read()[0]) == (WAVE.tolist(), -0.5)


def test_geneactivs_epochs_are_no_acceleration(written):
    with pytest.raises(InputError, match="each epoch's means"):
        open_recording(written(["Device Type,GENEActiv", "2019-08-06 10:25:00:000" + ",0.5" * 11]))


def test_acticals_epochs_are_timed_by_the_elapsed_seconds(written, answer):
    head = ["Actical List Export File  (Version 03.00)", "Age:,30,years", "Epoch#,Elapsed,Date,Time,Activity,Steps"]
    rows = [f"{n},{15 * n + 15},03-May-21,08:00,250,{steps}" for n, steps in enumerate([0, 25, 40, 0])]
    path = written([*head, ",Seconds,,,Counts,", *rows])
    assert open_recording(path).start == datetime(2021, 5, 3, 8)
    levels = [(window["start_s"], window["level"]) for window in answer("activity", path)["windows"]]
    assert levels == [(0, "rest"), (15, "moderate"), (30, "intense"), (45, "rest")]


@pytest.mark.parametrize("period", ["Epoch Period", "Cycle Period", "Window Period"])
@pytest.mark.parametrize("names", [["Axis1,Steps"], []])
def test_actigraphs_period_by_any_name(written, answer, period, names):
    head = ["--- Data Table File Created By ActiGraph ---", f"{period} (hh:mm:ss) 00:00:15", "Mode = 1", "-" * 50]
    result = answer("activity", written([*head, *names, "0,0", "900,25", "2000,40"]))
    assert [window["level"] for window in result["windows"]] == ["rest", "moderate", "intense"]
    assert result["warnings"] == []


LAPS = ["Device,x,version,1", "Year,2016,Month,10,Day,7,Hour,17,Minute,24,Second,2", "lap,start", "1,0", "2,9", "3,30"]


def test_wahoos_samples_lie_under_its_laps(written, answer):
    path = written([*LAPS, "time,hr_heartrate,ma_cadence", *(f"{n},150,168" for n in range(1, 61))])
    result = answer("monitor", path, "--age", 40)
    assert (result["samples"], result["median_bpm"], result["warnings"]) == (60, 150, [])
    assert open_recording(path).start == datetime(2016, 10, 7, 17, 24, 3)


@pytest.mark.parametrize("summary", [LAPS, ["lap,start,end,mean,max", "1,0,30,140,150", "2,30,60,141,151"]])
def test_any_table_under_summaries_is_read_from_its_own_header(written, answer, summary):
    path = written([*summary, "time_s,hr,speed", *(f"{n},150,3" for n in range(60))])
    result = answer("monitor", path, "--age", 40)
    assert (result["samples"], result["median_bpm"]) == (60, 150)
    assert f"header in line {len(summary) + 1}" in result["warnings"][0]


def emotibit(tag, times_ms, values):
    header = f"LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion,DataReliability,{tag}"
    return [header, *(f"{1.7e9 + t / 1000},{t},7,1,{tag},1,100,{v}" for t, v in zip(times_ms, values, strict=True))]


def test_emotibits_files_need_no_option(written, answer):
    assert answer("beats", written(emotibit("BI", np.cumsum(RR_MS), RR_MS)))["hrv"]["rmssd_ms"] == pytest.approx(
        RMSSD_MS, abs=0.01
    )
    recording = open_recording(written(emotibit("PG", range(5000, 13000, 40), WAVE)))
    [pulse] = recording.channels
    assert (pulse.measures, pulse.fs, recording.start) == ("PPG", 25, datetime(2023, 11, 14, 22, 13, 25))


def test_emotibits_unparsed_log_is_refused_by_name(written):
    rows = [f"{40 * n},{n},{n % 3 + 1},{('PI', 'EA', 'AX')[n % 3]},1,100" + ",5" * (n % 3 + 1) for n in range(60)]
    with pytest.raises(InputError, match="DataParser"):
        open_recording(written(rows))


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
@pytest.mark.parametrize("samples", [1, 2])
def test_kubios_report_gives_its_intervals(written, answer, separator, mark, samples):
    rows = ["|  Time| RR interval| Frequency" * samples, "|  (s)|  (s)|  (Hz)" * samples]
    for time_ms, rr_ms in zip(np.cumsum(RR_MS), RR_MS, strict=True):
        rows.append("".join(f"| {200 * n + time_ms / 1000:.3f}| {rr_ms / 1000}| 0.1" for n in range(samples)))
    rows += ["|  |  | 0.5" * samples] * 20
    top = ["HRV ANALYSIS RESULTS - 13-Sep-2018", "  Mean RR  (ms): , 707.5, ,"]
    result = answer("beats", written(top + [row.replace(".", mark).replace("|", separator) for row in rows]))
    assert len(result["r_peaks_s"]) == 97 * samples
    assert result["hrv"]["rmssd_ms"] == pytest.approx(RMSSD_MS, abs=0.01)
    assert "no RR intervals" in answer("beats", written(top))["error"]


def save_7_3(path, variables):
    """Write structs, cells, texts and numbers as MATLAB does in version 7.3."""

    def put(group, name, value):
        if isinstance(value, dict):
            struct_group = group.create_group(name)
            for field, member in value.items():
                put(struct_group, field, member)
        elif isinstance(value, str):
            group.create_dataset(name, data=[[ord(letter)] for letter in value], dtype="u2")
            group[name].attrs["MATLAB_class"] = b"char"
        elif np.asarray(value).dtype == object:
            cells = group.file.require_group("#refs#")
            references = [put(cells, str(len(cells)), member).ref for member in value]
            group.create_dataset(name, data=[references], dtype=h5py.ref_dtype).attrs["MATLAB_class"] = b"cell"
        else:
            group[name] = np.atleast_2d(value).T
        return group[name]

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)


def cell(*members):
    cells = np.empty(len(members), object)
    for position, member in enumerate(members):
        cells[position] = member
    return cells


both_versions = pytest.mark.parametrize("save", [savemat, save_7_3])


@both_versions
@pytest.mark.parametrize(
    "variables",
    [
        {"Res": {"HRV": {"Data": {"RRi": WAVE + 2, "RR": RR_MS / 1000, "RRs": cell(RR_MS[:9] / 1000)}}}},
        {"a": {"b": {"c": {"d": {"rr": RR_MS, "other": WAVE}}}}},
        {"rr": RR_MS / 1000, "fs": 250},
    ],
    ids=["Kubios", "deep", "beside the ECG's rate"],
)
def test_intervals_in_a_mat_file(tmp_path, answer, save, variables):
    save(tmp_path / "a.mat", variables)
    result = answer("beats", tmp_path / "a.mat")
    assert (result["hrv"]["rmssd_ms"], result["warnings"]) == (pytest.approx(RMSSD_MS, abs=0.01), [])


@both_versions
@pytest.mark.parametrize(
    ("variables", "rates"),
    [
        ({"ecg": {"x": WAVE, "fs": 250}, "ppg": {"x": WAVE, "fs": 64}}, {"ecg.x": 250, "ppg.x": 64}),
        ({"ecg": WAVE, "ppg": WAVE, "ecg_fs": 250, "FsPPG": 64}, {"ecg": 250, "ppg": 64}),
        ({"data": {"trial": cell(WAVE, WAVE), "fsample": 99}}, {"data.trial(1)": 99, "data.trial(2)": 99}),
        ({"s": cell({"v": WAVE, "fs": 5}, {"v": WAVE, "fs": 7})}, {"s(1).v": 5, "s(2).v": 7}),
        ({"data": WAVE, "isi": 2, "isi_units": "ms", "labels": "ECG", "units": "mV"}, {"ECG": 500}),
    ],
    ids=["structs", "named rates", "cell", "structs in a cell", "AcqKnowledge"],
)
def test_each_signal_in_a_mat_file_has_its_own_rate(tmp_path, save, variables, rates):
    save(tmp_path / "a.mat", variables)
    channels = open_recording(tmp_path / "a.mat").channels
    assert {channel.name: channel.fs for channel in channels} == rates
    assert all(channel.read().tolist() == WAVE.tolist() for channel in channels)


def test_labcharts_mat_file_is_cut_into_channels_and_blocks(tmp_path):
    places = {"datastart": [[1, 7], [5, -1]], "dataend": [[4, 8], [6, -1]], "samplerate": [[2, 2], [1, 0]]}
    units = {"unittext": ["mV", "V"], "unittextmap": [[1, 1], [2, -1]]}
    savemat(tmp_path / "a.mat", {"data": np.arange(8.0), "titles": ["ECG", "Belt"], **places, **units})
    ecg, belt = open_recording(tmp_path / "a.mat").channels
    np.testing.assert_equal(ecg.read(), [0, 1, 2, 3, np.nan, np.nan, 6, 7])
    assert (ecg.name, ecg.unit, belt.fs, belt.unit, belt.read().tolist()) == ("ECG", "mV", 1, "V", [4, 5])


@pytest.mark.parametrize(
    "record",
    [
        'unit="count/min" startDate="2015061608{:02}00-0700" value="72"',
        'unit="count/s" startDate="2015061608{:02}-0700" min="1" max="2" average="1.2"',
    ],
)
def test_apples_early_exports(written, record):
    records = [f'<Record type="HKQuantityTypeIdentifierHeartRate" {record.format(n)}/>' for n in range(9)]
    recording = open_recording(written(['<HealthData locale="en_US">', *records, "</HealthData>"], "export.xml"))
    assert (recording.start, recording.channels[0].read().tolist()) == (datetime(2015, 6, 16, 8), [72] * 9)


@pytest.mark.parametrize(
    ("name", "is_heart_rate"),
    [
        *((name, True) for name in ["raw_sleep-monitor_hr", "raw_bed_hr (1)", "attempt", "sleep", "steps_raw_hr_hr"]),
        *((f"raw_bed_{name}", False) for name in ["snoring", "HR RMS SD", "Pressure", "respiratory-rate"]),
        ("my_steps", False),
    ],
)
def test_withings_names_its_measure_last(written, answer, name, is_heart_rate):
    path = written(["start,duration,value", '2024-04-01T08:00:00+02:00,"[60,60,60]","[60,61,62]"'], f"{name}.csv")
    assert answer("monitor", path, "--age", 40).get("median_bpm") == (61 if is_heart_rate else None)


@pytest.mark.parametrize("name", ["a.mat", "a.cnt", "a.acq", "a.xlsx", "a.dat", "my_physio.tsv", "sub-1_physio.tsv"])
def test_a_table_opens_under_any_name(written, name):
    written(["a 1 100 10", "a.bin 16"], "a.hea")
    assert open_recording(written(["PAR1", *map(str, WAVE)], name)).channels[0].read().tolist() == WAVE.tolist()


def test_other_formats_are_known_by_their_content(tmp_path, written):
    book = openpyxl.Workbook()
    for value in ["ECG", *WAVE]:
        book.active.append([value])
    book.save(tmp_path / "a.xls")
    savemat(tmp_path / "a.bin", {"ECG": WAVE})
    padded = written(["ECG", *map(str, WAVE), "\0" * 512])
    for path in (tmp_path / "a.xls", tmp_path / "a.bin", padded):
        assert open_recording(path).channels[0].read().tolist() == WAVE.tolist()
    assert open_recording(written(["1700000000.0", "1.0", "60", "61"], "temp_hr.csv")).channels[0].name == "HR"


def test_an_ecg_is_no_list_of_intervals_for_its_files_name(written, answer):
    counts = 500 + 400 * np.exp(-(((np.arange(5000) % 200 - 100) / 3) ** 2))
    assert "--fs" in answer("beats", written([f"{count:.0f}" for count in counts], "hrv_study.txt"))["error"]


@pytest.mark.parametrize("storage", ["16", "212", "80", "24"])
@pytest.mark.parametrize(
    ("claimed", "warning"), [(202, "last 2 are missing"), (901, "701"), (150, "last 5 s"), (195, "")]
)
def test_a_wfdb_signal_file_of_another_length(tmp_path, caplog, storage, claimed, warning):
    wfdb.wrsamp("a", 10, ["mV"], ["II"], WAVE[:, None], fmt=[storage], write_dir=str(tmp_path))
    header = tmp_path / "a.hea"
    header.write_text(header.read_text().replace("a 1 10 200", f"a 1 10 {claimed}"))
    assert open_recording(header).channels[0].read() == pytest.approx(WAVE[:claimed], abs=0.01)
    assert warning in caplog.text
    assert bool(warning) == bool(caplog.text)


@pytest.mark.parametrize("header", ["time_s,gap", "time,gap"])
def test_values_that_are_the_steps_in_time_are_intervals_by_any_name(written, answer, header):
    rows = [f"{time_ms / 1000},{rr_ms}" for time_ms, rr_ms in zip(np.cumsum(RR_MS), RR_MS, strict=True)]
    assert answer("beats", written([header, *rows]))["hrv"]["rmssd_ms"] == pytest.approx(RMSSD_MS, abs=0.01)


def test_the_unit_that_a_refusal_names_settles_it(tmp_path, written, answer):
    savemat(tmp_path / "a.mat", {"x": RR_MS / 1000})
    for path, unit in ((tmp_path / "a.mat", "s"), (written(["beat", *map(str, RR_MS)]), "ms")):
        assert f"--unit {unit};" in answer("beats", path)["error"]
        assert answer("beats", path, "--unit", unit)["hrv"]["rmssd_ms"] == pytest.approx(RMSSD_MS, abs=0.01)


def test_intervals_in_the_ticks_that_their_name_gives(written, answer):
    assert answer("beats", written(["RR_interval [s/256](/api/18/)", *["256"] * 30]))["heart_rate_bpm"] == 60


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (list(map(str, np.cumsum(RR_MS) / 1000)), "times of beats"),
        (["time_s,hr", *(f"{n},70" for n in range(60))], "`vitalflow monitor` takes"),
        (["X", "03-Feb-2015", "11:45", " 4 ", *["250"] * 9], "Actiwatch"),
    ],
)
def test_no_rate_is_asked_for_where_none_would_help(written, answer, lines, cause):
    error = answer("beats", written(lines))["error"]
    assert cause in error
    assert "--fs" not in error


def test_a_rate_that_is_stated_is_not_asked_for(tmp_path, written):
    savemat(tmp_path / "a.mat", {"ecg": WAVE, "t": np.arange(200) / 250})
    WAVE.astype("<i2").tofile(tmp_path / "B.DAT")
    header = written(["B 1 250 200", "B.DAT 16 200 16 0 0 0 0 II"], "B.HEA")
    table = written(["%Sample Rate = 250 Hz", "ECG", *map(str, WAVE)])
    for path in (tmp_path / "a.mat", header, tmp_path / "B.DAT", table):
        assert open_recording(path).channels[0].fs == 250


def test_fitbits_steps_are_those_of_a_minute_however_far_apart(written, answer):
    minutes = [{"dateTime": f"03/04/21 08:{10 * n:02}:00", "value": str(steps)} for n, steps in enumerate([0, 99, 160])]
    windows = answer("activity", written([json.dumps(minutes)], "steps-2021-03-04.json"))["windows"]
    assert [window["level"] for window in windows] == ["rest", "moderate", "intense"]


FIT_START_S = 866_295_000


def packed(ticks):
    return sum(int(tick) % 4096 << 12 * index for index, tick in enumerate(ticks)).to_bytes(12, "little")


def fit_part(messages):
    """Each message is its number and its fields, as (number, FIT's base type, bytes)."""
    body = b""
    for number, fields in messages:
        body += struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields))
        body += b"".join(bytes([field, len(content), kind]) for field, kind, content in fields)
        body += b"\0" + b"".join(content for _, _, content in fields)
    part = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return part + struct.pack("<H", compute_crc(part))


def strap_part(start_s, first_tick):
    """Return a chained file of 97 beats at 120 bpm, from that second on."""
    anchor = [(253, 0x86, struct.pack("<I", FIT_START_S + start_s)), (9, 0x86, struct.pack("<I", first_tick))]
    eights = (first_tick + 512 * np.arange(1, 97)).reshape(-1, 8)
    later = [(132, [(6, 2, bytes([120] * 8)), (10, 13, packed(ticks))]) for ticks in eights]
    return fit_part([(132, [*anchor, (6, 2, bytes([120]))]), *later])


@pytest.mark.parametrize(("wrist", "samples"), [([], 194), ([(3, 2, bytes([90]))], 194 + 7 + 8 + 7)])
def test_a_straps_stored_beats_replace_the_watchs_readings_where_it_has_any(tmp_path, answer, wrist, samples):
    records = [(20, [(253, 0x86, struct.pack("<I", FIT_START_S + n)), *wrist]) for n in range(0, 200, 4)]
    (tmp_path / "a.fit").write_bytes(fit_part(records) + strap_part(30, 2**32 - 999) + strap_part(118, 77))
    result = answer("monitor", tmp_path / "a.fit", "--age", 40)
    # The strap covers 30 to 78 s and 118 to 166 s. The watch has 7 readings before that, 8 between and 7 after.
    assert (result["samples"], result["median_bpm"]) == (samples, 120)
    beats = answer("beats", tmp_path / "a.fit")
    assert (beats["heart_rate_bpm"], beats["hrv"]["rmssd_ms"]) == (120, 0)
    assert beats["usable_share"] == pytest.approx(96 / 136, abs=0.01)


def test_a_fit_file_of_intervals_alone(tmp_path, answer):
    (tmp_path / "a.fit").write_bytes(fit_part([(78, [(0, 0x84, struct.pack("<H", rr_ms))]) for rr_ms in RR_MS]))
    assert answer("beats", tmp_path / "a.fit")["hrv"]["rmssd_ms"] == pytest.approx(RMSSD_MS, abs=0.01)


@settings(max_examples=50, derandomize=True)
@given(st.integers(0, 2**32 - 1), st.lists(st.integers(200, 4095), min_size=24, max_size=24), st.booleans())
def test_stored_beats_keep_their_times_wherever_the_counter_rolls_over(first_tick, steps, is_sent_twice):
    ticks = first_tick + np.cumsum(steps)
    messages = [{"timestamp": FIT_START_S, "event_timestamp": first_tick, "filtered_bpm": 70}]
    messages += [{"event_timestamp_12": tuple(packed(row)), "filtered_bpm": (70,) * 8} for row in ticks.reshape(-1, 8)]
    times_s = [beat.time_s - FIT_START_S for beat in stored_beats(messages * (1 + is_sent_twice))]
    assert times_s == [0, *np.cumsum(steps) / 1024]
