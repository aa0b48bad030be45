"""What a real run says and does about its data before the first job and after a failure."""

import sys
from collections.abc import Collection

from vitalflow.datasets.fetch import set_aside
from vitalflow.datasets.inventory import DOWNLOAD, DOWNLOADS, Holding, Inventory, what_is_lacking
from vitalflow.errors import InputError


class Supply:
    def __init__(self, inventory: Inventory) -> None:
        self.inventory = inventory
        self._planned: list[Holding] = []

    def announce(self, planned: Collection[str]) -> None:
        self._planned = [self.inventory.holding(name) for name in self.inventory.catalog if name in planned]
        for line in what_is_lacking(self._planned):
            print(f"vitalflow: {line}", file=sys.stderr)

    def on_start(self) -> None:
        if blocked := [holding.name for holding in self._planned if self.inventory.blocks_the_run(holding)]:
            raise InputError(f"the run cannot start without a usable copy of {', '.join(blocked)}: see above")
        for holding in self._planned:
            set_aside(self.inventory.catalog[holding.name], self.inventory.archive(holding.name), DOWNLOADS)

    def on_error(self) -> None:
        wanted = [holding.name for holding in self._planned if holding.state == DOWNLOAD]
        if lacking := [name for name in wanted if self.inventory.holding(name).state == DOWNLOAD]:
            print(
                f"vitalflow: not downloaded: {', '.join(lacking)}. The causes are in logs/fetch. Run the same command "
                "again to go on from what has arrived, or give local copies with DATA=dir.",
                file=sys.stderr,
            )
