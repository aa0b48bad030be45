"""Say what a run is about to do, why, and about how long it will take."""

import textwrap
from collections import defaultdict
from dataclasses import dataclass, field

_WIDTH = 108
_WORTH_STATING_S = 60
_SHOWN_IN_MINUTES_S = 90
_SHOWN_IN_HOURS_S = 5400


@dataclass(eq=False)
class PlannedStep:
    rule: str
    why: str | None  # None where it runs only if an input comes out different
    seconds: float
    threads: int
    replaces_results: bool  # some of its outputs exist already
    after: list["PlannedStep"] = field(default_factory=list)  # the planned steps that it waits for


def describe_plan(steps: list[PlannedStep], cores: int | None) -> str:
    """Describe the steps, given in the order of their dependencies. `cores` is None on a cluster."""
    certain = [step for step in steps if step.why]
    possible = [step for step in steps if not step.why]
    where = "on the cluster, plus waiting" if cores is None else f"on {_count(cores, 'core')}"
    lines = [f"Plan: {_count(len(certain), 'step')}, about {readable_time(_duration_s(certain, cores))} {where}."]
    by_reason = defaultdict(list)
    for step in certain:
        by_reason[step.why].append(step)
    for why, alike in by_reason.items():
        lines.append(_wrapped(f"{why}: {_rules(alike)}"))
    if possible:
        longest = readable_time(_duration_s(steps, cores))
        lines.append(f"  Up to {len(possible)} more, and about {longest} in all, where an input comes out different:")
        lines.append(_wrapped(_rules(possible), "    "))
    return "\n".join(lines)


def readable_time(seconds: float) -> str:
    if seconds < _SHOWN_IN_MINUTES_S:
        return f"{max(round(seconds / 5), 1) * 5} s"
    if seconds < _SHOWN_IN_HOURS_S:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} hours"


def _duration_s(steps: list[PlannedStep], cores: int | None) -> float:
    """Return the longer of the longest chain of steps, and of all their work shared among the cores."""
    ends: dict[PlannedStep, float] = {}
    for step in steps:
        ends[step] = step.seconds + max((ends.get(earlier, 0) for earlier in step.after), default=0)
    longest_chain = max(ends.values(), default=0)
    if cores is None:
        return longest_chain
    return max(longest_chain, sum(step.seconds * min(step.threads, cores) for step in steps) / cores)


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
