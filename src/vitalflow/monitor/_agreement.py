"""Compare the alerts of the monitor's C with those of `Monitor.push`, and of `vitalflow monitor`."""

import argparse
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import read_provenance, unpacked
from vitalflow.datasets.marked_signals import each_mitdb_record
from vitalflow.embed._agreement import Compared, agreement, write_agreements
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Answer
from vitalflow.files import StrPath
from vitalflow.monitor import command
from vitalflow.monitor._export import FORM, answers_to, samples_of
from vitalflow.monitor._firmware import Log, monitor_sources
from vitalflow.recordings import open_recording
from vitalflow.terminal._warnings import unshown

_AGE = 60  # about that of MIT-BIH's patients, whose activity is not known and is taken for rest
_SAME_PERSON = {"202": "201"}
_DECIMALS = 3  # of a time in seconds, and of a rate
_DECISION = "an alert's kind and times"


def log_of_beats(beats_s: np.ndarray) -> Log:
    """Give each beat the rate of the interval before it, as a strap that smooths nothing would."""
    distinct_s = np.unique(beats_s)
    times_s = np.round(distinct_s[1:] - distinct_s[1], _DECIMALS)
    bpm = np.round(60 / np.diff(distinct_s), _DECIMALS)
    return Log(times_s, bpm, ["rest"] * len(bpm), _AGE)


def alerts_of_the_command(log: Log) -> list[Answer]:
    parser = argparse.ArgumentParser()
    command.configure(parser)
    rows = zip(log.times_s, log.bpm, log.levels, strict=True)
    with tempfile.TemporaryDirectory() as folder, unshown():  # it would warn of every record's glitches
        path = Path(folder, "log.csv")
        path.write_text("time_s,heart_rate,level\n" + "".join(f"{at_s},{bpm},{level}\n" for at_s, bpm, level in rows))
        arguments = parser.parse_args([str(path), f"--age={log.age}"])
        return list(command.analyse(open_recording(path), arguments).result["alerts"])


def _keys(alerts: Iterable[Answer]) -> set[tuple[str, float, float]]:
    return {(one["kind"], round(one["start_s"], _DECIMALS), round(one["raised_s"], _DECIMALS)) for one in alerts}


def compared(person: str, in_c: list[Answer], in_python: list[Answer]) -> Compared:
    """Count the alerts that either raises, and those of them that only one does."""
    return Compared(person, len(_keys(in_c) | _keys(in_python)), len(_keys(in_c) ^ _keys(in_python)))


def write_agreement(*, mitdb: StrPath, output: StrPath) -> None:
    """Write a row against `Monitor.push`, and one against the command, for the marked beats in MIT-BIH's archive."""
    driver = Driver(FORM, monitor_sources())
    with_push = []
    with_command = []
    missed = 0
    with unpacked(mitdb) as root:
        for record in each_mitdb_record(root):
            person = _SAME_PERSON.get(record.name, record.name)
            log = log_of_beats(record.beats_s)
            in_c = driver.run({"age": log.age}, samples_of(log))
            in_command = alerts_of_the_command(log)
            with_push.append(compared(person, in_c, answers_to(log)))
            with_command.append(compared(person, in_c, in_command))
            missed += len(_keys(in_command) - _keys(in_c))
    recordings = "the rate of each marked beat of MIT-BIH"
    data = read_provenance(mitdb)["data"]
    against_push = agreement(f"{_DECISION}, against `Monitor.push`", recordings, data, with_push)
    against_command = agreement(f"{_DECISION}, against `vitalflow monitor`", recordings, data, with_command)
    against_command["remark"] = (
        f"The command judges a glitch by the later samples too. It alone raises {missed:,} of these alerts, "
        f"and the C alone {against_command['differing'] - missed:,}."
    )
    write_agreements(output, [against_push, against_command])
