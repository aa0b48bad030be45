"""The meaning of the figures of snoring, and their method."""

from vitalflow.terminal._about import START, About, prefixed, windows_by

_NIGHT = {
    "start": "when the night starts",
    "end": "when the night ends",
    "duration_h": "the night's length",
    "segments": "how many segments of 5 min the night has",
    "snoring_segments": "how many segments have snoring",
    "loud_segments": "how many segments have loud snoring",
    "snoring_share": "the share of the analysed time that is in segments with snoring",
    "worst_hour": "the hour with the most segments with snoring",
    "snoring_segments_per_hour": "segments with snoring per analysed hour",
    "snores_per_hour": "snores per analysed hour",
    "bouts": "bouts of snoring",
    "in_bouts_s": "the time in bouts of snoring",
    "analysed_s": "the time that could be analysed",
    "unheard_s": "the time with a muted or dead input",
}
_SPAN = {**START, "end_s": "when it ends"}
_OF_SNORES = {"snores": "how many snores it has", "period_s": "the time from one to the next"}
ABOUT = About(
    figures={
        **prefixed("night", _NIGHT),
        **windows_by("segments", "segments of 5 min", ("none", "simple", "loud", "unheard")),
        "bouts": _NIGHT["bouts"],
        "unheard": "stretches with a muted or dead input",
    },
    tables={
        "segments": {
            **START,
            **_OF_SNORES,
            "duration_s": "its length",
            "snoring": "whether it has snoring; empty where nothing was heard",
            "intensity": "none, simple, loud or unheard",
            "level_db": "its level above the night's quietest segment",
            "analysed": "whether it had enough signal",
            "clock": "the time of day at which it starts",
            "lost_s": "the time in gaps, or with nothing heard",
        },
        "bouts": {**_SPAN, **_OF_SNORES},
        "unheard": _SPAN,
    },
    method="Snoring was detected in each five minutes by the rhythm and timbre of the sound, after Meurzet and Perren "
    "(2016).",
    references=(
        "Meurzet M, Perren L (2016). Desarrollo e implementación de aplicación Android para detección de roncopatías "
        "sobre señales de baja resolución. Thesis, Universidad Nacional del Litoral.",
    ),
)
