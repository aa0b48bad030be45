"""Import TensorFlow set up for repeatable training."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_KERAS_EXTRAS = ("matplotlib", "pandas", "scipy.signal", "sklearn")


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


def start_tensorflow(seed: int) -> tuple[Any, Any]:
    """Return (tensorflow, keras), seeded and on one thread.

    One thread makes the result independent of the core count; for networks this small, two jobs side by side also
    use two cores better than one job with two threads.
    """
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")  # its convolutions train much faster
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")  # only what is fatal
    os.environ["KERAS_BACKEND"] = "tensorflow"
    with _without_extras():
        import keras
        import tensorflow as tf

    # Once TensorFlow has run anything, its threads can no longer be changed.
    if tf.config.threading.get_intra_op_parallelism_threads() != 1:
        tf.config.threading.set_intra_op_parallelism_threads(1)
        tf.config.threading.set_inter_op_parallelism_threads(1)
    keras.backend.clear_session()
    keras.utils.set_random_seed(seed)
    tf.config.experimental.enable_op_determinism()
    return tf, keras
