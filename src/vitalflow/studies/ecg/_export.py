"""The triage as `vitalflow export` writes it: its network, and the flow around it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.dsp.decimation import Decimator
from vitalflow.dsp.resample import resample
from vitalflow.embed._form import Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._model_folders import has_key
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.export import Export
from vitalflow.files import StrPath
from vitalflow.studies.ecg import alarms, firmware, frontend, quality
from vitalflow.studies.ecg.model import DECISIONS, TriageModel

FORM = Form(
    name="ecg",
    settings=(Setting("hz", "int32_t", "A rate that the folder has a filter for.", is_required=True),),
    sample="Microvolts. With two leads, lead I's and lead II's alternate.",
    answer=(
        Member("start_s", "Where the 10 s begin."),
        Member("decision", "Only normal may go unsent.", "answer->result.decision", words=dict(enumerate(DECISIONS))),
        Member("logit", "The network's output.", "answer->result.logit", when="!answer->result.quality"),
        Member(
            "fault",
            "Why the window is unreadable.",
            "answer->result.quality",
            when="answer->result.quality",
            words={code: reason for code, reason in enumerate(quality.REASONS) if code},
        ),
        Member(
            "alarm",
            "The rhythm that set the network's answer aside.",
            "answer->result.alarm",
            when="answer->result.alarm",
            words={code: alarm for code, alarm in enumerate(alarms.ALARMS) if code},
        ),
    ),
)
_HZ = 250
_SECONDS = frontend.SAMPLES / frontend.FS


def _known_run(model: TriageModel) -> KnownRun:
    """Simulate a converter's samples of one window."""
    lead_gains = np.linspace(1, 0.6, len(model.leads))
    millivolts = np.outer(resample(simulate_ecg(np.random.default_rng(0)), frontend.FS, _HZ), lead_gains)
    microvolts = np.rint(1000 * millivolts).astype(np.int16)
    window = np.column_stack([Decimator.for_rate(_HZ).apply(lead.astype(np.int32)) for lead in microvolts.T])
    verdicts = model.judge((window - window[0]).astype(np.int16)[None])
    answer = {"start_s": 0, "decision": DECISIONS[verdicts.decisions[0]], "logit": verdicts.logits[0]}
    return KnownRun({"hz": _HZ}, microvolts, _SECONDS, [answer])


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "normal_up_to")


def export_model(folder: StrPath | None) -> Export:
    """Prepare a folder's model, or the released one."""
    export = firmware.export_model(folder)
    flow = PlainExport(FORM, export.sources, _known_run(TriageModel.load(folder)), export.origin)
    return replace(export, flow=flow)
