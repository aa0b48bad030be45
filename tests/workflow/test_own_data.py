import json

import numpy as np
import pytest

from tests.support import planned_rules, run_workflow
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

pytestmark = pytest.mark.slow


def stress_rows(folder, rng, person):
    for label, bpm in (("rest", 60), ("stress", 90)):
        signals = simulate_person(rng, 120, 256, bpm + person, 14 + person)
        channels = [
            Channel.from_array(signals.ecg, 256, "ECG", "mV"),
            Channel.from_array(signals.respiration, 256, "Resp"),
        ]
        write_edf(folder / f"{person}{label}.edf", channels)
        yield f"{person}{label}.edf,{person},{label},,"


def notch_rows(folder, rng, person):
    onsets = np.cumsum(rng.uniform(0.8, 0.95, 10))
    wave = simulate_pulse_wave(rng, onsets, 11 * 125, 125)
    write_edf(folder / f"{person}.edf", [Channel.from_array(wave.samples, 125, "Pleth")])
    for pulse in range(2, 8):
        yield f"{person}.edf,{person},{wave.notches_s[pulse]},{onsets[pulse]},{onsets[pulse + 1]}"


@pytest.mark.parametrize(("study", "rows"), [("stress", stress_rows), ("notch", notch_rows)])
def test_a_labelled_sheet_needs_no_public_data(tmp_path, rng, study, rows):
    lines = [line for person in range(5) for line in rows(tmp_path, rng, person)]
    (tmp_path / "s.csv").write_text("\n".join(["file,subject,label,start,end", *lines]))
    words = [study, "--real", "--config", f"{study}={{sheet: s.csv}}"]
    assert "fetch" not in planned_rules(tmp_path, *words)  # checked first, so that this can never download
    run_workflow(tmp_path, *words)
    recording = next(tmp_path.glob("0*.edf"))
    recording.touch()
    assert planned_rules(tmp_path, *words) == set()
    recording.write_bytes(recording.read_bytes()[:-1] + b"?")
    assert planned_rules(tmp_path, *words)
    metrics = json.loads((tmp_path / "results" / study / "metrics.json").read_text())
    if study == "stress":
        assert metrics["methods"]["default"]["balanced_accuracy"]["value"] > 0.9
    else:
        assert metrics["notch"]["as recorded"]["default"]["mae_ms"]["value"] < 10


def test_a_config_file_may_name_a_sheet_and_leave_real_to_the_command_line(tmp_path):
    (tmp_path / "s.csv").write_text("file,subject,label\na.wav,1,snoring\n")
    (tmp_path / "my.yaml").write_text("snore: {sheet: s.csv}\n")
    assert planned_rules(tmp_path, "snore", "--real", "--configfile", "my.yaml") == {"snore_evaluate", "snore"}
