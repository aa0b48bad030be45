"""The monitor as `vitalflow export` writes it, with a simulated log as its self-test."""

from pathlib import Path

import numpy as np

from vitalflow.embed._form import Answer, Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.files import StrPath
from vitalflow.monitor._firmware import KINDS, Log, _code, known_log, monitor_sources, pushed
from vitalflow.monitor.profile import STATES

FORM = Form(
    name="monitor",
    settings=(
        Setting("age", "double", "In years.", is_required=True),
        Setting("midnight_s", "double", "Any midnight on the samples' clock. Without it, rest is never sleep."),
        Setting("has_midnight", "uint8_t", "1 if that is given.", tells_of="midnight_s"),
    ),
    sample="A time in seconds, a rate and a level in turn. The level is 1 at rest, 2 moderate, 3 intense, -1 unknown.",
    sample_members={"time_s": "double", "bpm": "float", "level": "int8_t"},
    answer=(
        Member("start_s", "When the episode began."),
        Member("raised_s", "The time of the sample that raised the alert."),
        Member("kind", "What is wrong.", words=dict(enumerate(KINDS))),
        Member("heart_rate_bpm", "The rate then.", value="answer->bpm"),
        Member("level", "What the person did.", "answer->state", "answer->state >= 0", words=dict(enumerate(STATES))),
    ),
    status=tuple(
        Member(
            f"usual_{state}_bpm",
            "The lowest and highest usual rate, or nothing while they are not learned.",
            value="spare[i]",
            length=f"2 * vf_monitor_usual(&flow, {code}, spare, spare + 1)",
        )
        for code, state in enumerate(STATES)
    ),
    counts_lost=False,
    refusal="a time was missing or earlier than the last, or a level was not 1, 2, 3 or -1",
    stored_bytes="VF_MONITOR_PROFILE_BYTES",
)


def samples_of(log: Log) -> np.ndarray:
    return np.column_stack([log.times_s, log.bpm, list(map(_code, log.levels))])


def answers_to(log: Log) -> list[Answer]:
    """Return the alerts of Python's monitor."""
    alerts, _ = pushed(log)
    return [{member.name: getattr(alert, member.name) for member in FORM.answer} for alert in alerts]


def is_its_folder(_folder: Path) -> bool:
    return False  # it has no model


def export_model(_folder: StrPath | None = None) -> PlainExport:
    sources = monitor_sources()
    log = known_log()
    seconds = len(log.times_s)  # as if each sample came a second after the last, as a strap's do
    return PlainExport(
        form=FORM,
        sources=sources,
        known=KnownRun({"age": log.age}, samples_of(log).astype(np.int32), seconds, answers_to(log)),
        origin=Origin.of(None, sources["monitor_params.h"].encode()),
        remarks=("A second of signal is one sample.",),
    )
