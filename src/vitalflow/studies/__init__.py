"""The studies. `STUDIES` lists them, and `SIGNAL_COMMANDS` every command that works on signals."""

from typing import TYPE_CHECKING

from vitalflow.studies._on_demand import names_on_demand

if TYPE_CHECKING:
    from vitalflow.studies._list import SIGNAL_COMMANDS as SIGNAL_COMMANDS
    from vitalflow.studies._list import STUDIES as STUDIES
else:
    __getattr__ = names_on_demand(__name__, f"{__name__}._list", "STUDIES", "SIGNAL_COMMANDS")
