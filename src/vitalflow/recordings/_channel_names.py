"""Patterns for the usual names of the signals that more than one part of vitalflow looks for.

They are searched for in a name that is in lower case, with single spaces between its words. Each `..._NAMES` finds the
channel for an analysis, and has its best pattern first. Each `SURELY_...` is narrower: it warns that a file's only
channel is meant for another command, which a name such as 'pulse' does not prove.
"""

SURELY_PULSE_WAVE = r"pleth|ppg"
PULSE_WAVE_NAMES = (
    SURELY_PULSE_WAVE,
    r"^ir$|infrared|bvp",
    r"^pulse$|pulse wave|^cardiac$|^red$|^green$|abp|^art$",
)

SURELY_HEART_RATE = r"^heart ?rate|^hr$"
_RATE_WORDS = r"hr|heart ?rate|bpm|beats (per )?min\w*|fc|hf|herzfrequenz|fr\w+ card\w+|hartslag|心拍数?|心率"
HEART_RATE_NAMES = (
    rf"^({_RATE_WORDS})( bpm)?$",
    r"(heart ?rate|hr) (avg|average|mean)|heart ?rate$",
    r"^hr\b|heart ?rate|bpm|^fc\b",
    r"^puls[eo]? ?(rate)?$|^pr$",
    r"^puls",
)

SURELY_INTERVALS = r"^(rr|nn)i?s?$|\bibi\b|\brr int"
INTERVAL_NAMES = (r"^(rr|nn|pp)i?s?( |data|int|\d|$)|^r r\b|\bibi|inter ?beat|^intervals?$|\brr int",)
