"""Release a trained model into the package, with a card made from its run's metrics."""

from pathlib import Path
from typing import Any

import jinja2

from vitalflow.drawing.page import cell
from vitalflow.errors import InputError
from vitalflow.files import StrPath, write_bytes, write_text
from vitalflow.learn.metrics import Estimate
from vitalflow.resources import PACKAGE


def _of_a_study(template: str) -> str | None:
    """ecg_card.md is card.md in that study's package."""
    study, _, name = template.rpartition("_")
    path = PACKAGE / "studies" / study / name
    return path.read_text(encoding="utf-8") if path.is_file() else None


def _if_chance(difference: Estimate) -> str:
    low, high = difference["ci95"]
    return ", a difference within chance" if low is None or high is None or low <= 0 <= high else ""


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("vitalflow.report"), jinja2.FunctionLoader(_of_a_study)]),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
        finalize=cell,
    )
    environment.filters["percent"] = lambda share, decimals=0: f"{share:.{decimals}%}"
    environment.filters["if_chance"] = _if_chance
    return environment.get_template(template).render(values)


def release(study: str, metrics: dict[str, Any], files: list[StrPath], folder: Path) -> None:
    if metrics["data"] != "real":
        raise InputError(f"the {study} model was trained on {metrics['data']} data: use `make release`")
    card = render(f"{study}_card.md", **metrics)
    for file in map(Path, files):
        is_below = file.parent.parent == Path(files[0]).parent
        write_bytes(folder / (file.parent.name if is_below else "") / file.name, file.read_bytes())
    write_text(folder / "card.md", card)
