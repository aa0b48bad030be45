"""Find what the argument of `vitalflow export` stands for, and prepare its C."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.export import Export
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json
from vitalflow.resources import MODELS
from vitalflow.studies import STUDIES

# By name, a module with export_model(folder or None), and is_its_folder(folder) for one that names no study.
_MODULES = {study.name: study.module("_export") for study in STUDIES if study.exported}
_MODULES["monitor"] = "vitalflow.monitor._export"
NAMES = tuple(_MODULES)
_USUAL_STUDY = NAMES[0]  # without MODEL


def export_of(model: str | None, name: str) -> Export | PlainExport:
    """Compile a file, a folder or a released model. The user's own files come before released models of that name."""
    if model is None:
        return export_of_study(_USUAL_STUDY, folder=None)
    path = Path(model)
    if path.is_file():
        return Export.of_network(path.read_bytes(), name)
    # A folder that is called like a study, and holds no model, does not hide the released one.
    if model in NAMES and not any(path.glob("model.*")):
        return export_of_study(model, folder=None)
    if path.is_dir():
        return export_of_study(_study_of(path), path)
    if model.partition("/")[0] in NAMES and (MODELS / model).is_dir():  # such as ecg/lead-I
        return export_of_study(_study_of(MODELS / model), MODELS / model)
    variants = sorted(str(file.parent.relative_to(MODELS)) for file in MODELS.glob("*/*/model.tflite"))
    released = ", ".join([*NAMES, *variants])
    raise InputError(f"{model} does not exist: give a .tflite file, a model's folder, or {released}")


def export_of_study(study: str, folder: StrPath | None) -> Export | PlainExport:
    """Compile a study's whole path from samples to answers, with the model in `folder` or else the released one."""
    export: Export | PlainExport = _module(study).export_model(folder)
    return export


def _module(study: str) -> ModuleType:
    return import_module(_MODULES[study])


def _study_of(folder: Path) -> str:
    """Tell which study made a folder: the one that its model.json names, or else the one that knows its files."""
    has_settings = (folder / "model.json").exists()
    named = read_json(folder / "model.json", format_version=1).get("study") if has_settings else None
    if named is None:
        study = next((study for study in NAMES if _module(study).is_its_folder(folder)), None)
        if study is None:
            raise InputError(f"{folder} holds no model.json or model.npz of a study: give one such as results/rhythm")
        return study
    if named not in NAMES:
        raise InputError(f"only models of {', '.join(NAMES)} can be exported, and {folder} is one of {named}")
    if not _module(named).is_its_folder(folder):
        raise InputError(f"{folder} is one of {named}, but its model.json holds no model: run that study again")
    return str(named)
