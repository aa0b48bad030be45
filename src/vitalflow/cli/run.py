"""Run the workflow in the current folder. Targets and any other options go to Snakemake.

It first says what it will run, why, and for about how long. In a checkout of vitalflow, it runs that checkout's code.

examples:
  vitalflow run                                 the demo, on simulated data
  vitalflow run --real --data ~/datasets        every study on real data
  vitalflow run notch --real                    one study
  vitalflow run ecg --real --configfile my.yaml one study, with changed settings
  vitalflow run experiment --configfile s.yaml  one study with several settings and seeds
  vitalflow run --real --records all            every record of every set, not only the release's
  vitalflow run --real --dry-run                only say what would be done
"""

import argparse
import os
import re
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vitalflow.errors import InputError
from vitalflow.pipeline._checkout import hand_over_to_checkout
from vitalflow.resources import PROJECT

if TYPE_CHECKING:
    from vitalflow.pipeline.run_display import RunDisplay

# Snakemake's options that only steer a run, so that our display of progress can take the place of its output.
# With any other option Snakemake may have something to say, as with --dry-run or --summary.
ONLY_STEER = {
    *("--cores", "-c", "--jobs", "-j", "--config", "-C", "--configfile", "--configfiles", "--keep-going", "-k"),
    *("--force", "-f", "--forcerun", "-R", "--forceall", "-F", "--until", "-U", "--omit-from", "-O"),
    *("--rerun-triggers", "--resources", "--retries", "--workflow-profile", "--default-resources", "--set-threads"),
}
TRY_NEXT = """Try next:
  vitalflow example samples    recordings to try each command on
  vitalflow run --real         the same studies on real data (in a checkout: make reproduce)"""
_INTERRUPTED = 130  # the exit status after Ctrl-C
_MORE_THAN_ANY_NODE = 4096  # cores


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
    hand_over_to_checkout(_working_folder(args.rest), ["run", *args.rest, *_our_options(args)])
    options = _snakemake_options(args)
    arguments = ["--snakefile", str(PROJECT / "workflow/Snakefile"), *options]
    sys.stdout.flush()
    if args.verbose or not _flags(options).issubset(ONLY_STEER):
        os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments])  # never returns
    return _run_with_progress(arguments)


def _working_folder(options: list[str]) -> Path:
    """Return the folder in which Snakemake will run."""
    named = _values(options, "--directory", "-d")
    return Path(named[0] if named else ".")


def _our_options(args: argparse.Namespace) -> list[str]:
    """Spell out again the options that our parser has taken from the command line."""
    switches = [f"--{name}" for name in ("real", "slurm", "verbose") if getattr(args, name)]
    with_values = [f"--{name}={getattr(args, name)}" for name in ("data", "records") if getattr(args, name)]
    return switches + with_values


def _snakemake_options(args: argparse.Namespace) -> list[str]:
    """Return the user's targets and options, with ours put in Snakemake's terms, and with a profile."""
    from vitalflow.pipeline.config import _as_nested, read_yaml

    options = _with_settings(list(args.rest), args)
    for setting in _values(options, "--config", "-C"):
        key, has_value, value = setting.partition("=")
        first, _, rest = key.partition(".")
        if has_value and rest:  # Snakemake would answer with a traceback
            raise InputError(f"--config takes no dots in a key: write '{first}={{{_as_nested(rest, value)}}}'")
    for file in _values(options, "--configfile", "--configfiles"):
        read_yaml(file)  # Snakemake would answer a malformed file with a traceback
    if any(word.startswith("--workflow-profile") for word in options):
        return options
    profile = PROJECT / "workflow/profiles" / ("slurm" if args.slurm else "default")
    if args.slurm:
        options = _for_slurm(options, read_yaml(profile / "config.yaml"))
    return [*options, "--workflow-profile", str(profile)]


def _with_settings(options: list[str], args: argparse.Namespace) -> list[str]:
    """Add --real, --data and --records to Snakemake's options, as settings of its --config."""
    if args.data and not Path(args.data).expanduser().is_dir():
        raise InputError(f"--data {args.data} is not a folder: give the folder that holds ptb-xl.zip and the others")
    if not (args.real or args.data or args.records):
        return options
    settings = ["data=real"]
    if args.records:
        settings.append(f"records={args.records}")
    if args.data:
        settings.append(f"data_dir={Path(args.data).expanduser().resolve()}")
    # One host that is down should not hold up the other sets and studies.
    options = [*options, "--keep-going"]
    return _with_values(options, ("--config", "-C"), settings)


def _for_slurm(options: list[str], profile: dict[str, Any]) -> list[str]:
    """Adapt the user's options to the Slurm profile, whose content is `profile`."""
    flags = _flags(options)
    if "--default-resources" in flags:  # the user's would replace all of the profile's
        given = {resource.partition("=")[0] for resource in _values(options, "--default-resources")}
        others = [f"{name}={value}" for name, value in profile["default-resources"].items() if name not in given]
        options = _with_values(options, ("--default-resources",), others)
    is_dry = not flags.isdisjoint({"--dry-run", "--dryrun", "-n"})
    has_cores = not flags.isdisjoint({"--cores", "-c"})
    if is_dry and not has_cores:
        options = [*options, "--cores", str(_MORE_THAN_ANY_NODE)]  # or a dry run would show every job on one core
    return options


def _with_values(options: list[str], spellings: tuple[str, ...], values: list[str]) -> list[str]:
    """Add values to an option that the user may have given too, since a second use would replace the first."""
    for position, word in enumerate(options):
        flag, _, attached_value = word.partition("=")
        if flag in spellings:
            extended = [flag, *values]
            if attached_value:
                extended.append(attached_value)
            return options[:position] + extended + options[position + 1 :]
    return [*options, spellings[0], *values]


def _flags(options: list[str]) -> set[str]:
    """Return the names of the options that are given: --cores for --cores=2, and -c for -c2."""
    attached_value = r"=.*|(?<=^-\w)\d+$"
    return {re.sub(attached_value, "", word) for word in options if word.startswith("-")}


def _values(options: list[str], *flags: str) -> list[str]:
    """Return the values of any of the flags: the one attached by =, or the words up to the next option."""
    values = []
    follows_a_flag = False
    for word in options:
        if word.startswith("-"):
            follows_a_flag = word in flags
            flag, _, attached_value = word.partition("=")
            if flag in flags and attached_value:
                values.append(attached_value)
        elif follows_a_flag:
            values.append(word)
    return values


def _run_with_progress(arguments: list[str]) -> int:
    """Run Snakemake behind our display of progress, say how it ended, and return the exit status."""
    from vitalflow.pipeline.quiet_run import run_quietly

    log = Path("logs/runs", f"{time.strftime('%Y-%m-%dT%H%M%S')}-{os.getpid()}.log")
    status, display = run_quietly(arguments, log)
    if status:
        go_on = " Run the same command again to go on from here." if display.total else ""
        display.say(f"The run stopped.{go_on} All of its output: {log}")
        return _INTERRUPTED if display.was_interrupted else status
    display.say(_what_was_done(display))
    display.say(_where_to_look(display))
    if "experiments" in Path(display.results).parts:  # its summary has said what comes next
        return 0
    if display.data == "simulated":
        display.say(TRY_NEXT)
    elif display.data == "real":
        display.say("Try next: `vitalflow verify`, to compare with the release.")
    return 0


def _what_was_done(display: "RunDisplay") -> str:
    if not display.total:
        return "Nothing to be done."
    ran = display.done - display.kept
    text = f"Done: {ran} {'step' if ran == 1 else 'steps'} in {display.elapsed}."
    if display.kept:
        text += f" {display.kept} more needed no run, as the inputs came out the same."
    return text


def _where_to_look(display: "RunDisplay") -> str:
    if display.report and Path(display.report).exists():
        on_data = f", on {display.data} data" if display.data else ""
        return f"Report{on_data}: {Path(display.report).resolve()}"
    return f"Results: {Path(display.results).resolve()}"
