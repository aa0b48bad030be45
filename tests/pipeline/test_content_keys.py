import hashlib
import json

import numpy as np
import pytest

from vitalflow.files import sha256
from vitalflow.pipeline import _digests
from vitalflow.pipeline._content_keys import content_keys


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Enough files for several lots on each thread, some of them longer than one block."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    paths = [tmp_path / f"{number}.edf" for number in range(200)]
    for path in paths:
        path.write_bytes(rng.bytes(rng.integers(150_000)))
    return paths


def plain_key(group):
    digests = [hashlib.sha256(path.read_bytes()).hexdigest() for path in group]
    return hashlib.sha256(json.dumps(digests).encode()).hexdigest()[:16]


def watch_reading(monkeypatch, interrupted_at=None):
    read = []

    def watched(path):
        if path == str(interrupted_at):
            raise KeyboardInterrupt
        read.append(path)
        return sha256(path)

    monkeypatch.setattr(_digests, "sha256", watched)
    return read


def test_each_group_gets_the_key_of_a_plain_loop_and_a_shared_file_is_read_once(files, monkeypatch):
    read = watch_reading(monkeypatch)
    groups = [[path, files[0]] for path in files] + [[]]
    assert content_keys(groups) == list(map(plain_key, groups))
    assert sorted(read) == sorted(map(str, files))


def test_only_a_changed_file_is_read_again(files, monkeypatch):
    groups = [[path] for path in files]
    content_keys(groups)
    files[77].write_bytes(b"another recording")
    read = watch_reading(monkeypatch)
    assert content_keys(groups) == list(map(plain_key, groups))
    assert read == [str(files[77])]


def test_a_file_that_cannot_be_read_changes_no_other_key(files):
    groups = [[path] for path in files]
    before = content_keys(groups)
    files[30].unlink()
    after = content_keys(groups)
    assert [place for place in range(len(files)) if before[place] != after[place]] == [30]


def test_what_was_read_before_an_interruption_is_not_read_again(files, monkeypatch):
    groups = [[path] for path in files]
    before = watch_reading(monkeypatch, interrupted_at=files[150])
    with pytest.raises(KeyboardInterrupt):
        content_keys(groups)
    after = watch_reading(monkeypatch)
    content_keys(groups)
    assert str(files[149]) in before
    assert sorted(before + after) == sorted(map(str, files))


def test_no_groups_have_no_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert content_keys([]) == []
