"""Signals in tables whose time runs backwards or repeats."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.errors import InputError
from vitalflow.recordings import open_recording

FS = 100
VALUES = np.random.default_rng(0).normal(0, 1, 1000).round(2)
LINES = [f"{n / FS:.2f},{value}" for n, value in enumerate(VALUES)]


def channel_of(tmp_path, lines, header="time_s,ecg"):
    (tmp_path / "a.csv").write_text("\n".join([header, *lines]))
    return open_recording(tmp_path / "a.csv").channels[-1]


def is_whole(channel):
    return channel.fs == pytest.approx(FS) and channel.read() == pytest.approx(VALUES, abs=1e-3)


@pytest.mark.parametrize(
    "lines",
    [LINES * 2, np.repeat(LINES, 2), LINES[:600] + LINES[300:], LINES[:600] + LINES[590:], LINES[400:] + LINES[:700]],
)
def test_copies_of_rows_are_left_out(tmp_path, caplog, lines):
    assert is_whole(channel_of(tmp_path, lines))
    assert "rows repeat others" in caplog.text


@pytest.mark.parametrize(
    ("start", "jump_h"), [(datetime(2024, 10, 27, 2, 59, 55), -1), (datetime(2024, 3, 31, 1, 59, 55), 1)]
)
def test_a_signal_runs_on_through_a_change_of_the_clocks(tmp_path, start, jump_h):
    moments = [start + timedelta(seconds=n / FS, hours=jump_h * (n >= 500)) for n in range(1000)]
    assert is_whole(channel_of(tmp_path, map("{:%Y-%m-%d %H:%M:%S.%f},{}".format, moments, VALUES), "time,ecg"))


@pytest.mark.parametrize(("name", "step", "bits"), [("time_ms", 10, 16), ("time_us", 10_000, 32), ("time_ms", 10, 12)])
def test_a_signal_runs_on_where_its_counter_wraps(tmp_path, name, step, bits):
    lines = [f"{step * (n - 400) % 2**bits},{value}" for n, value in enumerate(VALUES)]
    assert is_whole(channel_of(tmp_path, lines, f"{name},ecg"))


def test_overlapping_exports_with_coarse_stamps(tmp_path):
    lines = [f"10:00:{n // FS:02d},{value}" for n, value in enumerate(VALUES)]
    assert is_whole(channel_of(tmp_path, lines[:650] + lines[330:], "time,ecg"))


def test_a_second_recording_from_zero_follows_the_first_after_a_gap(tmp_path, caplog):
    values = channel_of(tmp_path, [f"{n % 600 / FS},{value}" for n, value in enumerate(VALUES)]).read()
    assert values[np.isfinite(values)] == pytest.approx(VALUES)
    assert np.isnan(values[600])
    assert "runs backwards at data row 601" in caplog.text


@given(st.integers(0, 10**6), st.sampled_from(["time_s", "elapsed (s)", "Zeit (s)", "seconds"]), st.integers(2, 300))
def test_pieces_in_any_order_give_the_signal_a_gap_or_a_refusal(tmp_path, caplog, seed, name, pieces):
    rng = np.random.default_rng(seed)
    cut = np.array_split(LINES, pieces)
    order = rng.permutation([*range(pieces), *rng.integers(0, pieces, seed % 3)])
    caplog.clear()
    try:
        channel = channel_of(tmp_path, np.concatenate([cut[piece] for piece in order]), f"{name},ecg")
        values = channel.read()
    except InputError:
        return
    assert is_whole(channel) or (np.isnan(values).any() and "runs backwards" in caplog.text)


def test_sample_numbers_stand_in_for_the_time(tmp_path):
    lines = [f"{n},{value}" for n, value in enumerate(VALUES)]
    assert channel_of(tmp_path, lines[:600] + lines[300:], "sample,ecg").read() == pytest.approx(VALUES)


def test_a_signal_sorted_by_value_is_refused(tmp_path):
    with pytest.raises(InputError, match="runs backwards"):
        channel_of(tmp_path, [LINES[row] for row in np.argsort(VALUES, kind="stable")]).read()
