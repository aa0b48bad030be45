"""The step towards firmware: from the model to C sources and their test vectors."""

from pathlib import Path

from vitalflow.embed.application import write_sources
from vitalflow.files import StrPath, read_arrays
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.firmware import activity_sources, activity_vectors

# A threshold is some training window's exact value, where float32 could fall on either side. This moves them apart.
_OFF_THE_THRESHOLDS = 1.003


def write_firmware(
    *, model_path: StrPath, bursts_path: StrPath, sources_folder: StrPath, vectors_path: StrPath
) -> None:
    """Write the tree's C sources, and 8 s bursts of raw acceleration with the answers that Python gives for them."""
    tree = load_tree(Path(model_path).parent)
    write_sources(sources_folder, activity_sources(tree))
    bursts = _OFF_THE_THRESHOLDS * read_arrays(bursts_path)["bursts"]
    activity_vectors(tree, bursts).save(vectors_path)
