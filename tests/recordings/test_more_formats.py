"""Phones' audio, sports watches' logs, clinics' ECGs, gzip, and what is refused."""

import gc
import gzip
import json
import struct
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import av
import h5py
import numpy as np
import pydicom
import pytest
import wfdb
from fitdecode.utils import compute_crc

from vitalflow.errors import InputError
from vitalflow.recordings import apple_health, gzip_file, open_recording, phone_audio, wfdb_file
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.recording import Channel


@pytest.mark.parametrize(("name", "container", "lead_in"), [("a.m4a", "ipod", 0), ("a.aac", "adts", 1024)])
def test_a_phones_audio_is_read_in_any_order(tmp_path, monkeypatch, name, container, lead_in):
    monkeypatch.setattr(phone_audio, "KEPT_S", 1)
    time = np.arange(160_000) / 16_000
    sound = np.array([0.5 * np.sin(2 * np.pi * (200 + 10 * time) * time), 0 * time], np.float32)
    with av.open(str(tmp_path / name), "w", format=container) as file:
        stream = file.add_stream("aac", 16_000)
        frame = av.AudioFrame.from_ndarray(sound, "fltp", "stereo")
        frame.sample_rate = 16_000
        frame.pts = 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    left, right = open_recording(tmp_path / name).channels
    assert (left.fs, left.duration_s) == (16_000, pytest.approx(10, abs=0.15))
    for start in (120_000, 5_000, 9_000, 100_000):
        assert left.read(start + lead_in, start + lead_in + 4000) == pytest.approx(sound[0, start:][:4000], abs=0.05)
    assert np.abs(right.read()).max() < 0.05


def fit_file(messages):
    """Each message is its number and its fields, as (number, struct code, value)."""
    kinds = {"B": 2, "H": 0x84, "I": 0x86}
    body = b""
    for number, fields in messages:
        body += struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields))
        body += b"".join(bytes([field, struct.calcsize(code), kinds[code]]) for field, code, _ in fields)
        body += b"\0" + b"".join(struct.pack(f"<{code}", value) for _, code, value in fields)
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def test_a_fit_file_gives_rate_cadence_intervals_and_local_time(tmp_path, cli):
    first = int((datetime(2024, 4, 1, 6) - datetime(1989, 12, 31)).total_seconds())
    rates = [150] * 40 + [190] * 10 + [150] * 49
    records = [(20, [(253, "I", first + n), (3, "B", bpm), (4, "B", 85)]) for n, bpm in enumerate(rates)]
    beats = [(78, [(0, "H", 400 + n % 2 * 10)]) for n in range(200)]
    content = fit_file([*records, *beats, (34, [(253, "I", first + 99), (5, "I", first + 99 + 7200)])])
    (tmp_path / "a.fit").write_bytes(content)
    assert open_recording(tmp_path / "a.fit").start == datetime(2024, 4, 1, 8)
    [alert] = cli("monitor", tmp_path / "a.fit", "--age", 40)[1][0]["alerts"]
    assert (alert["start_s"], alert["level"]) == (40, "intense")
    assert cli("beats", tmp_path / "a.fit")[1][0]["hrv"]["rmssd_ms"] == pytest.approx(10)
    (tmp_path / "a.fit").write_bytes(content[:1200])
    assert "damaged" in cli("monitor", tmp_path / "a.fit", "--age", 40)[1][0]["warnings"][0]


def test_an_all_day_fit_file_counts_on_where_its_short_times_wrap_round(tmp_path):
    first_s = 0x4000_0000 - 90  # the low 16 bits wrap round 90 s later
    messages = [(55, [(253, "I", first_s)])]
    messages += [(55, [(26, "H", (first_s + 60 * n) % 65536), (27, "B", 60 + n)]) for n in range(4)]
    (tmp_path / "a.fit").write_bytes(fit_file(messages))
    recording = open_recording(tmp_path / "a.fit")
    [channel] = recording.channels
    assert recording.start == datetime(1989, 12, 31) + timedelta(seconds=first_s)
    assert (channel.fs, channel.read().tolist()) == (pytest.approx(1 / 60), [60, 61, 62, 63])


def test_movesenses_packets_give_each_sample_its_time(tmp_path):
    packets = [{"ecg": {"Timestamp": 1000 + 5 * n, "Samples": [n, n + 1, n + 2, n + 3]}} for n in range(0, 100, 4)]
    (tmp_path / "a.json").write_text(json.dumps({"data": packets}))
    [channel] = open_recording(tmp_path / "a.json").channels
    assert (channel.name, channel.fs, channel.read().tolist()) == ("ECG", 200, list(range(100)))


@pytest.mark.parametrize(("day", "start"), [("2024-02-01", datetime(2024, 2, 1, 10)), ("today", None)])
def test_a_day_from_fitbits_web_interface(tmp_path, day, start):
    readings = [{"time": f"10:00:0{n}", "value": 60 + n} for n in range(3)]
    content = {"activities-heart": [{"dateTime": day}], "activities-heart-intraday": {"dataset": readings}}
    (tmp_path / "a.json").write_text(json.dumps(content))
    recording = open_recording(tmp_path / "a.json")
    [channel] = recording.channels
    assert (recording.start, channel.fs, channel.read().tolist()) == (start, 1, [60, 61, 62])


def test_kardias_counts_become_millivolts_unless_a_sum_is_wrong(tmp_path):
    def block(name, data):
        content = name + struct.pack("<I", len(data)) + data
        return content + struct.pack("<I", sum(content))

    content = b"ALIVE\0\0\0\3\0\0\0" + block(b"fmt ", struct.pack("<BHH", 1, 300, 500))  # 500 nV in a count
    content += block(b"ecg ", struct.pack("<2h", 2000, -1000))
    (tmp_path / "a.atc").write_bytes(content)
    [channel] = open_recording(tmp_path / "a.atc").channels
    assert (channel.name, channel.fs, channel.read().tolist()) == ("I", 300, [1, -0.5])
    (tmp_path / "a.atc").write_bytes(content[:-1] + b"\1")
    with pytest.raises(InputError, match="wrong sum"):
        open_recording(tmp_path / "a.atc")


def test_a_zip_of_anything_else_must_be_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("run.xml", "<gpx/>")
    with pytest.raises(InputError, match="zip archive: unpack it"):
        open_recording(tmp_path / "a.zip")


def test_apples_records_survive_being_cut_between_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(apple_health, "BLOCK_BYTES", 150)
    record = '<Record type="HKQuantityTypeIdentifierHeartRate" startDate="2024-01-02 08:00:{:02d} +0100" value="{}"/>'
    records = "".join(record.format(n, 60 + n) for n in range(20))
    (tmp_path / "export.xml").write_text(f"<HealthData>{records}</HealthData>")
    assert open_recording(tmp_path / "export.xml").channels[0].read().tolist() == list(range(60, 80))


def test_apples_zip_with_years_of_unordered_records(tmp_path, cli):
    record = (
        '<Record type="HKQuantityTypeIdentifier{}" startDate="{} 08:00:00 +0100" value="{}">\n<M value="1"/></Record>'
    )
    kinds = [
        ("HeartRate", "2024-01-02", 62),
        ("HeartRateVariabilitySDNN", "2023-01-01", 20),
        ("HeartRate", "2022-01-02", 60),
    ]
    text = "<?xml version='1.0'?><!DOCTYPE HealthData [<!ATTLIST broken]><HealthData>" + "".join(
        record.format(*fields) for fields in kinds
    )
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("apple_health_export/导出.xml", text + "</HealthData>")
    result = cli("monitor", tmp_path / "export.zip", "--age", 40)[1][0]
    assert (result["samples"], result["median_bpm"], result["duration_s"]) == (2, 61, 730 * 86400)


def test_a_dicom_ecg_obeys_einthoven():
    recording = open_recording(Path(pydicom.__file__).parent / "data/test_files/waveform_ecg.dcm")
    one, two, three = recording.channels[:3]
    assert [(c.name, c.fs, c.unit) for c in (one, three)] == [("I", 1000, "uV"), ("III", 1000, "uV")]
    assert (len(recording.channels), np.ptp(two.read()) > 800) == (12, True)
    assert one.read() + three.read() == pytest.approx(two.read(), abs=2)


def test_mat_7_3_is_transposed_back(tmp_path, rng):
    values = rng.normal(size=(500, 2))
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["fs"] = [[250.0]]
        file["data/ecg"] = values.T
        file["name"] = np.ones((9, 1), "u2")
        file["name"].attrs["MATLAB_class"] = np.bytes_("char")
    channels = open_recording(tmp_path / "a.mat").channels
    assert [(c.name, c.fs, c.read().tolist()) for c in channels] == [
        (f"data.ecg {n + 1}", 250, values[:, n].tolist()) for n in (0, 1)
    ]


def test_a_gzipped_files_channel_outlives_its_recording(tmp_path):
    write_edf(tmp_path / "a.edf", [Channel.from_array(np.arange(300.0), 100, "ECG", "mV")])
    (tmp_path / "a.edf.gz").write_bytes(gzip.compress((tmp_path / "a.edf").read_bytes()))
    recording = open_recording(tmp_path / "a.edf.gz")
    assert recording.start is None  # and not 1985
    [channel] = recording.channels
    del recording
    gc.collect()
    assert channel.read() == pytest.approx(np.arange(300), abs=0.01)


def test_gzip_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(gzip_file, "ANY_RATIO_BYTES", 1 << 20)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0\n" * (1 << 22)))
    with pytest.raises(InputError, match="beyond the limit"):
        open_recording(tmp_path / "a.csv.gz")


def test_a_long_record_of_differences_is_read_from_its_start(tmp_path, rng, monkeypatch):
    monkeypatch.setattr(wfdb_file, "READ_AT_ONCE", 100)
    steps = rng.integers(-20, 22, 5000).astype("i1")
    steps[0] = 0
    steps.tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text("a 1 250 5000\na.dat 8 200/mV 12 0 30 0 0 II\n")
    expected = (30 + np.cumsum(steps)) / 200
    assert wfdb.rdrecord(str(tmp_path / "a")).p_signal[:, 0] == pytest.approx(expected)
    assert open_recording(tmp_path / "a.hea").channels[0].read(4000, 4100) == pytest.approx(expected[4000:4100])


@pytest.mark.parametrize(
    ("name", "start"), [("my night.1", "25:00:00 31/02/2020"), ("Müller", ""), ("a", "2014-05-08 05:05:15")]
)
def test_odd_wfdb_names_and_dates(tmp_path, name, start):
    np.arange(100, dtype="<i2").tofile(tmp_path / f"{name.replace(' ', '_')}.dat")
    plain = name.replace(" ", "_")
    (tmp_path / f"{name}.hea").write_text(f"{plain} 1 250 100 {start}\n{plain}.dat 16 100/mV 16 0 0 0 0 II\n")
    assert open_recording(tmp_path / f"{name}.hea").channels[0].read() == pytest.approx(np.arange(100) / 100)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.gpx", b'<?xml version="1.0"?><!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("a.tcx", b"<TrainingCenterDatabase><Trackpoint>", "malformed"),
        ("a.gpx", b"<gpx><trkpt><time>2024-01-01T00:00:00Z</time></trkpt></gpx>", "no heart rate"),
        ("a.xml", b"<restingecgdata/>", "Sierra"),
        ("a.xml", b"<RestingECG><Waveform/></RestingECG>", "not a readable XML"),
        ("a.json", b'{"a": 1}', "not Fitbit's"),
        ("a.scp", bytes(16) + b"SCPECG", "SCP-ECG, which is not read: convert it"),
        ("a.cwa", b"MD\xfc\x03", "OmGui"),
        ("a.acq", b"\1\2\3" * 99, "AcqKnowledge"),
        ("a.atc", b"ALIVE\0\0\0\3\0\0\0ecg \xff\0\0\0abcd", "truncated"),
        ("a.gz", gzip.compress(b"1\n2\n")[:-9], "damaged"),
        ("a.gz", gzip.compress(gzip.compress(b"1\n2\n")), "twice over"),
        ("a.json", b'{"a": ', "JSON is malformed"),
        ("a.json", b'{"SamplingFrequency": 50}', "BIDS sidecar"),
        ("a.xml", b"<RestingECG><Other/></RestingECG>", "no rhythm strip"),
        ("a.xml", b"<AnnotatedECG><Other/></AnnotatedECG>", "no waveform"),
        ("a.xml", b"<HealthData><Other/></HealthData>", "no heart rate"),
    ],
    ids=range(17),
)
def test_a_refusal_names_the_format_and_the_remedy(cli, tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    status, [result], stderr = cli("info", tmp_path / name)
    assert (status, stderr.count("\n")) == (2, 1)
    assert cause in result["error"]
