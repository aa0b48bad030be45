"""The labelled beats as `vitalflow export` writes them, with a drawn ECG as the self-test."""

from pathlib import Path

import numpy as np

from vitalflow.beats._beat_network import LOGIT_STEPS
from vitalflow.beats._drawn_tracing import drawn_ecg
from vitalflow.beats._finder_c import HIGHEST_HZ, HOP_S, LOWEST_HZ, SPAN_S
from vitalflow.beats._flutter import FILE_NAME
from vitalflow.beats._labeller import Labeller, decide
from vitalflow.beats._labelling import with_labels
from vitalflow.beats._labelling_c import beat_flow_sources, model_check
from vitalflow.beats._stretches import stretch_of
from vitalflow.beats.analyse import channel_beats
from vitalflow.embed._form import Answer, Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._model_folders import has_key
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.files import StrPath
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS

FORM = Form(
    name="ectopy",
    settings=(
        Setting("hz", "int32_t", f"The sampling rate, from {LOWEST_HZ} to {HIGHEST_HZ:,}.", is_required=True),
        Setting("mains_hz", "int32_t", "50 or 60. With 0, whichever hums more."),
    ),
    sample="One ECG lead in whole numbers of any unit.",
    answer=(
        Member("time_s", "The R peak."),
        Member("label", "Q is paced, fused or unsure.", words={ord(label): label for label in "NSVQ"}),
        Member("follows", "Whether it has an interval: no gap, noise or long wait lies before it.", is_truth=True),
        Member("slip_s", "How much later in its QRS the peak lies than the one before."),
        Member("is_paced", "Whether a pacemaker made it.", is_truth=True),
        Member("in_fibrillation", "Whether the atria fibrillate.", is_truth=True),
        Member("in_flutter", "Whether it is only a wave of ventricular flutter or fibrillation.", is_truth=True),
        Member("after", "What lay between it and the beat before.", bits={1: "stillness", 2: "lead_off"}),
        Member("lone_spikes", "The pacing spikes since that beat which no beat answered."),
    ),
)
_HZ = 200
_SECONDS = 32  # so that the flow settles beats both in a push and at the end
_BEATS_S = 0.5 + 0.8 * np.arange(39) + 0.02 * np.sin(np.arange(39))
_EXTRA_BEATS = [9, 24, 31]
_EARLY_S = 0.3
_TOLERANCE_S = 0.001
_DECIMALS = 4
_FIRM_MARGIN = 2 * LOGIT_STEPS  # the flow resamples otherwise, and gives its first beats less context
_DELAY = f"A beat comes {HOP_S} to {2 * HOP_S} s after it happens, and the first ones after {SPAN_S} s."


def _are_firm(logits: np.ndarray) -> bool:
    """Tell whether each beat keeps its label when any one output moves by the margin."""
    labels = decide(logits).labels
    nudges = _FIRM_MARGIN * np.eye(logits.shape[1], dtype=logits.dtype)
    return all((decide(logits + nudge).labels == labels).all() for nudge in (*nudges, *-nudges))


def _known_run(labeller: Labeller) -> KnownRun:
    """Check the labels too, unless the model is so unsure of them that a rounding could change one."""
    ecg = drawn_ecg(_HZ, _SECONDS, np.delete(_BEATS_S, _EXTRA_BEATS), _BEATS_S[_EXTRA_BEATS] - _EARLY_S)
    channel = Channel.from_array(ecg.astype(float), _HZ)
    beats = with_labels(channel, channel_beats(channel), labeller)
    follows = np.append(False, np.isfinite(beats.intervals_s))
    answers: list[Answer] = [
        {"time_s": round(time_s, _DECIMALS), "follows": does_follow}
        for time_s, does_follow in zip(beats.r_peaks_s.tolist(), follows.tolist(), strict=True)
    ]
    if _are_firm(labeller.logits(*stretch_of(ecg.astype(float), _HZ, beats.r_peaks_s, follows))):
        answers = [answer | {"label": str(label)} for answer, label in zip(answers, beats.labels, strict=True)]
    return KnownRun({"hz": _HZ}, ecg, _SECONDS, answers, {"time_s": _TOLERANCE_S})


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "with_shapes")


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's models, or the released ones."""
    path = Path(folder or MODELS / "ectopy")
    sources = beat_flow_sources(folder)
    return PlainExport(
        form=FORM,
        sources=sources | model_check("ectopy", sources),
        known=_known_run(Labeller.load(folder)),
        origin=Origin.of((path / "model.json").read_bytes(), (path / FILE_NAME).read_bytes()),
        remarks=(_DELAY,),
    )
