"""From public cardiorespiratory data to verified firmware.

Each analysis is a function on arrays, loaded when it is first used. `help(vitalflow.triage)` shows an example.
"""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from vitalflow._released.hook import install as _install_released_paths
from vitalflow.errors import InputError

if TYPE_CHECKING:
    from vitalflow.beats.analyse import find_beats
    from vitalflow.beats.hrv import beats_from_intervals
    from vitalflow.cli.functions import analyse, analyse_sheet
    from vitalflow.monitor.analyse import Monitor
    from vitalflow.monitor.efforts import find_efforts
    from vitalflow.recordings import open_recording
    from vitalflow.studies.activity.analyse import classify_activity
    from vitalflow.studies.ecg.analyse import triage
    from vitalflow.studies.ectopy.analyse import count_ectopy
    from vitalflow.studies.notch.analyse import find_pulses
    from vitalflow.studies.notch.variability import beats_from_pulses
    from vitalflow.studies.rhythm.analyse import classify_rhythm
    from vitalflow.studies.separation.analyse import separate
    from vitalflow.studies.snore.analyse import detect_snoring
    from vitalflow.studies.stress.analyse import assess_stress

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Monitor",
    "analyse",
    "analyse_sheet",
    "assess_stress",
    "beats_from_intervals",
    "beats_from_pulses",
    "classify_activity",
    "classify_rhythm",
    "count_ectopy",
    "detect_snoring",
    "find_beats",
    "find_efforts",
    "find_pulses",
    "open_recording",
    "separate",
    "triage",
]
_OF_NO_STUDY = {
    "open_recording": "vitalflow.recordings",
    "find_beats": "vitalflow.beats.analyse",
    "beats_from_intervals": "vitalflow.beats.hrv",
    "beats_from_pulses": "vitalflow.studies.notch.variability",
    "Monitor": "vitalflow.monitor.analyse",
    "find_efforts": "vitalflow.monitor.efforts",
    "analyse": "vitalflow.cli.functions",
    "analyse_sheet": "vitalflow.cli.functions",
}

if not TYPE_CHECKING:  # a type checker would otherwise accept any name

    def __getattr__(name: str) -> object:
        """Import the module of a public function when that is first asked for."""
        if name == "aliases":  # an earlier release imported it here
            return import_module("vitalflow.aliases")
        if name not in __all__:
            raise AttributeError(f"module 'vitalflow' has no attribute {name!r}")
        from vitalflow.studies import STUDIES

        homes = _OF_NO_STUDY | {study.function: study.module("analyse") for study in STUDIES}
        return getattr(import_module(homes[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_install_released_paths()

# A script that Snakemake runs has a __real_file__, and a process that such a job starts has the variable.
if "VITALFLOW_TRACE" in os.environ or hasattr(sys.modules.get("__main__"), "__real_file__"):
    from vitalflow.pipeline._tracing import start_tracing

    start_tracing()
