"""Read BIOPAC's AcqKnowledge files, through bioread."""

import logging
from pathlib import Path

import bioread

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Annotation, Channel, Recording, unique_names


def read_acq(path: Path) -> Recording:
    """Read a whole .acq file, with its event markers as annotations."""
    logging.getLogger("bioread").disabled = True  # it logs a traceback where it gives up
    content = bioread.read_file(str(path))
    if content is None or not content.channels or any(channel.data is None for channel in content.channels):
        raise InputError("not a readable AcqKnowledge file: save it again, or export it as text")
    names = unique_names([channel.name for channel in content.channels])
    channels = [
        Channel.from_array(channel.data, float(channel.samples_per_second), name, channel.units or "")
        for name, channel in zip(names, content.channels, strict=True)
    ]
    notes = [
        Annotation(mark.sample_index / content.samples_per_second, None, mark.text)
        for mark in content.event_markers or []
    ]
    return Recording(path, "AcqKnowledge", channels, read_annotations=lambda: notes)
