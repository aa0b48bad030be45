"""PROVISIONAL: find flutter and fibrillation of the ventricles."""

from dataclasses import dataclass
from typing import NamedTuple

from vitalflow.files import StrPath
from vitalflow.recordings import Channel


class Flutter(NamedTuple):
    """A stretch that looks like flutter or fibrillation of the ventricles."""

    start_s: float
    end_s: float
    is_sure: bool  # otherwise it may as well be motion artefact


@dataclass(frozen=True)
class FlutterModel:
    data: str

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "FlutterModel":
        return cls("real")


def find_flutter(channel: Channel, model: FlutterModel | None = None) -> list[Flutter]:
    return []
