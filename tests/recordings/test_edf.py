import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.errors import InputError
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.held_samples import held_note, without_held_samples
from vitalflow.recordings.recording import Annotation


def edf_bytes(records, labels=("ECG",), onsets=None, count=None, time="10.20.30", patient=b"X", digital_max=1000):
    """`records` is (records, signals, samples) of digital values, 1,000 to the mV."""
    labels = [*labels, *["EDF Annotations"] * (onsets is not None)]
    fields = [("0", 8), ("", 80), ("", 80), ("01.02.24", 8), (time, 8), (256 * (len(labels) + 1), 8)]
    fields += [("EDF+D" * (onsets is not None), 44), (count or len(records), 8), (1, 8), (len(labels), 4)]
    fields += [(label, 16) for label in labels]
    for value, width in [
        ("", 80),
        ("mV", 8),
        (-1, 8),
        (1, 8),
        (-1000, 8),
        (digital_max, 8),
        ("", 80),
        (records.shape[2], 8),
        ("", 32),
    ]:
        fields += [(value, width)] * len(labels)
    content = "".join(str(value).ljust(width) for value, width in fields).encode()
    content = content[:8] + patient.ljust(80) + content[88:]
    for number, record in enumerate(records):
        content += record.astype("<i2").tobytes()
        if onsets is not None:
            content += f"+{onsets[number]}\x14\x14\0".encode().ljust(2 * records.shape[2], b"\0")
    return content


DATA = np.arange(30).reshape(3, 1, 10)


def opened(tmp_path, content):
    (tmp_path / "a.edf").write_bytes(content)
    return open_recording(tmp_path / "a.edf")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (edf_bytes(DATA, count=-1), "no record count"),
        (edf_bytes(DATA, count=4) + b"12345", "truncated"),
        (edf_bytes(DATA) + bytes(45), "ignoring 45 bytes"),
        (edf_bytes(DATA, patient="Muñoz".encode("latin-1")), "non-ASCII"),
        (edf_bytes(DATA, time="10:20:30"), "':'"),
    ],
    ids=range(5),
)
def test_recoverable_faults_warn_and_leave_the_file_alone(tmp_path, caplog, content, warning):
    recording = opened(tmp_path, content)
    assert recording.channels[0].read() == pytest.approx(np.arange(30) / 1000)
    assert recording.start.isoformat() == "2024-02-01T10:20:30"
    assert warning in caplog.text
    assert (tmp_path / "a.edf").read_bytes() == content


def test_discontinuous_records_keep_their_times(tmp_path):
    values = opened(tmp_path, edf_bytes(DATA, onsets=[0, 1, 4.5])).channels[0].read()
    assert values == pytest.approx(np.r_[np.arange(20), [np.nan] * 25, np.arange(20, 30)] / 1000, nan_ok=True)


@pytest.mark.parametrize(
    ("date", "start"),
    [(b"02.01.85", "1985-01-02 10:20:30"), (b"31.12.84", "2084-12-31 10:20:30"), (b"31.02.24", "None")],
)
def test_two_digits_stand_for_a_year_from_1985_to_2084(tmp_path, date, start):
    assert str(opened(tmp_path, edf_bytes(DATA).replace(b"01.02.24", date)).start) == start


def test_the_samples_that_a_capture_held_are_gaps_again():
    ecg = np.zeros(10)
    ecg[[2, 3, 9]] = np.nan
    note = held_note({"ECG": ecg, "Resp": np.zeros(5), "Pleth": np.array([np.nan, 0])})
    assert note == "missing samples held: ECG 2-4 9-10, Pleth 0-1"
    notes = [Annotation(1, None, note)]  # of the second record
    restored = without_held_samples(Channel.from_array(np.zeros(30), 10, "ECG"), notes)
    assert np.flatnonzero(np.isnan(restored.read())).tolist() == [12, 13, 19]
    assert np.isnan(restored.read(13, 19)).tolist() == [True] + [False] * 5
    assert not np.isnan(without_held_samples(Channel.from_array(np.zeros(15), 5, "Resp"), notes).read()).any()


def test_a_note_of_many_held_spans_stays_short_and_covers_them_all():
    assert held_note({"ECG": np.tile([np.nan, 0], 6)}) == "missing samples held: ECG 0-1 2-3 4-5 6-11"


def test_dummy_channel_and_duplicate_labels(tmp_path):
    channels = opened(tmp_path, edf_bytes(DATA.repeat(2, 1), ("A", "A"), digital_max=-1000)).channels
    assert [channel.name for channel in channels] == ["A", "A#2"]
    assert np.isnan(channels[0].read()).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (edf_bytes(DATA, count=99999999), "beyond the limit"),
        (edf_bytes(DATA, onsets=[0, 1, 99999999]), "beyond the limit"),
        (edf_bytes(DATA, onsets=[0, 2, 1]), "record 3 starts before"),
        (edf_bytes(DATA)[:300], "ends inside"),
        (edf_bytes(DATA)[:515], "no complete data record"),
        (edf_bytes(DATA).replace(b"512 ", b"768 "), "does not fit 1 signals"),
        (edf_bytes(DATA, count="many"), "number of records is 'many'"),
        (edf_bytes(DATA, onsets=[0, "x", 2]), "not every record says when"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, content)


@given(st.lists(st.tuples(st.integers(0, 887), st.sampled_from(b"09-. +e\0\xff")), max_size=4), st.integers(700, 900))
def test_damaged_files_are_read_whole_or_refused(tmp_path, changes, length):
    content = bytearray(edf_bytes(DATA, onsets=[0, 1, 3]))
    for position, byte in changes:
        content[position] = byte
    try:
        channels = opened(tmp_path, content[:length]).channels
    except InputError:
        return
    assert all(len(channel.read(0, 1000)) == min(channel.samples, 1000) for channel in channels)


@given(
    st.lists(st.integers(1, 300), min_size=1, max_size=3),
    st.floats(1e-3, 1e6),
    st.integers(0, 1200),
    st.integers(0, 1200),
)
def test_any_part_of_a_written_file_equals_pyedflibs_reading(tmp_path, rates, size, start, stop):
    signals = [np.random.default_rng(fs).normal(0, size, 4 * fs) for fs in rates]
    channels = [
        Channel.from_array(signal, fs, f"c{i}") for i, (signal, fs) in enumerate(zip(signals, rates, strict=True))
    ]
    write_edf(tmp_path / "w.edf", channels, annotations=[Annotation(1.5, 2, "ñ")])
    recording = open_recording(tmp_path / "w.edf")
    assert recording.read_annotations() == [Annotation(1.5, 2, "ñ")]
    with pyedflib.EdfReader(str(tmp_path / "w.edf")) as peer:
        for index, channel in enumerate(recording.channels):
            assert channel.read(start, stop) == pytest.approx(peer.readSignal(index)[start:stop], abs=size * 1e-9)
            assert channel.read() == pytest.approx(signals[index], abs=size * 1e-3)


def test_public_files_all_open_and_equal_pyedflib_where_it_opens_them(shared):
    compared = 0
    for path in sorted((shared / "formats/edf").glob("*/*.?df")):
        recording = open_recording(path)
        try:
            peer = pyedflib.EdfReader(str(path))
        except OSError:
            continue
        with peer:
            assert len(recording.read_annotations()) == peer.annotations_in_file, path
            assert [channel.fs for channel in recording.channels] == pytest.approx(peer.getSampleFrequencies())
            for index, channel in enumerate(recording.channels):
                np.testing.assert_allclose(channel.read(), peer.readSignal(index), atol=1e-6)
        compared += 1
    assert compared >= 10
