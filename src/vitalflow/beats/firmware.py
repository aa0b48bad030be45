"""The C that every path from an ECG shares: the stream from a converter, the filter and the small beat detector."""

from typing import Any

import numpy as np

from vitalflow.beats import compact
from vitalflow.dsp import decimation, integer_filter
from vitalflow.embed import c_source
from vitalflow.embed.toolchain import handwritten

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
    return {
        "low_pass": np.array(integer_filter.LOW_PASS, np.int16),
        "low_pass_gain": integer_filter.BASELINE_SAMPLES // sum(integer_filter.LOW_PASS),
        "baseline_samples": integer_filter.BASELINE_SAMPLES,
    }


def shared_ecg_sources() -> dict[str, str]:
    parameters = c_source.header("beats_params", c_source.module_constants(compact) | filter_constants())
    return handwritten("kernels", "beats", "stream") | {"beats_params.h": parameters, "adc_filters.h": _adc_filters()}


def _adc_filters() -> str:
    filters = {hz: decimation.Decimator.for_rate(hz) for hz in decimation.ADC_RATES}
    constants = {
        "tap_bits": decimation.TAP_BITS,
        "longest": max(own.taps.shape[1] for own in filters.values()),
        **{f"at_{hz}_hz": own.taps for hz, own in filters.items()},
    }
    cases = "".join(
        _CASE.format(hz=hz, sizes=f"{own.stride}, {len(own.taps)}, {own.taps.shape[1]}") for hz, own in filters.items()
    )
    return c_source.header("adc_filters", constants, _CHOOSER.format(cases=cases))
