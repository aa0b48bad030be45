"""Tell the user about the data sets of a run on real data, before its first job and after a failure."""

import sys
from collections.abc import Collection

from vitalflow.datasets.fetch import set_aside
from vitalflow.datasets.inventory import DOWNLOAD, DOWNLOADS, Holding, Inventory, what_is_lacking
from vitalflow.errors import InputError


class Supply:
    """The workflow's hooks for its data sets. `announce` comes first, and tells the others which sets matter."""

    def __init__(self, inventory: Inventory) -> None:
        self.inventory = inventory
        self._planned: list[Holding] = []  # the state of each set that the run needs, as `announce` found it

    def announce(self, planned: Collection[str]) -> None:
        """Note the names of the sets that the run will fetch, and say which of them are not at hand."""
        self._planned = [self.inventory.holding(name) for name in self.inventory.catalog if name in planned]
        for line in what_is_lacking(self._planned):
            print(f"vitalflow: {line}", file=sys.stderr)

    def on_start(self) -> None:
        """Refuse to start without a set that the user must supply, and save earlier archives from being deleted."""
        blocking = [holding.name for holding in self._planned if self.inventory.blocks_the_run(holding)]
        if blocking:
            raise InputError(f"the run cannot start without a usable copy of {', '.join(blocking)}: see above")
        for holding in self._planned:
            set_aside(self.inventory.catalog[holding.name], self.inventory.archive(holding.name), DOWNLOADS)

    def on_error(self) -> None:
        """Name the sets that were to be downloaded and have not arrived."""
        wanted = [holding.name for holding in self._planned if holding.state == DOWNLOAD]
        lacking = [name for name in wanted if self.inventory.holding(name).state == DOWNLOAD]
        if lacking:
            print(
                f"vitalflow: not downloaded: {', '.join(lacking)}. The causes are in logs/fetch. Run the same command "
                "again to go on from what has arrived, or give local copies with DATA=dir.",
                file=sys.stderr,
            )
