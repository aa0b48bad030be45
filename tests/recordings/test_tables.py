from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import LEADS, Choice, lead_kind, select
from vitalflow.recordings.tables import table

VALUES = np.round(np.random.default_rng(0).normal(0, 300, 600), 3)
START = datetime(2024, 2, 1, 23, 59, 59)
TIMES = {
    "Time (s)": lambda s: f"{s:.3f}",
    "time": lambda s: f"{s:.4f}",
    "t_ms": lambda s: f"{s * 1000:.0f}",
    "timestamp": lambda s: f"{1_700_000_000_000_000_000 + round(s * 1e9)}",
    "when": lambda s: (START + timedelta(seconds=s)).isoformat(timespec="milliseconds") + "+01:00",
    "clock": lambda s: (START + timedelta(seconds=s)).time().isoformat("microseconds"),
}


def ecg_of(tmp_path, text, encoding="utf-8", **choice):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return select(open_recording(tmp_path / "t.csv"), lead_kind("II"), Choice(**choice))


@given(
    separator=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from([[], ["Ward 3, bed 2"], ["2024", "Patient: Muñoz", ""]]),
    units_row=st.booleans(),
    time=st.sampled_from(list(TIMES)),
    fs=st.sampled_from([100, 250, 500]),
    footer=st.sampled_from([[], ["End of export"]]),
)
def test_every_spelling_reads_alike(
    tmp_path, monkeypatch, separator, comma, encoding, newline, title, units_row, time, fs, footer
):
    monkeypatch.setattr(table, "BLOCK_ROWS", 250)

    def spell(cell):
        cell = cell.replace(".", ",") if comma else cell
        return f'"{cell}"' if separator in cell else cell

    rows = [[time, "ECG"], ["", "µV"]] if units_row else [[time, "ECG [µV]"]]
    rows += [[TIMES[time](i / fs), str(value)] for i, value in enumerate(VALUES)]
    channel = ecg_of(
        tmp_path, newline.join(title + [separator.join(map(spell, row)) for row in rows] + footer), encoding
    )
    assert channel.fs == fs
    assert channel.read() == pytest.approx(VALUES / 1000)


@pytest.mark.parametrize("mark", [".", ","])
def test_apple_watch_export(tmp_path, mark):
    head = 'Name,A\nDate of Birth,"Jan 1, 1970"\nSample Rate,512 hertz\n,\n,\nLead,Lead I\nUnit,µV\n,\n'
    channel = ecg_of(tmp_path, head + "\n".join(f"{value:.3f}".replace(".", mark) for value in VALUES))
    assert (channel.name, channel.fs) == ("Lead I", 512)
    assert channel.read() == pytest.approx(VALUES / 1000)


def test_chapman_csv(tmp_path):
    values = np.resize(VALUES, (5000, 12))
    channel = ecg_of(tmp_path, "\n".join([",".join(LEADS), *(",".join(map(str, row)) for row in values)]))
    assert channel.fs == 500
    assert channel.read() == pytest.approx(values[:, 1] / 1000)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Export"],
        [],
        ["Time", "EKG (mV)"],
        *([START + timedelta(seconds=i / 100), v] for i, v in enumerate(VALUES)),
    ]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    recording = open_recording(tmp_path / "a.xlsx")
    assert (recording.start, recording.channels[0].fs) == (START, 100)
    assert recording.channels[0].read() == pytest.approx(VALUES)


@pytest.mark.parametrize("separator", [" ", ","])
def test_no_header(tmp_path, separator):
    channel = ecg_of(tmp_path, "\n".join(f"{i / 250}{separator}{v}" for i, v in enumerate(VALUES)), unit="mV")
    assert (channel.fs, channel.read().tolist()) == (250, VALUES.tolist())


@given(st.integers(0, 1000), st.sampled_from([0, 0.3]))
def test_uneven_times_are_interpolated_and_gaps_stay_gaps(tmp_path, seed, jitter):
    times = (np.arange(800) + np.random.default_rng(seed).uniform(-jitter, jitter, 800)) / 100
    times = np.delete(times, slice(300, 500))
    channel = ecg_of(tmp_path, "t (s),ecg (mV)\n" + "\n".join(f"{t:.6f},{np.sin(t):.6f}" for t in times))
    grid = times[0] + np.arange(channel.samples) / channel.fs
    values = channel.read()
    assert np.isnan(values[(grid > 3.01) & (grid < 4.98)]).all()
    outside = (grid < 2.98) | (grid > 5.01)
    assert values[outside] == pytest.approx(np.sin(grid[outside]), abs=0.01)


def test_the_fullest_visible_sheet_is_read(tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.append(["About this export"])
    for title, length, state in (("hidden", 9, "hidden"), ("samples", 3, "visible")):
        sheet = book.create_sheet(title)
        sheet.sheet_state = state
        for value in range(length):
            sheet.append([value + 1])
    book.save(tmp_path / "a.xlsx")
    assert open_recording(tmp_path / "a.xlsx").channels[0].read().tolist() == [1, 2, 3]
    assert "reading 'samples'" in caplog.text


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1,05\n2,5\n3,25", [[1.05, 2.5, 3.25]]),  # no whole number is written 05
        ("1,5\n2,5\n3,25", [[1, 2, 3], [5, 5, 25]]),
        ("ecg\n1,5\n2,5\n3,25", [[1.5, 2.5, 3.25]]),
        ("a;b\n1.234,5;1\n1'000,5;2\n\N{MINUS SIGN}7,5;3", [[1234.5, 1000.5, -7.5], [1, 2, 3]]),
        ("sep=;\na;b\n1;2\n3;4", [[1, 3], [2, 4]]),
    ],
)
def test_a_comma_is_a_separator_or_a_decimal_mark(tmp_path, text, columns):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert [channel.read().tolist() for channel in open_recording(tmp_path / "t.csv").channels] == columns


@pytest.mark.parametrize(("rate", "fs"), [("250 Hz", 250), ("0,5 kHz", 500), ("1.000 kHz", 1000), ("1.000 Hz", None)])
def test_a_rate_above_the_header_counts_unless_it_could_mean_two_things(tmp_path, rate, fs):
    (tmp_path / "t.csv").write_text(f"Sampling rate: {rate}\necg\n1\n2\n3\n4")
    assert open_recording(tmp_path / "t.csv").channels[0].fs == fs


def test_the_times_overrule_a_stated_rate(tmp_path, caplog):
    channel = ecg_of(tmp_path, "fs=500\nt (s),ecg (mV)\n" + "\n".join(f"{n / 250},1" for n in range(99)))
    assert channel.fs == 250
    assert "states 500 Hz but its times give 250 Hz" in caplog.text


def test_a_time_without_a_unit_gets_the_only_one_that_suits_an_ecg(tmp_path, caplog):
    assert ecg_of(tmp_path, "time,ecg (mV)\n" + "\n".join(f"{4 * n},1" for n in range(99))).fs == 250
    assert "assuming 250 Hz" in caplog.text


@pytest.mark.parametrize("cell", ["812 790", '"[812, 790]"', "812;790"])
def test_several_intervals_in_a_cell_become_columns(tmp_path, cell):
    (tmp_path / "t.csv").write_text(f"t (s),RR (ms),hr\n0,800,70\n1,{cell},71\n2,805,72\n")
    first, second, rate = open_recording(tmp_path / "t.csv").channels
    assert [(first.name, first.unit), (second.name, second.unit)] == [("RR1", "ms"), ("RR2", "ms")]
    np.testing.assert_equal([first.read(), second.read()], [[800, 812, 805], [np.nan, 790, np.nan]])
    assert rate.read().tolist() == [70, 71, 72]


def test_stamps_coarser_than_the_samples(tmp_path):
    channel = ecg_of(
        tmp_path, "time,ecg (mV)\n" + "\n".join(f"10:00:{(i + 30) // 100:02d},{v}" for i, v in enumerate(VALUES))
    )
    assert channel.fs == 100
    assert channel.read() == pytest.approx(VALUES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ecg (mV)\n1\n2\n3", "--fs"),
        ("time,ecg (mV)\n0,1\n1,2\n2,3", "--fs"),
        ("t (s),ecg\n0,1\n0.01,2", "--unit"),
        ("t (s),ecg (kg)\n0,1\n0.01,2", "--unit"),
        ("t (s),a,b\n0,1,1\n0.01,2,2", "--channel one of 'a', 'b'"),
        ("t (s),ecg\n0,1\n1,oops\n2,3\n3,4\n4,5", "line 3, column 'ecg': 'oops' is not a number"),
        ("t (s),ecg\n#DIV/0!,1\n1,2\n2,3\n3,4\n4,5", "line 2, column 't'"),
        ("t (s),ecg\n0,1\n1,2,5\n2,3\n3,4", "line 3 has more than 2 values"),
        ("t (s),ecg\n0,1\n2,1\n1,1\n3,1", "backwards at data row 3"),
        ("t (s),ecg\n0,1\n0.01,1\n0.02,1\n9999999,1", "beyond the limit"),
        ("t (s);ecg\n0;12\n1;1,234\n2;15", "thousands"),
        ("just\nsome\nwords", "no rows of numbers"),
    ],
)
def test_ambiguous_or_broken_tables_say_what_to_do(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        ecg_of(tmp_path, text)


@given(
    st.lists(
        st.lists(st.sampled_from(["1", "2.5", "3,5", "", "t", "x", '"', "10:00", "2024-01-01", "mV"]), max_size=4),
        max_size=8,
    ),
    st.sampled_from(",; "),
)
def test_any_text_is_read_whole_or_refused(tmp_path, rows, separator):
    (tmp_path / "t.txt").write_text("\n".join(map(separator.join, rows)))
    try:
        channels = open_recording(tmp_path / "t.txt").channels
        lengths = [len(channel.read()) for channel in channels]  # a faulty column is refused only when it is read
    except InputError:
        return
    assert lengths == [channel.samples for channel in channels]
