"""How a study describes itself to the commands, the workflow and the report. Plain tuples, which load at once."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple


class Command(NamedTuple):
    name: str
    purpose: str
    module: str  # it has configure(parser)
    analyses_files: bool = True  # it then also has analyse(recording, args), and a sample sheet may name it
    tallied: Mapping[str, str] = MappingProxyType({})  # a list in its result -> the key that a cohort counts
    benchmark: str | None = None  # a module with time_command(folder, rng, scale)
    example: str | None = None  # a module with write_example(folder, short), which returns the file's path
    example_options: tuple[str, ...] = ()  # what the command needs beside that file

    def options_writing_to(self, folder: str) -> list[str]:
        """The example's options, with any output going to `folder`."""
        words = self.example_options
        return [folder if before == "--out" else word for before, word in zip(("", *words), words, strict=False)]


class Headline(NamedTuple):
    path: str  # study/key/key...
    label: str
    data: str
    target: str  # as ">= 0.9" or "<= 10"; empty where there is none
    tolerance: float  # absolute: what another processor's rounding may change, through training
    optional: bool = False  # it needs a data set that a run may go without


class Clearance(NamedTuple):
    """Where a study's metrics say how much goes unsent, for the estimate of the energy that its firmware saves."""

    normal: str  # paths, as in a Headline
    abnormal: str
    window_s: float


class Thesis(NamedTuple):
    """A study's row in the table that opens the results."""

    cited: str
    claim: str
    methods: Mapping[str, str]  # the reference methods in words, by their keys in the comparison
    resampled: str  # what the intervals draw, in the plural
    limit: str  # what the verdict does not say


class Study(NamedTuple):
    name: str  # of its package, target, settings, rules, scripts, C, tests and page
    title: str
    function: str  # in its analyse.py, and offered by `import vitalflow`
    commands: tuple[Command, ...]
    datasets: tuple[str, ...]
    headlines: tuple[Headline, ...]
    model_files: tuple[str, ...]  # what a release copies from its results into the package
    has_firmware: bool = True
    exported: bool = False  # `vitalflow export` writes its C, through its firmware.py's export_model
    clearance: Clearance | None = None
    thesis: Thesis | None = None
    question: str = ""  # in plain words; its answer.md has the answer
    measure: str = ""  # what its comparison measures, in words that fit a table's cell

    def module(self, part: str) -> str:
        return f"vitalflow.studies.{self.name}.{part}"
