"""Read the workflow's config and check it against its schema."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.pipeline._dvc import as_the_user_meant, overridden_changes
from vitalflow.resources import PROJECT

DATA_VARIABLE = "VITALFLOW_DATA"  # reaches a run that DVC starts, without a path entering dvc.lock


def read_yaml(path: StrPath) -> dict[str, Any]:
    try:
        content = yaml.safe_load(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except yaml.reader.ReaderError as error:
        raise InputError(f"{path} has a bad character at position {error.position}: save it as UTF-8") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold 'key: value' lines")
    return content or {}


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if both_tables else value
    return result


def resolve_config(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Lay the user's settings over config.yaml (and full.yaml, for real data) and check the result."""
    config = read_yaml(PROJECT / "config/config.yaml")
    if changes.get("data", config.get("data")) == "real":
        full = read_yaml(PROJECT / "config/full.yaml")
        for key in overridden_changes(config, full):
            raise InputError(f"a real run takes {key} from full.yaml: set it with -S config/full.yaml:{key}=...")
        config = merged(config, full)
    schema = read_yaml(PROJECT / "workflow/schemas/config.yaml")
    config = _typed(merged(config, changes), schema)
    if config["data"] == "real" and config["data_dir"] is None and os.environ.get(DATA_VARIABLE):
        config["data_dir"] = as_the_user_meant(os.environ[DATA_VARIABLE])
    problems = schema_problems(config, schema)
    if not problems and config["data"] != "real":
        own = [
            f"{n}.{k}"
            for n, keys in config.items()
            if isinstance(keys, dict)
            for k in ("sheet", "marks")
            if keys.get(k)
        ]
        problems = [f"{key} holds real recordings, so add --real" for key in own]
    if problems:
        raise InputError("the config is not valid: " + "; ".join(sorted(problems)))
    return config


def schema_problems(content: Mapping[str, Any], schema: dict[str, Any]) -> list[str]:
    validator = jsonschema.Draft202012Validator(schema, format_checker=jsonschema.FormatChecker(["regex"]))
    return [_explain(error) for error in validator.iter_errors(content)]


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """Snakemake's --config hands nested numbers over as text, and YAML reads 1e-3 as text."""
    if isinstance(value, dict):
        return {key: _typed(item, schema.get("properties", {}).get(key, {})) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {})) for item in value]
    if isinstance(value, str | float) and schema.get("type") in ("number", "integer"):
        try:
            number = float(value)
        except ValueError:
            return value
        if number != number:  # NaN would pass every bound
            return str(value)
        return int(number) if schema["type"] == "integer" and number.is_integer() else number
    if isinstance(value, str) and schema.get("type") == "boolean":
        return {"true": True, "false": False}.get(value.lower(), value)
    return value


def _explain(error: Any) -> str:
    where = [str(part) for part in error.absolute_path]
    if error.validator != "additionalProperties":
        return f"{'.'.join(where)}: {error.message}"
    known = list(error.schema["properties"])
    lines = []
    for key in map(str, error.instance):
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"did you mean '{close[0]}'?" if close else f"known keys: {', '.join(known)}"
            lines.append(f"unknown key '{'.'.join([*where, key])}' ({hint})")
    return "; ".join(lines)
