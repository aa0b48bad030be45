"""Any file in, named channels with rate and unit out."""

from vitalflow.recordings.open import open_recording
from vitalflow.recordings.recording import Channel, Recording

__all__ = ["Channel", "Recording", "open_recording"]
