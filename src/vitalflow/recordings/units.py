"""Recognise physical units as files spell them, and give their sizes."""

import re
import unicodedata

STANDARD_GRAVITY = 9.80665  # in m/s²
# For each unit, a pattern for its spellings in lower case and without spaces.
_SPELLINGS = {
    "V": "v|volts?",
    "mV": "mv|millivolts?",
    "uV": "uv|microv(?:olts?)?",
    "nV": "nv|nanovolts?",
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "us|usecs?|micros|microseconds?",
    "ns": "ns|nanos|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hours?",
    "g": "g|g-force",
    "mg": "mg|milli-?g",
    "m/s²": r"m/\(?s(?:ec)?(?:\^|\*\*)?2\)?|m/s/s|m\.?s\^?-2",
    "cm/s²": r"cm/\(?s(?:ec)?(?:\^|\*\*)?2\)?|cm/s/s|cm\.?s\^?-2",
    "ft/s²": r"ft/\(?s(?:ec)?(?:\^|\*\*)?2\)?|ft/s/s|ft\.?s\^?-2",
}
# The size of each unit in the unit that analyses work in.
FACTORS = {
    "mV": {"V": 1000.0, "mV": 1.0, "uV": 1e-3, "nV": 1e-6},
    "s": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0},
    "m/s²": {"m/s²": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1000, "cm/s²": 0.01, "ft/s²": 0.3048},
}


def standard_unit(text: str) -> str | None:
    """Return the usual spelling of a unit that can be converted, or None."""
    plain = unicodedata.normalize("NFKC", text).casefold()  # also turns ² into 2, and the micro sign into mu
    plain = plain.replace("\N{GREEK SMALL LETTER MU}", "u").replace("\N{MINUS SIGN}", "-").replace(" ", "")
    for unit, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, plain):
            return unit
    return None
