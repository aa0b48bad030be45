"""Release a trained model into the package, with a card made from its run's metrics."""

from pathlib import Path
from typing import Any

import jinja2

from vitalflow.drawing.page import cell
from vitalflow.errors import InputError
from vitalflow.files import StrPath, write_bytes, write_text
from vitalflow.learn.metrics import Estimate
from vitalflow.resources import PACKAGE


def render(template: str, **values: Any) -> str:
    """Fill in a template of report/templates, or a study's: ecg_card.md is card.md in the package of that study.

    Values are written as in a table's cells, and a name that `values` lacks is an error.
    """
    loaders = [jinja2.PackageLoader("vitalflow.report"), jinja2.FunctionLoader(_read_study_template)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
        finalize=cell,
    )
    environment.filters["percent"] = _percent
    environment.filters["if_chance"] = _if_chance
    return environment.get_template(template).render(values)


def _read_study_template(template: str) -> str | None:
    study, _, file_name = template.rpartition("_")
    path = PACKAGE / "studies" / study / file_name
    return path.read_text(encoding="utf-8") if path.is_file() else None


def _percent(share: float, decimals: int = 0) -> str:
    return f"{share:.{decimals}%}"


def _if_chance(difference: Estimate) -> str:
    """Return a caveat for the end of a sentence, unless the difference has an interval that leaves out zero."""
    low, high = difference["ci95"]
    may_be_zero = low is None or high is None or low <= 0 <= high
    return ", a difference within chance" if may_be_zero else ""


def release(
    study: str, metrics: dict[str, Any], files: list[StrPath], folder: Path, training_seed: int | None = None
) -> None:
    """Copy a model's files into `folder`, and write its card there. Refuse a model that has not seen real data.

    A file that lies one folder below the first file, as those of a model for other leads do, keeps that folder.
    `training_seed` is that of a network which was trained with another than the run's.
    """
    if metrics["data"] != "real":
        raise InputError(f"the {study} model was trained on {metrics['data']} data: use `make release`")
    if training_seed is not None:
        metrics = metrics | {"seed": f"{metrics['seed']} for the split and {training_seed} for the training"}
    card = render(f"{study}_card.md", **metrics)  # first, so that a failure leaves the released files as they were
    for file in map(Path, files):
        is_in_subfolder = file.parent.parent == Path(files[0]).parent
        target_folder = folder / file.parent.name if is_in_subfolder else folder
        write_bytes(target_folder / file.name, file.read_bytes())
    write_text(folder / "card.md", card)
