"""What firmware needs of a triage model besides the network."""

from typing import Any

from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.model import TriageModel


def decision_constants(model: TriageModel) -> dict[str, Any]:
    """Return the model's leads, its thresholds and its table from µV to int8, under their names in a C header."""
    return {
        "trained_on": model.data,
        "lead_names": ",".join(model.leads),
        "normal_up_to": model.normal_up_to,
        "abnormal_from": model.abnormal_from,
        "level_edges_uv": frontend.level_edges(*model.network.input_quantization),
    }
