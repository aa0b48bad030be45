"""The meaning of the figures of pulses, and their method."""

from vitalflow.beats._about import VARIABILITY, VARIABILITY_REFERENCES, variability_figures
from vitalflow.terminal._about import About

_HEIGHT = "the notch's height above the onset, as a share of the pulse's"
_TIMING = "the notch's delay after the onset, as a share of the pulse's length"
ABOUT = About(
    figures={
        "polarity": "upright or inverted",
        "pulses": "how many pulses there are",
        "pulseless_s": "the time without a pulse",
        "pulse_rate_bpm": "the mean rate of the good pulses",
        "notch_height": f"the median of {_HEIGHT}",
        "notch_timing": f"the median of {_TIMING}",
        **variability_figures("prv", "pulse-rate variability"),
    },
    tables={
        "pulses": {
            "onset_s": "when the pulse begins, from the recording's start",
            "peak_s": "when it peaks",
            "notch_s": "when its dicrotic notch is",
            "notch_height": _HEIGHT,
            "notch_timing": _TIMING,
            "quality": "good if it closely resembles a neighbour, and else poor",
        }
    },
    method="Pulses and their dicrotic notches were found in the photoplethysmogram, after Boschetti and Mogni (2019). "
    "Good pulses were timed by the middle of their upstroke, and a neural network labelled them by that timing. "
    f"Pulse-rate variability was {VARIABILITY}",
    references=(
        "Boschetti M, Mogni GM (2019). Evaluación del entorno de desarrollo Golang como herramienta para la detección "
        "de onda dícrota. Thesis, Instituto Tecnológico de Buenos Aires.",
        *VARIABILITY_REFERENCES,
    ),
)
