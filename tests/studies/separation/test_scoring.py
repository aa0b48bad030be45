"""Learning and scoring, on hearts and lungs that lie in separate bands, so that the answers are known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import soundfile
from threadpoolctl import threadpool_limits

from tests.typed import problems
from vitalflow.files import read_arrays, read_json, write_json
from vitalflow.resources import MODELS
from vitalflow.studies.separation import evaluate_cycle, restarts
from vitalflow.studies.separation._clips import save_clips
from vitalflow.studies.separation._mixtures import Pair, mixtures, si_sdr
from vitalflow.studies.separation._scoring import _score_pair
from vitalflow.studies.separation._steps import score
from vitalflow.studies.separation._steps import train as train_step
from vitalflow.studies.separation._steps.evaluate import Inputs, Outputs, write_evaluation
from vitalflow.studies.separation._steps.mixture import write_mixture
from vitalflow.studies.separation._steps.section import write_section
from vitalflow.studies.separation.analyse import Separation, separate
from vitalflow.studies.separation.evaluate import crossed_median
from vitalflow.studies.separation.metrics import Metrics
from vitalflow.studies.separation.sounds import FS, Clip

TIME_S = np.arange(round(3.2 * FS)) / FS
MODEL = MODELS / "separation/model.npz"
EDGES_S = (0.8 * np.arange(4)[:, None] + [0, 0.1, 0.3, 0.4]).ravel()
MARKS = np.column_stack([EDGES_S, [*EDGES_S[1:], 3.2], np.resize([1, 2, 3, 4], 16)])  # four beats at 75 bpm


def heart_clip(person, murmur=""):
    """Thumps at about 60 Hz, where MARKS has its two sounds."""
    bursts = sum(np.sin(np.pi * ((TIME_S % 0.8 - delay_s) / 0.1).clip(0, 1)) ** 2 for delay_s in (0, 0.3))
    sound = bursts * np.sin(2 * np.pi * (60 + person) * TIME_S)
    samples = np.float32(sound / sound.std())
    return Clip(f"heart {person}", "human", "heart", str(person), samples, 75.0, murmur=murmur, marks=MARKS)


def lung_clip(person):
    """Steady noise from 400 to 700 Hz."""
    frequency_hz = np.fft.rfftfreq(len(TIME_S), 1 / FS)
    white = np.fft.rfft(np.random.default_rng(person).normal(size=len(TIME_S)))
    sound = np.fft.irfft(white * (np.abs(frequency_hz - 550) < 150))
    return Clip(f"lung {person}", "human", "lung", str(person), np.float32(sound / sound.std()))


TRAINING = [heart_clip(1), heart_clip(2), lung_clip(3), lung_clip(4)]
TEST = [heart_clip(5, "with"), lung_clip(6)]


@pytest.fixture(scope="module", autouse=True)
def one_blas_thread():
    """On a busy machine, threads that share a short dot product spend far longer waiting than working."""
    with threadpool_limits(1):
        yield


def test_pairs_go_round_the_clips_of_a_domain_at_one_length_and_loudness(rng):
    hearts = [Clip(str(n), "adult", "heart", "", rng.normal(0, 5, 100 + n), murmur="with") for n in range(3)]
    lungs = [Clip(str(n), "adult", "lung", "", rng.normal(size=101)) for n in range(2)]
    pairs = list(mixtures([*hearts, *lungs, heart_clip(0)], 6, seed=0))  # the child's heart has no lung to pair with
    assert sorted(pair.heart_clip.name for pair in pairs) == list("001122")
    assert sorted(pair.lung_clip.name for pair in pairs) == list("000111")
    for pair in pairs:
        assert len(pair.heart) == len(pair.lung) == min(pair.heart_clip.length, 101)
        assert [pair.heart.std(), pair.lung.std()] == pytest.approx([1, 1])


def test_a_tenth_of_the_lung_left_in_the_heart_is_20_db_and_a_silent_side_has_no_sir(rng):
    pair = Pair(*TEST, *rng.normal(size=(2, 20_000)))
    heart_row, _ = _score_pair(pair, "leaky", pair.heart + 0.1 * pair.lung, with_bss=True)
    assert [heart_row.si_sdri, heart_row.sdr, heart_row.sir] == pytest.approx([20, 20, 20], abs=0.3)
    assert np.isnan([row.sir for row in _score_pair(pair, "deaf", 0 * pair.heart, with_bss=True)]).all()


def test_a_difference_of_medians_is_paired(rng):
    values = rng.normal(size=41)
    difference = crossed_median(values + 2, [np.arange(41) % 7, np.arange(41) % 5], 0, less=values)
    assert [difference["value"], *difference["ci95"]] == pytest.approx([2, 2, 2])
    assert difference["resampled"] == 7 + 5


def test_sounds_and_rates_are_counted_against_the_marks(monkeypatch):
    def three_beats_and_a_false_one(samples, fs, method, model):
        s1_s = np.array([0.05, 0.9, 1.65, 2.0])  # of the marked 0.05, 0.85, 1.65 and 2.45
        return Separation(samples, samples, 79 if method == "network" else None, s1_s, s2_s=np.array([0.35]))

    monkeypatch.setattr(evaluate_cycle, "separate", three_beats_and_a_false_one)
    too_short = Clip("", "human", "heart", "9", np.zeros(2 * FS), marks=MARKS)
    scores = evaluate_cycle.score_cycles([*TRAINING, too_short], {}, 9, 0)["human"]
    assert (scores["stretches"], scores["people"], scores["rate_within_5_bpm"]["value"]) == (2, 2, 1)
    assert scores["s1_f1"]["value"] == 2 * 3 / (4 + 4)
    assert scores["s2_f1"]["value"] == 2 * 1 / (4 + 1)

    rates = evaluate_cycle.score_heart_rate(TRAINING, TEST, {})
    assert rates["default"] == {"all": {"count": 3, "of": 3}, "held_out": {"count": 1, "of": 1}}
    assert rates["reference"]["all"] == {"count": 0, "of": 3}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("separation")
    save_clips(folder / "training.npz", TRAINING)
    save_clips(folder / "test.npz", TEST)
    return folder


@pytest.fixture(scope="module")
def learned(folder):
    """A model whose two NMFs were learned from TRAINING. Its network is a placeholder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(train_step, "train_u_net", lambda clips, steps, seed, running: {"steps": np.array(steps)})
        train_step.write_model(folder / "training.npz", folder / "model.npz", steps=7, dictionary_clips=2, seed=0)
    return read_arrays(folder / "model.npz")


def test_the_learned_dictionaries_know_the_heart_from_the_lung(learned):
    assert learned["steps"] == 7
    hearts_spectrum = learned["dictionary"].sum(axis=0)
    assert np.fft.rfftfreq(512, 1 / 8000)[hearts_spectrum.argmax()] == 62.5
    heart, lung = (clip.samples for clip in TEST)
    assert si_sdr(heart, separate(heart + lung, FS, "nmf", learned).heart) > 15


@pytest.mark.parametrize("threads", [1, 3])
def test_the_best_of_several_starts_is_kept(learned, monkeypatch, threads):
    swapped = learned | {"nmf_heart": learned["nmf_lung"], "nmf_lung": learned["nmf_heart"]}
    monkeypatch.setattr(restarts, "learn_all_bases", lambda clips, count, seed: [swapped, learned, swapped][seed])
    monkeypatch.setattr(restarts, "CLIPS_PER_START", 2)
    monkeypatch.setattr(restarts, "PAIRS", 1)
    assert restarts.best_bases(TRAINING, 2, seed=0, threads=threads) is learned


@pytest.fixture(scope="module")
def evaluated(folder):
    """What the evaluation writes for the released model."""
    counts = {"training_clips": 4, "test_clips": 2, "held_out": []}
    account = {"format_version": 1, "data": "real", "data_digest": "", "sources": [], "counts": counts}
    write_json(folder / "account.json", account)
    parts = {part: folder / f"{part}.json" for part in ("0dB", "5dB", "recordings")}
    limits = {"dictionary_clips": 2, "heart_rate_clips": 1, "marked_clips": 1}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("vitalflow.studies.separation.evaluate.BSS_PAIRS", 0)  # they take longer than all else
        for part, path in parts.items():
            inputs = score.Inputs(folder / "training.npz", folder / "test.npz", MODEL)
            score.write_part(inputs, part, path, pairs=1, limits=limits, seed=0)
    outputs = Outputs(folder / "metrics.json", folder / "scores.csv")
    write_evaluation(Inputs(folder / "account.json", list(parts.values())), outputs, 1, limits, "test", {}, seed=0)
    write_mixture(folder / "test.npz", folder / "mixture.wav", seed=0)
    return SimpleNamespace(**outputs._asdict(), example=folder / "mixture.wav")


def test_filters_part_separate_bands_and_the_best_of_them_is_chosen(evaluated):
    scores = pd.read_csv(evaluated.scores)
    assert set(scores["domain"]) == {"human", "human with murmur"}
    gains_db = scores.pivot(index=["domain", "ratio_db", "organ"], columns="method", values="si_sdri")
    assert (gains_db[["fixed_filter", "one_filter", "ideal_mask"]] > 25).all(axis=None)
    assert (gains_db["best_filter"] >= gains_db[["fixed_filter", "one_filter"]].max(axis=1)).all()


def test_a_gain_is_measured_from_the_mixture_at_its_ratio(evaluated):
    heart, lung = (clip.samples.astype(float) for clip in TEST)
    found = separate(heart + lung * 10 ** (-5 / 20), FS)
    scores = read_json(evaluated.metrics)["quality"]["human"]["5 dB"]["default"]
    # The two are orthogonal, so in the mixture the heart stands at 5 dB and the lung at -5 dB.
    assert scores["heart"]["si_sdri"]["value"] == pytest.approx(si_sdr(heart, found.heart) - 5, abs=0.05)
    assert scores["lung"]["si_sdri"]["value"] == pytest.approx(si_sdr(lung, found.lung) + 5, abs=0.05)


def test_the_metrics_have_their_layout_and_the_example_is_the_first_mixture(evaluated):
    metrics = read_json(evaluated.metrics)
    assert problems(metrics, Metrics) == []
    assert metrics["counts"]["scored"]["human"] == {"pairs": 1, "heart": 1, "lung": 1}
    comparison = metrics["comparison"]
    assert comparison["data"] == "composed" and "ideal_mask" not in comparison["peers"]
    lead_db = comparison["default"]["value"] - comparison["reference"]["reference"]["value"]
    assert comparison["differences"]["reference"]["value"] == pytest.approx(lead_db, abs=1e-3)
    assert si_sdr(TEST[0].samples + TEST[1].samples, soundfile.read(evaluated.example)[0]) > 60


def test_the_section_shows_every_group_the_three_sounds_and_the_speed(evaluated, folder):
    case = {"audio_s": 7, "cores": 1, "seconds": 2.0, "busy_cores": 1.0, "iterations": 9, "peak_mb": 99.0}
    row = case | {"speed_up": 1.0, "efficiency": 1.0, "real_time_factor": 0.3, "phases": {"nmf": 1.5}}
    times = ("iteration_s", "scikit_learn_iteration_s", "products_iteration_s")
    nmf = case | dict.fromkeys((*times, "times_faster_than_scikit_learn", "divergence_ratio"), 1.0)
    growth = {"network": {"whole": case, "time_ratio": 6.0}}
    write_json(folder / "timing.json", {"machine": "an abacus", "grid": [row], "growth": growth, "nmf": nmf})
    write_section(evaluated.metrics, folder / "timing.json", evaluated.example, MODEL, folder / "section.html")
    page = (folder / "section.html").read_text()
    for words in ("dB on children,", "dB on children with a murmur,", "on 2 of 3 marked clips", "Speed on an abacus"):
        assert words in page
    assert page.count("<audio") == 3
