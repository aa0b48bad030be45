"""Score the flutter detector on the records and the noise that it never learned from."""

from collections.abc import Sequence
from pathlib import Path

from vitalflow.beats._flutter import FlutterModel
from vitalflow.files import StrPath, write_json
from vitalflow.studies.ectopy._flutter_data import archive_of, read_holters, read_noise, read_vfdb
from vitalflow.studies.ectopy._flutter_metrics import FORMAT_VERSION
from vitalflow.studies.ectopy._flutter_scores import score_flutter


def write_flutter_scores(sources: Sequence[StrPath], model_json: StrPath, seed: int, scores_json: StrPath) -> None:
    """Write the scores. `sources` are the archives of vfdb, mitdb and nstdb."""
    model = FlutterModel.load(Path(model_json).parent)
    vfdb = read_vfdb(archive_of(sources, "vfdb"), is_tested=True)
    holters = list(read_holters([archive_of(sources, "mitdb")], is_tested=True))
    noise = read_noise(archive_of(sources, "nstdb"), is_tested=True)
    scores = score_flutter(model, vfdb, holters, noise, seed)
    write_json(scores_json, {"format_version": FORMAT_VERSION, "scores": scores})
