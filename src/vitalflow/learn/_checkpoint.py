"""Save a training's state, so that a job that was killed can go on where it was."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.files import read_arrays, write_arrays

log = logging.getLogger(__name__)


class Checkpoint:
    """A file with the state of one training. That of any other, such as one with other settings, is passed over.

    `identify` returns a digest of all that decides the training. It is called once, as the training starts.
    """

    def __init__(self, path: Path, identify: Callable[[], str]) -> None:
        self.path = path
        self.earlier_s = 0.0  # the time of the attempts that this one goes on from
        self.training_s = 0.0  # of all attempts, the time that went into the training itself
        self._identify = identify
        self._started_s = time.monotonic()
        self._training_since_s = self._started_s

    @cached_property
    def _identity(self) -> str:
        return self._identify()

    def save(self, variables: Sequence[Any], **others: np.ndarray) -> None:
        """Store the variables' values, and any other arrays that going on needs."""
        values = {f"variable {number}": variable.numpy() for number, variable in enumerate(variables)}
        now_s = time.monotonic()
        self.training_s += now_s - self._training_since_s
        self._training_since_s = now_s
        seconds = [self.earlier_s + now_s - self._started_s, self.training_s]
        write_arrays(self.path, {"identity": self._identity, "seconds": seconds, **others, **values})

    def restore(self, variables: Sequence[Any]) -> dict[str, np.ndarray] | None:
        """Give the variables their saved values, and return the other arrays; or None if there is nothing to use."""
        identity = self._identity
        self._training_since_s = time.monotonic()
        if not self.path.exists():
            return None
        try:
            saved = read_arrays(self.path)
        except InputError:
            log.warning("the checkpoint %s cannot be read, so training starts anew", self.path)
            return None
        if str(saved.pop("identity", "")) != identity:
            log.info("the checkpoint is of other data, settings or code, so training starts anew")
            return None
        for number, variable in enumerate(variables):
            variable.assign(saved.pop(f"variable {number}"))
        self.earlier_s, self.training_s = saved.pop("seconds").tolist()
        return saved
