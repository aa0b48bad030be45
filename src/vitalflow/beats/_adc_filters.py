"""Write the filters that bring each rate of an analogue-to-digital converter (ADC) down to the detector's, as C."""

import re
from collections.abc import Collection
from pathlib import Path

from vitalflow.dsp import decimation
from vitalflow.embed import c_source
from vitalflow.errors import InputError

FILTERS_HEADER = "adc_filters.h"
_LOWEST_ADC_HZ = 110  # below it, hum at 60 Hz folds into what the filter lets through
_HIGHEST_ADC_HZ = 4000  # above it, taps of 16 bits are too coarse

# C that picks the filter for a converter's rate, and one of its cases.
_CHOOSER = """/* An output comes every stride / phases inputs, and each phase has `length` taps. */
typedef struct {{
    int32_t stride, phases, length;
    const int16_t *taps;
}} vf_adc_filter;

/* Given a constant rate, only that rate's taps reach the flash. */
#ifdef __GNUC__
#define VF_ADC_INLINE static inline __attribute__((always_inline))
#else
#define VF_ADC_INLINE static inline
#endif

VF_ADC_INLINE vf_adc_filter vf_adc_filter_for(int32_t hz)
{{
{cases}    const vf_adc_filter none = {{0, 0, 0, 0}};
    return none;
}}
"""
_CASE = """    if (hz == {hz}) {{
        const vf_adc_filter filter = {{{sizes}, adc_filters_at_{hz}_hz}};
        return filter;
    }}
"""


def with_adc_rates(sources: dict[str, str], rates_hz: Collection[int], folder: Path) -> dict[str, str]:
    """Add filters for further converters' rates to an ECG application's sources, which are to go into the folder.

    The folder's models share one header of filters, so the rates that it has already are kept.
    """
    if FILTERS_HEADER not in sources:
        if rates_hz:
            raise InputError("--adc-hz is for ecg and rhythm, which alone need a filter for each rate: leave it out")
        return sources
    for hz in rates_hz:
        if not _LOWEST_ADC_HZ <= hz <= _HIGHEST_ADC_HZ:
            raise InputError(
                f"--adc-hz must be from {_LOWEST_ADC_HZ} to {_HIGHEST_ADC_HZ}, not {hz}: "
                "a slower converter cannot tell the mains' hum from the ECG, and a faster one's samples can be averaged"
            )
    every_rate_hz = sorted({*decimation.ADC_RATES, *rates_hz, *_rates_in(folder / FILTERS_HEADER)})
    return sources | {FILTERS_HEADER: adc_filters_header(every_rate_hz)}


def _rates_in(header: Path) -> list[int]:
    text = header.read_text(errors="replace") if header.is_file() else ""
    rates_hz = map(int, re.findall(r"adc_filters_at_(\d+)_hz\[", text))
    return [hz for hz in rates_hz if _LOWEST_ADC_HZ <= hz <= _HIGHEST_ADC_HZ]


def adc_filters_header(rates_hz: Collection[int]) -> str:
    """Write each rate's taps, and the function that picks among them."""
    decimators = {hz: decimation.Decimator.for_rate(hz) for hz in rates_hz}
    constants = {
        "output_hz": decimation.FS,
        "tap_bits": decimation.TAP_BITS,
        "longest": max(decimator.taps.shape[1] for decimator in decimators.values()),
        **{f"at_{hz}_hz": decimator.taps for hz, decimator in decimators.items()},
    }
    cases = []
    for hz, decimator in decimators.items():
        phases, length = decimator.taps.shape
        cases.append(_CASE.format(hz=hz, sizes=f"{decimator.stride}, {phases}, {length}"))
    return c_source.header("adc_filters", constants, _CHOOSER.format(cases="".join(cases)))
