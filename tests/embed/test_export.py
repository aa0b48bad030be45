"""The folder that `vitalflow export` writes, built as its users would build it."""

import json
import zipfile

import pytest

from tests.embed.machines import needs, needs_micro, wrong_answers_on_avr
from tests.embed.random_models import ModelWriter, random_model, varied_model
from tests.support import ROOT, run, run_workflow
from vitalflow.cli.main import main
from vitalflow.embed import examples, tflite_array
from vitalflow.embed.comparison import stated_counts
from vitalflow.embed.micro import micro_available, run_micro
from vitalflow.errors import InputError

pytestmark = pytest.mark.xdist_group("export")
BOTH = """#include <string.h>
#include "first.h"
#include "second.h"
#include "second_tflite_model.h"
#include "tflite_model.h"
static_assert(sizeof(first_state) == FIRST_ARENA_BYTES, "the stated RAM is all of it");
int main() {
    static first_state first;
    static second_state second;
    first_run(&first), second_run(&second);
    return tflite_model_len != %d || second_tflite_model_len != %d || memcmp(tflite_model_array + 4, "TFL3", 4);
}
"""


@pytest.fixture
def without_child_processes(monkeypatch):
    """Spare each export the two Pythons that it starts for TFLite Micro, in tests that are not about its answers."""
    monkeypatch.setattr(tflite_array, "measure_arena", lambda _: None)
    if micro_available():
        monkeypatch.setattr(examples, "micro_answers", run_micro)


def export(folder, name, content, *words):
    (folder / f"{name}.tflite").write_bytes(content)
    return main(["export", str(folder / f"{name}.tflite"), "--out", str(folder / "c"), "--name", name, *words])


@pytest.mark.slow
@needs("cmake", "c++")
def test_two_models_share_a_folder_and_a_program_and_their_self_tests_can_fail(tmp_path):
    first = random_model(4)
    second = varied_model(3)
    folder = tmp_path / "c"
    for name, content in (("first", random_model(2)), ("second", second), ("first", first)):
        assert export(tmp_path, name, content, "--quick") == 0
    (tmp_path / "main.cc").write_text(BOTH % (len(first), len(second)))
    run(["cc", "-c", *folder.glob("*.c")], tmp_path)
    run(["c++", "-Ic", "main.cc", *folder.glob("*.cc"), *tmp_path.glob("*.o")], tmp_path)
    run(["./a.out"], tmp_path)

    source = (folder / "first.c").read_text()
    (folder / "first.c").write_text(source.replace("    vf_layer_0(state);", "    (void)vf_layer_0;"))
    run(["cmake", "-S", "c", "-B", "build"], tmp_path)
    run(["cmake", "--build", "build"], tmp_path)
    assert run(["build/second_self_test"], tmp_path) == "second: passed\n"
    assert run(["build/first_self_test"], tmp_path, succeeds=False) == "first: FAILED\n"


@needs("arm-none-eabi-gcc")
def test_the_report_adds_up_and_only_used_kernels_are_built(tmp_path, rng):
    writer = ModelWriter(rng)
    x = writer.weights(writer.fresh([1, 4000]), [4, 4000], 0)
    content = writer.content(writer.operator("FULLY_CONNECTED", x, writer.fresh([1, 4]), "FullyConnected"))
    assert export(tmp_path, "dense", content, "--esp-idf") == 0
    report = json.loads((tmp_path / "c/dense_report.json").read_text())
    assert report["arena_bytes"] == 4004 < report["ram_bytes"] < 4200
    assert 16_000 < report["flash_bytes"] < 17_000
    assert 16_000 < report["instructions"] == report["layers"][0]["instructions"] < report["cycles"] < 32_000
    assert '"dense.c"' in (tmp_path / "c/esp-idf/dense/CMakeLists.txt").read_text()
    run(["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-Os", "-c", "c/dense.c", "c/vf_nn.c"], tmp_path)
    symbols = run(["arm-none-eabi-nm", "dense.o", "vf_nn.o"], tmp_path)
    assert "four_rows" in symbols and "conv" not in symbols and "depthwise" not in symbols


def test_without_tflite_micro_it_says_that_nothing_was_compared(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(examples, "micro_answers", lambda *_: None)
    assert export(tmp_path, "alone", random_model(1)) == 0
    assert "NOT compared" in capsys.readouterr().out


def test_wrong_answers_stop_the_export(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(examples, "micro_answers", lambda _, inputs: inputs[:, :7])
    assert export(tmp_path, "wrong", random_model(1)) == 2
    assert "wrong answers" in capsys.readouterr().err and not (tmp_path / "c").exists()


@pytest.mark.usefixtures("without_child_processes")
def test_a_users_own_files_are_never_overwritten(tmp_path, capsys):
    (tmp_path / "c").mkdir()
    for name in ("main.c", "CMakeLists.txt", "tflite_model.h"):
        (tmp_path / "c" / name).write_text("mine")
    assert export(tmp_path, "main", random_model(1), "--quick") == 2
    assert "main.c is not vitalflow's" in capsys.readouterr().err
    assert export(tmp_path, "other", random_model(1), "--quick") == 0
    assert {(tmp_path / "c" / name).read_text() for name in ("main.c", "CMakeLists.txt", "tflite_model.h")} == {"mine"}


@pytest.mark.parametrize("name", ["stdio", "Math", "vf_net", "tflite_model"])
def test_a_name_that_would_hide_a_header_is_refused(tmp_path, name, capsys):
    assert export(tmp_path, name, random_model(1), "--quick") == 2
    assert "would clash with a header" in capsys.readouterr().err


@pytest.mark.usefixtures("without_child_processes")
def test_an_arduino_library_holds_the_same_sources_and_self_test_as_the_folder(tmp_path):
    assert export(tmp_path, "gesture", random_model(1), "--quick", "--arduino") == 0
    library = zipfile.Path(tmp_path / "c/gesture-arduino.zip", "gesture/")
    assert "includes=gesture.h" in (library / "library.properties").read_text().splitlines()
    assert (library / "src/gesture.c").read_text() == (tmp_path / "c/gesture.c").read_text()
    self_test = (tmp_path / "c/test/gesture_self_test.c").read_text()
    assert (library / "examples/SelfTest/vectors.c").read_text() == self_test


@needs("cc")
@pytest.mark.usefixtures("without_child_processes")
def test_the_self_test_passes_and_notices_a_missing_layer(tmp_path):
    assert export(tmp_path, "net", varied_model(3), "--quick") == 0  # it has float ends
    folder = tmp_path / "c"
    build = ["cc", "-I.", "net.c", "vf_nn.c", "test/net_self_test.c"]
    run(build, folder)
    assert run(["./a.out"], folder) == "net: passed\n"
    source = (folder / "net.c").read_text()
    (folder / "net.c").write_text(source.replace("    vf_layer_0(state);", ""))
    run(build, folder)
    assert run(["./a.out"], folder, succeeds=False) == "net: FAILED\n"


@pytest.mark.usefixtures("without_child_processes")
def test_one_model_never_replaces_part_of_another(tmp_path, capsys):
    assert main(["export", "ecg", "--out", str(tmp_path / "c"), "--quick"]) == 0
    assert export(tmp_path, "net", random_model(1), "--quick") == 0
    before = {path: path.read_bytes() for path in (tmp_path / "c").glob("*.*")}
    for name in ("ecg", "ecg_network", "ecg_params", "Net"):
        assert export(tmp_path, name, random_model(2), "--quick") == 2
        assert "would clash" in capsys.readouterr().err
    assert before == {path: path.read_bytes() for path in (tmp_path / "c").glob("*.*")}


@pytest.mark.slow
@needs_micro
@needs("avr-gcc", "simavr")
@pytest.mark.parametrize("standard", ["gnu11", "c99"])  # with the weights in flash, and in RAM
@pytest.mark.usefixtures("without_child_processes")
def test_models_are_right_where_int_has_16_bits(tmp_path, standard):
    models = {f"m{seed}": (varied_model if seed % 2 else random_model)(seed) for seed in (2, 3, 4, 5, 7, 8)}
    for name, content in models.items():
        assert export(tmp_path, name, content, "--quick") == 0
    assert wrong_answers_on_avr(tmp_path / "c", models, standard) == [0] * len(models)


@pytest.mark.slow
@needs("avr-gcc", "simavr")
@pytest.mark.parametrize("study", ["ecg", "rhythm"])
def test_a_studys_whole_path_is_right_where_int_has_16_bits(tmp_path, study):
    assert main(["export", study, "--out", str(tmp_path), "--quick"]) == 0
    assert wrong_answers_on_avr(tmp_path, [study]) == [0]


@pytest.mark.slow
@needs("arduino-builder", "avr-gcc")
def test_arduinos_own_tools_build_a_models_library(tmp_path):
    assert export(tmp_path, "gesture", random_model(1), "--quick", "--arduino") == 0
    zipfile.ZipFile(tmp_path / "c/gesture-arduino.zip").extractall(tmp_path / "libraries")
    (tmp_path / "build").mkdir()
    places = [
        "-hardware",
        "/usr/share/arduino/hardware",
        "-hardware",
        "/usr/share/arduino-builder",
        "-tools",
        "/usr/bin",
    ]
    board = ["-fqbn", "arduino:avr:uno", "-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=9"]  # Debian's core lacks it
    folders = ["-libraries", "libraries", "-build-path", tmp_path / "build"]
    printed = run(
        ["arduino-builder", *places, *board, *folders, "libraries/gesture/examples/SelfTest/SelfTest.ino"], tmp_path
    )
    assert "Sketch uses" in printed


@needs("cc")
def test_what_the_first_release_generated_runs_on_todays_kernels(tmp_path):
    zipfile.ZipFile(ROOT / "tests/released/written/generated-c.zip").extractall(tmp_path)
    kernels = ROOT / "firmware/kernels"
    run(["cc", "-Wall", "-Werror", "-I", kernels, kernels / "vf_nn.c", *tmp_path.glob("*.c")], tmp_path)
    assert run(["./a.out"], tmp_path) == (tmp_path / "expected.txt").read_text()


def test_a_peers_counts_are_read_from_their_own_column(tmp_path):
    table = "| a | b |\n|---|---|\n| x | 1 |\n\n"
    table += "| model | ours | CMSIS-NN |\n|---|---|--:|\n| `kws` | 16 | 7.7 |\n| r | 3 | |\n"
    (tmp_path / "README.md").write_text(table)
    assert stated_counts(tmp_path / "README.md") == {"kws": 7_700_000}
    (tmp_path / "README.md").write_text(table.replace("7.7", "7,700"))
    with pytest.raises(InputError, match="millions"):
        stated_counts(tmp_path / "README.md")


@pytest.mark.slow
@needs_micro
def test_the_comparison_takes_any_folder(tmp_path):
    (tmp_path / "my models").mkdir()
    (tmp_path / "my models/{a} | b.tflite").write_bytes(random_model(1))
    (tmp_path / "my models/broken.tflite").write_text("hello")
    (tmp_path / "my models/README.md").write_text("| model | CMSIS-NN |\n|---|---|\n| released ECG network | 5 |\n")
    run_workflow(tmp_path, "compiler", "--config", "model_folder=my models")
    ecg, _, broken, oddly_named = json.loads((tmp_path / "results/compiler/comparison.json").read_text())["rows"]
    assert ecg["peer_instructions"] == 5_000_000
    assert oddly_named["equals_micro"] is True
    assert "TFL3" in broken["refused"]
    assert "| {a} &#124; b | yes |" in (tmp_path / "results/compiler/comparison.md").read_text()


@pytest.mark.usefixtures("without_child_processes")
def test_a_users_file_with_the_name_of_a_handwritten_source_is_spared(tmp_path, capsys):
    (tmp_path / "c").mkdir()
    (tmp_path / "c/vf_nn.h").write_text("mine")
    assert export(tmp_path, "model", random_model(1), "--quick") == 2
    assert "vf_nn.h is not vitalflow's" in capsys.readouterr().err
    assert [path.read_text() for path in (tmp_path / "c").iterdir()] == ["mine"]
