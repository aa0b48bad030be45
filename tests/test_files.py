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
