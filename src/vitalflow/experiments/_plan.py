"""Turn the settings under `experiment` into runs, and say which of them share their data and their training."""

import difflib
import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from vitalflow.errors import InputError
from vitalflow.pipeline._short_digest import short_digest
from vitalflow.pipeline.config import merged, resolve_config
from vitalflow.studies import STUDIES
from vitalflow.studies.description import Study, _Sweep

Settings = dict[str, Any]
_NAME_DIGITS = 8


@dataclass(frozen=True)
class Run:
    """One combination of settings with one seed. Each name is a digest of what it stands for, and so never shifts."""

    name: str
    seed: int
    varied: Settings  # by the keys under `vary`
    data: str | None  # the name of its prepared data, or None where that is the main run's
    training: str
    # The study's settings that each job depends on. Each holds the one before.
    data_settings: Settings
    training_settings: Settings
    settings: Settings


@dataclass(frozen=True)
class Experiment:
    name: str  # of its folder
    study: str
    sweep: _Sweep
    data: str  # real or simulated
    runs: list[Run]
    idle_keys: list[str]  # varied, though no run depends on them
    rank_by: str  # one of the sweep's figures
    pick: str | None  # the name of the run that is scored on the test


def plan_experiment(config: Settings) -> Experiment | None:
    """Return the experiment that a checked config describes, if any. Refuse one that cannot run, naming the key."""
    asked = config["experiment"]
    if not asked["study"]:
        if any(value is not None for value in asked.values()):
            raise InputError(f"experiment.study is missing: name one of {_fitting_studies()}")
        return None
    study = _study_named(asked["study"])
    assert study.sweep
    values = {key: _checked_values(config, study.name, key, listed) for key, listed in _flattened(asked["vary"] or {})}
    main_data = _main_data_settings(config, study)
    runs = []
    for combination in itertools.product(*values.values()):
        varied = dict(zip(values, combination, strict=True))
        runs += [_run(config, study, varied, seed, main_data) for seed in asked["seeds"] or [config["seed"]]]
    idle_keys = [key for key in values if not any(_depends_on(run, key) for run in runs)]
    rank_by = (asked["rank_by"] or next(iter(study.sweep.figures))).removeprefix("validation_")  # as in runs.csv
    if rank_by not in study.sweep.figures:
        raise InputError(f"experiment.rank_by: {rank_by!r} is not one of {', '.join(study.sweep.figures)}")
    if asked["pick"] and asked["pick"] not in [run.name for run in runs]:
        raise InputError(f"experiment.pick: no run is called {asked['pick']!r} with these settings: see runs.csv")
    name = asked["name"] or study.name
    return Experiment(name, study.name, study.sweep, config["data"], runs, idle_keys, rank_by, asked["pick"])


def shown(value: Any) -> str:
    """Write a setting's value as a config file may."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _depends_on(run: Run, key: str) -> bool:
    """Tell whether a setting has any effect on a run. Fine-tuning has its own in place of the usual ones."""
    _study, group, *within = key.split(".")
    is_fine_tuned = bool(run.settings.get("fine_tune", {}).get("model"))
    if group == "fine_tune":
        return is_fine_tuned or within == ["model"]
    if group == "default" and is_fine_tuned:
        return within == ["batch_size"]
    return group in run.settings


def _fitting_studies() -> str:
    return ", ".join(study.name for study in STUDIES if study.sweep)


def _study_named(name: str) -> Study:
    study = next((study for study in STUDIES if study.name == name), None)
    if not (study and study.sweep):
        cause = "fits nothing" if study else "is no study"
        raise InputError(f"experiment.study: {name!r} {cause}: name one of {_fitting_studies()}")
    return study


def _flattened(nested: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each innermost value, with its keys joined by dots."""
    for key, value in nested.items():
        if isinstance(value, Mapping) and value:
            yield from _flattened(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value


def _with_value(config: Settings, key: str, value: Any) -> Settings:
    change = reduce(lambda inner, part: {part: inner}, reversed(key.split(".")), value)
    return merged(config, change)


def _checked_values(config: Settings, study: str, key: str, listed: Any) -> list[Any]:
    """Return the values of one key under `vary`, each as the config's own check reads it."""
    known = dict(_flattened({study: config[study]}))
    if key == "seed":
        raise InputError("experiment.vary: seed would change who is tested: list the seeds under experiment.seeds")
    if key not in known:
        alike = difflib.get_close_matches(key, known, n=1)
        hint = f"did you mean '{alike[0]}'?" if alike else f"the keys of {study} are {', '.join(known)}"
        raise InputError(f"experiment.vary: unknown key '{key}' for an experiment on {study} ({hint})")
    if not isinstance(listed, list) or not listed:
        raise InputError(f"experiment.vary: {key} needs a list of at least one value, such as [{shown(known[key])}]")
    values: list[Any] = []
    for given in listed:
        try:
            checked = resolve_config(_with_value(config, key, given))
        except InputError as error:
            hint = f". Each value is a list, as in [{shown(known[key])}]" if isinstance(known[key], list) else ""
            raise InputError(f"experiment.vary: with {key} at {shown(given)}, {error}{hint}") from error
        value = reduce(dict.__getitem__, key.split("."), checked)
        if value in values:
            raise InputError(f"experiment.vary: {key} lists {shown(value)} twice")
        values.append(value)
    return values


def _main_data_settings(config: Settings, study: Study) -> Settings | None:
    """Return the settings whose data the runs share with the main run: the usual ones, unless these are changed."""
    assert study.sweep
    usual = resolve_config({"data": config["data"]})[study.name]
    keys = study.sweep.data_keys
    return _only(usual, keys) if _only(config[study.name], keys) == _only(usual, keys) else None


def _only(settings: Settings, keys: tuple[str, ...]) -> Settings:
    return {key: settings[key] for key in keys}


def _run(config: Settings, study: Study, varied: Settings, seed: int, main_data: Settings | None) -> Run:
    sweep = study.sweep
    assert sweep
    for key, value in varied.items():
        config = _with_value(config, key, value)
    data_settings = _only(config[study.name], sweep.data_keys)
    training_settings = _only(config[study.name], sweep.training_keys)
    settings = _only(config[study.name], sweep.run_keys)
    idle = {key: value for key, value in varied.items() if key.split(".")[1] not in sweep.run_keys}

    def named(kind: str, *deciding: Any) -> str:
        return f"{kind}-{short_digest([study.name, config['seed'], *deciding])[:_NAME_DIGITS]}"

    return Run(
        name=named("run", settings, seed, idle),
        seed=seed,
        varied=varied,
        data=None if data_settings == main_data else named("data", data_settings),
        training=named("training", training_settings, seed),
        data_settings=data_settings,
        training_settings=training_settings,
        settings=settings,
    )
