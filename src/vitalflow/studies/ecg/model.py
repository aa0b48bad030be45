"""A triage model as stored: model.tflite, and model.json with its leads and thresholds."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitalflow.embed.runtime import Int8Model
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json
from vitalflow.resources import MODELS
from vitalflow.studies.ecg import COMPANIONS, frontend
from vitalflow.studies.ecg.alarms import FAST_WAVE, beat_alarm
from vitalflow.studies.ecg.fast_wave import has_fast_wave
from vitalflow.studies.ecg.quality import REASONS, quality_codes

FORMAT_VERSION = 1
DECISIONS = ("normal", "review", "abnormal", "unreadable")
NORMAL = DECISIONS.index("normal")
REVIEW = DECISIONS.index("review")
ABNORMAL = DECISIONS.index("abnormal")


def score_windows(network: Int8Model, raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The int8 logit and the quality code of each window of raw µV."""
    clean = frontend.filtered(raw)
    return network.run(network_input(network, clean))[:, 0], quality_codes(raw, clean)


def network_input(network: Int8Model, clean: np.ndarray) -> np.ndarray:
    return frontend.quantized(clean, frontend.level_edges(*network.input_quantization))


def to_probability(network: Int8Model, logits: np.ndarray | int) -> np.ndarray:
    scale, zero_point = network.output_quantization
    return 1 / (1 + np.exp(-scale * (np.asarray(logits, np.float64) - zero_point)))


@dataclass(frozen=True)
class Verdicts:
    """What the firmware, too, makes of each window."""

    logits: np.ndarray
    decisions: np.ndarray  # indices into DECISIONS
    quality: np.ndarray  # into REASONS: why it is unreadable
    alarms: np.ndarray  # into ALARMS: the rhythm that set the network's answer aside


@dataclass(frozen=True)
class TriageModel:
    network: Int8Model
    leads: list[str]
    normal_up_to: int  # int8 logits; -129 and 128 mean never
    abnormal_from: int
    data: str  # what it was trained on: real or simulated
    companions: tuple[str, ...] = ()  # of COMPANIONS: those trained with it, so that no stale folder is taken

    def decide(self, logits: np.ndarray, quality: np.ndarray) -> np.ndarray:
        """Indices into DECISIONS, by the thresholds alone. `judge` also looks at the rhythm."""
        logits = logits.astype(int)
        return np.select([quality > 0, logits <= self.normal_up_to, logits >= self.abnormal_from], [3, 0, 2], 1)

    def judge(self, raw: np.ndarray) -> Verdicts:
        """Of windows of raw µV."""
        clean = frontend.filtered(raw)
        levels, quality = network_input(self.network, clean), quality_codes(raw, clean)
        logits = self.network.run(levels)[:, 0]
        decisions, alarms = self.decide(logits, quality), np.zeros(len(raw), int)
        for row in np.flatnonzero(decisions == NORMAL):
            alarms[row] = beat_alarm(levels[row])
        decisions[alarms > 0] = REVIEW
        waves = np.any([has_fast_wave(lead) for lead in clean.transpose(2, 0, 1)], axis=0)
        waves &= quality != REASONS.index("out of range")
        decisions[waves], quality[waves], alarms[waves] = ABNORMAL, 0, FAST_WAVE
        return Verdicts(logits, decisions, quality, alarms)

    def save_settings(self, path: StrPath) -> None:
        settings = {key: value for key, value in vars(self).items() if key != "network"}
        digest = hashlib.sha256(self.network.content).hexdigest()
        write_json(path, {"format_version": FORMAT_VERSION, "tflite_sha256": digest, **settings})

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "TriageModel":
        """From a folder that the workflow wrote; by default the released model."""
        folder = MODELS / "ecg" if folder is None else Path(folder)
        settings = read_json(folder / "model.json", FORMAT_VERSION)
        if "normal_up_to" not in settings:
            raise InputError(f"{folder} holds no triage model: give a folder such as results/ecg")
        network = Int8Model.load(folder / "model.tflite")
        if hashlib.sha256(network.content).hexdigest() != settings.get("tflite_sha256"):
            raise InputError(f"the thresholds in {folder / 'model.json'} were chosen for another model.tflite")
        companions = tuple(name for name in COMPANIONS if name in settings.get("companions", ()))
        rest = {key: settings[key] for key in ("leads", "normal_up_to", "abnormal_from", "data")}
        return cls(network, **rest, companions=companions)


def load_family(folder: StrPath | None = None) -> list[TriageModel]:
    """The folder's model and its companions, best first: the most leads, then the folder's own."""
    folder = MODELS / "ecg" if folder is None else Path(folder)
    own = TriageModel.load(folder)
    others = [TriageModel.load(folder / name) for name in own.companions if (folder / name / "model.json").exists()]
    return sorted([own, *others], key=lambda model: -len(model.leads))


def models_for(leads: Sequence[str], family: Sequence[TriageModel]) -> list[TriageModel]:
    """Those of the family that need no other lead, best first."""
    return [model for model in family if set(model.leads) <= set(leads)]
