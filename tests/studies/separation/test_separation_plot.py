import numpy as np
import pytest

from vitalflow.studies.separation.plots import plot_separation


@pytest.mark.parametrize("click_s", [0.1, 1.0, 1.9])
def test_a_sound_is_drawn_at_its_own_time(click_s):
    sound = np.zeros(8000)
    sound[round(click_s * 4000)] = 1
    panel = plot_separation(sound, sound, sound, fs=4000).axes[1]
    levels = panel.images[0].get_array()
    left, right, *_ = panel.images[0].get_extent()
    loudest = levels.mean(axis=0).argmax()
    assert left + (loudest + 0.5) * (right - left) / levels.shape[1] == pytest.approx(click_s, abs=0.005)
    assert panel.get_xlim() == (0, 2)


def test_heart_sounds_are_marked_on_the_hearts_panel_as_far_as_it_reaches(rng):
    sound = rng.normal(size=8000)
    panel = plot_separation(sound, sound, sound, fs=4000, s1_s=[0.5, 1.3, 2.1], s2_s=[0.8]).axes[1]
    assert {line.get_label(): line.get_xdata().tolist() for line in panel.lines} == {"S1": [0.5, 1.3], "S2": [0.8]}
