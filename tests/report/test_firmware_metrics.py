"""The firmware's metrics, from checks and a device whose numbers make the arithmetic easy."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.typed import problems
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.report._steps.firmware_metrics import Inputs, Outputs, write_firmware_metrics
from vitalflow.report.firmware import STREAMING, Metrics
from vitalflow.studies._unsent import Unsent
from vitalflow.studies.ecg._clearance import measure_clearance
from vitalflow.studies.ecg.model import DECISIONS, TriageModel
from vitalflow.studies.ecg.windows import TEST_FOLD, VALIDATION_FOLD, Windows

# A million instructions take a second, and so does sending a window of 10 s.
DEVICE = {
    **{"clock_mhz": 1, "cycles_per_instruction": 1, "packet_bytes": 1000, "radio_bits_per_s": 8000},
    **{"volts": 1, "battery_mah": 1000, "radio_ma": 100, "cpu_ma": 1, "idle_ma": 1, "windows_per_day": 100},
    "normal_share": 0.9,
}
INSTRUCTIONS = {
    "ecg": {"host": None, "cortex-m4": 2_000_000, "rv32imc": 3_000_000},
    "rhythm": {"host": None, "cortex-m4": 5_000_000, "rv32imc": 7_000_000},
    "notch": {"host": None},
}


def check(instructions):
    usage = {"instructions": instructions, "ram_bytes": None, "stack_bytes": None, "flash_bytes": None}
    return usage | {"status": "run", "records": 8, "mismatches": 0, "tolerance": 0, "macs": 500_000}


def write_metrics(folder, is_streamed, not_sent=None, of_abnormal=0.1):
    def stored(name, content):
        write_json(folder / name, content)
        return folder / name

    checks = [
        stored(f"{application}/{target}.json", check(instructions))
        for application, by_target in INSTRUCTIONS.items()
        for target, instructions in by_target.items()
    ]
    account = stored("account.json", {"format_version": 1, "data": "composed", "data_digest": "abc", "other": 1})
    streaming = [stored("streaming.json", {"rows": [dict.fromkeys(STREAMING, 1)]})] if is_streamed else []
    not_sent = not_sent or {"sinus": {"value": 0.8}, "not_sinus": {"value": 0.3}}
    clearances = [stored("rhythm/metrics.json", {"default": {"test": {"not_sent": not_sent}}})]
    outputs = Outputs(folder / "metrics.json", folder / "headline.json", folder / "section.html")
    unsent = Unsent(windows=40, of_normal=0.5, of_abnormal=of_abnormal)
    write_firmware_metrics(Inputs(checks, account, streaming, clearances), unsent, {"energy": DEVICE}, 7, outputs)
    return read_json(outputs.metrics), read_json(outputs.headline), outputs.section.read_text()


def test_each_application_gets_its_checks_and_an_estimate_from_its_own_figures(tmp_path):
    metrics, headline, _ = write_metrics(tmp_path, is_streamed=True)
    assert problems(metrics, Metrics) == []
    assert (metrics["data_digest"], metrics["counts"]) == ("abc", {"test_windows": 40})
    assert metrics["targets"]["rv32imc"] == check(3_000_000)
    assert list(metrics["applications"]) == ["rhythm", "notch"]
    assert headline == {"data": "composed", "seed": 7, "measure": "ECG instructions on M4", "default": 2_000_000}

    def essentials(energy):
        return energy["decision_s"], energy["traffic_saved"], energy["corrected"]["transmission_s"]

    assert essentials(metrics["energy"]) == pytest.approx((2, 0.9 * 0.5 + 0.1 * 0.1, 1))
    assert list(metrics["energy_by_application"]) == ["rhythm"]
    # Its windows are of 30 s.
    assert essentials(metrics["energy_by_application"]["rhythm"]) == pytest.approx((5, 0.9 * 0.8 + 0.1 * 0.3, 3))


@pytest.mark.parametrize("rest", [{}, {"not_sinus": None}, {"not_sinus": {"value": None}}])
def test_a_study_that_lacks_a_figure_gets_no_estimate(tmp_path, caplog, rest):
    metrics, _, html = write_metrics(tmp_path, is_streamed=False, not_sent={"sinus": {"value": 0.8}} | rest)
    assert metrics["energy_by_application"] == {}
    assert "46.0% of the windows" in html
    assert "rhythm has no figure" in caplog.text


def test_the_triage_without_its_figure_is_refused_with_the_cause(tmp_path):
    with pytest.raises(InputError, match="both normal and abnormal windows"):
        write_metrics(tmp_path, is_streamed=False, of_abnormal=None)


@pytest.mark.parametrize("is_streamed", [True, False])
def test_the_section_states_those_figures(tmp_path, is_streamed):
    _, _, html = write_metrics(tmp_path, is_streamed)
    for words in ("4.00 instructions per", "about 2000 ms", "46.0% of the windows", "rhythm: 75.0% is not sent"):
        assert words in html
    assert "<td>rhythm</td><td>rv32imc</td><td>run</td><td>8</td><td>0</td><td>7,000,000</td>" in html
    assert ("mains hum" in html) == is_streamed


def test_clearance_counts_the_main_sources_test_windows_that_are_called_normal(tmp_path, monkeypatch):
    rows = [  # whether it is abnormal, the decision, the fold, and whether it is of the main source
        *[(False, decision, TEST_FOLD, True) for decision in ("normal", "normal", "normal", "review")],
        *[(True, decision, TEST_FOLD, True) for decision in ("normal", "review", "abnormal", "abnormal", "unreadable")],
        (True, "normal", VALIDATION_FOLD, True),
        (True, "normal", TEST_FOLD, False),
    ]
    abnormal, decisions, fold, main = map(np.array, zip(*rows, strict=True))
    signal = np.array([DECISIONS.index(decision) for decision in decisions]).reshape(-1, 1, 1)
    unused = dict.fromkeys(["lateral", "leads", "findings", "finding_names", "source", "person", "record"], 0)
    Windows(signal=signal, abnormal=abnormal, fold=fold, main=main, **unused).save(tmp_path / "windows.npz")
    reads_the_decision = SimpleNamespace(judge=lambda signal: SimpleNamespace(decisions=signal[:, 0, 0]))
    monkeypatch.setattr(TriageModel, "load", {tmp_path: reads_the_decision}.get)
    assert measure_clearance(tmp_path / "model.tflite", tmp_path / "windows.npz") == (9, 3 / 4, 1 / 5)
