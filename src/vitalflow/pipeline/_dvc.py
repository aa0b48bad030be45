"""What a run must know when DVC has started it."""

import os
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from vitalflow.resources import PROJECT


def as_the_user_meant(path: str) -> str:
    """Resolve a relative path against the project in which `dvc` was typed. An experiment may run in a copy of it."""
    root = os.environ.get("DVC_ROOT")
    return str(Path(root, Path(path).expanduser())) if root else path


def overridden_changes(base: Mapping[str, Any], full: Mapping[str, Any]) -> list[str]:
    """Name the keys that an experiment has changed in config.yaml, and that full.yaml then overrides.

    `base` and `full` are the two files' contents. DVC would record the changed value over results made without it.
    """
    before = _config_before_the_experiment()
    if before is None:
        return []
    was = dict(_flattened(before))
    used = dict(_flattened(full))
    return [key for key, value in _flattened(base) if key in used and value not in (was.get(key), used[key])]


def _config_before_the_experiment() -> dict[str, Any] | None:
    commit = os.environ.get("DVC_EXP_BASELINE_REV")
    if not commit:
        return None
    try:
        shown = subprocess.run(
            ["git", "show", f"{commit}:./config/config.yaml"], cwd=PROJECT, capture_output=True, check=True
        )
        return yaml.safe_load(shown.stdout)
    except (OSError, subprocess.CalledProcessError, yaml.YAMLError):
        return None


def _flattened(settings: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value
