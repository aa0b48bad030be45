"""How a study describes itself to the commands, the workflow and the report. Plain tuples, which load at once."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple


class Command(NamedTuple):
    """A subcommand of `vitalflow` that works on signals. Modules are given by name, and imported only when needed."""

    name: str
    purpose: str  # its line in `vitalflow --help`
    module: str  # it has configure(parser)
    analyses_files: bool = True  # it then also has analyse(recording, args), and a sample sheet may name it
    tallied: Mapping[str, str] = MappingProxyType({})  # a list in its result -> the key whose values are counted
    benchmark: str | None = None  # a module with time_command(folder, rng, scale)
    example: str | None = None  # a module with write_example(folder, short), which returns the file's path
    example_options: tuple[str, ...] = ()  # what the command needs beside that file

    def options_writing_to(self, folder: str) -> list[str]:
        """Return the example's options, with `folder` as the value of any --out."""
        options = list(self.example_options)
        for position, word in enumerate(self.example_options[:-1]):
            if word == "--out":
                options[position + 1] = folder
        return options


class Headline(NamedTuple):
    """A figure that a release states, holds to a target, and lets `vitalflow verify` compare with a rerun's."""

    path: str  # study/key/key..., through that study's metrics.json
    label: str
    data: str  # the kind that it is measured on, such as real
    target: str  # as ">= 0.9" or "<= 10"; empty where there is none
    tolerance: float  # absolute, and the least allowed: `make spread` widens it to what a training's seed changes
    optional: bool = False  # it needs a data set that a run may go without

    @property
    def study(self) -> str:
        """Return the name of the study whose metrics hold the figure."""
        return self.path.partition("/")[0]

    def met_by(self, value: float | None) -> bool:
        """Tell whether a value reaches the target. A missing one does only if there is no target."""
        if not self.target:
            return True
        sign, limit = self.target.replace(",", "").split()
        if value is None:
            return False
        return value >= float(limit) if sign == ">=" else value <= float(limit)


class Clearance(NamedTuple):
    """Where a study's metrics say how much goes unsent, for the estimate of the energy that its firmware saves."""

    normal: str  # the path, as in a Headline, of the share of normal windows that is not sent
    abnormal: str  # and of the share of abnormal ones
    window_s: float


class Thesis(NamedTuple):
    """A study's row in the table that opens the results."""

    cited: str  # its author, year and subject
    claim: str
    methods: Mapping[str, str]  # the reference methods in words, by their keys in the comparison
    resampled: str  # what the intervals draw, in the plural
    limit: str  # a caveat: what comparing our method with the thesis's does not show


class _Figure(NamedTuple):
    """A figure by which an experiment's runs are compared."""

    label: str
    higher_is_better: bool = True


class _Sweep(NamedTuple):
    """How an experiment takes a study apart. The study's `_experiment.py` does the work."""

    datasets: tuple[str, ...]  # from which its data is prepared
    prepared: tuple[str, ...]  # the files that a run reads, in the study's folder of data; none to read the sources
    # The study's settings that decide the data, those that the training needs besides, and those that retrain nothing.
    data_keys: tuple[str, ...]
    further_training_keys: tuple[str, ...]
    further_run_keys: tuple[str, ...]
    trained: tuple[str, ...]  # the files of a training
    model: tuple[str, ...]  # and of the finished model
    figures: Mapping[str, _Figure]  # runs are ranked by the first
    is_threaded: bool = False  # it trains a network, and `_experiment.py` has `learner` for the benchmark of threads

    @property
    def training_keys(self) -> tuple[str, ...]:
        return self.data_keys + self.further_training_keys

    @property
    def run_keys(self) -> tuple[str, ...]:
        return self.training_keys + self.further_run_keys


class Study(NamedTuple):
    """All that the rest of vitalflow knows of a study. Its `_study.py` has one, called STUDY."""

    name: str  # of its package, target, settings, rules, scripts, C, tests and page
    title: str
    function: str  # in its analyse.py, and offered by `import vitalflow`
    commands: tuple[Command, ...]  # the main one first
    datasets: tuple[str, ...]  # by their names in config/datasets.yaml
    headlines: tuple[Headline, ...]
    model_files: tuple[str, ...]  # what a release copies from its results into the package
    has_firmware: bool = True  # it has an application for the bench
    exported: bool = False  # `vitalflow export` writes its C, through its _export.py
    clearance: Clearance | None = None
    thesis: Thesis | None = None
    question: str = ""  # in plain words; its answer.md has the answer
    measure: str = ""  # what its comparison measures, in words that fit a table's cell
    sweep: _Sweep | None = None  # None if it fits nothing

    def module(self, part: str) -> str:
        """Return the full name of one of the study's modules, such as "metrics", for importing it."""
        return f"vitalflow.studies.{self.name}.{part}"
