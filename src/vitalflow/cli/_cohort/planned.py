"""What the workflow needs to know of a cohort. Without a sheet, this loads nothing further."""

import sys
from typing import NamedTuple


class Planned(NamedTuple):
    batches: tuple[str, ...] = ()
    long_tables: tuple[str, ...] = ()
    digest: str = ""  # of all that the sheet says


def planned_cohort(sheet: str | None, plans: str, plots: str, is_main_process: bool) -> Planned:
    """Read the sheet, and write the jobs' plans into the folder `plans`. A job on a cluster only reads its own."""
    if not (sheet and is_main_process):
        return Planned()
    from vitalflow.cli._cohort.batches import plan_cohort
    from vitalflow.cli._cohort.sheet import read_cohort
    from vitalflow.cli._cohort.tables import long_tables
    from vitalflow.collector import spare_the_collector
    from vitalflow.terminal._warnings import printable

    spare_the_collector()  # a large sheet makes many objects and no garbage
    cohort = read_cohort(sheet)
    for doubt in cohort.doubts:
        print(printable(f"vitalflow: warning: in the sheet, {doubt}"), file=sys.stderr)
    batches, digest = plan_cohort(cohort, plans, plots)
    return Planned(tuple(batches), tuple(long_tables(cohort.rows)), digest)
