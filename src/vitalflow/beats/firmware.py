"""Write the C that all firmware for an ECG shares: the stream from a converter, the filter and the beat detector."""

from typing import Any

import numpy as np

from vitalflow.beats import compact
from vitalflow.beats._adc_filters import FILTERS_HEADER, adc_filters_header
from vitalflow.dsp import decimation, integer_filter
from vitalflow.embed import c_source
from vitalflow.embed.toolchain import handwritten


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
        FILTERS_HEADER: adc_filters_header(decimation.ADC_RATES),
    }
    return handwritten("kernels", "beats", "stream") | generated
