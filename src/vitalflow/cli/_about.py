"""The meaning of the figures of `info`."""

from vitalflow.terminal._about import About

ABOUT = About(
    figures={
        "format": "the file's format",
        "start": "the date and time at which it starts",
        "annotations": "how many annotations it has",
        "channels": "how many channels it has",
    },
    tables={
        "channels": {
            "name": "the channel's name",
            "fs": "its sampling rate in Hz",
            "unit": "its unit",
            "samples": "how many samples it has",
        }
    },
    method="",
)
