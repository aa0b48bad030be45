"""An experiment's page: each setting's mean and spread, the runs, and the picked run's score on the test."""

from typing import Any

from matplotlib.figure import Figure

from vitalflow.drawing.page import Section, page
from vitalflow.drawing.plots import BLUE, GREY, RED, new_figure
from vitalflow.experiments._contrasts import CONFIDENCE, WORSE, Contrast
from vitalflow.experiments._outcomes import DONE, Outcome
from vitalflow.experiments._plan import Experiment, shown

_MOST_DRAWN = 30  # levels in a panel, the best ones
_INCHES_PER_LEVEL = 0.3
_LEVELS_PER_TITLE = 2  # a panel's title and scale take as much room
_LONGEST_LABEL = 60


def experiment_page(
    experiment: Experiment, outcomes: list[Outcome], contrasts: dict[str, list[Contrast]], earlier_picks: list[str]
) -> str:
    """Lay the page out. `contrasts` has, for each figure, one for each varied setting and one for them all."""
    done = sum(outcome.status == DONE for outcome in outcomes)
    introduction = (
        f"{done} of {len(outcomes)} runs are done. They are ranked by the "
        f"{experiment.sweep.figures[experiment.rank_by].label} on validation."
    )
    if experiment.idle_keys:
        introduction += f" No run depends on {', '.join(experiment.idle_keys)}."
    sections = [_settings_section(experiment, contrasts)] if done else []
    sections += [_runs_section(experiment, outcomes), _test_section(experiment, outcomes, earlier_picks)]
    return page(f"Experiment: {experiment.name}", introduction, [section.html() for section in sections])


def _settings_section(experiment: Experiment, contrasts: dict[str, list[Contrast]]) -> Section:
    section = Section("settings", "What each setting does", experiment.data)
    section.text(
        "A dot is one seed, averaged over any other settings, and a bar is the seeds' mean and standard deviation. "
        "The shaded band reaches from the best value as far as the seeds' spread explains "
        f"(Tukey's test, {CONFIDENCE:.0%}). "
        "A value outside it is red. All runs are validated on the same people, and on others their order may differ."
    )
    for name in sorted(contrasts, key=lambda name: name != experiment.rank_by):
        figure = experiment.sweep.figures[name]
        compared = [contrast for contrast in contrasts[name] if contrast.levels]
        if not compared:
            continue
        section.heading(f"{figure.label[0].upper()}{figure.label[1:]}")
        section.figure(_plot(compared, figure.label, figure.higher_is_better), f"The {figure.label} on validation.")
        columns = ["setting", "value", "seeds", "mean", "SD", "behind the best", "verdict"]
        rows = [row for contrast in compared for row in _contrast_rows(contrast)]
        section.table("The same in numbers.", columns, rows, folded=name != experiment.rank_by)
    return section


def _contrast_rows(contrast: Contrast) -> list[list[Any]]:
    rows = []
    for level in contrast.levels:
        figures = (level.mean, level.sd, level.behind_best)
        numbers = [None if number is None else f"{number:.4f}" for number in figures]
        rows.append([_title(contrast), ", ".join(level.values), len(level.by_seed), *numbers, level.verdict])
    return rows


def _title(contrast: Contrast) -> str:
    return ", ".join(contrast.keys) or "no setting is varied"


def _plot(contrasts: list[Contrast], label: str, higher_is_better: bool) -> Figure:
    """Draw a panel for each contrast, with a line for each level, on one scale."""
    heights = [min(len(contrast.levels), _MOST_DRAWN) for contrast in contrasts]
    inches = _INCHES_PER_LEVEL * (sum(heights) + _LEVELS_PER_TITLE * len(heights)) + 0.3
    figure, panels = new_figure(len(contrasts), height=inches, sharex=True, squeeze=False, height_ratios=heights)
    for axes, contrast in zip(panels[:, 0], contrasts, strict=True):
        _draw_contrast(axes, contrast, higher_is_better)
    panels[-1, 0].set_xlabel(f"{label} ({'higher' if higher_is_better else 'lower'} is better)")
    return figure


def _draw_contrast(axes: Any, contrast: Contrast, higher_is_better: bool) -> None:
    levels = contrast.levels[:_MOST_DRAWN]
    for line, level in enumerate(levels):
        colour = RED if level.verdict == WORSE else BLUE
        axes.errorbar(level.mean, line, xerr=level.sd, fmt="|", color=colour, markersize=14, markeredgewidth=2)
        axes.plot(level.by_seed, [line] * len(level.by_seed), "o", color=colour, alpha=0.5, markersize=5)
    if contrast.least_difference:
        best = levels[0].mean
        edge = best - contrast.least_difference if higher_is_better else best + contrast.least_difference
        axes.axvspan(best, edge, color=GREY, alpha=0.2, linewidth=0)
    axes.set_yticks(range(len(levels)), [", ".join(level.values)[-_LONGEST_LABEL:] for level in levels])
    axes.set_ylim(len(levels) - 0.5, -0.5)
    axes.set_title(_title(contrast), loc="left", fontsize="medium")


def _runs_section(experiment: Experiment, outcomes: list[Outcome]) -> Section:
    section = Section("runs", "Runs", experiment.data)
    figures = experiment.sweep.figures
    columns = ["run", *outcomes[0].run.varied, "seed", *(figure.label for figure in figures.values()), "seconds", ""]
    rows = []
    for outcome in outcomes:
        run = outcome.run
        values = [outcome.value(name) for name in figures]
        status = "" if outcome.status == DONE else outcome.status
        rows.append([run.name, *map(shown, run.varied.values()), str(run.seed), *values, outcome.seconds, status])
    section.table(
        "Each run on validation, the best first. runs.csv has the same, and each run's folder.", columns, rows
    )
    return section


def _test_section(experiment: Experiment, outcomes: list[Outcome], earlier_picks: list[str]) -> Section:
    section = Section("test", "The test", experiment.data)
    picked = next((outcome for outcome in outcomes if outcome.test), None)
    if picked:
        figures = experiment.sweep.figures
        rows = [[figure.label, picked.validation[name], picked.test[name]] for name, figure in figures.items()]
        section.table(f"{picked.run.name}, with 95% intervals over people.", ["", "validation", "test"], rows)
    else:
        section.text(
            f'To score a run on the test, add a line such as "pick: {outcomes[0].run.name}" to the experiment.'
        )
    if earlier_picks:
        section.text(f"Picked and scored on the test before: {', '.join(earlier_picks)}.")
    section.text("Pick once. If you choose among runs by their scores on the test, those scores are too high.")
    return section
