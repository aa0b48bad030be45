"""Heart and lung sound separation, after Villalón (2020)."""

from typing import TYPE_CHECKING

from vitalflow.studies._on_demand import names_on_demand

# How the report names each group of mixtures, by its key in the metrics.
GROUPS = {
    "human": "children",
    "adult": "adults at an unseen site",
    "manikin": "a manikin",
    "human with murmur": "children with a murmur",
    "human without murmur": "children without a murmur",
}

if TYPE_CHECKING:
    from vitalflow.studies.description import Study

    STUDY: Study
else:
    __getattr__ = names_on_demand(__name__, f"{__name__}._study", "STUDY")
