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
    given = {key: value for key, value in (("data_dir", args.data), ("records", args.records)) if value}
    settings = resolve_config((read_yaml(args.configfile) if args.configfile else {}) | given | {"data": "real"})
    inventory = Inventory(load_catalog(settings["datasets"]), settings["data_dir"], settings["records"])
    holdings = [inventory.holding(name) for name in inventory.catalog]
    if args.json:
        print(*(json.dumps(asdict(holding)) for holding in holdings), sep="\n")
    else:
        print(*_table(holdings), "", *what_is_lacking(holdings), sep="\n")
    return 0


def _table(holdings: list[Holding]) -> list[str]:
    rows = [("name", "state", "size", "needed by", "licence")]
    for holding in holdings:
        state = holding.state + ", optional" * (holding.optional and holding.state == MANUAL)
        rows.append((holding.name, state, readable_size(holding.bytes), ", ".join(holding.needed_by), holding.licence))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
