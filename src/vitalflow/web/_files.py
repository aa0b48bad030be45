"""List the files that both pages load."""

from importlib.util import find_spec
from pathlib import Path

from vitalflow.errors import InputError


def shared_files() -> list[Path]:
    """Return our modules and style sheet, and uPlot's from the package that ships it. A page has them in `shared/`."""
    uplot = find_spec("uplot")
    if not uplot or not uplot.origin:
        raise InputError('the charts need uplot: run `pip install ".[live]"` in the checkout')
    uplot_folder = Path(uplot.origin).with_name("static")
    own = sorted(path for path in Path(__file__).with_name("shared").iterdir() if path.suffix in (".js", ".css"))
    return [*own, uplot_folder / "uPlot.iife.js", uplot_folder / "uPlot.min.css"]
