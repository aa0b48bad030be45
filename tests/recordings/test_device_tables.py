"""Layouts of devices that the shared files do not show."""

import gzip
import json
from datetime import datetime

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice, select_ecg

VALUES = np.round(np.random.default_rng(0).normal(0, 300, 200), 1)


def opened(tmp_path, text, name="a.csv"):
    (tmp_path / name).write_text(text)
    return open_recording(tmp_path / name)


def rows(template):
    return "".join(template.format(v=value, n=n, t=n / 100) + "\n" for n, value in enumerate(VALUES))


@pytest.mark.parametrize(
    ("rate", "fs", "row"),
    [('"512,414 Hertz"', 512.414, '"{v}"'), ("511.25헤르츠", 511.25, "{v},"), ("512 赫兹", 512, "{v}")],
)
def test_an_apple_watch_in_any_language(tmp_path, rate, fs, row):
    body = rows(row).replace(".", ",") if "," in rate else rows(row)
    recording = opened(tmp_path, f'이름,X\n기기,"Watch7,1"\n샘플률,{rate}\n\n\n유도,유도 I\n단위,µV\n\n{body}')
    [channel] = recording.channels
    assert (recording.format, channel.name, channel.fs, channel.unit) == ("Apple Watch ECG", "Lead I", fs, "uV")
    assert channel.read() == pytest.approx(VALUES)


def test_polar_is_timed_by_its_sensor_and_dated_by_the_phone(tmp_path):
    lines = [
        f"2024-02-01T10:00:{n // 73 * 0.5615:06.3f};{7 * 10**17 + n * 7692308};{n * 7.692308};{n}" for n in range(730)
    ]
    recording = opened(tmp_path, "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n" + "\n".join(lines))
    [channel] = recording.channels
    assert (recording.start, channel.fs, channel.unit) == (datetime(2024, 2, 1, 10), 130, "uV")
    assert channel.read().tolist() == list(range(730))


def test_opensignals_names_the_sensor_and_gives_millivolts(tmp_path):
    about = {"sensor": ["EDA", "ECG"], "column": ["nSeq", "DI", "CH1", "CH2"], "resolution": [16, 16]}
    about |= {"device": "biosignalsplux", "sampling rate": 700, "date": "2024-2-1", "time": "9:3:1.0"}
    head = f"# OpenSignals Text File Format\n# {json.dumps({'00': about})}\n# EndOfHeader\n"
    ecg = select_ecg(opened(tmp_path, head + rows("{n}\t0\t5\t49152\t")), Choice())
    assert (ecg.name, ecg.fs, ecg.unit, ecg.read()[0]) == ("CH2", 700, "mV", pytest.approx(0.25 * 3000 / 1019))


def test_labcharts_blocks_lie_at_their_times_and_comments_are_passed_over(tmp_path):
    def block(day):
        head = f"Interval=\t10 ms\nExcelDateTime=\t{day}\tx\nChannelTitle=\tECG\tBP\nRange=\t2 mV\t10 V\n"
        return head + "UnitName=\t*\tmmHg\n" + rows("{t}\t{v}\t80").replace("80\n", "80\t#* drug\n", 1)

    ecg, pressure = opened(tmp_path, block(45000.5) + block(45000.5 + 10 / 86400), "a.txt").channels
    assert (ecg.fs, ecg.unit, pressure.unit) == (100, "mV", "mmHg")
    np.testing.assert_allclose(ecg.read(), np.r_[VALUES, [np.nan] * 800, VALUES], atol=0.05)


@pytest.mark.parametrize(
    ("columns", "row"), [("min\tCH1\tCH2\t\n\t200\t200\t", "{t}\t{v}\t1\t"), ("CH1\tCH2\n200\t200", "{v}\t1")]
)
def test_biopac_with_and_without_its_time_column(tmp_path, columns, row):
    head = (
        f"a.acq\nRecording on: 2024-02-01 11:05:38.634\n0.5 msec/sample\n2 channels\nECG\nmV\nRSP\nVolts\n{columns}\n"
    )
    ecg, breathing = opened(tmp_path, head + rows(row), "a.txt").channels
    assert (ecg.name, ecg.fs, ecg.unit, breathing.name) == ("ECG", 2000, "mV", "RSP")
    assert ecg.read() == pytest.approx(VALUES)


def test_bids_inherits_its_sidecar_and_says_when_there_is_none(tmp_path):
    path = tmp_path / "sub-1/func/sub-1_task-a_physio.tsv.gz"
    path.parent.mkdir(parents=True)
    path.write_bytes(gzip.compress(rows("{v}\tn/a").encode()))
    with pytest.raises(InputError, match=r"sub-1_task-a_physio\.json"):
        open_recording(path)
    for task, fs in (("a", 40), ("b", 99)):
        about = {"SamplingFrequency": fs, "Columns": ["cardiac", "trigger"], "cardiac": {"Units": "mV"}}
        (tmp_path / f"task-{task}_physio.json").write_text(json.dumps(about))
    cardiac = open_recording(path).channels[0]
    assert (cardiac.name, cardiac.fs, cardiac.unit, cardiac.read().tolist()) == ("cardiac", 40, "mV", VALUES.tolist())


def test_actigraph_follows_its_date_format_and_its_counts_are_no_acceleration(tmp_path, cli):
    def export(rate, epoch, body):
        title = f"------------ Data File Created By ActiGraph GT3X+ date format dd/MM/yyyy {rate} Filter Normal -----\n"
        about = f"Start Time 18:40:00\nStart Date 03/04/2024\nEpoch Period (hh:mm:ss) {epoch}\nMode = 12\n{'-' * 50}\n"
        return opened(tmp_path, title + about + body)

    raw = export("at 30 Hz", "00:00:00", rows("03/04/2024 18:40:00.000,{v},0,1"))
    assert (raw.start, [(c.fs, c.unit) for c in raw.channels]) == (datetime(2024, 4, 3, 18, 40), [(30, "g")] * 3)
    assert raw.channels[0].read() == pytest.approx(VALUES)
    export("", "00:00:10", rows("{n},5,7"))
    assert "three axes" in cli("activity", tmp_path / "a.csv")[1][0]["error"]


def test_withings_unpacks_a_rows_lists_and_keeps_its_ecgs_apart(tmp_path, cli):
    opened(tmp_path, 'start,duration,value\n2024-04-01T08:00:00+02:00,"[10,20,10]","[60,35,62]"\n')
    [alert] = cli("monitor", tmp_path / "a.csv", "--age", 40)[1][0]["alerts"]
    assert (alert["start_s"], alert["heart_rate_bpm"]) == (10, 35)
    ecgs = "".join(f'2024-04-0{day}T08:00:00+02:00,Electrocardiogram,300,30,1,"{day},2,3"\n' for day in (1, 2))
    channels = opened(tmp_path, "date,type,frequency,duration,wearposition,signal\n" + ecgs).channels
    assert [channel.read().tolist() for channel in channels] == [[1, 2, 3], [2, 2, 3]]


def test_two_people_in_one_fitabase_file_are_not_mixed(tmp_path):
    with pytest.raises(InputError, match="another person"):
        opened(tmp_path, "Id,Time,Value\n1,4/1/2024 7:54:00 AM,60\n2,4/1/2024 7:54:05 AM,61\n")


@pytest.mark.parametrize(
    ("row", "names"),
    [
        ("ECG:{v},Ref:512", ["ECG", "Ref"]),
        ("a = {v}\tb = 2", ["a", "b"]),
        (">signal:{v}", ["signal"]),
        ("10:00:{t:06.3f} -> {v} 3", ["channel 1", "channel 2"]),
        ("10:00:{t:06.3f} -> IR={v}, BPM=60", ["IR", "BPM"]),
    ],
)
def test_a_serial_monitors_forms(tmp_path, row, names):
    recording = opened(tmp_path, "Starting...\nSensor found\n" + rows(row), "a.txt")
    assert [channel.name for channel in recording.channels] == names
    assert recording.channels[0].read() == pytest.approx(VALUES)


def test_a_serial_monitors_cut_line_is_a_gap_in_every_channel(tmp_path):
    lines = [f"a:{n},b:7" for n in range(50)]
    lines[30] = "a:3"
    first, second = opened(tmp_path, "\n".join(lines), "a.txt").channels
    np.testing.assert_equal([first.read(29, 32), second.read(29, 32)], [[29, np.nan, 31], [7, np.nan, 7]])


@pytest.mark.parametrize(("interval", "name", "unit", "fs"), [(5, "heart rate", "bpm", 0.2), (238, "RR", "ms", None)])
def test_polars_hrm_holds_rates_or_intervals(tmp_path, interval, name, unit, fs):
    text = f"[Params]\nDate=20240201\nStartTime=10:20:30.0\nInterval={interval}\n\n[HRData]\n190\t7\n200\t7\n"
    recording = opened(tmp_path, text, "a.hrm")
    [channel] = recording.channels
    assert recording.start == datetime(2024, 2, 1, 10, 20, 30)
    assert (channel.name, channel.unit, channel.fs, channel.read().tolist()) == (name, unit, fs, [190, 200])


def test_fitbits_ecg_is_a_list_in_one_cell(tmp_path):
    recording = opened(tmp_path, "reading_id,reading_time,waveform_samples\n1,2024-02-01 10:00:00,[5 -3 2]\n")
    [channel] = recording.channels
    assert (recording.start, channel.fs, channel.read().tolist()) == (datetime(2024, 2, 1, 10), 250, [5, -3, 2])


def test_empaticas_beats_and_its_slow_signals(tmp_path):
    beats = opened(tmp_path, "1700000000.000000, IBI\n1.0,0.75\n2.0,1.0\n3.0,1.0\n", "IBI.csv")
    [intervals] = beats.channels
    assert beats.start == datetime(2023, 11, 14, 22, 13, 21)
    assert (intervals.name, intervals.unit, intervals.read().tolist()) == ("IBI", "s", [0.75, 1, 1])
    [skin] = opened(tmp_path, "1700000000.000000\n4.000000\n1.5\n1.25\n", "EDA.csv").channels
    assert (skin.name, skin.fs, skin.read().tolist()) == ("EDA", 4, [1.5, 1.25])


@pytest.mark.parametrize(("step", "span", "cause"), [("5 ms", "2 mV", "another rate"), ("10 ms", "2 V", "other units")])
def test_labcharts_blocks_must_be_alike(tmp_path, step, span, cause):
    block = "Interval=\t{}\nChannelTitle=\tECG\nRange=\t{}\n0\t1\n0.01\t2\n"
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, block.format("10 ms", "2 mV") + block.format(step, span), "a.txt")


def test_a_damaged_header_is_named(tmp_path):
    with pytest.raises(InputError, match="export of OpenSignals"):
        opened(tmp_path, "# OpenSignals Text File Format\n# {broken}\n# EndOfHeader\n1\t2\n")
