"""Run the workflow in the current folder. Targets and any other options go to Snakemake.

examples:
  vitalflow run                                 the demo, on simulated data
  vitalflow run --real --data ~/datasets        every study on real data
  vitalflow run ecg --real --configfile my.yaml one study, with changed settings
  vitalflow run --real --records all            every record of every set, not only the release's
  vitalflow run --real --dry-run                what would be done
"""

import argparse
import os
import sys
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.pipeline.config import read_yaml
from vitalflow.resources import PROJECT


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "vitalflow run [TARGET ...] [--real] [--data DIR] [--records all] [Snakemake options]"
    parser.add_argument("--real", action="store_true", help="use the real data sets, downloading what is missing")
    parser.add_argument("--data", metavar="DIR", help="a folder of local zips or folders of data sets; implies --real")
    parser.add_argument("--records", choices=("standard", "all"), help="the release's records (default), or every one")
    parser.add_argument("--slurm", action="store_true", help="submit the jobs to Slurm")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    options, settings = list(args.rest), []
    if args.data and not Path(args.data).expanduser().is_dir():
        raise InputError(f"--data {args.data} is not a folder: give the folder that holds ptb-xl.zip and the others")
    if args.real or args.data or args.records:
        settings.append("data=real")
        options.append("--keep-going")  # one host that is down should not hold up the other sets and studies
    if args.records:
        settings.append(f"records={args.records}")
    if args.data:
        settings.append(f"data_dir={Path(args.data).expanduser().resolve()}")
    for file in _values(options, "--configfile", "--configfiles"):
        read_yaml(file)  # Snakemake would answer a malformed file with a traceback
    if settings:  # a second --config would replace the first, so join the user's
        flag = next((flag for flag in ("--config", "-C") if flag in options), None)
        after = options.index(flag) + 1 if flag else len(options)
        options[after:after] = settings if flag else ["--config", *settings]
    if not any(word.startswith("--workflow-profile") for word in options):
        options += ["--workflow-profile", str(PROJECT / "workflow/profiles" / ("slurm" if args.slurm else "default"))]
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(PROJECT / "Snakefile"), *options]
    sys.stdout.flush()
    os.execv(sys.executable, command)


def _values(options: list[str], *flags: str) -> list[str]:
    """The words that follow any of the flags, up to the next option."""
    values, wanted = [], False
    for word in options:
        if word.startswith("-"):
            wanted = word in flags
        elif wanted:
            values.append(word)
    return values
