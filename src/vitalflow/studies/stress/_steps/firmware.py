"""The step from the model to C sources and their test vectors."""

from vitalflow.embed.application import write_sources
from vitalflow.files import StrPath, read_json
from vitalflow.studies.stress._table import feature_columns, load_table
from vitalflow.studies.stress.firmware import stress_sources, stress_vectors

_LATEST_MINUTE_WEIGHT = 0.6  # in a test row; the minutes before it make up the rest


def write_firmware(*, model_path: StrPath, table_path: StrPath, sources_folder: StrPath, vectors_path: StrPath) -> None:
    """Write the model's C sources, and test records with the answers that Python gives for them."""
    model = read_json(model_path)
    table = load_table(table_path)
    # On a training row the nearest neighbour is the row itself, so each test row lies between minutes.
    blended = table[feature_columns(table)].ewm(alpha=_LATEST_MINUTE_WEIGHT).mean()
    test_rows = blended[1:]  # the first has no minute before it
    write_sources(sources_folder, stress_sources(model))
    stress_vectors(model, test_rows).save(vectors_path)
