"""Measure how often the exported C decides otherwise than Python."""

from collections.abc import Sequence
from pathlib import Path

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.datasets.skipping import each_readable
from vitalflow.embed._agreement import Agreement, write_agreements
from vitalflow.embed._driver import Driver
from vitalflow.files import StrPath
from vitalflow.recordings import Channel, open_recording
from vitalflow.studies.rhythm._agreement import compare_channels
from vitalflow.studies.rhythm._export import FORM, flow_sources
from vitalflow.studies.rhythm._windows import LONGEST_SINGLE_S, WINDOW_S
from vitalflow.studies.rhythm.model import RhythmModel

_TITLES = {"mitdb": "MIT-BIH", "vfdb": "vfdb"}
_MOST_SIMULATED = 6  # records of each set, which are all much alike


def write_agreement(model_json: StrPath, archives: Sequence[StrPath], path: StrPath) -> None:
    """Compare on the first lead of each record in the archives of Holter recordings, if there are any."""
    agreements: list[Agreement] = []
    model = RhythmModel.load(Path(model_json).parent)
    driver = None
    for archive in archives:
        driver = driver or Driver(FORM, flow_sources(model))
        data = describe_data([archive])["data"]
        with unpacked(archive) as root:
            headers = sorted(root.glob("*.hea"))[: None if data == "real" else _MOST_SIMULATED]
            channels = each_readable(headers, _first_lead)
            agreements += compare_channels(channels, driver, model, _TITLES[Path(archive).stem], data)
    write_agreements(path, agreements)


def _first_lead(header: Path) -> tuple[str, Channel]:
    """Cut a record that Python would take as one long window to the C's one."""
    channel = open_recording(header).channels[0]
    if WINDOW_S < channel.duration_s <= LONGEST_SINGLE_S:
        channel = channel.cut(0, round(WINDOW_S * channel.rate))
    return header.stem, channel
