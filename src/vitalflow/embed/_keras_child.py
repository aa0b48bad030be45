"""The process in which TensorFlow converts a Keras model."""

import pickle
import sys
from pathlib import Path

from vitalflow.embed._keras_results import Outcome


def main(folder: Path) -> None:
    import keras

    from vitalflow.embed.quantize import to_int8

    job = pickle.loads((folder / "job").read_bytes())
    (folder / "model.keras").write_bytes(job.model_content)
    model = keras.saving.load_model(folder / "model.keras", compile=False, safe_mode=True)
    (rows,) = job.samples.values()
    single = keras.Input(rows.shape[1:], batch_size=1)
    content = to_int8(keras.Model(single, model(single)), rows)
    outcome = Outcome(content, {}, [], [], len(rows), 0, False, [], [])
    (folder / "result").write_bytes(pickle.dumps(outcome))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
