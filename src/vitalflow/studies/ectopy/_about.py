"""The meaning of the counts of extra beats, and their method."""

from vitalflow.beats._about import LABELLING, LABELLING_REFERENCES, TALLY
from vitalflow.terminal._about import START, About

ABOUT = About(
    figures={**TALLY, "limits": "how many things limit the counts; the warnings name them"},
    tables={
        "hours": {
            **START,
            **{name: TALLY[name] for name in ("duration_s", "usable_s", "heart_rate_bpm", "beats", "paced_beats")},
            **{f"{label.lower()}_beats": TALLY[f"counts_{label}"] for label in "NSVQ"},
            **{f"s_{name}": TALLY[f"supraventricular_{name}"] for name in ("couplets", "runs")},
            **{f"v_{name}": TALLY[f"ventricular_{name}"] for name in ("couplets", "runs")},
        },
        **{table: {**START, "duration_s": "its length"} for table in ("ventricular_flutter", "flutter_or_artefact")},
    },
    method=f"{LABELLING} Two extra beats in a row were counted as a couplet, and three or more as a run.",
    references=LABELLING_REFERENCES,
)
