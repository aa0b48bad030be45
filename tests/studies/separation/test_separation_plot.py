import numpy as np
import pytest

from vitalflow.studies.separation.plots import plot_separation


@pytest.mark.parametrize("click_s", [0.1, 1.0, 1.9])
def test_a_sound_is_drawn_at_its_own_time(click_s):
    sound = np.zeros(8000)
    sound[round(click_s * 4000)] = 1
    panel = plot_separation(sound, sound, sound, fs=4000).axes[1]
    levels, (left, right, *_) = panel.images[0].get_array(), panel.images[0].get_extent()
    loudest = levels.mean(axis=0).argmax()
    assert left + (loudest + 0.5) * (right - left) / levels.shape[1] == pytest.approx(click_s, abs=0.005)
    assert panel.get_xlim() == (0, 2)
