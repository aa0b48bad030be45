"""Compare a real run's figures with the released ones. Exits with status 1 if any is beyond its tolerance.

examples:
  vitalflow verify
  vitalflow verify other/results --json
"""

import argparse
import json
import sys
from typing import Any, TypedDict

from vitalflow.datasets.archive import Provenance
from vitalflow.errors import InputError
from vitalflow.files import read_json
from vitalflow.report.figures import HEADLINES, RELEASED, Headline, lookup, read_metrics, sources_of, value_of


class _Row(TypedDict):
    figure: str
    value: float | None
    released: float | None
    tolerance: float
    status: str
    same_data: bool


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="?", default="results", help="the run's folder (default: results)")
    parser.add_argument("--json", action="store_true", help="print one JSON object per figure")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    metrics, released = read_metrics(args.results), read_json(RELEASED, 1)
    if not metrics or any(own["data"] != "real" for own in metrics.values()):
        raise InputError(f"{args.results} holds no run on real data: run `make reproduce` first")
    rows = [_compared(headline, metrics, released) for headline in HEADLINES]
    for row in rows:
        print(json.dumps(row) if args.json else _line(row))
    for name, source in sources_of(metrics).items():
        if difference := _difference(source, released["sources"].get(name)):
            print(f"{name}: {difference}", file=sys.stderr if args.json else sys.stdout)
    return int(any(row["status"] == "DIFFERS" for row in rows))


def _compared(headline: Headline, metrics: dict[str, Any], released: dict[str, Any]) -> _Row:
    study = headline.path.partition("/")[0]
    value, expected = value_of(lookup(metrics, headline.path)), released["figures"][headline.path]
    if study not in metrics or (headline.optional and None in (value, expected)):
        status = "not run"
    else:
        status = "ok" if value is not None and abs(value - expected) <= headline.tolerance else "DIFFERS"
    return {
        "figure": headline.label,
        "value": value,
        "released": expected,
        "tolerance": headline.tolerance,
        "status": status,
        "same_data": study not in metrics or metrics[study]["data_digest"] == released["data_digests"][study],
    }


def _line(row: _Row) -> str:
    value, expected = ("-" if number is None else f"{number:.4g}" for number in (row["value"], row["released"]))
    line = f"{row['status']:<8}{row['figure']:<46}{value:>10}  released {expected} ± {row['tolerance']:g}"
    return line + "  (other data)" * (not row["same_data"])


def _difference(source: Provenance, released: Provenance | None) -> str | None:
    if source.get("left_out"):
        return "optional, and left out"
    if released is None:
        return "not used by the release"
    if source["digest"] == released["digest"]:
        return None
    if source.get("names_digest") == released["names_digest"]:
        return "the release's records, from a copy with other bytes"
    return f"other records than the release's ({source['files']:,} files against {released['files']:,})"
