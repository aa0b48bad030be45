"""Write the phone app with the workflow's models."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.app._build import FLOWS, app_files, write_app
from vitalflow.cli._exports import export_of_study
from vitalflow.files import StrPath


def write_site(model_files: Iterable[StrPath], folder: StrPath) -> None:
    """Write the app. Each model's file lies in a folder that is named after its study."""
    folders = {Path(path).parent.name: Path(path).parent for path in model_files}
    write_app(app_files({name: export_of_study(name, folders.get(name)) for name in FLOWS}), Path(folder))
