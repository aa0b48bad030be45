"""Measure how often the flow's C gives other pulses than Python."""

from collections.abc import Iterator
from pathlib import Path

from vitalflow.datasets.archive import is_left_out, read_provenance, unpacked
from vitalflow.datasets.bidmc import FS, read_bidmc
from vitalflow.datasets.marked_signals import CAPNOBASE_FS, each_capnobase_case
from vitalflow.embed._agreement import write_agreements
from vitalflow.files import StrPath
from vitalflow.studies.notch._agreement import Case, agreements
from vitalflow.studies.notch.landmarks import NotchModel


def write_agreement(*, model_path: StrPath, bidmc: StrPath | None, capnobase: StrPath | None, output: StrPath) -> None:
    """Write the rows of each archive that is at hand. A study of the user's own marks has neither."""
    model = NotchModel.load(Path(model_path).parent)
    rows = []
    for name, archive, read in (("BIDMC", bidmc, _bidmc_cases), ("CapnoBase", capnobase, _capnobase_cases)):
        if archive and not is_left_out(archive):
            with unpacked(archive) as root:
                rows += agreements(read(root), name, read_provenance(archive)["data"], model)
    write_agreements(output, rows)


def _bidmc_cases(root: Path) -> Iterator[Case]:
    for case in read_bidmc(root):
        yield Case(case.person, FS, case.pleth, (case.ecg, case.respiration))


def _capnobase_cases(root: Path) -> Iterator[Case]:
    for case in each_capnobase_case(root):
        yield Case(case.name, CAPNOBASE_FS, case.pleth, (case.ecg, case.co2))
