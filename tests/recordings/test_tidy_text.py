"""A large table is read from its bytes where it can be, and holds exactly what it would cell by cell."""

import logging
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vitalflow import InputError, open_recording
from vitalflow.recordings.tables import _tidy_text, table

ROWS = 700
FORMS = ("{:.3f}", "{:.0f}", "{:g}", "{:.6e}", " {:.2f}", "{:+.1f}", "{!r}")
SPOILERS = (
    *("", "NaN", "nan", "inf", "-9999", "NA", "-", ".", "1.2.3", "1-2", "--1", "5.", ".5", "-.5", "1e5", "1_0", "0x10"),
    *("99999999999999999999", "0.00000000000000000000000001", '"1"', "é", "1,2", "1;2", "\n", "\r", "# note", "\x1a"),
)


def outcome(path, caplog, is_quick):
    """Return all that a table holds, with its warnings; or its refusal. Also say if it was read the quick way."""
    caplog.clear()
    least_bytes = 0 if is_quick else 1 << 40
    with (
        mock.patch.multiple(_tidy_text, _LEAST_BYTES=least_bytes, _CHUNK_BYTES=3000),
        mock.patch.object(table, "_parse", wraps=table._parse) as slow,
        caplog.at_level(logging.WARNING),
    ):
        try:
            read = open_recording(path).table
        except InputError as error:
            return str(error), False
    columns = [(c.name, c.unit, c.fault, c.categories, [] if c.fault else c.read().tolist()) for c in read.columns]
    return (columns, read.rows, read.skipped_lines, caplog.messages), not slow.called


def written(folder, columns, separator=",", ending="\n", header=True):
    lines = [separator.join(columns)] * header + [separator.join(row) for row in zip(*columns.values(), strict=True)]
    path = folder / "table.csv"
    path.write_bytes((ending.join(lines) + ending).encode())
    return path


def assert_same(path, caplog):
    quick, was_quick = outcome(path, caplog, is_quick=True)
    slow, _ = outcome(path, caplog, is_quick=False)
    if isinstance(slow, str):
        assert quick == slow
        return was_quick
    assert quick[1:] == slow[1:]
    for ours, theirs in zip(quick[0], slow[0], strict=True):
        assert ours[:-1] == theirs[:-1]
        np.testing.assert_allclose(ours[-1], theirs[-1], rtol=3e-16)  # the last bit of 17 digits
    return was_quick


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("separator", "ending"), [(",", "\n"), (";", "\r\n"), ("\t", "\n")])
def test_a_clean_table_is_read_the_quick_way(tmp_path, caplog, rng, form, separator, ending):
    values = (rng.normal(size=ROWS) * 10.0 ** rng.integers(-6, 3, ROWS)).tolist()
    columns = {"time_s": [str(row / 250) for row in range(ROWS)], "ecg": list(map(form.format, values))}
    was_quick = assert_same(written(tmp_path, columns, separator, ending), caplog)
    assert was_quick or (form, separator) == (" {:.2f}", "\t")


def test_so_is_one_with_stamps_words_gaps_decimal_commas_or_a_lone_column(tmp_path, caplog, rng):
    stamps = (np.datetime64("2024-02-01T23:59:58") + np.arange(ROWS) * np.timedelta64(4, "ms")).tolist()
    values = [f"{value:.3f}" for value in rng.normal(size=ROWS)]
    mixed = {
        "time": [stamp.isoformat() for stamp in stamps],
        "phase": [("rest", "tâche", "")[row // 250] for row in range(ROWS)],
        "ecg": ["" if row % 50 == 7 else value for row, value in enumerate(values)],
    }
    assert assert_same(written(tmp_path, mixed), caplog)
    assert assert_same(written(tmp_path, {"ecg": values}, header=False), caplog)
    with_commas = [value.replace(".", ",") for value in values]
    assert assert_same(written(tmp_path, {"I": with_commas, "II": with_commas[::-1]}, ";"), caplog)


@settings(max_examples=70)
@given(st.sampled_from(SPOILERS), st.sampled_from([0, 3, 450, ROWS - 1]), st.integers(1, 3), st.booleans())
def test_one_odd_cell_anywhere_changes_nothing_between_the_two_ways(tmp_path, caplog, spoiler, row, width, header):
    columns = {name: [f"{np.sin(n + ord(name)):.2f}" for n in range(ROWS)] for name in "abc"[:width]}
    columns["abc"[row % width]][row] = spoiler
    assert_same(written(tmp_path, columns, header=header), caplog)
