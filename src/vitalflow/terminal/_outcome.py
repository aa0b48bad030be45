"""What a command hands to the loop over files."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Outcome:
    """What a command has found in one recording, in each of the forms that the user may ask for."""

    result: dict[str, Any]  # for --json
    summary: str  # printed without --json
    draw: Callable[[], "Figure"]  # called only for --plot
    rows: Iterable[dict[str, Any]] = ()  # for --csv
    columns: Iterable[str] = ()  # so that a table without rows has its header
    duration_s: float = 0.0  # of what was analysed, which epochs divide
    # Gives the result for an epoch from its start and end. Without it, each epoch is analysed as a part of its own.
    between: Callable[[float, float], dict[str, Any]] | None = None
    main_figures: tuple[str, ...] = ()  # the flat names of those that the summary lists for each epoch
