"""Read any file into named channels, each with its rate and unit."""

from typing import TYPE_CHECKING

from vitalflow.recordings.recording import Channel, Recording

__all__ = ["Channel", "Recording", "open_recording"]

if TYPE_CHECKING:
    from vitalflow.recordings.open import open_recording
else:

    def __getattr__(name: str) -> object:
        """Load the choice of readers on demand, so that a job which opens no recording does not depend on it."""
        if name != "open_recording":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from vitalflow.recordings.open import open_recording

        return open_recording
