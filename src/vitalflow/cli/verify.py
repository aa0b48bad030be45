"""Compare a real run's figures with the released ones. Exits with status 1 if any is beyond its tolerance.

Another processor rounds differently, so its training ends in other weights, much as another seed's does. The tolerance
of a network's figure therefore comes from the measured spread between seeds.

examples:
  vitalflow verify
  vitalflow verify other/results --json
"""

import argparse
import json
import sys
from collections import Counter
from typing import Any, TypedDict

from vitalflow.datasets.archive import Provenance
from vitalflow.errors import InputError
from vitalflow.files import read_json
from vitalflow.report._layouts import ReleasedFigures, ReleasedSource
from vitalflow.report._spread import tolerance_of
from vitalflow.report.figures import HEADLINES, RELEASED, STUDIES, lookup, read_metrics, sources_of, value_of
from vitalflow.studies.description import Headline

_LABEL_WIDTH = 60  # all but the longest fit


class _Row(TypedDict):
    """One figure of the run beside the released one, as --json prints it."""

    figure: str  # its label
    value: float | None
    released: float | None
    tolerance: float
    seeds: int  # how many the tolerance was measured on; 0 for a fixed one
    status: str  # ok, DIFFERS or not run
    same_data: bool  # whether its study read the same data as in the release


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="?", default="results", help="the run's folder (default: results)")
    parser.add_argument("--json", action="store_true", help="print one JSON object per figure")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    metrics = read_metrics(args.results)
    released: ReleasedFigures = read_json(RELEASED, format_version=1)
    if not metrics or any(of_study["data"] != "real" for of_study in metrics.values()):
        raise InputError(f"{args.results} holds no run on real data: run `make reproduce` first")
    rows = [_compare_figure(headline, metrics, released) for headline in HEADLINES]
    if args.json:
        print(*map(json.dumps, rows), sep="\n")
    else:
        of_studies_run = [row for row, headline in zip(rows, HEADLINES, strict=True) if headline.study in metrics]
        print(*map(_line, of_studies_run), sep="\n")
    for name, source in sources_of(metrics).items():
        difference = _how_data_differs(source, released["sources"].get(name))
        if difference:
            print(f"{name}: {difference}", file=sys.stderr if args.json else sys.stdout)
    if not args.json:
        print(_summary(rows, metrics))
    any_differs = any(row["status"] == "DIFFERS" for row in rows)
    return 1 if any_differs else 0


def _compare_figure(headline: Headline, metrics: dict[str, Any], released: ReleasedFigures) -> _Row:
    study = headline.study
    has_run = study in metrics
    value = value_of(lookup(metrics, headline.path))
    released_value = released["figures"][headline.path]
    tolerance = tolerance_of(headline, released_value)
    return {
        "figure": headline.label,
        "value": value,
        "released": released_value,
        "tolerance": tolerance.width,
        "seeds": tolerance.trainings,
        "status": _status(headline, value, released_value, tolerance.width) if has_run else "not run",
        "same_data": not has_run or metrics[study]["data_digest"] == released["data_digests"][study],
    }


def _status(headline: Headline, value: float | None, released_value: float | None, tolerance: float) -> str:
    """Judge a figure of a study that has run. Only an optional figure may be missing."""
    if value is None or released_value is None:
        return "not run" if headline.optional else "DIFFERS"
    return "ok" if abs(value - released_value) <= tolerance else "DIFFERS"


def _line(row: _Row) -> str:
    value = _number_text(row["value"])
    released = _number_text(row["released"])
    line = f"{row['status']:<8}{row['figure']:<{_LABEL_WIDTH}} {value:>10}  released {released} ± {row['tolerance']:,g}"
    if row["seeds"]:
        line += f", from {row['seeds']} seeds"
    return line if row["same_data"] else f"{line}  (other data)"


def _summary(rows: list[_Row], metrics: dict[str, Any]) -> str:
    """Say how many figures agree, which studies were not compared, and where to look if any differs."""
    statuses = Counter(row["status"] for row in rows)
    compared = statuses["ok"] + statuses["DIFFERS"]
    sentences = [f"{statuses['ok']} of {compared} figures agree with the release."]
    not_run = [study for study in STUDIES if study not in metrics]
    if not_run:
        sentences.append(f"Not run, and so not compared: {', '.join(not_run)}.")
    if statuses["DIFFERS"]:
        sentences.append("Other settings, data or code change a figure too: manifest.json has this run's.")
    return "\n".join(sentences)


def _number_text(number: float | None) -> str:
    if number is None:
        return "-"
    return f"{number:,}" if isinstance(number, int) else f"{number:.4g}"


def _how_data_differs(source: Provenance, released: ReleasedSource | None) -> str | None:
    """Say how the run's copy of a data set differs from the release's, or return None if it does not."""
    if source.get("left_out"):
        return "optional, and left out"
    if released is None:
        return "not used by the release"
    if source["digest"] == released["digest"]:
        return None
    if source.get("names_digest") == released["names_digest"]:
        return "the release's records, from a copy with other bytes"
    return f"other records than the release's ({source['files']:,} files against {released['files']:,})"
