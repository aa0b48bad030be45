"""The monitor's C against Python's, and its profile on the way between the two."""

import json
import subprocess
import zipfile
from dataclasses import asdict

import numpy as np
import pytest
import wfdb

from tests.embed.machines import needs
from tests.support import SANITIZING_CC, run
from vitalflow.cli.main import main
from vitalflow.datasets.archive import simulated_archive
from vitalflow.embed.application import adapter, check_image
from vitalflow.embed.toolchain import build_image, build_program
from vitalflow.errors import InputError
from vitalflow.monitor._agreement import compared, write_agreement
from vitalflow.monitor._export import export_model
from vitalflow.monitor._firmware import KINDS, Log, known_log, monitor_sources, monitor_vectors, pushed
from vitalflow.monitor.profile import STATES, Profile
from vitalflow.monitor.simulate import simulate_days

pytestmark = pytest.mark.xdist_group("monitor in C")
LEVELS = ["rest", "rest", "rest", "moderate", "intense", None]
# Samples that Python refuses with an error, a gap, and pushes while an alert waits.
MISUSE = """#include <math.h>
#include <stdio.h>
#include "vf_monitor_flow.h"
static vf_monitor_flow flow;
static double alerted_s(int has_gap) {
    vf_monitor_answer alert;
    vf_monitor_flow_start(&flow, &(vf_monitor_settings){40, 0, 0});
    vf_monitor_flow_gap(&flow);
    for (int minute = 0;; minute++) {
        vf_monitor_flow_push(&flow, &(vf_monitor_sample){60 * minute, minute < 200 ? 70 : 95, 1}, 1);
        if (vf_monitor_flow_take(&flow, &alert)) return alert.raised_s;
        if (has_gap && minute == 203) vf_monitor_flow_gap(&flow);
    }
}
int main(void) {
    const vf_monitor_sample samples[] = {{0, 60, 1}, {NAN, 60, 1}, {-1, 60, 1}, {9, 60, 7}, {9, 60, 0},
                                         {INFINITY, 60, 1}, {60, 35, 1}, {120, 35, 1}};
    uint8_t page[VF_MONITOR_PROFILE_BYTES] = {0};
    printf("%g %g ", alerted_s(0), alerted_s(1));
    printf("%d ", vf_monitor_flow_start(&flow, &(vf_monitor_settings){NAN, 0, 0}));
    vf_monitor_flow_start(&flow, &(vf_monitor_settings){40, 0, 0});
    printf("%d ", (int)vf_monitor_flow_push(&flow, samples, 8));
    printf("%d %d ", (int)vf_monitor_flow_push(&flow, samples + 7, 1), (int)flow.refused);
    printf("%d", vf_monitor_load(&flow, page));
    return 0;
}
"""


def wild_log(seed, count=3000):
    """Stretches at every pace, with repeated times, gaps, dropouts, glitches and rates beyond each limit."""
    rng = np.random.default_rng(seed)
    waits_s = []
    bpm = []
    levels = []
    while len(bpm) < count:
        length = rng.choice([1, 2, 3, 5, 20, 150])
        level = LEVELS[rng.integers(len(LEVELS))]
        usual_bpm = {"rest": 68, "moderate": 108, "intense": 146, None: 80}[level]
        centre_bpm = rng.choice(
            [usual_bpm, usual_bpm * 1.3, usual_bpm * 0.7, 0, 20, 35, 200, 245, 400], p=[0.6] + 8 * [0.05]
        )
        waits_s += [
            rng.choice([0, 0.5, 60, 200, 5000]),
            *[rng.choice([0.25, 1, 4, 30, 60, 60, 60, 140])] * (length - 1),
        ]
        bpm += list((centre_bpm > 0) * (centre_bpm + rng.normal(0, 3, length)))
        levels += [level] * length
    midnight_s = float(rng.integers(200_000)) if seed % 3 else None
    return Log(np.cumsum(waits_s), np.array(bpm), levels, rng.uniform(20, 80), midnight_s, rng.choice([1, 7, 100]))


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    image = tmp_path_factory.mktemp("monitor") / "host"
    build_image(monitor_sources() | adapter("monitor_flow"), "host", image, SANITIZING_CC)
    return image


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    program = tmp_path_factory.mktemp("example") / "example"
    build_program(monitor_sources() | {"example.c": export_model().example}, "host", program, SANITIZING_CC)

    def printed(log, profile):
        codes = [-1 if level is None else STATES.index(level) for level in log.levels]
        lines = "".join(
            f"{time_s} {bpm} {code}\n" for time_s, bpm, code in zip(log.times_s, log.bpm, codes, strict=True)
        )
        return subprocess.run([program, "40", profile], input=lines, capture_output=True, text=True)

    return printed


def test_the_self_tests_log_raises_every_kind_of_alert():
    alerts, _ = pushed(known_log())
    assert {alert.kind for alert in alerts} == set(KINDS)


@needs("cc")
def test_the_c_gives_pythons_alerts_and_profile_to_the_bit(host, rng):
    logs = [Log(*simulate_days(rng, 4), midnight_s=0), *map(wild_log, range(40))]
    assert {alert.kind for log in logs[1:] for alert in pushed(log)[0]} == set(KINDS)
    assert check_image(host, "host", monitor_vectors(logs))["mismatches"] == 0


@needs("cc")
def test_a_strap_that_falls_off_with_a_glitch_raises_nothing_however_long_it_is_off(host):
    bpm = np.array([70] * 20 + [30] + [0] * 5000 + [70] * 20)
    log = Log(np.arange(len(bpm)), bpm, ["rest"] * len(bpm))
    assert pushed(log)[0] == []
    assert check_image(host, "host", monitor_vectors([log]))["mismatches"] == 0


@needs("cc")
def test_the_c_equals_python_on_real_beats(host, real_files):
    logs = []
    for marks in real_files("mitdb", ".atr"):
        times_s = np.unique(wfdb.rdann(str(marks.with_suffix("")), "atr").sample) / 360
        logs.append(Log(times_s[1:], 60 / np.diff(times_s), ["rest"] * (len(times_s) - 1), block=64))
    assert any(pushed(log)[0] for log in logs)
    assert check_image(host, "host", monitor_vectors(logs))["mismatches"] == 0


def test_the_agreement_finds_the_alerts_of_marked_beats_in_all_three(tmp_path):
    intervals_s = np.repeat([0.8, 1.7, 0.8, 0.35, 0.8], [100, 30, 200, 100, 100])  # too slow once, and too fast once
    beats = np.rint(50 * intervals_s.cumsum()).astype(int)
    with simulated_archive(tmp_path / "mitdb.zip", "mitdb", 0) as root:
        for name in ("201", "202"):
            ecg = np.sin(np.arange(beats[-1] + 1.0))[:, None]
            wfdb.wrsamp(name, 50, ["mV"], ["MLII"], ecg, fmt=["16"], write_dir=str(root))
            wfdb.wrann(name, "atr", beats, ["N"] * len(beats), write_dir=str(root))
    write_agreement(mitdb=tmp_path / "mitdb.zip", output=tmp_path / "agreement.json")
    rows = json.loads((tmp_path / "agreement.json").read_text())["agreements"]
    counts = [(row["data"], row["people"], row["decisions"], row["differing"]) for row in rows]
    assert counts == [("simulated", 1, 4, 0)] * 2


def test_an_alert_that_one_side_lacks_or_raises_later_differs():
    alert = {"kind": "bradycardia", "start_s": 1, "raised_s": 1}
    assert compared("a", [alert, alert | {"kind": "below_range"}], [alert, alert | {"raised_s": 2}]) == ("a", 3, 2)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["cortex-m4", "rv32imc"])
def test_the_boards_equal_python(tmp_path, target):
    build_image(monitor_sources() | adapter("monitor_flow"), target, tmp_path / "image")
    assert check_image(tmp_path / "image", target, monitor_vectors([known_log(), wild_log(1)]))["mismatches"] == 0


@needs("cc")
def test_bad_samples_are_counted_and_a_gap_is_no_time_out_of_range(tmp_path):
    build_program(monitor_sources() | {"main.c": MISUSE}, "host", tmp_path / "misuse", SANITIZING_CC, ["-w"])
    assert run([tmp_path / "misuse"], tmp_path) == f"{60 * 210} {60 * 211} 0 7 0 5 0"


@needs("cc")
def test_a_profile_goes_from_the_board_to_python_and_back(example, tmp_path):
    alerts, monitor = pushed(known_log())
    printed = example(known_log(), tmp_path / "page").stdout
    assert printed.splitlines() == [f"{alert.kind} from {alert.start_s} s" for alert in alerts]
    with (tmp_path / "page").open("ab") as page:
        page.write(b"\xff" * 3996)  # the rest of a page of flash
    assert Profile.load(tmp_path / "page") == monitor.profile

    (tmp_path / "log.csv").write_text(
        "time,heart_rate,level\n" + "".join(f"{60 * n},{68 + n % 3},rest\n" for n in range(9))
    )
    counts = []
    for _ in range(2):
        assert main(["monitor", str(tmp_path / "log.csv"), "--age", "40", "--profile", str(tmp_path / "page")]) == 0
        counts.append(Profile.load(tmp_path / "page").tallies["rest"].count)
    assert counts == [monitor.profile.tallies["rest"].count + 7] * 2
    racing = Log(60 * np.arange(12), np.full(12, 99), ["rest"] * 12)
    assert example(racing, tmp_path / "page").stdout == "above_range from 0 s\n"
    assert example(racing, tmp_path / "blank").stdout == ""


def test_a_profile_is_saved_for_a_board_by_its_name_and_loses_nothing(tmp_path):
    profile = pushed(known_log())[1].profile
    profile.dated_spans = [[1.5, 9.0]]
    profile.save(tmp_path / "me.vfmp")
    assert (tmp_path / "me.vfmp").read_bytes().startswith(b"VFMP\1\0\0\0")
    assert asdict(Profile.load(tmp_path / "me.vfmp")) == asdict(profile)


@needs("cc")
@pytest.mark.parametrize(
    ("place", "new", "cause"),
    [(slice(30, 31), b"x", "checksum"), (slice(50, None), b"", "cut short"), (slice(4, 5), b"\2", "format 2")],
)
def test_both_refuse_a_damaged_profile(example, tmp_path, place, new, cause):
    Profile().save(tmp_path / "me.vfmp")
    content = bytearray((tmp_path / "me.vfmp").read_bytes())
    content[place] = new
    (tmp_path / "me.vfmp").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        Profile.load(tmp_path / "me.vfmp")
    assert "no whole profile" in example(known_log(), tmp_path / "me.vfmp").stderr
    assert (tmp_path / "me.vfmp").read_bytes() == content


@pytest.mark.slow
@needs("cmake", "cc", "c++")
def test_its_export_shares_a_folder_and_has_a_self_test_that_can_fail(tmp_path):
    assert main(["export", "rhythm", "--out", str(tmp_path), "--quick"]) == 0
    assert main(["export", "monitor", "--out", str(tmp_path), "--arduino", "--zephyr"]) == 0
    assert json.loads((tmp_path / "monitor_report.json").read_text())["flow"]["instructions_per_s"] > 0
    for name in ("rhythm", "monitor"):
        assert main(["export", name, "--out", str(tmp_path), "--check"]) == 0
    run(["cmake", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror"], tmp_path)
    run(["cmake", "--build", "build", "--target", "monitor_self_test", "monitor_example"], tmp_path)
    assert "100% tests passed" in run(["ctest", "-R", "monitor"], tmp_path / "build")

    zipfile.ZipFile(tmp_path / "monitor-arduino.zip").extractall(tmp_path / "arduino")
    library = tmp_path / "arduino/vitalflow_monitor"
    run(["cc", "-DARDUINO", "-Isrc", "-c", *library.rglob("*.c")], library)
    (library / "main.cc").write_text(
        "#include <stdio.h>\n"
        "struct { void begin(long) {} void println(const char *line) { puts(line); } } Serial; void delay(int) {}\n"
        '#include "examples/SelfTest/SelfTest.ino"\nint main() { loop(); }\n'
    )
    run(["c++", "-Isrc", "main.cc", *library.glob("*.o")], library)
    assert run(["./a.out"], library) == "passed\n"

    header = tmp_path / "monitor_params.h"
    header.write_text(header.read_text().replace("LOWEST_BPM 40", "LOWEST_BPM 30"))
    run(["cmake", "--build", "build", "--target", "monitor_self_test"], tmp_path)
    assert subprocess.run([tmp_path / "build/monitor_self_test"], capture_output=True).stdout == b"monitor: FAILED\n"
    assert main(["export", "monitor", "--out", str(tmp_path), "--check"]) == 1
