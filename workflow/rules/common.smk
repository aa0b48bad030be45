"""The checked config, the folders, and helpers for every rule."""

import sys
from pathlib import Path

from snakemake.utils import min_version

from vitalflow.errors import InputError
from vitalflow.pipeline.code_digest import code_digest, files_digest
from vitalflow.pipeline.config import read_yaml, resolve_config

min_version("9.10")
ROOT = Path(workflow.basedir)

try:
    settings = resolve_config(config)
except InputError as error:
    print(f"vitalflow: error: {error}", file=sys.stderr)
    sys.exit(2)

REAL = settings["data"] == "real"
SEED = settings["seed"]
# The demo has folders of its own, so that it never overwrites a real run.
DATA, RESULTS, LOGS = (folder if REAL else f"{folder}/demo" for folder in ("data", "results", "logs"))


def entry(name):
    return str(ROOT / "scripts" / f"{name}.py")


def code(name):
    """As a param, reruns a rule when the library code behind its script changes."""
    return code_digest(Path(entry(name)))


def archives(*names):
    return [f"{DATA}/{name}.zip" for name in names]


wildcard_constraints:
    iteration=r"\d+",
    part=r"\d+",
