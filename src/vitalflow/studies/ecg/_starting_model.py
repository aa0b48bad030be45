"""Find the model that fine-tuning starts from."""

from vitalflow.errors import InputError
from vitalflow.studies._fine_tuning import FineTune, starting_folder
from vitalflow.studies.ecg.model import TriageModel, load_family


def starting_model(fine_tune: FineTune, leads: list[str]) -> TriageModel:
    """Return the model for these leads, from the folder that the setting names or from among its companions."""
    family = load_family(starting_folder(fine_tune))
    for model in family:
        if model.leads == leads:
            return model
    offered = " or ".join(f"[{', '.join(model.leads)}]" for model in family)
    raise InputError(f"the model to fine-tune has no network for {', '.join(leads)}: set ecg.leads to {offered}")
