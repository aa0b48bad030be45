"""The rhythm as `vitalflow export` writes it: its network, and the flow that adds the findings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vitalflow.beats import _doubts, _patterns
from vitalflow.beats._drawn_tracing import drawn_ecg
from vitalflow.beats._finder_c import HIGHEST_HZ, HOP_S, LOWEST_HZ, numbers_of
from vitalflow.beats._labelling_c import beat_flow_sources, model_check, only_with_32_bits
from vitalflow.embed import c_source
from vitalflow.embed._form import Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._model_folders import has_key
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.export import Export
from vitalflow.embed.toolchain import handwritten
from vitalflow.files import StrPath
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm import _second_look, _waits, analyse, firmware, frontend, pauses
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm._windows import WINDOW_S
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.strips import RHYTHMS

_MASKS = {finding: 1 << place for place, finding in enumerate(FINDINGS)}
FORM = Form(
    name="rhythm",
    settings=(Setting("hz", "int32_t", f"The sampling rate, from {LOWEST_HZ} to {HIGHEST_HZ:,}.", is_required=True),),
    sample="One ECG lead in whole numbers of any unit.",
    answer=(
        Member("start_s", "Where the window begins."),
        Member("duration_s", f"{WINDOW_S}, or less before a gap."),
        Member("rhythm", "As the findings leave it.", words=dict(enumerate(RHYTHMS))),
        Member("af_probability", "The network's.", when="answer->af_probability >= 0"),
        Member("heart_rate_bpm", "The mean rate of its beats.", when="answer->heart_rate_bpm > 0"),
        Member("send", "False only where it is surely in sinus rhythm.", is_truth=True),
        Member("findings", "The most urgent first.", bits={mask: finding for finding, mask in _MASKS.items()}),
        Member("has_lone_spikes", "Pacing spikes that no beat follows.", is_truth=True),
    ),
)
_DELAY = f"The flow gives a window's answer {HOP_S} s after the window ends."
# The known ECG has a pause and a ventricular run. The run decides the rhythm, whatever the network says.
_HZ = 200
_NORMAL_S = np.concatenate([np.arange(0.5, 9, 0.8), np.arange(12.5, 19, 0.8), np.arange(22.3, 30, 0.8)])
_VENTRICULAR_S = 19.4 + 0.5 * np.arange(4)
_RATE_TOLERANCE_BPM = 0.2
_CLEAR_ODDS = 3  # the flow resamples otherwise, which moves the odds far less


def flow_sources(model: RhythmModel) -> dict[str, str]:
    """Return all the C behind vf_rhythm_flow.h. Like Python, it labels beats with the released models."""
    constants = dict(_MASKS)
    for module in (_doubts, _patterns, _second_look, _waits, analyse, frontend, pauses):
        constants |= numbers_of(module)
    of_network = firmware.rhythm_sources(model)
    of_beats = beat_flow_sources()
    own = only_with_32_bits({name: text for name, text in handwritten("rhythm").items() if name not in of_network})
    own["rhythm_flow_params.h"] = c_source.header("rhythm_flow_params", constants)
    return of_network | of_beats | own | model_check("rhythm", of_beats)


def _known_run(model: RhythmModel) -> KnownRun:
    """Check the rate too, unless the network comes near to calling the window noisy, which withholds it."""
    ecg = drawn_ecg(_HZ, WINDOW_S, _NORMAL_S, _VENTRICULAR_S)
    [window] = analyse.channel_rhythm(Channel.from_array(ecg.astype(float), _HZ), model).windows
    [reading] = model.read([frontend.to_samples(ecg.astype(float), _HZ)])
    answer = vars(window).copy()
    del answer["af_probability"]
    probabilities = model.probabilities(reading)
    if probabilities[RHYTHMS.index("noisy")] > probabilities.max() / _CLEAR_ODDS:
        del answer["heart_rate_bpm"]
    return KnownRun({"hz": _HZ}, ecg, WINDOW_S, [answer], {"heart_rate_bpm": _RATE_TOLERANCE_BPM})


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "logit_scale")


def export_model(folder: StrPath | None) -> Export:
    """Prepare a folder's model, or the released one."""
    model = RhythmModel.load(folder)
    export = replace(firmware.export_model(folder), sources=flow_sources(model))
    return replace(export, flow=PlainExport(FORM, export.sources, _known_run(model), export.origin, (_DELAY,)))
