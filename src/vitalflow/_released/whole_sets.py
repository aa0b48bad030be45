"""Functions that take or return a whole data set at once. Today's code goes through one record at a time.

Each imports its study when it is called, so that none needs the libraries of another.
"""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..files import StrPath

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from ..datasets.catalog import Source
    from ..datasets.marked_signals import CapnoBaseCase, MarkedEcg
    from ..recordings import Channel, Recording
    from ..studies.separation.sounds import Clip
    from ..studies.snore.data import Clips


def find_local_copy(source: "Source", data_dir: StrPath | None) -> Path | None:
    """Return the first zip or folder of the set's local copy in `data_dir`, if there is one."""
    from ..datasets.local_copy import find_local_copies

    locations = find_local_copies(source, data_dir)
    return locations[0] if locations else None


def read_mitdb(root: Path) -> list["MarkedEcg"]:
    """Return every MIT-BIH record that is unpacked in `root`."""
    from ..datasets.marked_signals import each_mitdb_record

    return list(each_mitdb_record(root))


def read_capnobase(root: Path) -> list["CapnoBaseCase"]:
    """Return every CapnoBase case that is unpacked in `root`."""
    from ..datasets.marked_signals import each_capnobase_case

    return list(each_capnobase_case(root))


def read_clips(name: str, root: Path) -> list["Clip"]:
    """Return the usable chest sounds of the data set `name`, unpacked in `root`, with their samples in memory."""
    from ..studies.separation.sounds import Clip, list_clips

    names = [field.name for field in fields(Clip)]  # a listed clip reads its samples when they are asked for
    return [Clip(**{field: getattr(listed, field) for field in names}) for listed in list_clips(name, root)]


def check_drives(recordings: list["Recording"]) -> tuple[Any, Any]:
    """Return the scores of ECG-derived breathing on several drives, and one minute as an example."""
    from ..studies.stress.checks import drive_minutes, summarize_drives

    return summarize_drives([minute for recording in recordings for minute in drive_minutes(recording)])


def score_composed(clips: "Clips", count: int, rng: "np.random.Generator") -> tuple["pd.DataFrame", list["Channel"]]:
    """Compose `count` snoring segments at each ratio, with the other kinds in proportion, and call them.

    Return a row for each segment and form, and the first night's 100 Hz channels.
    """
    from ..studies.snore.data import recipes
    from ..studies.snore.evaluate import _score_recipes

    return _score_recipes(recipes(count), clips, rng)
