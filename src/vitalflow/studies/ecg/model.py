"""A triage model as stored: model.tflite, and model.json with its leads and thresholds."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitalflow.embed.runtime import Int8Model
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json
from vitalflow.resources import MODELS
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.quality import quality_codes

FORMAT_VERSION = 1
DECISIONS = ("normal", "review", "abnormal", "unreadable")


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
class TriageModel:
    network: Int8Model
    leads: list[str]
    normal_up_to: int  # int8 logits; -129 and 128 mean never
    abnormal_from: int
    data: str  # what it was trained on: real or simulated

    def decide(self, logits: np.ndarray, quality: np.ndarray) -> np.ndarray:
        """Indices into DECISIONS."""
        logits = logits.astype(int)
        return np.select([quality > 0, logits <= self.normal_up_to, logits >= self.abnormal_from], [3, 0, 2], 1)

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
        return cls(network, *(settings[key] for key in ("leads", "normal_up_to", "abnormal_from", "data")))
