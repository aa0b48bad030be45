import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from sklearn.decomposition import non_negative_factorization

from vitalflow.dsp.nmf import Factors, divergence, factorize, random_factors
from vitalflow.dsp.periodicity import ampd, autocorrelation, local_maxima, refined_peak
from vitalflow.dsp.repetition import repeating_part
from vitalflow.dsp.small_products import COLUMNS, ROWS, aligned_zeros, multiply
from vitalflow.dsp.stft import istft, stft
from vitalflow.dsp.threads import TILE_ROWS, tile_threads


@given(st.integers(1, 40_000), st.sampled_from([(512, 256), (128, 32)]))
def test_stft_inverts_at_any_length(length, shape):
    signal = np.random.default_rng(length).normal(size=length)
    assert istft(stft(signal, *shape), shape[1], length) == pytest.approx(signal, abs=1e-5)


def test_stft_frame_equals_numpys(rng):
    signal = rng.normal(size=4000)
    np.testing.assert_allclose(
        stft(signal, 512, 256)[3], np.fft.rfft(signal[512:1024] * np.hanning(513)[:-1]), atol=1e-4
    )


@pytest.fixture
def magnitudes(rng):
    return (rng.gamma(0.5, size=(1300, 6)) @ rng.gamma(0.5, size=(6, 65)) + rng.random((1300, 65))).astype(np.float32)


@pytest.mark.filterwarnings("ignore:Maximum number")
def test_nmf_follows_scikit_learn_from_the_same_start(magnitudes):
    start = random_factors(magnitudes, 9, seed=0)
    ours = factorize(magnitudes, start, 40)
    settings = {"init": "custom", "solver": "mu", "beta_loss": "kullback-leibler", "tol": 0, "max_iter": 40}
    left, right, _ = non_negative_factorization(magnitudes, start.activations.copy(), start.bases.copy(), 9, **settings)
    np.testing.assert_allclose(ours.bases, right, rtol=1e-2, atol=1e-4)
    assert divergence(magnitudes, ours.activations @ ours.bases) == pytest.approx(
        divergence(magnitudes, left @ right), rel=1e-4
    )


def test_nmf_stops_early_is_sparser_when_asked_and_ignores_the_thread_count(magnitudes):
    start = random_factors(magnitudes, 9, seed=0)
    results = []
    for threads, sparsity in ((1, 2.0), (3, 2.0), (1, 1e-6)):
        with tile_threads(threads) as over_tiles:
            results.append(factorize(magnitudes, start, 1000, 1e-3, sparsity, over_tiles))
    assert 10 < results[0].iterations < 1000
    assert np.array_equal(results[0].activations, results[1].activations)
    assert results[0].activations.sum() < 0.9 * results[2].activations.sum()


def test_nmf_with_fixed_bases_keeps_them_and_recovers_the_activations(rng):
    bases = (np.eye(5).repeat(4, axis=1) + 0.05).astype(np.float32)
    activations = rng.uniform(0.5, 2, (70, 5)).astype(np.float32)
    found = factorize(activations @ bases, Factors(np.ones_like(activations), bases), 100, fixed=5)
    assert np.array_equal(found.bases, bases)
    np.testing.assert_allclose(found.activations, activations, rtol=1e-3)


def test_the_divergence_is_scipys_also_for_silent_cells(rng):
    magnitudes, model = rng.gamma(1, size=(2, 30, 8))
    magnitudes[3] = 0
    assert divergence(magnitudes, model) == pytest.approx(special.kl_div(magnitudes, model).sum())


def test_threads_return_each_tile_once_in_order_and_pass_on_an_error():
    rows = 5 * TILE_ROWS + 1
    with tile_threads(3) as over_tiles:
        covered = over_tiles(lambda tile: np.arange(tile.start, tile.stop), rows)
        assert np.array_equal(np.concatenate(covered), np.arange(rows))
        with pytest.raises(ZeroDivisionError):
            over_tiles(lambda tile: 1 / (tile.stop - rows), rows)


def test_what_repeats_at_uneven_times_is_kept_and_the_noise_on_it_averages_out(rng):
    beat = rng.normal(size=200) * np.hanning(200)
    beats = np.zeros(12_000)
    for start in rng.integers(500, 700, 16).cumsum():
        beats[start : start + 200] += beat
    noise = rng.normal(0, 0.2, len(beats))
    error = repeating_part(beats + noise, size=400, matches=8, apart=300) - beats
    assert error[beats != 0].var() < noise.var() / 4  # the mean of eight matches would at best leave an eighth


@pytest.mark.parametrize("top", [2.6, 3.0, 3.25])
def test_a_refined_peak_is_a_parabolas_top(top):
    assert refined_peak(-((np.arange(7) - top) ** 2), 3) == pytest.approx(top)


def test_a_peak_stays_put_at_the_ends_and_in_a_dip():
    dip = (np.arange(7) - 3.25) ** 2
    assert [refined_peak(dip, index) for index in (0, 3, 6)] == [0, 3, 6]


def test_a_flat_maximum_is_found_once_and_an_end_never():
    assert local_maxima(np.array([9, 0, 2, 2, 1, 3, 0, 9])).tolist() == [2, 5]


def test_ampd_finds_the_crests_of_a_long_noisy_wave(rng):
    wave = np.sin(2 * np.pi * np.arange(200_000) / 40) + rng.normal(0, 0.1, 200_000) + np.arange(200_000) / 1e4
    peaks = ampd(wave, max_scale=50)
    assert len(peaks) >= 4998
    assert np.abs(peaks % 40 - 10).max() <= 5


def test_autocorrelation_equals_the_direct_sum(rng):
    values = rng.normal(size=100)
    assert autocorrelation(values) == pytest.approx(np.correlate(values, values, "full")[99:] / (values @ values))


@given(st.integers(1, 4), st.integers(1, 40), st.integers(1, 3), st.booleans())
def test_small_product_equals_numpys(rows, depth, columns, add):
    rng = np.random.default_rng(depth)
    shapes = (rows * ROWS, columns * COLUMNS), (rows * ROWS, depth), (depth, columns * COLUMNS)
    out, left, right = (rng.normal(size=shape).astype(np.float32) for shape in shapes)
    expected = left @ right + add * out
    multiply(out, left, right, add)
    np.testing.assert_allclose(out, expected, atol=1e-4)
    with pytest.raises(ValueError, match="whole blocks"):
        multiply(out[1:], left[1:], right, add)


def test_aligned_zeros_start_on_a_cache_line():
    arrays = [aligned_zeros(rows, 3) for rows in range(1, 20)]
    assert [zeros.shape for zeros in arrays] == [(rows, 3) for rows in range(1, 20)]
    assert {zeros.ctypes.data % 64 for zeros in arrays} == {0}
