import time

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.files import atomic_path, read_arrays, read_json, write_arrays, write_json


def test_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    write_json(tmp_path / "a.json", {"x": np.array([1.5, np.nan])})
    with pytest.raises(OSError, match="full"), atomic_path(tmp_path / "a.json") as scratch:
        scratch.write_text("{")
        raise OSError("full")
    assert read_json(tmp_path / "a.json") == {"x": [1.5, None]}
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]


def test_other_format_versions_are_refused(tmp_path):
    write_arrays(tmp_path / "a.npz", {"x": [1]}, format_version=2)
    assert read_arrays(tmp_path / "a.npz", 2)["x"].tolist() == [1]
    with pytest.raises(InputError, match="format version 2"):
        read_arrays(tmp_path / "a.npz")


def test_numpy_opens_our_arrays_and_their_bytes_do_not_depend_on_the_date(tmp_path, monkeypatch):
    arrays = {"x": np.arange(6, dtype=np.int16).reshape(2, 3), "names": ["a", "bc"]}
    write_arrays(tmp_path / "a.npz", arrays)
    monkeypatch.setattr(time, "time", lambda: 1e9)
    write_arrays(tmp_path / "b.npz", arrays)
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()
    with np.load(tmp_path / "a.npz") as stored:
        np.testing.assert_array_equal(stored["x"], arrays["x"], strict=True)
    assert list(read_arrays(tmp_path / "a.npz")) == ["x", "names"]
    assert list(read_arrays(tmp_path / "a.npz", names=["names"])) == ["names"]


def test_arrays_that_would_need_unpickling_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", format_version=1, x=np.array([{}]))
    with pytest.raises(InputError, match="as an NPZ file"):
        read_arrays(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "cannot read"), ("{", "not valid JSON"), ("[]", "version None"), ('{"format_version": 2}', "version 2")],
)
def test_json_that_cannot_be_used_is_refused_with_its_cause(tmp_path, content, message):
    if content:
        (tmp_path / "a.json").write_text(content)
    with pytest.raises(InputError, match=message):
        read_json(tmp_path / "a.json", format_version=1)
