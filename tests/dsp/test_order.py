import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.dsp.order import median


@given(st.lists(st.floats(-1e9, 1e9) | st.just(np.nan), min_size=1))
def test_the_median_is_numpys(values):
    assert median(np.array(values)) == pytest.approx(np.median(values), nan_ok=True)


def test_the_median_of_nothing_is_nan():
    assert np.isnan(median(np.empty(0)))
