"""The checked config, the folders, and helpers for every rule."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

from snakemake.logging import logger
from snakemake.utils import available_cpu_count, min_version
from snakemake_interface_logger_plugins.common import LogEvent

from vitalflow.errors import InputError
from vitalflow.pipeline.code_digest import code_digest, files_digest, module_digest
from vitalflow.pipeline.config import resolve_config
from vitalflow.pipeline.run_folder import RunFolder
from vitalflow.pipeline.snakemake_records import check_settings
from vitalflow.resources import MODELS
from vitalflow.studies import SIGNAL_COMMANDS, STUDIES
from vitalflow.studies.sheet import read_sheet

min_version("9.27")
# Snakemake pastes this into shell commands unquoted, which fails where the environment has a space in its path.
sys.executable = shlex.quote(sys.executable)

ROOT = Path(workflow.basedir)


def checked(read, *arguments):
    """Snakemake would show a traceback for bad input."""
    try:
        return read(*arguments)
    except InputError as error:
        print(f"vitalflow: error: {error}", file=sys.stderr)
        sys.exit(2)


settings = checked(resolve_config, config)
REAL = settings["data"] == "real"
SEED = settings["seed"]
ALL_CORES = settings["benchmark_cores"] or available_cpu_count()
TRAINING_GPUS = settings["training_gpus"] or None
# The demo has folders of its own, so that it never overwrites a real run.
DATA, RESULTS, LOGS = (folder if REAL else f"{folder}/demo" for folder in ("data", "results", "logs"))
FIRMWARE = f"{RESULTS}/firmware"


FOLDER = RunFolder(DATA, RESULTS)
if workflow.is_main_process:
    logger.info(f"Results go to {RESULTS}.", extra={"results_folder": RESULTS})
    checked(check_settings, str(workflow.workflow_settings.persistence_backend))
    checked(FOLDER.before_planning)


def finished_outputs():
    return [str(path) for job in workflow.dag.finished_jobs for path in job.output]


onstart:
    checked(check_settings, "file", workflow.execution_settings.keep_metadata)
    checked(FOLDER.on_start)
    checked(SUPPLY.on_start)


onsuccess:
    checked(FOLDER.on_end, settings, True, finished_outputs())


onerror:
    checked(SUPPLY.on_error)
    checked(FOLDER.on_end, settings, False)
RELEASED_FILES = {study.name: study.model_files for study in STUDIES}  # a study's rules may narrow its own


def entry(name):
    return str(ROOT / "scripts" / f"{name}.py")


def code(name):
    """As a param, reruns a rule when the library code behind its script changes."""
    return code_digest(Path(entry(name)))


def archives(*names):
    return [f"{DATA}/sources/{name}/{name}.zip" for name in names]


def firmware_outputs(name):
    return {"sources": directory(f"{FIRMWARE}/{name}/src"), "vectors": f"{FIRMWARE}/{name}/vectors.npz"}


def c_code(*patterns):
    """As a param, reruns a rule when hand-written C changes."""
    return files_digest(path for pattern in patterns for path in (ROOT / "firmware").glob(pattern))


def sheet_signature(path):
    """As a param, reruns a rule when a recording in its labelled sheet changes."""
    return [row.signature for row in checked(read_sheet, path, ("file", "subject", "label"))] if path else None


wildcard_constraints:
    iteration=r"\d+",
    part=r"\d+",
