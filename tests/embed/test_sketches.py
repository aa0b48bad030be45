"""The Triage sketch on stand-ins for the cores, whose facts are from the makers' sources."""

import zipfile
from pathlib import Path

import pytest

from tests.embed.machines import needs
from tests.support import run
from vitalflow.embed.packages import write_arduino_library
from vitalflow.studies.ecg.firmware import ecg_sources
from vitalflow.studies.ecg.model import load_family

pytestmark = [pytest.mark.slow, needs("cc", "c++"), pytest.mark.xdist_group("sketches")]
BOARD = Path(__file__).with_name("stand_in_board.cc")
CORES = {
    # An ESP32's plain reading is off by an amount that differs from chip to chip.
    "esp32": "ARDUINO_ARCH_ESP32 CONFIG_IDF_TARGET_ESP32 configTICK_RATE_HZ=1000 FULL_SCALE=3.05",
    "esp32-c3": "ARDUINO_ARCH_ESP32 configTICK_RATE_HZ=1000 FULL_SCALE=2.9",
    "nrf52": "ARDUINO_NRF52_ADAFRUIT configTICK_RATE_HZ=1024 FULL_SCALE=3.6",
    "samd21": "ARDUINO_ARCH_SAMD FULL_SCALE=3.3",
    "uno-r4": "ARDUINO_ARCH_RENESAS_UNO FULL_SCALE=5.0",
    "other": "FULL_SCALE=3.3",
}


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sketches")
    write_arduino_library(ecg_sources(load_family()[0]), folder / "two-leads.zip")
    zipfile.ZipFile(folder / "two-leads.zip").extractall(folder)
    run(["cc", "-c", *folder.glob("Vitalflow/src/*.c")], folder)
    run(["ar", "rc", "library.a", *folder.glob("*.o")], folder)

    def lines(core, wave_uv):
        macros = [f"-D{macro}" for macro in CORES[core].split()]
        places = ["-IVitalflow/src", "-IVitalflow/examples/Triage"]
        run(["c++", *macros, f"-DWAVE_UV={wave_uv}", *places, BOARD, "library.a", "-o", "board"], folder)
        return run(["./board"], folder, timeout=60).splitlines()

    return lines


@pytest.mark.parametrize("core", CORES)
def test_each_core_reads_true_microvolts_from_both_pins_at_the_true_rate(printed, core):
    seconds, *heights_uv = map(float, printed(core, wave_uv=1000)[-1].split())
    assert seconds == pytest.approx(10.19, abs=0.015)
    assert heights_uv == pytest.approx([1000, 500], rel=0.02)


def test_an_unreadable_window_is_sent_with_the_reason(printed):
    assert printed("other", wave_uv=0)[:2] == ["send this window", "unreadable: flat. Is an electrode off?"]
