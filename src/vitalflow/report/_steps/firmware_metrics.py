"""Gather the checks of every firmware image, and estimate the energy that deciding on the device saves.

An application is one study's C, and an image is that C built for one target processor. An image's check says whether
its answers equal Python's, and what it used. A window of signal that the device calls normal goes unsent.
"""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vitalflow.embed.application import ImageCheck
from vitalflow.embed.energy import Energy, estimate_energy, for_windows_of
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json
from vitalflow.report.figures import lookup, value_of
from vitalflow.report.firmware import Metrics, firmware_section
from vitalflow.studies import STUDIES
from vitalflow.studies._headline import firmware_headline
from vitalflow.studies._unsent import Unsent

log = logging.getLogger(__name__)
_MAIN_APPLICATION = "ecg"  # its checks and energy stand at the top of the metrics, and the others' by name
_ENERGY_TARGET = "cortex-m4"  # the processor whose instructions the estimates rest on
_PACKAGES = {
    "Arduino library": "generated; not built, as the workflow has no Arduino core",
    "ESP-IDF component": "generated; not built, as the workflow has no ESP-IDF or Xtensa compiler",
}
_Checks = dict[str, ImageCheck]  # of one application, by target


class Inputs(NamedTuple):
    """The JSON files that earlier steps have written."""

    checks: Iterable[StrPath]  # APPLICATION/TARGET.json, for every image
    account: StrPath  # the description of the main application's data
    streaming: Iterable[StrPath]  # its checks when it is fed a sample at a time, if there are any
    clearances: Iterable[StrPath]  # STUDY/metrics.json, for each study that says how many windows go unsent
    exports: Iterable[StrPath] = ()  # NAME/export.json, for each folder that was exported
    agreements: Iterable[StrPath] = ()  # NAME/agreement.json, likewise


class Outputs(NamedTuple):
    metrics: StrPath
    headline: StrPath
    section: StrPath


def write_firmware_metrics(
    inputs: Inputs, unsent: Unsent, settings: dict[str, Any], seed: int, outputs: Outputs
) -> None:
    """Write metrics.json, headline.json with its main figure, and the report's section.

    `unsent` has the shares of normal and of abnormal windows that the main application does not send.
    """
    if None in (unsent.of_normal, unsent.of_abnormal):
        raise InputError("the energy cannot be estimated: the ECG's test fold needs both normal and abnormal windows")
    metrics = _gather(inputs, unsent, settings, seed)
    write_json(outputs.metrics, metrics)
    write_json(outputs.headline, firmware_headline(metrics))
    firmware_section(metrics).save(outputs.section)


def _gather(inputs: Inputs, unsent: Unsent, settings: dict[str, Any], seed: int) -> Metrics:
    applications = _checks_by_application(inputs.checks)
    main_checks = applications.pop(_MAIN_APPLICATION)
    account = read_json(inputs.account)
    study_metrics = {Path(path).parent.name: read_json(path) for path in inputs.clearances}
    device = settings["energy"]
    return {
        "format_version": account["format_version"],
        "data": account["data"],
        "data_digest": account["data_digest"],
        "seed": seed,
        "settings": settings,
        "counts": {"test_windows": unsent.windows},
        "targets": main_checks,
        "applications": applications,
        "streaming": [row for path in inputs.streaming for row in read_json(path)["rows"]],
        "exports": {Path(path).parent.name: read_json(path) for path in inputs.exports},
        "agreements": {Path(path).parent.name: read_json(path)["agreements"] for path in inputs.agreements},
        "packages": _PACKAGES,
        "energy": _energy(main_checks, unsent.of_normal, unsent.of_abnormal, device),
        "energy_by_application": _energy_by_application(applications, study_metrics, device),
    }


def _checks_by_application(paths: Iterable[StrPath]) -> dict[str, _Checks]:
    checks: dict[str, _Checks] = {}
    for path in map(Path, paths):
        application = path.parent.name
        target = path.stem
        checks.setdefault(application, {})[target] = read_json(path)
    return checks


def _energy_by_application(
    applications: Mapping[str, _Checks], study_metrics: dict[str, Any], device: dict[str, float]
) -> dict[str, Energy]:
    """Estimate the energy of each study that says where its metrics give the shares of windows that go unsent."""
    estimates = {}
    for study in STUDIES:
        if study.clearance:
            of_normal = value_of(lookup(study_metrics, study.clearance.normal))
            of_abnormal = value_of(lookup(study_metrics, study.clearance.abnormal))
            if of_normal is None or of_abnormal is None:  # as when its test has no window of one kind
                log.warning("%s has no figure for its unsent windows, so its energy is not estimated", study.name)
                continue
            with_its_packets = for_windows_of(study.clearance.window_s, device)
            estimates[study.name] = _energy(applications[study.name], of_normal, of_abnormal, with_its_packets)
    return estimates


def _energy(checks: _Checks, unsent_of_normal: Any, unsent_of_abnormal: Any, device: dict[str, float]) -> Energy:
    """Estimate one application's energy from its counted instructions and the shares of windows that go unsent."""
    instructions: Any = checks[_ENERGY_TARGET]["instructions"]  # None only for the host, where none are counted
    return estimate_energy(instructions, unsent_of_normal, unsent_of_abnormal, device)
