"""Compare a real run's figures with the released ones. Exits with status 1 if any is beyond its tolerance.

examples:
  vitalflow verify
  vitalflow verify other/results --json
"""

import argparse
import json

from vitalflow.errors import InputError
from vitalflow.files import read_json
from vitalflow.report.figures import HEADLINES, RELEASED, lookup, read_metrics, value_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="?", default="results", help="the run's folder (default: results)")
    parser.add_argument("--json", action="store_true", help="print one JSON object per figure")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    metrics, released = read_metrics(args.results), read_json(RELEASED, 1)
    if not metrics or any(own["data"] != "real" for own in metrics.values()):
        raise InputError(f"{args.results} holds no run on real data: run `make reproduce` first")
    statuses = []
    for headline in HEADLINES:
        study = headline.path.partition("/")[0]
        value, expected = value_of(lookup(metrics, headline.path)), released["figures"][headline.path]
        close = value is not None and abs(value - expected) <= headline.tolerance
        statuses.append("not run" if study not in metrics else "ok" if close else "DIFFERS")
        same_data = study not in metrics or metrics[study]["data_digest"] == released["data_digests"][study]
        row = {"figure": headline.label, "value": value, "released": expected, "tolerance": headline.tolerance}
        shown = "-" if value is None else f"{value:.4g}"
        line = f"{statuses[-1]:<8}{headline.label:<46}{shown:>10}  released {expected:.4g} ± {headline.tolerance:g}"
        print(
            json.dumps(row | {"status": statuses[-1], "same_data": same_data})
            if args.json
            else line + "  (other data)" * (not same_data)
        )
    return int("DIFFERS" in statuses)
