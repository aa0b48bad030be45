"""Say what a run is about to do, why, and about how long it will take."""

import textwrap
from collections import defaultdict

from vitalflow.pipeline._schedule import PlannedStep, duration_s

_WIDTH = 108
_WORTH_STATING_S = 60
_SHOWN_IN_MINUTES_S = 90
_SHOWN_IN_HOURS_S = 5400


def describe_plan(steps: list[PlannedStep], cores: int | None) -> str:
    """Describe the steps, given in the order of their dependencies. `cores` is None on a cluster."""
    certain = [step for step in steps if step.why]
    possible = [step for step in steps if not step.why]
    where = "on the cluster, plus waiting" if cores is None else f"on {_count(cores, 'core')}"
    lines = [f"Plan: {_count(len(certain), 'step')}, about {readable_time(duration_s(certain, cores))} {where}."]
    by_reason = defaultdict(list)
    for step in certain:
        by_reason[step.why].append(step)
    for why, alike in by_reason.items():
        lines.append(_wrapped(f"{why}: {_rules(alike)}"))
    if possible:
        longest = readable_time(duration_s(steps, cores))
        lines.append(f"  Up to {len(possible)} more, and about {longest} in all, where an input comes out different:")
        lines.append(_wrapped(_rules(possible), "    "))
    return "\n".join(lines)


def readable_time(seconds: float) -> str:
    if seconds < _SHOWN_IN_MINUTES_S:
        return f"{max(round(seconds / 5), 1) * 5} s"
    if seconds < _SHOWN_IN_HOURS_S:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} hours"


def _rules(steps: list[PlannedStep]) -> str:
    """Name each rule once, the slowest first, with its number of jobs and any time that is worth stating."""
    times = defaultdict(list)
    for step in steps:
        times[step.rule].append(step.seconds)
    names = []
    for rule in sorted(times, key=lambda rule: (-sum(times[rule]), rule)):
        total_s = sum(times[rule])
        number = f" x{len(times[rule])}" if times[rule][1:] else ""
        time = f" ({readable_time(total_s)})" if total_s >= _WORTH_STATING_S else ""
        names.append(f"{rule}{number}{time}".replace(" ", "\N{NO-BREAK SPACE}"))
    return ", ".join(names)


def _wrapped(text: str, indent: str = "  ") -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, indent, "    ", break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(text).replace("\N{NO-BREAK SPACE}", " ")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
