"""The rhythm as `vitalflow export` writes it."""

from pathlib import Path

from vitalflow.embed._model_folders import has_key
from vitalflow.studies.rhythm.firmware import export_model

__all__ = ["export_model", "is_its_folder"]


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "logit_scale")
