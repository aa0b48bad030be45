"""Write the paragraph of methods that can go into a paper, with its references."""

import platform
import re
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple

from vitalflow import __version__
from vitalflow.cli._cohort.options import about
from vitalflow.cli._cohort.sheet import CohortRow
from vitalflow.recordings._moments import duration_s

_LIBRARIES = ("NumPy", "SciPy", "SleepECG")


class Methods(NamedTuple):
    paragraph: str
    references: list[str]

    @property
    def text(self) -> str:
        return "\n\n".join([self.paragraph, "References", *self.references]) + "\n"


def methods_of(rows: Sequence[CohortRow], qualities: Sequence[str], parts_s: Sequence[float]) -> Methods:
    """Describe what was done to the rows that could be analysed.

    `qualities` has each row's, and `parts_s` the length of each part that was analysed in place of a whole recording.
    """
    analysed = [row for row, quality in zip(rows, qualities, strict=True) if quality != "failed"]
    abouts = [about(analysis) for analysis in dict.fromkeys(row.recording.analysis for row in analysed)]
    files = len({row.recording.path for row in analysed})
    opening = f"{files:,} {'recording was' if files == 1 else 'recordings were'} analysed with vitalflow {__version__}"
    texts = [f"{opening} ({', '.join(_versions())}).", *(each.method for each in abouts), *_choices(analysed, parts_s)]
    counts = Counter(qualities)
    texts.append(f"Of {len(rows):,} analyses, {counts['failed']:,} failed and {counts['doubtful']:,} raised a doubt.")
    # Several commands label beats, and say so in the same sentence.
    sentences = dict.fromkeys(sentence for text in texts if text for sentence in re.split(r"(?<=\.) (?=[A-Z])", text))
    return Methods(" ".join(sentences), sorted({reference for each in abouts for reference in each.references}))


def _versions() -> list[str]:
    versions = [f"Python {platform.python_version()}"]
    for library in _LIBRARIES:
        try:
            versions.append(f"{library} {version(library)}")
        except PackageNotFoundError:
            continue
    return versions


def _choices(rows: Sequence[CohortRow], parts_s: Sequence[float]) -> list[str]:
    """Say which models, parts and epochs the sheet chose."""
    with_own_model = sum("model" in row.options for row in rows)
    epochs = {row.options["epoch"] for row in rows if "epoch" in row.options}
    lengths_s = sorted({length_s for epoch in epochs if (length_s := duration_s(epoch))})
    choices = ["The models were those released with that version."]
    if with_own_model:
        choices = [f"{with_own_model:,} of the analyses used other models than those released with that version."]
    if parts_s:
        lasting = " to ".join(dict.fromkeys(f"{length_s:,.0f}" for length_s in (min(parts_s), max(parts_s))))
        choices.append(f"{len(parts_s):,} of the analyses were of a part of their recording, which lasted {lasting} s.")
    if lengths_s:
        choices.append(
            f"Recordings were divided into epochs of {' or '.join(f'{length:g}' for length in lengths_s)} s."
        )
    if any(duration_s(epoch) is None for epoch in epochs):
        choices.append("Recordings were divided into epochs at marked events.")
    return choices
