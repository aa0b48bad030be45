import csv
import os
import select
import shutil
import threading
import tty
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import unicorn
from hypothesis import given
from hypothesis import strategies as st
from sleepecg import get_toy_ecg

from tests.embed.machines import needs
from tests.support import SANITIZING_CC, run
from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import simulate_ecg, write_record
from vitalflow.embed import protocol
from vitalflow.embed.application import adapter, check_image
from vitalflow.embed.emulator import Emulator
from vitalflow.embed.energy import estimate_energy
from vitalflow.embed.packages import write_arduino_library
from vitalflow.embed.toolchain import ARM_GCC, build_image
from vitalflow.pipeline.config import resolve_config
from vitalflow.resources import MODELS
from vitalflow.studies.ecg.firmware import ecg_sources, ecg_vectors, export_model
from vitalflow.studies.ecg.frontend import to_window
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.rhythm.firmware import rhythm_sources
from vitalflow.studies.rhythm.model import RhythmModel

pytestmark = pytest.mark.xdist_group("ecg firmware")


@pytest.fixture(scope="module")
def model():
    return TriageModel.load()


@pytest.fixture(scope="module")
def windows():
    rng = np.random.default_rng(0)
    real, fs = get_toy_ecg()
    windows = [to_window(piece[:, None], fs) for piece in real.reshape(30, -1)]
    windows += [to_window(simulate_ecg(rng)[:, None], 100) for _ in range(60)]
    return np.array(windows)


@pytest.fixture(scope="module")
def m4_image(model, tmp_path_factory):
    image = tmp_path_factory.mktemp("m4") / "ecg.elf"
    build_image(ecg_sources(model) | adapter("ecg"), "cortex-m4", image)
    return image


def test_an_exports_self_test_is_a_readable_window_of_the_models_leads():
    check = export_model(MODELS / "ecg/leads-I-II").path_check
    assert check.samples.shape == (1000, 2)
    assert check.expected["quality"] == 0


@pytest.mark.slow
def test_host_equals_python_under_sanitizers_and_a_wrong_threshold_is_noticed(model, windows, tmp_path):
    model = replace(model, normal_up_to=-40, abnormal_from=-7)  # among these logits, so that each decision occurs
    vectors = ecg_vectors(model, windows)
    answers = np.array(vectors.expected)
    assert set(answers[:, 1]) == {0, 1, 2, 3}
    assert set(answers[:, 2]) == {0, 1, 2, 3, 4}
    for built_from, agrees in ((model, True), (replace(model, normal_up_to=-129), False)):
        build_image(ecg_sources(built_from) | adapter("ecg"), "host", tmp_path / "host", SANITIZING_CC)
        assert (check_image(tmp_path / "host", "host", vectors)["mismatches"] == 0) == agrees


@pytest.mark.slow
def test_released_model_fits_its_cortex_m4_budget(m4_image, model, windows):
    result = check_image(m4_image, "cortex-m4", ecg_vectors(model, windows).first(10), counted=1)
    assert result["mismatches"] == 0
    assert result["macs"] / 2 < result["instructions"] <= 4_500_000
    assert result["ram_bytes"] <= 12_000
    assert result["flash_bytes"] <= 36_000


@pytest.mark.slow
@needs("arm-none-eabi-gcc")
def test_gcc_at_arduinos_setting_is_within_a_tenth(m4_image, model, windows, tmp_path):
    vectors = ecg_vectors(model, windows).first(3)
    build_image(ecg_sources(model) | adapter("ecg"), "cortex-m4", tmp_path / "small", ARM_GCC, ["-Os"])
    small, usual = (check_image(image, "cortex-m4", vectors, counted=1) for image in (tmp_path / "small", m4_image))
    assert small["mismatches"] == 0
    assert small["instructions"] <= 1.1 * usual["instructions"]


@pytest.mark.slow
@pytest.mark.parametrize("target", ["cortex-m4", "rv32imc"])
def test_counting_by_blocks_equals_counting_each_instruction(target, tmp_path, monkeypatch):
    app = """#include "vf_bench.h"
    static uint8_t in[4];
    static uint32_t run(uint32_t n, vf_output *out) {
        for (volatile int32_t i = 0; i < 5000; i++) out->i32[0] ^= i * in[0];
        return n;
    }
    const vf_application vf_app = {"loop", in, sizeof in, run};
    """
    build_image({"app.c": app}, target, tmp_path / "loop.elf")
    emulator = Emulator(tmp_path / "loop.elf")
    steps = []
    sent = b"".join(protocol.encode(protocol.Frame(k, 0, n, d)) for k, n, d in protocol.requests_for(b"\x01"))
    emulator.exchange(sent, count=True)
    cpu = emulator._reset()
    cpu.hook_add(unicorn.UC_HOOK_CODE, lambda *_: steps.append(1))
    monkeypatch.setattr(emulator, "_reset", lambda: cpu)
    emulator.exchange(sent)
    assert len(steps) - 4000 < emulator.instructions[0] < len(steps)  # the rest is start-up and protocol
    assert emulator.instructions[0] > 30_000


@given(st.binary(max_size=60), st.binary(max_size=50), st.integers(0, 80))
def test_a_frame_is_found_after_any_garbage_however_it_is_split(garbage, data, split):
    frame = protocol.Frame(protocol.DATA, protocol.END, protocol.ESCAPE, data)
    decoder = protocol.Decoder()
    stream = garbage + protocol.encode(frame)
    assert decoder.feed(stream[:split]) + decoder.feed(stream[split:]) == [frame]


@pytest.mark.slow
@pytest.mark.parametrize("fault_rate", [0, 0.002])
def test_board_command_over_a_line_that_drops_and_corrupts_bytes(m4_image, tmp_path, rng, capsys, fault_rate):
    write_record(tmp_path / "r", simulate_ecg(rng, 30), 100)
    device, port = os.openpty()
    tty.setraw(port)
    done = threading.Event()
    faults = []
    received = []

    def damaged(byte):
        if rng.random() >= fault_rate:
            return [byte]
        faults.append(byte)
        return [] if len(faults) % 2 else [byte ^ 0x10]

    def read(limit):
        while not done.is_set() and len(received) < limit:
            if select.select([device], [], [], 0.05)[0] and (kept := damaged(os.read(device, 1)[0])):
                received.append(kept[0])
                return kept[0]
        return -1

    def serve():
        for limit in (3500, np.inf):  # the board resets in the middle of the second record
            Emulator(m4_image).run(lambda n=limit: read(n), lambda byte: os.write(device, bytes(damaged(byte))))

    board = threading.Thread(target=serve)
    board.start()
    try:
        words = ["--port", os.ttyname(port), "--out", tmp_path / "log.csv", "--timeout", "0.3", tmp_path / "r.hea"]
        assert main(["board", *map(str, words)]) == 0
    finally:
        done.set()
        board.join()
        os.close(device)
        os.close(port)
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert [(row["index"], row["matches_python"]) for row in rows] == [("0", "1"), ("1", "1"), ("2", "1")]
    assert " 0 repeated" not in capsys.readouterr().out
    assert len(faults) >= 5000 * fault_rate


def test_a_silent_board_is_reported(tmp_path, rng, capsys):
    write_record(tmp_path / "r", simulate_ecg(rng), 100)
    device, port = os.openpty()
    assert main(["board", "--port", os.ttyname(port), "--timeout", "0.01", str(tmp_path / "r")]) == 2
    assert "no answer" in capsys.readouterr().err
    os.close(device)
    os.close(port)


ARDUINO_STAND_IN = """#include <stdint.h>
enum { A0 };
struct { void begin(long) {} void println(const char *) {} void write(uint8_t) {} int available() { return 0; }
         int read() { return 0; } } Serial;
unsigned long micros() { return 0; } int analogRead(int) { return 0; } void analogReadResolution(int) {}
void setup(); int main() { setup(); }
"""
RUNNING_STAND_IN = """#include <stdio.h>
#include <stdlib.h>
enum { A0 };
static long reads, now;
struct { void begin(long) {}
         void println(const char *s) { printf("%s after %ld samples", s, reads); exit(0); } } Serial;
unsigned long micros() { return now += 100; }
int analogRead(int) { reads++; return 9; } void analogReadResolution(int) {}
extern "C" int sysTickHook() __attribute__((weak));
void setup(), loop(); int main() { for (setup();; loop()) if (sysTickHook) sysTickHook(); }
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_arduino_sketches_link_against_a_stand_in_core(model, tmp_path):
    write_arduino_library(ecg_sources(model) | rhythm_sources(RhythmModel.load()), tmp_path / "a.zip")
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path)
    library = tmp_path / "Vitalflow"
    (tmp_path / "Arduino.h").write_text(ARDUINO_STAND_IN)
    run(["cc", "-c", "-I", library / "src", *library.rglob("*.c")], tmp_path)
    run(["ar", "rc", "library.a", *tmp_path.glob("*.o")], tmp_path)
    for name in ("Triage", "Rhythm", "Bench"):
        sketch = ["-include", "Arduino.h", "-xc++", library / f"examples/{name}/{name}.ino", "-xnone"]
        run(["c++", "-Wall", "-Werror", "-I", library / "src", *sketch, "library.a", "-o", name], tmp_path)
        assert run([tmp_path / name], tmp_path) == ""

    # With a clock and a flat line: by the timer's hook while loop() runs, and by loop() alone.
    (tmp_path / "Arduino.h").write_text(RUNNING_STAND_IN)
    for core in ("-DARDUINO_ARCH_SAMD", "-DANOTHER_CORE"):
        for name, printed in (("Triage", "send this window"), ("Rhythm", "noisy")):
            sketch = ["-include", "Arduino.h", "-xc++", library / f"examples/{name}/{name}.ino", "-xnone"]
            run(["c++", core, "-I", library / "src", *sketch, "library.a", "-o", name], tmp_path)
            seconds = {"Triage": 10, "Rhythm": 30}[name]
            assert run([tmp_path / name], tmp_path, timeout=60) == f"{printed} after {500 * seconds + 96} samples"


def test_energy_reproduces_the_papers_figures_and_corrects_them():
    device = resolve_config({})["firmware"]["energy"] | {"normal_share": 1, "idle_ma": 0}
    energy = estimate_energy(0, 0.5, 0, device)
    assert energy["battery_j"] == pytest.approx(15984)
    assert energy["as_in_paper"]["transmission_j"] == pytest.approx(0.60125)
    corrected = energy["corrected"]
    assert corrected["transmission_s"] == pytest.approx(5.2)
    assert corrected["battery_days_with_triage"] == pytest.approx(2 * corrected["battery_days_sending_all"])
