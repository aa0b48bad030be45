"""The layouts of the files in models/ that `vitalflow verify` reads."""

from typing import NotRequired, TypedDict


class ReleasedSource(TypedDict):
    """What identifies the copy of a data set that the release used."""

    files: int | None
    digest: str | None  # of the files' names and contents
    names_digest: str | None  # of their names alone


class ReleasedFigures(TypedDict):
    format_version: int
    data_digests: dict[str, str]  # by study
    sources: dict[str, ReleasedSource]  # by data set
    figures: dict[str, float | None]  # by a headline's path
    answers: NotRequired[dict[str, str]]  # by study; the demo's report shows them


class SeedFigures(TypedDict):
    """A study's file in models/spread."""

    format_version: int
    data_digest: str
    seeds: dict[str, dict[str, float | None]]  # by the training's seed, and then by a headline's path
