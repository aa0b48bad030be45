"""Extra beats in a long ECG: which beats are normal, supraventricular or ventricular."""

from typing import TYPE_CHECKING

from vitalflow.studies._on_demand import names_on_demand

if TYPE_CHECKING:
    from vitalflow.studies.description import Study

    STUDY: Study
else:
    __getattr__ = names_on_demand(__name__, f"{__name__}._study", "STUDY")
