"""The detector as `vitalflow export` writes it, with simulated snores as its self-test."""

from pathlib import Path

import numpy as np

from vitalflow.embed._form import Answer, Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.files import StrPath, read_json
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.default import find_snoring
from vitalflow.studies.snore.envelope import frame_powers
from vitalflow.studies.snore.firmware import TOLERANCE, snore_sources

_SNORING = "answer->snoring"
_BOUTS = "answer->bout_count"
_COUNTED = f"answer->analysed || {_BOUTS}"
FORM = Form(
    name="snore",
    settings=(
        Setting(
            "hz", "int32_t", "The sampling rate, from 40 to 48,000. Below 2,000 it is not audio.", is_required=True
        ),
        Setting("full_scale", "float", "The largest sample, such as 32768 for 16 bits. 0 stands for 1."),
    ),
    sample="A microphone's sound, or a sleep recorder's snore channel.",
    answer=(
        Member("start_s", "The start of the segment."),
        Member("duration_s", "Five minutes, or what was left at the end."),
        Member("snoring", "Whether it has snoring, if enough was heard.", when="answer->analysed", is_truth=True),
        Member(
            "intensity",
            "How far the snores stand out. An unheard segment is not a quiet one.",
            words=dict(enumerate(("unheard", "none", "simple", "loud"))),
        ),
        Member("period_s", "From one snore to the next.", when=_SNORING),
        Member("contrast_db", "The power of the snores over that between them.", when=_SNORING),
        Member("snores", "How many there were. Without snoring, those of any short bouts.", when=_COUNTED),
        Member("in_bouts_s", "The time in bouts of snoring.", when=_COUNTED),
        Member("bout_starts_s", "The onset of each bout's first snore.", "answer->bouts[i].start_s", length=_BOUTS),
        Member("bout_ends_s", "The end of each bout's last snore.", "answer->bouts[i].end_s", length=_BOUTS),
        Member("level_db", "The level of what was heard, to set against other segments.", when="answer->has_level"),
        Member("lost_s", "The time in gaps, or with a dead input."),
        Member("unheard_s", "The part of that with a dead input."),
    ),
)
_HZ = 8000
_FULL_SCALE = 2**15
_BREATH_S = 2.5
_BREATHS = 12  # one window, which is the least that is judged
_SNORE_S = 1.0
_FLUTTER_HZ = 45
_SMOOTHED_SAMPLES = 8  # averaging noise over so many leaves it deep, but not so deep that it passes without its flutter
_SNORE_STEPS = 4000
_ROOM_STEPS = 100
_TOLERANCES = {"period_s": TOLERANCE, "in_bouts_s": 0.01, "contrast_db": 0.02, "level_db": 0.02}  # for rounding
_REMARKS = (
    f"The self-test's sound is at {_HZ:,} Hz, and higher rates take more instructions.",
    "A segment's answer comes at its end, or up to 15.5 minutes later if it ends in silence.",
)


def _known_breath() -> np.ndarray:
    """Draw a burst of chopped noise in a room, in whole steps, so that it is the same on every computer."""
    time_s = np.arange(round(_BREATH_S * _HZ)) / _HZ
    # A bit generator's raw numbers are promised not to change with NumPy's version, unlike its distributions.
    flow, room = np.random.PCG64(0).random_raw((2, len(time_s))) / 2**63 - 1
    deep = np.convolve(flow, np.ones(_SMOOTHED_SAMPLES) / _SMOOTHED_SAMPLES, "same")
    chopping = 1 + np.sin(2 * np.pi * _FLUTTER_HZ * time_s)
    swelling = np.sin(np.pi * np.minimum(time_s / _SNORE_S, 1))
    return np.rint(_SNORE_STEPS * deep * chopping * swelling + _ROOM_STEPS * room).astype(np.int16)


def _known_answer(sound: np.ndarray) -> Answer:
    night = detect_snoring(sound, _HZ)
    [segment] = night.segments
    powers = frame_powers(sound, _HZ, with_motion=True)
    finding = find_snoring(powers)
    answer = {name: getattr(segment, name) for name in ("duration_s", "snoring", "intensity", "period_s", "snores")}
    answer["contrast_db"] = _decibels(finding.contrast) if finding else None
    answer["level_db"] = _decibels(powers[:, :3].sum(axis=1).mean())
    answer["in_bouts_s"] = night.summary()["in_bouts_s"]
    answer["lost_s"] = segment.lost_s
    return answer


def _decibels(power: float) -> float:
    return round(10 * float(np.log10(power)), 2)


def is_its_folder(folder: Path) -> bool:
    """Tell whether the folder has this study's results. Nothing is fitted, so there is no model to know it by."""
    path = folder / "metrics.json"
    metrics = read_json(path) if path.is_file() else None
    return isinstance(metrics, dict) and "nights" in metrics and "scores" in metrics


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare the detector, which is the same for every folder."""
    sources = snore_sources()
    breath = _known_breath()
    answer = _known_answer(np.tile(breath, _BREATHS) / _FULL_SCALE)
    return PlainExport(
        form=FORM,
        sources=sources,
        known=KnownRun({"hz": _HZ, "full_scale": _FULL_SCALE}, breath, _BREATH_S, [answer], _TOLERANCES, _BREATHS),
        origin=Origin.of(None, sources["snore_params.h"].encode()),
        remarks=_REMARKS,
    )
