"""The process in which TensorFlow converts a Keras model.

Its argument is a folder with the pickled `job`, where it leaves the `result`. Only progress reaches its stdout.
"""

import logging
import os
import pickle
import sys
from pathlib import Path

from vitalflow.embed._keras_results import Job, Outcome
from vitalflow.errors import InputError


def outcome_of(job: Job, scratch: Path) -> Outcome:
    """Do the job in this process."""
    from vitalflow.embed import _keras_conversion, _keras_loading

    model = _keras_loading.load(job.model_content, scratch)
    return _keras_conversion.quantize(model, job.samples)


def _keep_stdout_for_progress() -> None:
    """Send our log to stdout, and whatever else is written there, by Python or by C++, to stderr."""
    progress_lines = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    log = logging.getLogger("vitalflow")
    log.setLevel(logging.INFO)
    log.addHandler(logging.StreamHandler(progress_lines))


def _main(folder: Path) -> None:
    _keep_stdout_for_progress()
    job = pickle.loads((folder / "job").read_bytes())
    result: Outcome | InputError
    try:
        result = outcome_of(job, folder)
    except InputError as error:
        result = InputError(str(error))
    unfinished = folder / "unfinished"
    unfinished.write_bytes(pickle.dumps(result))
    unfinished.rename(folder / "result")
    os._exit(0)  # TensorFlow takes seconds to wind down


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
