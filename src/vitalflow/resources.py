"""Where the workflow's files and the released models are, in a checkout or an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# The folder with workflow/, scripts/, config/ and firmware/. A wheel carries them inside the package.
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]
MODELS = PACKAGE / "models"
