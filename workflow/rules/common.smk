# The checked config, the folders, and helpers for every rule.

import shlex
import sys
from contextlib import contextmanager
from pathlib import Path

from snakemake.utils import available_cpu_count, min_version

from vitalflow.cli._cohort.planned import planned_cohort
from vitalflow.pipeline._content_keys import content_keys
from vitalflow.pipeline._own_source import source_files
from vitalflow.pipeline._short_digest import short_digest
from vitalflow.pipeline._slurm import node_cores
from vitalflow.pipeline._threads import threads_for
from vitalflow.pipeline._workflow_run import Destination, add_destination, stopping_on_bad_input
from vitalflow.pipeline.code_digest import files_digest
from vitalflow.pipeline.config import resolve_config
from vitalflow.pipeline.run_folder import RunFolder
from vitalflow.resources import MODELS, PROJECT
from vitalflow.studies import SIGNAL_COMMANDS, STUDIES
from vitalflow.studies.sheet import read_sheet

min_version("9.27")
# Snakemake pastes this into shell commands unquoted, which fails where the environment has a space in its path.
if not sys.executable.startswith("'"):
    sys.executable = shlex.quote(sys.executable)


def checked(read, *arguments):
    with stopping_on_bad_input():
        return read(*arguments)


def placed(folder):
    """Return where a folder really lies, since a module may be given a prefix."""
    return str(workflow.modifier.path_modifier.replace_prefix(f"{folder}/")).removesuffix(os.sep)


def write_to(data, results, *about, **options):
    folder = RunFolder(placed(data), placed(results))
    checked(add_destination, workflow, Destination(folder, settings, *about, **options))


settings = checked(resolve_config, config)
REAL = settings["data"] == "real"
SEED = settings["seed"]
TRAINING_SEED = SEED if settings["training_seed"] is None else settings["training_seed"]
TRAINING_GPUS = settings["training_gpus"] or None
# The demo has folders of its own, so that it never overwrites a real run.
DATA, RESULTS, LOGS = (folder if REAL else f"{folder}/demo" for folder in ("data", "results", "logs"))
FIRMWARE = f"{RESULTS}/firmware"
ENVIRONMENT = str(PROJECT / "workflow/envs/vitalflow.yaml")
RELEASED_FILES = {study.name: study.model_files for study in STUDIES}  # a study's rules may narrow its own


def entry(name):
    return str(PROJECT / "scripts" / f"{name}.py")


def archives(*names):
    return [f"{DATA}/sources/{name}/{name}.zip" for name in names]


def own_or(path, public):
    """Return the user's own file if there is one. It lies where they say, whatever prefix a module has."""
    return local(path) if path else public


def firmware_outputs(name):
    return {"sources": directory(f"{FIRMWARE}/{name}/src"), "vectors": f"{FIRMWARE}/{name}/vectors.npz"}


def reported(path, caption, category):
    """Mark an output for `snakemake --report`."""
    labels = {"file": Path(path).name, "data": settings["data"]}
    return report(path, caption=f"../report/{caption}.rst", category=category, labels=labels)


def metrics_outputs(study):
    return {
        "metrics": reported(f"{RESULTS}/{study}/metrics.json", "metrics", study),
        "headline": reported(f"{RESULTS}/{study}/headline.json", "headline", study),
    }


def recordings_of(sheet):
    """As a param, reruns a rule when the content of a recording in its labelled sheet changes."""
    if not sheet:
        return None
    rows = checked(read_sheet, sheet, ("file", "subject", "label"))
    return lambda wildcards: short_digest(content_keys([row.files for row in rows]))


def own_files_of(study_settings):
    """Return the source of the user's own network, or the files of their model that is to be fine-tuned."""
    start = study_settings.get("fine_tune", {}).get("model")
    files = checked(source_files, study_settings.get("network"))
    if start and start != "released":
        files += [str(Path(start, name).expanduser()) for name in ("model.json", "model.tflite")]
    return [local(file) for file in files]


def training_threads(wildcards, rulename):
    return threads_for(workflow, rulename)


def benchmark_cores(wildcards):
    """Claim every core, so that nothing runs beside a timed job. On Slurm, those of a node and not of this machine."""
    return settings["benchmark_cores"] or (not workflow.local_exec and node_cores()) or available_cpu_count()


wildcard_constraints:
    iteration=r"\d+",
    part=r"\d+",
