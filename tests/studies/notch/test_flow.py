"""The flow's C against Python, on pulse waves and on signals that are none."""

import re

import numpy as np
import pytest
from scipy import signal

from tests.embed.machines import needs
from tests.embed.sanitized import sanitized
from tests.studies.notch.test_other_signals import ONSETS_S, SHAPES, ecg, pulse_wave
from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.embed._driver import Driver
from vitalflow.studies.notch._agreement import Case, agreements, compared
from vitalflow.studies.notch._export import FORM, _known_wave, export_model
from vitalflow.studies.notch.analyse import find_pulses
from vitalflow.studies.notch.default import Pulse, PulseDetector
from vitalflow.studies.notch.firmware import notch_sources
from vitalflow.studies.notch.landmarks import NotchModel

pytestmark = pytest.mark.xdist_group("notch's flow")


@pytest.fixture(scope="module")
def sources():
    return notch_sources(NotchModel.load())


@pytest.fixture(scope="module")
def flow(sources):
    return Driver(FORM, sources)


@pytest.fixture(scope="module")
def screen_alone(sources):
    """The flow without its two rules for strays, which Python's stream lacks."""
    header = re.sub(r"(SHORTEST_RUN_S) .*", r"\1 0", sources["notch_params.h"])
    return Driver(FORM, sources | {"notch_params.h": re.sub(r"(SLOWEST_PULSE_S) .*", r"\1 1e9", header)})


@pytest.fixture(scope="module")
def bidmc(real_files):
    return list(read_bidmc(real_files("bidmc")[0].parent))


def streamed(wave, hz, screen=True):
    detector = PulseDetector(hz, screen=screen)
    return detector.push(wave) + detector.finish()


def other_signals(hz, rng):
    phase = 2 * np.pi * np.arange(30 * hz) / hz
    return {
        "ecg": ecg(hz),
        "breaths": np.sin(0.43 * phase) + 0.3 * np.sin(0.86 * phase),
        **{name: shape(1.3 * phase) + rng.normal(0, 0.01, len(phase)) for name, shape in SHAPES.items()},
    }


@pytest.mark.parametrize("gain", [1e-20, -1, 1e20])
@pytest.mark.parametrize("hz", [100, 512])
def test_another_signal_gives_no_pulses_at_any_gain(flow, rng, hz, gain):
    for name, wave in other_signals(hz, rng).items():
        assert len(streamed(wave, hz, screen=False)) > 5, name
        assert flow.run({"hz": hz}, gain * wave) == [], name
    assert len(flow.run({"hz": hz}, gain * pulse_wave(hz).samples)) >= len(ONSETS_S) - 2


@pytest.mark.parametrize("hz", [25, 60, 125, 1000])
def test_the_screen_begins_and_ends_where_pythons_does(screen_alone, rng, hz):
    pulses = pulse_wave(hz).samples
    dead = [rng.normal(level, noise, 14 * hz) for level, noise in ((40, 0.002), (-3, 0.002), (0, 0.3), (1, 1))]
    parts = []
    for other in [*other_signals(hz, rng).values(), *dead]:
        parts += [pulses[: round(rng.uniform(10, 20) * hz)], other[: round(rng.uniform(6, 20) * hz)]]
    wave = np.concatenate(parts).astype(np.float32)
    right = streamed(wave, hz)
    assert 100 < len(right) < len(streamed(wave, hz, screen=False)) - 40
    assert compared("", screen_alone.run({"hz": hz}, wave), right).differing == 0


def test_runs_of_any_length_are_screened_as_in_python(screen_alone):
    for wave in (ecg(100), pulse_wave().samples, np.sin(np.arange(1500) / 12.3)):
        runs = np.concatenate([np.append(wave[:length], np.nan) for length in range(1, 1400, 37)])
        assert compared("", screen_alone.run({"hz": 100}, runs), streamed(runs, 100)).differing == 0


def test_a_few_pulses_amid_another_signal_are_left_out_and_many_are_not(flow):
    pulses = pulse_wave().samples
    brief = np.r_[ecg(100), pulses[:700], ecg(100)]
    assert streamed(brief, 100) and not find_pulses(brief, 100)
    assert flow.run({"hz": 100}, brief) == []
    peaks_s = np.array([pulse["peak_s"] for pulse in flow.run({"hz": 100}, np.r_[ecg(100), pulses])])
    assert np.sum(peaks_s > 45) == np.sum(pulse_wave().peaks_s > 15)


def test_pulses_slower_than_any_heart_are_left_out_after_the_first_two(flow):
    wave = signal.lfilter([1], [1, -0.9], signal.sawtooth(2 * np.pi * np.arange(9000) / 230, 0.1))
    assert len(streamed(wave, 100)) > 30 and not find_pulses(wave, 100)
    assert len(flow.run({"hz": 100}, wave)) == 2


def test_real_waves_with_gaps_give_pythons_pulses_in_blocks_of_any_size(flow, bidmc):
    for case in bidmc:
        wave = case.pleth.astype(np.float32)
        wave[9000:9001] = wave[20_000:23_456] = np.nan
        found = flow.run({"hz": 125}, wave, block=5000)
        _, decisions, differing = compared("", found, streamed(wave, 125))
        assert decisions == len(found) > 400
        assert differing < 0.005 * decisions
        assert flow.run({"hz": 125}, wave, block=7) == found
    assert flow.run({"hz": 125}, wave, block=1) == found


def test_real_ecgs_give_no_pulses(flow, bidmc):
    for case in bidmc:
        assert streamed(case.ecg, 125, screen=False)
        assert flow.run({"hz": 125}, case.ecg) == []


@pytest.mark.slow
@needs("cc")
def test_hostile_samples_do_no_harm_and_pulses_are_found_after_them(sources, tmp_path, rng):
    run = sanitized(FORM, sources, tmp_path)
    extremes = [0, 1e-44, 1e30, -1e30, 3e38, np.inf, np.nan]
    for hz in (25, 1000):
        hostile = [rng.choice(extremes[:count], 12 * hz) for count in (1, 2, 4, 7)]
        lost = 2**32 - 1
        found = run({"hz": hz}, *hostile, *other_signals(hz, rng).values(), lost, pulse_wave(hz).samples)
        assert len(ONSETS_S) - 20 < sum(pulse["onset_s"] > lost / hz for pulse in found) <= len(ONSETS_S)


def test_the_self_test_has_notches_to_find_and_spikes_to_leave_out():
    answers = export_model(None).known.answers
    assert sum(answer["notch_s"] is not None for answer in answers) >= 12
    assert len(streamed(_known_wave(), 125, screen=False)) >= len(answers) + 8


def test_a_pulse_that_one_side_lacks_or_describes_otherwise_differs():
    in_python = [Pulse(at_s, at_s + 0.2, at_s + 0.4, None, None, "good") for at_s in range(5)]
    same = [{"onset_s": at_s, "peak_s": at_s + 0.2, "notch_s": at_s + 0.4, "good": True} for at_s in range(6)]
    in_c = [same[0], same[1] | {"notch_s": None}, same[2] | {"good": False}, same[3] | {"onset_s": 3.002}, same[5]]
    assert compared("a", in_c, in_python) == ("a", 6, 5)
    assert compared("a", [], in_python) == ("a", 5, 5)


def test_the_agreement_counts_people_pulses_and_false_pulses():
    case = Case("a", 100, pulse_wave().samples, [ecg(100), pulse_wave().samples[:3000]])
    rows = agreements([case, case], "two", "simulated", NotchModel.load())
    assert [(row["people"], row["decisions"], row["differing"]) for row in rows] == [(1, 2 * len(ONSETS_S), 0)] * 2
    assert re.search("In 2 minutes .* finds 70 false pulses, and the command 70", rows[1]["remark"])
