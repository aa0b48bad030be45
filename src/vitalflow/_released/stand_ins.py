"""Which simulator stands in for which data set, as the studies say."""

from ..files import StrPath
from ..studies import STUDIES
from ..studies._stand_in import Simulator, simulators_of, write_stand_in

SIMULATORS: dict[str, Simulator] = {
    name: simulator for study in STUDIES for name, simulator in simulators_of(study.name).items()
}


def simulate(name: str, seed: int, output: StrPath) -> None:
    """Write the simulated stand-in for the data set `name`, as a zip."""
    write_stand_in(SIMULATORS[name], name, seed, output)
