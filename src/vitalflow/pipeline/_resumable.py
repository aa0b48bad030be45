"""Give a job that trains its threads and its checkpoint."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from vitalflow.files import sha256
from vitalflow.learn._checkpoint import Checkpoint
from vitalflow.learn._shards import Running
from vitalflow.pipeline._short_digest import short_digest
from vitalflow.pipeline.job import _Job

_BLAS_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@contextmanager
def resumable(snakemake: Any, current: _Job) -> Iterator[Running]:
    """Yield how the job's training is to run, and delete its checkpoint once the block has written the outputs.

    The checkpoint lies beside the log, since Snakemake deletes a failed job's outputs, and DVC must not version it.
    """

    def identify() -> str:
        inputs = [sha256(path) for path in snakemake.input]
        settings = json.loads(json.dumps(dict(snakemake.params.items()), default=repr))
        libraries = [metadata.version(name) for name in ("keras", "numpy")]
        return short_digest([inputs, settings, current.trace.loaded, libraries])

    checkpoint = Checkpoint(Path(snakemake.log[0]).with_suffix(".checkpoint.npz"), identify)
    with blas_on_one_thread():
        yield Running(snakemake.threads, checkpoint)
    current.earlier_s = checkpoint.earlier_s
    current.training_s = checkpoint.training_s
    checkpoint.path.unlink(missing_ok=True)


@contextmanager
def blas_on_one_thread() -> Iterator[None]:
    """Take back the job's threads from BLAS, whose sums would depend on their number."""
    os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))  # for any that is loaded later
    with threadpool_limits(1):
        yield
