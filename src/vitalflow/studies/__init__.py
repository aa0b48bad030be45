"""The studies. `STUDIES` lists them, and `SIGNAL_COMMANDS` every command that works on signals."""

from typing import TYPE_CHECKING

from vitalflow.studies._on_demand import names_on_demand

__all__ = ["SIGNAL_COMMANDS", "STUDIES"]

if TYPE_CHECKING:
    from vitalflow.studies._list import SIGNAL_COMMANDS, STUDIES
else:
    __getattr__ = names_on_demand(__name__, f"{__name__}._list", *__all__)
