"""Where an experiment's files lie."""

from pathlib import Path
from typing import NamedTuple


class Places(NamedTuple):
    """The folders of one experiment. Each method takes the name of a training or a run, or Snakemake's wildcard."""

    results: str
    logs: str

    def training(self, name: str) -> str:
        return f"{self.results}/trainings/{name}"

    def run(self, name: str) -> str:
        return f"{self.results}/runs/{name}"

    def validation_scores(self, name: str) -> str:
        return f"{self.run(name)}/run.json"

    def test_scores(self, name: str) -> str:
        return f"{self.results}/tested/{name}.json"

    def tested_runs(self) -> list[str]:
        """List every run that has been scored on the test, also by an earlier pick."""
        return sorted(path.stem for path in Path(self.test_scores("any")).parent.glob("run-*.json"))

    def log(self, name: str) -> str:
        return f"{self.logs}/{name}.log"

    @property
    def table(self) -> str:
        return f"{self.results}/runs.csv"

    @property
    def page(self) -> str:
        return f"{self.results}/report.html"

    @property
    def comparison(self) -> str:
        """Name the file that exists only once every run has ended well."""
        return f"{self.results}/comparison.json"
