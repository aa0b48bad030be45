"""The meaning of the monitor's figures, and its method."""

from vitalflow.monitor.efforts import _ZONE_EDGES
from vitalflow.terminal._about import START, VILLALON, About, prefixed

_ALERTS = ("bradycardia", "above_maximum", "above_range", "below_range", "slow_recovery_1min", "slow_recovery_2min")
_OF_A_STATE = {
    "samples": "samples that were learned",
    "low_bpm": "the low end of the usual rate",
    "high_bpm": "the high end of the usual rate",
}
ABOUT = About(
    figures={
        "alerts": "how many alerts were raised",
        **prefixed("alerts", {kind: f"alerts of the kind {kind}" for kind in _ALERTS}),
        "samples": "how many samples were read",
        "median_bpm": "the median heart rate",
        "duration_s": "the time from the first to the last",
        "resting_bpm": "the resting rate",
        **{
            f"levels_{state}_{name}": f"{meaning}, in the state {state}"
            for state in ("sleep", "rest", "moderate", "intense")
            for name, meaning in _OF_A_STATE.items()
        },
        "repeated_samples": "samples that had another's time, and were left out",
        "glitches_s": "how many samples were left out as glitches",
        "heart_rate_bpm": "the mean heart rate",
        "peak_bpm": "the highest rate that is no glitch",
        "efforts": "how many efforts ended",
        "recovery_1min_bpm": "the fall in the minute after the effort with the highest peak",
        "recovery_2min_bpm": "the fall in the two minutes after the effort with the highest peak",
        **{f"zones_{zone}_s": f"the time {zone.replace('_', ' ')}% of the maximum rate" for zone in _ZONE_EDGES},
    },
    tables={
        "alerts": {
            **START,
            "kind": f"one of {', '.join(_ALERTS)}",
            "raised_s": "when the alert was raised",
            "heart_rate_bpm": "the rate then",
            "level": "the activity then",
        },
        "efforts": {
            **START,
            "end_s": "when it ends, and recovery begins",
            "level": "moderate or intense; empty where the rate alone showed the effort",
            "peak_s": "when the rate was highest",
            "peak_bpm": "that rate",
            "end_bpm": "the rate at the end",
            "recovery_1min_bpm": "its fall in the next minute",
            "recovery_2min_bpm": "its fall in the next two minutes",
        },
    },
    method="Heart rate was checked against fixed limits and learned personal ranges, after Villalón (2020). An effort "
    "was two minutes or more of moderate or intense activity, or without a log of activity of at least 60% of the "
    "maximum rate, which was taken as 220 less the age. Recovery was the fall in rate one and two minutes after its "
    "end.",
    references=(VILLALON,),
)
