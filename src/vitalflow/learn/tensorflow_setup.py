"""Import TensorFlow set up for repeatable training."""

import os
from typing import Any


def start_tensorflow(seed: int) -> tuple[Any, Any]:
    """Return (tensorflow, keras), seeded and on one thread.

    One thread makes the result independent of the core count; for networks this small, two jobs side by side also
    use two cores better than one job with two threads.
    """
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    import keras
    import tensorflow as tf

    if tf.config.threading.get_intra_op_parallelism_threads() != 1:
        tf.config.threading.set_intra_op_parallelism_threads(1)
        tf.config.threading.set_inter_op_parallelism_threads(1)
    keras.backend.clear_session()
    keras.utils.set_random_seed(seed)
    tf.config.experimental.enable_op_determinism()
    return tf, keras
