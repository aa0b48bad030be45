"""A triage model as stored: model.tflite, and model.json with its leads and thresholds."""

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
_UNREADABLE = DECISIONS.index("unreadable")


def network_input(network: Int8Model, clean: np.ndarray) -> np.ndarray:
    """Turn filtered µV into the int8 levels that this network takes."""
    edges_uv = frontend.level_edges(*network.input_quantization)
    return frontend.quantized(clean, edges_uv)


def to_probability(network: Int8Model, logits: np.ndarray | int) -> np.ndarray:
    """Turn this network's int8 logits into probabilities of being abnormal."""
    scale, zero_point = network.output_quantization
    log_odds = scale * (np.asarray(logits, np.float64) - zero_point)
    return 1 / (1 + np.exp(-log_odds))


@dataclass(frozen=True)
class Verdicts:
    """The model's answers, with one value per window in each array. The firmware gives the same."""

    logits: np.ndarray  # int8
    decisions: np.ndarray  # indices into DECISIONS
    quality: np.ndarray  # into REASONS: why it is unreadable, or 0
    alarms: np.ndarray  # into ALARMS: the rhythm that set the network's answer aside, or 0


@dataclass(frozen=True)
class TriageModel:
    """An int8 network with its leads and its two thresholds, between which a window goes to review."""

    network: Int8Model
    leads: list[str]
    normal_up_to: int  # an int8 logit; -129 means never
    abnormal_from: int  # an int8 logit; 128 means never
    data: str  # what it was trained on: real or simulated
    # The subfolders with the models for other leads that were trained with it, so that no stale folder is taken.
    companions: tuple[str, ...] = ()

    def decide(self, logits: np.ndarray, quality: np.ndarray) -> np.ndarray:
        """Return indices into DECISIONS by the quality codes and thresholds alone. `judge` also looks at the rhythm."""
        logits = logits.astype(int)  # a threshold may lie outside int8
        conditions = [quality > 0, logits <= self.normal_up_to, logits >= self.abnormal_from]
        return np.select(conditions, [_UNREADABLE, NORMAL, ABNORMAL], default=REVIEW)

    def judge(self, raw: np.ndarray) -> Verdicts:
        """Triage windows of raw µV, (rows, samples, leads), by their quality, the network and their rhythm."""
        clean = frontend.filtered(raw)
        levels = network_input(self.network, clean)
        quality = quality_codes(raw, clean)
        logits = self.network.run(levels)[:, 0]
        decisions = self.decide(logits, quality)

        # Beats that are off pace or irregular keep a window from being normal.
        alarms = np.zeros(len(raw), int)
        for row in np.flatnonzero(decisions == NORMAL):
            alarms[row] = beat_alarm(levels[row])
        decisions[alarms > 0] = REVIEW

        # A fast wave in any lead is abnormal, though the quality check may have taken it for noise or clipping.
        has_wave = np.any([has_fast_wave(lead) for lead in clean.transpose(2, 0, 1)], axis=0)
        has_wave &= quality != REASONS.index("out of range")
        decisions[has_wave] = ABNORMAL
        quality[has_wave] = 0
        alarms[has_wave] = FAST_WAVE
        return Verdicts(logits, decisions, quality, alarms)

    def save_settings(self, path: StrPath) -> None:
        """Write model.json: all but the network, and a digest that ties the two together."""
        settings = {key: value for key, value in vars(self).items() if key != "network"}
        write_json(path, {"format_version": FORMAT_VERSION, "tflite_sha256": self.network.sha256, **settings})

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "TriageModel":
        """Load the model in a folder that the workflow wrote, or by default the released one."""
        folder = _folder_or_released(folder)
        settings = read_json(folder / "model.json", FORMAT_VERSION)
        if "normal_up_to" not in settings:
            raise InputError(f"{folder} holds no triage model: give a folder such as results/ecg")
        network = Int8Model.load(folder / "model.tflite")
        if network.sha256 != settings.get("tflite_sha256"):
            raise InputError(f"the thresholds in {folder / 'model.json'} were chosen for another model.tflite")
        companions = tuple(name for name in COMPANIONS if name in settings.get("companions", ()))
        return cls(
            network,
            leads=settings["leads"],
            normal_up_to=settings["normal_up_to"],
            abnormal_from=settings["abnormal_from"],
            data=settings["data"],
            companions=companions,
        )


def load_family(folder: StrPath | None = None) -> list[TriageModel]:
    """Load a folder's model and its companions for other leads, best first: the most leads, then the folder's own."""
    folder = _folder_or_released(folder)
    main = TriageModel.load(folder)
    subfolders = [folder / name for name in main.companions]
    companions = [TriageModel.load(subfolder) for subfolder in subfolders if (subfolder / "model.json").exists()]
    return sorted([main, *companions], key=lambda model: -len(model.leads))


def models_for(leads: Sequence[str], family: Sequence[TriageModel]) -> list[TriageModel]:
    """Return the models that need no leads but these, in the family's order."""
    return [model for model in family if set(model.leads) <= set(leads)]


def _folder_or_released(folder: StrPath | None) -> Path:
    return MODELS / "ecg" if folder is None else Path(folder)
