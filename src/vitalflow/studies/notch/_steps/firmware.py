"""Generate the detector's C, and the streams that test it."""

from pathlib import Path

from vitalflow.datasets.archive import unpacked
from vitalflow.datasets.bidmc import FS, read_bidmc
from vitalflow.embed.application import write_sources
from vitalflow.files import StrPath
from vitalflow.studies.notch.firmware import notch_sources, notch_vectors
from vitalflow.studies.notch.landmarks import NotchModel


def write_firmware(model_path: StrPath, bidmc: StrPath, sources_folder: StrPath, vectors_path: StrPath) -> None:
    """Write the C sources for a model.json, and test streams from the pulse waves in BIDMC's archive."""
    model = NotchModel.load(Path(model_path).parent)
    with unpacked(bidmc) as root:
        waves = [case.pleth for case in read_bidmc(root)]
    write_sources(sources_folder, notch_sources(model))
    notch_vectors(model, waves, FS).save(vectors_path)
