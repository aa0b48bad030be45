"""Read the workflow's config and check it against its schema."""

import difflib
import math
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
_KEYS_OF_REAL_RECORDINGS = ("sheet", "marks")  # in a study's settings, these name the user's own files


class _LoaderOfSingleKeys(yaml.SafeLoader):
    """Refuses a key that is given twice, of which PyYAML would keep the last without a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in seen:
                raise yaml.YAMLError(f"line {key.start_mark.line + 1} gives the key {key.value!r} a second time")
            seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: StrPath) -> dict[str, Any]:
    """Read a YAML file of keys and values, which may be empty. Refuse any other with its cause, on one line."""
    try:
        content = yaml.load(Path(path).read_bytes(), _LoaderOfSingleKeys)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except yaml.reader.ReaderError as error:
        raise InputError(f"{path} has a bad character at position {error.position}: save it as UTF-8") from error
    except yaml.YAMLError as error:
        on_one_line = " ".join(str(error).split())
        raise InputError(f"{path} is not valid YAML: {on_one_line}") from error
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold 'key: value' lines")
    return content or {}


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` with `changes` laid over it. Nested tables are merged too, and anything else is replaced."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if both_tables else value
    return result


def resolve_config(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Lay the user's settings over config.yaml (and full.yaml, for real data) and check the result."""
    defaults = _defaults_for(changes)
    schema = read_yaml(PROJECT / "workflow/schemas/config.yaml")
    config = _typed(merged(defaults, changes), schema)
    if config["data"] == "real" and config["data_dir"] is None and os.environ.get(DATA_VARIABLE):
        config["data_dir"] = as_the_user_meant(os.environ[DATA_VARIABLE])
    problems = schema_problems(config, schema) or _real_recordings_in_a_demo(config) or _fine_tuning_problems(config)
    if problems:
        raise InputError("the config is not valid: " + "; ".join(sorted(problems)))
    return config


def _defaults_for(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return config.yaml, with full.yaml laid over it if the run is on real data."""
    defaults = read_yaml(PROJECT / "config/config.yaml")
    if changes.get("data", defaults.get("data")) != "real":
        return defaults
    full = read_yaml(PROJECT / "config/full.yaml")
    set_in_vain = overridden_changes(defaults, full)  # by a DVC experiment
    if set_in_vain:
        key = set_in_vain[0]
        raise InputError(f"a real run takes {key} from full.yaml: set it with -S config/full.yaml:{key}=...")
    return merged(defaults, full)


def _real_recordings_in_a_demo(config: Mapping[str, Any]) -> list[str]:
    """Object to each setting that would put the user's recordings among results that are labelled simulated."""
    if config["data"] == "real":
        return []
    problems = []
    for study, settings in config.items():
        for key in _KEYS_OF_REAL_RECORDINGS:
            if isinstance(settings, dict) and settings.get(key):
                problems.append(f"{study}.{key} holds real recordings, so add --real")
    return problems


def _fine_tuning_problems(config: Mapping[str, Any]) -> list[str]:
    """Object to each model to fine-tune that is not there, that the run would replace, or that has another network."""
    problems = []
    results = Path("results" if config["data"] == "real" else "results/demo")
    for study, settings in config.items():
        start = settings.get("fine_tune", {}).get("model") if isinstance(settings, dict) else None
        if start and settings["network"]:
            problems.append(f"{study}.network and {study}.fine_tune.model each choose the network: set only one")
        elif start and start != "released":
            folder = Path(start).expanduser()
            if not (folder / "model.tflite").exists():
                problems.append(f"{study}.fine_tune.model: {start} is neither `released` nor a model's folder")
            elif folder.resolve() == (results / study).resolve():
                problems.append(f"{study}.fine_tune.model: the run would replace {start}, so name a copy of it")
    return problems


def schema_problems(content: Mapping[str, Any], schema: dict[str, Any]) -> list[str]:
    """Describe each way in which `content` breaks a JSON schema, naming the key."""
    validator = jsonschema.Draft202012Validator(schema, format_checker=jsonschema.FormatChecker(["regex"]))
    return [_explain(error) for error in validator.iter_errors(content)]


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """Turn text into a number or a boolean wherever the schema asks for one. What does not fit is left as it is.

    Snakemake's --config hands nested numbers over as text, and YAML reads 1e-3 as text.
    """
    if isinstance(value, dict):
        schema_by_key = schema.get("properties", {})
        return {key: _typed(member, schema_by_key.get(key, {})) for key, member in value.items()}
    if isinstance(value, list):
        return [_typed(member, schema.get("items", {})) for member in value]
    wanted_type = schema.get("type")
    if isinstance(value, str | float) and wanted_type in ("number", "integer"):
        return _as_number(value, wants_integer=wanted_type == "integer")
    if isinstance(value, str) and wanted_type == "boolean":
        return {"true": True, "false": False}.get(value.lower(), value)
    return value


def _as_number(value: str | float, wants_integer: bool) -> str | float:
    """Return a value as a number, or else as text, which the schema then refuses."""
    try:
        number = float(value)
    except ValueError:
        return value
    if math.isnan(number):  # it would pass every bound
        return str(value)
    return int(number) if wants_integer and number.is_integer() else number


def _as_nested(dotted_key: str, value: str = "...") -> str:
    """Write a.b.c as YAML does: a: {b: {c: ...}}."""
    first, _, rest = dotted_key.partition(".")
    return f"{first}: {{{_as_nested(rest, value)}}}" if rest else f"{first}: {value}"


def _explain(error: Any) -> str:
    """Put one of jsonschema's errors into words, with a hint for each key that it does not know."""
    keys_above = [str(key) for key in error.absolute_path]
    if error.validator != "additionalProperties":
        expected = f" ({error.schema['description']})" if keys_above and "description" in error.schema else ""
        return f"{'.'.join(keys_above)}: {error.message}{expected}"
    known = list(error.schema["properties"])
    complaints = []
    for key in map(str, error.instance):
        if key not in known:
            alike = difflib.get_close_matches(key, known, n=1)
            hint = f"did you mean '{alike[0]}'?" if alike else f"known keys: {', '.join(known)}"
            if "." in key:
                hint = f"a dot stands for nesting: write {_as_nested(key)}"
            full_name = ".".join([*keys_above, key])
            complaints.append(f"unknown key '{full_name}' ({hint})")
    return "; ".join(complaints)
