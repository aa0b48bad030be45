"""Import TensorFlow set up for repeatable training."""

import ctypes
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_KERAS_EXTRAS = ("matplotlib", "pandas", "scipy.signal", "sklearn")
# For glibc's mallopt, by its codes: M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, each in bytes.
_MALLOC_OPTIONS = {-1: 1 << 28, -2: 1 << 26, -3: 1 << 25}


@contextmanager
def _without_extras() -> Iterator[None]:
    """Hide Keras's optional extras while it is imported, if this is a job of the workflow.

    Keras loads them if it can, which takes a third of its start. No step of the workflow uses them through it.
    """
    is_workflow_job = "snakemake.script" in sys.modules
    hidden = [name for name in _KERAS_EXTRAS if is_workflow_job and name not in sys.modules]
    for name in hidden:
        sys.modules[name] = None  # type: ignore[assignment]  # importing it now fails
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


def _keep_freed_memory() -> None:
    """Stop glibc from handing a step's arrays back to the system, from which the next step would fetch them again."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)


def start_tensorflow(seed: int, threads: int = 1) -> tuple[Any, Any]:
    """Return (tensorflow, keras), seeded, and able to run so many operations at once.

    Each operation keeps to one thread, since the way in which several would share a sum changes its last bits.
    """
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")  # its convolutions train much faster
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")  # only what is fatal
    os.environ.setdefault("TF_MKL_OPTIMIZE_PRIMITIVE_MEMUSE", "0")  # or it builds some kernels anew at every step
    _keep_freed_memory()
    os.environ["KERAS_BACKEND"] = "tensorflow"
    with _without_extras():
        import keras
        import tensorflow as tf

    # Once TensorFlow has run anything, its threads can no longer be changed.
    if tf.config.threading.get_intra_op_parallelism_threads() != 1:
        tf.config.threading.set_intra_op_parallelism_threads(1)
        tf.config.threading.set_inter_op_parallelism_threads(threads)
    keras.backend.clear_session()
    keras.utils.set_random_seed(seed)
    tf.config.experimental.enable_op_determinism()
    return tf, keras
