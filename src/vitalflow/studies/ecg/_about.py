"""The meaning of the triage's figures, and its method."""

from vitalflow.terminal._about import START, About, windows_by

ABOUT = About(
    figures={
        "leads": "how many leads the model reads",
        **windows_by("windows", "windows of 10 s", ("normal", "review", "abnormal", "unreadable")),
        "probability": "the mean probability that a window is abnormal",
    },
    tables={
        "windows": {
            **START,
            "probability": "that the window is abnormal",
            "decision": "normal, review, abnormal or unreadable",
            "reason": "why it is unreadable, or what overruled the network",
            "leads": "the leads that were read",
        }
    },
    method="A convolutional network in 8-bit integers triaged each 10 s of ECG as normal, to be reviewed or abnormal, "
    "after Cavallo (2022).",
    references=(
        "Cavallo M (2022). EDGE AI aplicado a la telemedicina para el monitoreo de señales ECG. Thesis, Rivera.",
    ),
)
