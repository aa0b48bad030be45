"""ECG triage on a microcontroller, after Cavallo (2022)."""

from typing import TYPE_CHECKING

from vitalflow.studies._on_demand import names_on_demand

# The models for other leads that are kept beside the one for lead II: the folder of each, and its leads.
COMPANIONS = {"lead-I": ["I"], "leads-I-II": ["I", "II"]}

if TYPE_CHECKING:
    from vitalflow.studies.description import Study

    STUDY: Study
else:
    __getattr__ = names_on_demand(__name__, f"{__name__}._study", "STUDY")
