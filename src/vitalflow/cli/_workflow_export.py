"""Export one of the workflow's models, and run its self-test."""

import logging
from collections.abc import Sequence
from pathlib import Path

from vitalflow.cli._exports import export_of_study
from vitalflow.embed._cores import DEFAULT_CORE
from vitalflow.embed._plain_export import ExportCheck, PlainExport
from vitalflow.embed.export import _write
from vitalflow.errors import InputError
from vitalflow.files import StrPath, write_json, write_text

log = logging.getLogger(__name__)
_PACKAGES = ("arduino", "esp-idf", "platformio", "zephyr")


def write_checked_export(
    name: str, model_files: Sequence[StrPath], targets: Sequence[str], folder: StrPath, check_path: StrPath
) -> None:
    """Write the folder with the packages for boards, and what the flow takes of each of these targets."""
    try:
        export = export_of_study(name, Path(model_files[0]).parent if model_files else None)
    except InputError as refusal:  # such as a model that needs a second sensor, which must not stop the others
        log.warning("%s is not exported: %s", name, refusal)
        write_text(Path(folder, "NOT_EXPORTED.txt"), f"{refusal}\n")
        write_json(check_path, ExportCheck(costs={}, remarks=[f"Not exported: {refusal}."]))
        return
    flow = export if isinstance(export, PlainExport) else export.flow
    assert flow, "every study has the common form"
    costs = {target: flow.checked(target) for target in targets}
    _write(export, Path(folder), DEFAULT_CORE if DEFAULT_CORE in targets else None, _PACKAGES)
    write_json(check_path, ExportCheck(costs=costs, remarks=list(flow.remarks)))
