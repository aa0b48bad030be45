"""Recognize a study's folder."""

from pathlib import Path

from vitalflow.files import read_json


def has_key(folder: Path, key: str) -> bool:
    """Tell whether the folder has a model.json with this key."""
    path = folder / "model.json"
    return path.is_file() and key in read_json(path, format_version=1)
