"""The meaning of the rhythm's figures, and their method."""

from vitalflow.beats._about import LABELLING, LABELLING_REFERENCES, TALLY
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm.strips import RHYTHMS
from vitalflow.terminal._about import START, About, prefixed, windows_by

_BURDEN = "atrial fibrillation's share of the time that is not noisy"
_OVERVIEW = {
    "duration_s": "the length of all windows",
    **prefixed("time_s", {rhythm: f"the time in windows called {rhythm}" for rhythm in RHYTHMS}),
    "af_burden": _BURDEN,
    "af_episodes": "episodes of atrial fibrillation",
    **{f"{which}_start_s": f"when the {which} window starts" for which in ("slowest", "fastest")},
    **{f"{which}_heart_rate_bpm": f"the rate of the {which} window" for which in ("slowest", "fastest")},
    "pauses": "pauses of over 3 s",
    "sent_share": "the share of the time that is to be sent to a doctor",
    **prefixed("findings", {name: f"windows with the finding: {words}" for name, words in FINDINGS.items()}),
    **prefixed("tally", TALLY),
    "doubtful_runs": "ventricular runs that may be artefact",
    "limits": "how many things limit the counts of beats",
}
ABOUT = About(
    figures={
        **windows_by("windows", "windows of 30 s", RHYTHMS),
        **prefixed("overview", _OVERVIEW),
        "af_burden": _BURDEN,
        "miss_rate": "the share of other rhythms that may go unsent",
        "heart_rate_bpm": "the mean of the windows' rates",
    },
    tables={
        "windows": {
            **START,
            "duration_s": "its length",
            "rhythm": "sinus, af, other or noisy",
            "af_probability": "that it is in atrial fibrillation",
            "heart_rate_bpm": "the mean heart rate",
            "send": "whether it is to be sent to a doctor",
            "findings": f"any of {', '.join(FINDINGS)}",
        }
    },
    method="A convolutional network classed each 30 s of one ECG lead as sinus rhythm, atrial fibrillation, another "
    f"rhythm or noise, the classes of Clifford et al. (2017). {LABELLING}",
    references=(
        "Clifford GD, Liu C, Moody B, et al. (2017). AF classification from a short single lead ECG recording: the "
        "PhysioNet/Computing in Cardiology Challenge 2017. Computing in Cardiology 44.",
        *LABELLING_REFERENCES,
    ),
)
