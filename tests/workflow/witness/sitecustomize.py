"""Lists the modules of ours that each job and its children end up with, by other means than the job's own trace."""

import atexit
import json
import os
import sys
import time
from pathlib import Path

if any(".snakemake/scripts" in word for word in sys.orig_argv[1:2]):
    os.environ["WITNESS_JOB"] = f"{os.getpid()}-{time.time_ns()}"  # process ids come round again


@atexit.register
def write_down():
    if "WITNESS_JOB" not in os.environ:
        return
    job = getattr(sys.modules["__main__"], "snakemake", None)
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] == "vitalflow"]
    seen = {"output": job and job.output[0], "files": [module.__file__ for module in modules]}
    folder = Path(os.environ["WITNESS_FOLDER"], os.environ["WITNESS_JOB"])
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{os.getpid()}.json").write_text(json.dumps(seen))
