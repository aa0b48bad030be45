"""Write the C that all firmware for an ECG shares: the stream from a converter, the filter and the beat detector."""

from typing import Any

import numpy as np

from vitalflow.beats import compact
from vitalflow.dsp import decimation, integer_filter
from vitalflow.embed import c_source
from vitalflow.embed.toolchain import handwritten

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


def filter_constants() -> dict[str, Any]:
    """Return the integer filter's numbers, for a generated header."""
    return {
        "low_pass": np.array(integer_filter.LOW_PASS, np.int16),
        "low_pass_gain": integer_filter.BASELINE_SAMPLES // sum(integer_filter.LOW_PASS),
        "baseline_samples": integer_filter.BASELINE_SAMPLES,
    }


def shared_ecg_sources() -> dict[str, str]:
    """Return the text of each C file by its name: the handwritten ones, and the two headers that they need."""
    constants = c_source.module_constants(compact) | filter_constants()
    generated = {
        "beats_params.h": c_source.header("beats_params", constants),
        "adc_filters.h": _adc_filters_header(),
    }
    return handwritten("kernels", "beats", "stream") | generated


def _adc_filters_header() -> str:
    """Write the taps that bring each rate of an analogue-to-digital converter (ADC) down to the detector's."""
    decimators = {hz: decimation.Decimator.for_rate(hz) for hz in decimation.ADC_RATES}
    constants = {
        "tap_bits": decimation.TAP_BITS,
        "longest": max(decimator.taps.shape[1] for decimator in decimators.values()),
        **{f"at_{hz}_hz": decimator.taps for hz, decimator in decimators.items()},
    }
    cases = []
    for hz, decimator in decimators.items():
        phases, length = decimator.taps.shape
        cases.append(_CASE.format(hz=hz, sizes=f"{decimator.stride}, {phases}, {length}"))
    return c_source.header("adc_filters", constants, _CHOOSER.format(cases="".join(cases)))
