"""List the public data sets: which are at hand, which a real run would download, and which you must get yourself.

Nothing is downloaded or written.

examples:
  vitalflow data
  vitalflow data --data ~/datasets     count your local copies
  vitalflow data --records all --json
"""

import argparse
import json
from dataclasses import asdict
from typing import Any

from vitalflow.datasets.catalog import ALL, STANDARD, load_catalog
from vitalflow.datasets.inventory import MANUAL, Holding, Inventory, readable_size, what_is_lacking
from vitalflow.pipeline.config import read_yaml, resolve_config


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", metavar="DIR", help="a folder of local zips or folders of data sets")
    parser.add_argument("--records", choices=(STANDARD, ALL), help="the release's records (default), or every one")
    parser.add_argument("--configfile", metavar="FILE", help="your settings, as for `vitalflow run`")
    parser.add_argument("--json", action="store_true", help="print one JSON object per data set")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    settings = _settings_of_a_real_run(args)
    catalog = load_catalog(settings["datasets"])
    inventory = Inventory(catalog, settings["data_dir"], settings["records"])
    holdings = [inventory.holding(name) for name in inventory.catalog]
    if args.json:
        lines = [json.dumps(asdict(holding)) for holding in holdings]
    else:
        lines = [*_table(holdings), "", *what_is_lacking(holdings)]
    print(*lines, sep="\n")
    return 0


def _settings_of_a_real_run(args: argparse.Namespace) -> dict[str, Any]:
    """Return the config that `vitalflow run --real` would have with these options."""
    changes = read_yaml(args.configfile) if args.configfile else {}
    if args.data:
        changes["data_dir"] = args.data
    if args.records:
        changes["records"] = args.records
    changes["data"] = "real"
    return resolve_config(changes)


def _table(holdings: list[Holding]) -> list[str]:
    """Return a header and a line for each data set, in aligned columns."""
    rows = [("name", "state", "size", "needed by", "licence")]
    for holding in holdings:
        state: str = holding.state
        if holding.optional and holding.state == MANUAL:
            state += ", optional"
        rows.append((holding.name, state, readable_size(holding.bytes), ", ".join(holding.needed_by), holding.licence))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        padded = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(padded).rstrip())
    return lines
