"""The one list of studies. CONTRIBUTING.md says how to add one."""

from vitalflow.studies import activity, ecg, ectopy, notch, rhythm, separation, snore, stress
from vitalflow.studies.description import Command

STUDIES = (
    ecg.STUDY,
    rhythm.STUDY,
    separation.STUDY,
    stress.STUDY,
    notch.STUDY,
    snore.STUDY,
    activity.STUDY,
    ectopy.STUDY,
)

_OF_NO_STUDY = (
    Command(
        "beats",
        "find the R peaks of an ECG",
        "vitalflow.beats.command",
        benchmark="vitalflow.benchmarks.short_files",
        example="vitalflow.beats.example",
    ),
    Command(
        "monitor",
        "check a heart-rate log against limits and personal ranges",
        "vitalflow.monitor.command",
        tallied={"alerts": "kind"},
        benchmark="vitalflow.monitor.benchmark",
        example="vitalflow.monitor.example",
        example_options=("--age", "35"),
    ),
    Command(
        "info",
        "show a file's channels, rates and units",
        "vitalflow.cli.info",
        benchmark="vitalflow.benchmarks._tables",
        example="vitalflow.beats.example",
    ),
    Command(
        "live",
        "serve a live page for a recording, serial port or heart-rate strap",
        "vitalflow.live.command",
        analyses_files=False,
        benchmark="vitalflow.live.benchmark",
        example="vitalflow.beats.example",
    ),
)
_OF_THE_STUDIES = tuple(command for study in STUDIES for command in study.commands)
# Every command that works on signals, by name.
SIGNAL_COMMANDS = {command.name: command for command in _OF_THE_STUDIES + _OF_NO_STUDY}
# Those that a sample sheet may name.
ANALYSES = tuple(name for name, command in SIGNAL_COMMANDS.items() if command.analyses_files)
