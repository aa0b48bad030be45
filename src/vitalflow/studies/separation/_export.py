"""The separation as `vitalflow export` writes it, with a simulated chest as its self-test."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.embed._form import Answer, Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.files import StrPath
from vitalflow.resources import MODELS
from vitalflow.studies.separation._board import board_examples
from vitalflow.studies.separation._c_sources import DOUBTS, OUTPUT_HZ, PIECE_SAMPLES, separation_sources
from vitalflow.studies.separation._likeness import _SURE, _sureness
from vitalflow.studies.separation.analyse import load_model
from vitalflow.studies.separation.cycle import heart_sounds, rate_of
from vitalflow.studies.separation.default import FRAME_S, WINDOW_FRAMES, hear

FORM = Form(
    name="separation",
    settings=(Setting("hz", "int32_t", "The sampling rate, from 2,000 to 48,000.", is_required=True),),
    sample="Sound as whole numbers of up to 24 bits. Multiply a browser's samples by 2 ** 23, and round them.",
    answer=(
        Member("start_s", "Where the piece of 64 ms begins."),
        Member("heart", "The heart's sound at 4 kHz, in the samples' unit.", length="answer->count"),
        Member("lung", "The rest of the sound.", length="answer->count"),
        Member("s1_s", "The middle of a first heart sound.", when="answer->has_s1"),
        Member("s2_s", "The middle of a second heart sound.", when="answer->has_s2"),
        Member("heart_rate_bpm", "The rate of the last 13 s or so.", when="answer->heart_rate_bpm > 0"),
        Member(
            "doubt",
            "Why there is no rate, or why it may be wrong.",
            when="answer->doubt",
            words=dict(enumerate(DOUBTS, 1)),
        ),
    ),
)
WINDOW_S = WINDOW_FRAMES * FRAME_S
_HZ = 8000  # as the example for the INMP441 has it
_REPEATS = 4  # which fill one window. The C hears that twice, as it does each moment of a long stream
_BEATS = 2  # in a repeat
# The first sound and the second: each has its time in the beat and its width in seconds, its pitch and its height.
_SOUNDS = ((0.12, 0.022, 45, 9000), (0.39, 0.014, 70, 6000))
_BREATH_HZ = range(60, 700, 7)
_BREATH_HEIGHT = 20_000  # of each tone, over its frequency
_CHECKED_EVERY = 16  # of the heart's samples
_SOME_HEART = Member(
    "some_heart", "", f"answer->heart[{_CHECKED_EVERY} * i + 1]", length=f"answer->count / {_CHECKED_EVERY}"
)
_HEART_TOLERANCE = 400  # a twentieth of its height; the released network's error is under a quarter of that
_RATE_TOLERANCE_BPM = 1.5


def _known_chest() -> np.ndarray:
    """Draw beats and a breath by a formula in whole steps, so that they are the same on every computer."""
    repeat_s = WINDOW_S / _REPEATS
    time_s = np.arange(round(repeat_s * _HZ)) / _HZ
    sound = np.zeros(len(time_s))
    for middle_s, width_s, pitch_hz, height in _SOUNDS:
        from_middle_s = time_s % (repeat_s / _BEATS) - middle_s
        sound += height * np.exp(-0.5 * (from_middle_s / width_s) ** 2) * np.sin(2 * np.pi * pitch_hz * from_middle_s)
    for hz in _BREATH_HZ:
        turns = round(hz * repeat_s) * time_s / repeat_s
        sound += _BREATH_HEIGHT / hz * np.sin(2 * np.pi * turns + hz**3)
    return np.rint(sound).astype(np.int16)


def _known_run(weights: Mapping[str, np.ndarray]) -> KnownRun:
    """Give Python's heart sound, and its rate too if the network is so sure that rounding cannot change it."""
    chest = _known_chest()
    heard = hear(weights, resample(np.tile(chest, _REPEATS).astype(float), _HZ, OUTPUT_HZ), OUTPUT_HZ)
    rate = {}
    if _sureness(heard.states) >= _SURE:
        rate["heart_rate_bpm"] = rate_of(heart_sounds(heard.states, FRAME_S)._lengths_s)
    pieces = np.rint(heard.heart).reshape(-1, PIECE_SAMPLES)
    answers: list[Answer] = [
        {"start_s": number * PIECE_SAMPLES / OUTPUT_HZ, "some_heart": piece[1::_CHECKED_EVERY], **rate}
        for number, piece in enumerate(pieces)
    ]
    return KnownRun(
        settings={"hz": _HZ},
        samples=chest,
        seconds=WINDOW_S / _REPEATS,
        answers=answers,
        tolerances={"some_heart": _HEART_TOLERANCE, "heart_rate_bpm": _RATE_TOLERANCE_BPM},
        repeats=_REPEATS,
        counted_repeats=_REPEATS,
        further_members=(_SOME_HEART,),
    )


def is_its_folder(folder: Path) -> bool:
    return (folder / "model.npz").is_file()


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's model, or the released one."""
    weights = load_model(folder)
    delay = f"Delay: a sample comes out {WINDOW_S / 2:g} to {WINDOW_S:g} s after it goes in, plus the time to compute."
    return PlainExport(
        form=FORM,
        sources=separation_sources(weights),
        known=_known_run(weights),
        origin=Origin.of(Path(folder or MODELS / "separation", "model.npz").read_bytes(), None),
        remarks=(f"It was measured at {_HZ:,} Hz.", delay),
        board_examples=board_examples(),
    )
