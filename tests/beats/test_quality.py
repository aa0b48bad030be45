"""Beats at any rate, none from noise, and the clearest lead."""

import numpy as np
import pytest

from vitalflow import find_beats
from vitalflow.beats.quality import around
from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats, simulate_ecg
from vitalflow.errors import InputError
from vitalflow.recordings import open_recording


@pytest.mark.parametrize("bpm", [25, 40, 120, 200, 230, 270, 300])
@pytest.mark.parametrize("qrs_width", [1, 2.2])
def test_every_rate(rng, bpm, qrs_width):
    times = np.cumsum(60 / bpm * (1 + rng.normal(0, 0.01, 200)))
    times = times[times < 29.8]
    waves = WAVES.copy()
    waves[[0, 4], :2] *= min(1, (70 / bpm) ** 0.6)
    waves[1:4, :2] *= qrs_width
    beats = find_beats(ecg_from_beats(times, 7500, 250, waves) + rng.normal(0, 0.03, 7500), 250)
    assert beats.r_peaks_s == pytest.approx(times, abs=0.02)
    assert beats.usable_share > 0.97


@pytest.mark.parametrize("atrial_bpm", [70, 90])
@pytest.mark.parametrize("p_waves_per_beat", [2, 2.63, 3])
@pytest.mark.parametrize("p_mv", [0.25, 0.4])
def test_blocked_p_waves_are_no_beats(rng, atrial_bpm, p_waves_per_beat, p_mv):
    atria = np.arange(0.5, 29.8, 60 / atrial_bpm)
    times = np.arange(0.5, 29.8, p_waves_per_beat * 60 / atrial_bpm)
    p_waves = ecg_from_beats(atria, 7500, 250, np.array([[*WAVES[0, :2], p_mv]]))
    ecg = p_waves + ecg_from_beats(times, 7500, 250, WAVES[1:]) + rng.normal(0, 0.01, 7500)
    assert find_beats(ecg, 250).r_peaks_s == pytest.approx(times, abs=0.02)


def test_small_beats_between_slow_tall_ventricular_ones_stay(rng):
    times = np.arange(0.5, 29, 1.5)
    wide = WAVES[1:] * [1.5, 2.5, 2.5]
    ecg = ecg_from_beats(times, 7500, 250) + ecg_from_beats(times + 0.55, 7500, 250, wide) + rng.normal(0, 0.01, 7500)
    assert find_beats(ecg, 250).r_peaks_s == pytest.approx(np.sort([*times, *times + 0.55]), abs=0.03)


@pytest.mark.parametrize("fs", [130, 250, 1000])
@pytest.mark.parametrize("glitch_mv", [-30, 4, 500])
def test_a_lone_wild_sample_is_no_beat(rng, fs, glitch_mv):
    times = np.arange(0.5, 29.8, 0.9)
    ecg = ecg_from_beats(times, 30 * fs, fs) + rng.normal(0, 0.01, 30 * fs)
    ecg[np.rint((times[[5, 6, 20]] + 0.5) * fs).astype(int)] = glitch_mv
    assert find_beats(ecg, fs).r_peaks_s == pytest.approx(times, abs=0.02)


def test_beats_of_one_sample_each_are_no_glitches():
    ecg = np.zeros(7500)
    ecg[125::225] = 1
    assert find_beats(ecg, 250).r_peaks_s == pytest.approx(np.flatnonzero(ecg) / 250, abs=0.02)


@pytest.mark.parametrize("kind", ["white", "brown", "spiky", "bursts", "sine", "slow sine"])
def test_noise_has_no_beats(rng, kind):
    white = rng.normal(size=60_000)
    noise = {
        "white": white,
        "brown": white.cumsum(),
        "spiky": rng.standard_t(2, 60_000),
        "bursts": white * np.repeat(rng.lognormal(size=1000), 60),
        "slow sine": np.sin(np.arange(60_000) / 33),
        "sine": np.sin(np.arange(60_000) / 10) + white / 50,
    }
    beats = find_beats(noise[kind], 250)
    assert (len(beats.r_peaks_s), beats.heart_rate_bpm, beats.usable_share) == (0, None, 0)


def test_real_noise_has_none_either(real_files):
    headers = [path for path in real_files("nstdb") if path.suffix == ".hea"]
    assert headers
    for path in headers:
        assert find_beats(open_recording(path).channels[0].read(0, 360 * 300), 360).usable_share == 0


def test_noise_in_the_middle_costs_its_share_and_leaves_the_rate(rng):
    ecg = ecg_from_beats(np.arange(0.4, 120, 0.8), 30_000, 250) + rng.normal(0, 0.01, 30_000)
    ecg[10_000:20_000] = rng.normal(0, 0.5, 10_000)
    beats = find_beats(ecg, 250)
    assert beats.usable_share == pytest.approx(2 / 3, abs=0.07)
    assert beats.heart_rate_bpm == pytest.approx(75, abs=2)
    assert not ((beats.r_peaks_s > 44) & (beats.r_peaks_s < 76)).any()


def test_the_step_at_the_end_of_a_flat_line_is_no_beat(rng):
    times = np.arange(0.4, 40, 0.8)
    ecg = ecg_from_beats(times, 10_000, 250) + rng.normal(0, 0.01, 10_000)
    ecg[4000:6000] = 5  # the lead is off from 16 to 24 s
    beats = find_beats(ecg, 250)
    assert beats.r_peaks_s == pytest.approx(times[(times < 16) | (times > 24)], abs=0.02)
    assert np.flatnonzero(np.isnan(beats.intervals_s)).tolist() == [19]


def test_a_beat_on_the_edge_between_two_blocks_is_found_once(rng):
    times = np.arange(1.0, 320)  # one falls at 300 s
    beats = find_beats(ecg_from_beats(times, 32_000, 100) + rng.normal(0, 0.01, 32_000), 100)
    assert beats.r_peaks_s == pytest.approx(times, abs=0.02)
    assert not np.isnan(beats.intervals_s).any()


@pytest.mark.parametrize(
    ("seconds", "fs", "mains_hz", "cause"),
    [(1.9, 250, None, "at least 2 s"), (10, 49, None, "too slow"), (10, 250, 55, "50 or 60")],
)
def test_what_cannot_be_searched_is_refused(rng, seconds, fs, mains_hz, cause):
    with pytest.raises(InputError, match=cause):
        find_beats(rng.normal(size=round(seconds * fs)), fs, mains_hz)


@pytest.mark.parametrize(("noisy_s", "warning"), [(15, "of the recording has clear beats"), (30, "no heartbeats were")])
def test_the_command_warns_of_noise(cli, tmp_path, rng, noisy_s, warning):
    ecg = ecg_from_beats(np.arange(0.4, 30, 0.8), 7500, 250) + rng.normal(0, 0.01, 7500)
    ecg[: noisy_s * 250] = rng.normal(0, 0.3, noisy_s * 250)
    np.savetxt(tmp_path / "a.csv", ecg, header="ECG", comments="")
    _, _, stderr = cli("beats", tmp_path / "a.csv", "--fs", 250)
    assert warning in stderr


@pytest.mark.parametrize(("names", "noisy", "taken"), [("V5,V2", 0, "V2"), ("V5,II", 1, "V5"), ("I,II", None, "II")])
def test_the_clearest_lead_is_taken_and_named(cli, tmp_path, rng, names, noisy, taken):
    leads = np.column_stack([simulate_ecg(rng, 30, 250)] * 2)
    leads += rng.normal(0, 1, leads.shape) * [0.25 if n == noisy else 0.005 for n in (0, 1)]
    np.savetxt(tmp_path / "a.csv", leads, delimiter=",", header=names, comments="")
    assert cli("beats", tmp_path / "a.csv", "--fs", 250)[1][0]["channel"] == taken


@pytest.mark.parametrize("samples", [5, 101, 5000])
@pytest.mark.parametrize("count", [0, 3, 400])
def test_the_rows_around_centres_repeat_the_ends(rng, samples, count):
    values = rng.normal(size=samples)
    centres = rng.integers(-70, samples + 70, count)
    held = np.pad(values, 200, "edge")
    expected = [held[200 + centre - 40 : 200 + centre + 61].tolist() for centre in centres]
    assert around(values, centres, -40, 60).tolist() == expected
