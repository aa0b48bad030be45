"""PROVISIONAL: the stored networks that label beats."""

from dataclasses import dataclass

from vitalflow.files import StrPath


@dataclass(frozen=True)
class Labeller:
    data: str  # what it was trained on: real or simulated

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "Labeller":
        """Load the model in a folder that the workflow wrote, or by default the released one."""
        return cls("real")
