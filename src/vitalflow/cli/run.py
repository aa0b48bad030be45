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
import re
import sys
import time
from importlib import import_module
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.resources import PROJECT

# With any other option Snakemake may have something to say, as with --dry-run or --summary.
ONLY_STEER = {
    *("--cores", "-c", "--jobs", "-j", "--config", "-C", "--configfile", "--configfiles", "--keep-going", "-k"),
    *("--force", "-f", "--forcerun", "-R", "--forceall", "-F", "--until", "-U", "--omit-from", "-O"),
    *("--rerun-triggers", "--resources", "--retries", "--workflow-profile"),
}
TRY_NEXT = """Try next:
  vitalflow example samples    recordings to try each command on
  vitalflow run --real         the same studies on real data (in a checkout: make reproduce)"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "vitalflow run [TARGET ...] [--real] [--data DIR] [--records all] [--verbose] [Snakemake options]"
    parser.add_argument("--real", action="store_true", help="use the real data sets, downloading what is missing")
    parser.add_argument("--data", metavar="DIR", help="a folder of local zips or folders of data sets; implies --real")
    parser.add_argument("--records", choices=("standard", "all"), help="the release's records (default), or every one")
    parser.add_argument("--slurm", action="store_true", help="submit the jobs to Slurm")
    parser.add_argument("--verbose", action="store_true", help="show all of Snakemake's output, not only progress")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    import_module("snakemake")  # so that an installation without it says so
    from vitalflow.pipeline.config import read_yaml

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
    arguments = ["--snakefile", str(PROJECT / "Snakefile"), *options]
    flags = {re.sub(r"=.*|(?<=^-\w)\d+$", "", word) for word in options if word.startswith("-")}
    sys.stdout.flush()
    if args.verbose or flags - ONLY_STEER:
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])
    return _run_with_progress(arguments)


def _run_with_progress(arguments: list[str]) -> int:
    from vitalflow.pipeline.quiet_run import run_quietly

    log = Path("logs/runs", f"{time.strftime('%Y-%m-%dT%H%M%S')}-{os.getpid()}.log")
    status, display = run_quietly(arguments, log)
    if status:
        display.say(f"The run stopped. Run the same command again to go on from here. All of its output: {log}")
        return status
    display.say(f"Done: {display.done} steps in {display.elapsed}." if display.total else "Nothing to be done.")
    results = Path(display.results)
    report, data = results / "report.html", "simulated" if results.name == "demo" else "real"
    display.say(f"Report, on {data} data: {report.resolve()}" if report.exists() else f"Results: {results.resolve()}")
    display.say(TRY_NEXT if data == "simulated" else "Try next: `vitalflow verify`, to compare with the release.")
    return 0


def _values(options: list[str], *flags: str) -> list[str]:
    """The words that follow any of the flags, up to the next option."""
    values, wanted = [], False
    for word in options:
        if word.startswith("-"):
            wanted = word in flags
        elif wanted:
            values.append(word)
    return values
