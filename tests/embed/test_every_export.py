"""All nine exports together: from a wheel, in one folder and one program, on every target, and as WebAssembly."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from tests.embed.machines import needs
from tests.support import ROOT, run
from vitalflow.cli._exports import NAMES, export_of_study
from vitalflow.cli.main import main
from vitalflow.embed._plain_export import PlainExport
from vitalflow.resources import MODELS

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("every export")]
EXPORTING = """
import sys
from vitalflow.cli.main import __file__ as home, main
assert "site" in home
sys.exit(sum(main(["export", name, "--out", "c", "--quick", "--wasm"]) for name in sys.argv[1:]))
"""
# Pushes each flow's known signal in uneven blocks, and prints the answers.
PUSHING = """
import { readFileSync } from "node:fs";
const found = {};
for (const [name, { settings, values, repeats, block }] of Object.entries(JSON.parse(readFileSync("known.json")))) {
  const flow = await (await import(`./c/wasm/${name}/index.js`)).start(settings);
  found[name] = [];
  for (let repeat = 0; repeat < repeats; repeat++)
    for (let first = 0; first < values.length; first += block)
      found[name].push(...flow.push(values.slice(first, first + block)));
  found[name].push(...flow.end());
}
console.log(JSON.stringify(found, (_, value) => (ArrayBuffer.isView(value) ? [...value] : value)));
"""
MISUSING = """
import assert from "node:assert";
import { start as separation } from "./c/wasm/separation/index.js";
import { start as monitor } from "./c/wasm/monitor/index.js";
await assert.rejects(separation({}), /needs a number for hz/);
await assert.rejects(separation({ hz: 8000, Hz: 1 }), /no setting Hz/);
await assert.rejects(separation({ hz: 1e12 }), /cannot take/);
const chest = await separation({ hz: 8000 });
assert.throws(() => chest.push([1, NaN]), /tell of it with gap/);
assert.throws(() => chest.push([0.25]), /takes whole numbers/);
assert.throws(() => chest.gap(-1), /no count/);
assert.throws(() => chest.save(), /learns nothing/);
const [first, second] = await Promise.all([monitor({ age: 40 }), monitor({ age: 40 })]);
assert.throws(() => first.push([0, 60]), /is 3 numbers/);
assert.throws(() => first.push([0, 60, "rest"]), /takes numbers/);
const slow = await monitor({ age: 40 });
const keepsTheAlert = (error) => /1 samples were left out/.test(error) && error.answers[0].kind === "bradycardia";
assert.throws(() => slow.push([0, 62, 1, 30, 62, 0, 60, 35, 1]), keepsTheAlert);
const night = await monitor({ age: 40, midnight_s: 0 });
const asleep = Array.from({ length: 90 }, (_, m) => [3600 + 60 * m, m < 80 ? 55 : 190, 1]).flat();
assert.equal(night.push(asleep)[0].level, "sleep");
for (let minute = 0; minute < 300; minute++) first.push([60 * minute, 60 + (minute % 3), 1]);
assert.notDeepEqual(second.save(), first.save());
assert(!second.load(first.save().reverse()) && second.load(first.save()));
assert.deepEqual(second.save(), first.save());
"""
TYPED = """
import { start } from "./c/wasm/rhythm/index.js";
const [window] = (await start({ hz: 250 })).push(new Int32Array(9));
export const isAf: boolean = window.rhythm === "af" && !window.findings.includes("paced");
// @ts-expect-error: there is no such rhythm
export const isWrong = window.rhythm === "fine";
"""


def flow_of(name):
    export = export_of_study(name, None)
    return export if isinstance(export, PlainExport) else export.flow


@pytest.fixture(scope="module")
def flows():
    return {name: flow_of(name) for name in NAMES}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds c/, into which a wheel has exported all of them."""
    folder = tmp_path_factory.mktemp("exports")
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], ROOT)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    subprocess.run([sys.executable, "-c", EXPORTING, *NAMES], cwd=folder, env=environment, check=True)
    return folder


def test_every_study_and_the_monitor_is_exported():
    assert set(NAMES) == {"ecg", "rhythm", "ectopy", "stress", "notch", "snore", "activity", "separation", "monitor"}


@needs("cmake", "c++")
def test_their_self_tests_pass_and_all_share_one_program_without_heap_or_statics(folder):
    run(["cmake", "-S", "c", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror"], folder)
    run(["cmake", "--build", "build"], folder)
    assert "0 tests failed out of 11" in run(["ctest"], folder / "build")  # ecg and rhythm have two each

    for name in ("ecg", "rhythm", "ectopy", "stress", "notch"):
        done = subprocess.run([f"build/{name}_example", "250"], input=b"0 5\n1 6\n", cwd=folder, capture_output=True)
        assert (done.returncode, b"stopped at a line" in done.stderr) == (2, True), "a second column must be refused"

    libraries = list(folder.glob("build/libvitalflow_*.a"))
    symbols = [line.split()[-2:] for line in run(["nm", *libraries], folder).splitlines() if " " in line]
    assert not [name for kind, name in symbols if kind in "bBC" or "alloc" in name]

    includes = "".join(f'#include "vf_{name}_flow.h"\nstatic vf_{name}_flow {name};\n' for name in NAMES)
    calls = " + ".join(f"vf_{name}_flow_push(&{name}, 0, 0)" for name in NAMES)
    (folder / "all.cc").write_text(f"{includes}int main(int count, char **) {{ return count > 9 && {calls}; }}\n")
    objects = {path.name: path for path in folder.glob("build/CMakeFiles/vitalflow_*.dir/*.o")}
    run(["c++", "-Wall", "-Wextra", "-Werror", "-Ic", "all.cc", *objects.values(), "-o", "all"], folder)


def test_each_is_still_up_to_date_after_the_others_and_a_changed_binary_is_noticed(folder, tmp_path, capsys):
    for name in NAMES:
        assert main(["export", name, "--out", str(folder / "c"), "--check"]) == 0
    copy = shutil.copytree(folder / "c", tmp_path / "c")
    shutil.copy(copy / "wasm/monitor/monitor.wasm", copy / "wasm/notch/notch.wasm")
    assert main(["export", "notch", "--out", str(copy), "--check"]) == 1
    assert "notch.wasm differs" in capsys.readouterr().err


@pytest.mark.parametrize("target", ["cortex-m4", "rv32imc"])
@pytest.mark.parametrize("name", NAMES)
def test_its_self_test_passes_in_the_emulator(flows, name, target):
    flows[name].checked(target, is_counted=False)  # it raises for a wrong answer


@needs("node")
def test_webassembly_gives_pythons_answers(folder, flows):
    known = {
        name: {
            "settings": flow.known.settings,
            "values": flow.known.samples.ravel().tolist(),
            "repeats": flow.known.repeats,
            "block": 7001 * flow.form.values_per_sample,
        }
        for name, flow in flows.items()
    }
    (folder / "known.json").write_text(json.dumps(known))
    (folder / "push.mjs").write_text(PUSHING)
    for name, answers in json.loads(run(["node", "push.mjs"], folder)).items():
        flow = flows[name]
        for found, right in zip(answers, flow.known.answers, strict=True):
            found["some_heart"] = found.get("heart", [])[1::16]
            for member in (*flow.form.answer, *flow.known.further_members):
                if member.name in right:
                    numbers = [member.encoded(answer[member.name]) for answer in (found, right)]
                    tolerance = flow.known.tolerances.get(member.name, 0)
                    np.testing.assert_allclose(*numbers, rtol=1e-6, atol=tolerance, err_msg=f"{name} {member.name}")


@needs("node")
def test_the_wrapper_refuses_misuse_and_stores_a_profile(folder):
    (folder / "misuse.mjs").write_text(MISUSING)
    run(["node", "misuse.mjs"], folder)


@pytest.mark.skipif(not (ROOT / "node_modules").exists(), reason="needs `make check-js`")
def test_the_wrappers_types_hold(folder):
    (folder / "typed.mts").write_text(TYPED)
    options = ["--strict", "--noEmit", "--target", "es2022", "--module", "nodenext"]
    run([ROOT / "node_modules/.bin/tsc", *options, "typed.mts", *folder.glob("c/wasm/*/index.d.ts")], folder)


@needs("node")
def test_a_bare_network_as_webassembly_equals_litert(tmp_path, rng):
    from tests.embed.machines import run_litert

    model = MODELS / "ecg/model.tflite"
    assert main(["export", str(model), "--out", str(tmp_path), "--name", "mine", "--quick", "--wasm"]) == 0
    values = rng.integers(-20, 20, 1000, dtype=np.int8)
    program = 'import { load } from "./wasm/mine/index.js";\n'
    program += f"console.log(...(await load())(Int8Array.from({values.tolist()})));"
    (tmp_path / "run.mjs").write_text(program)
    assert int(run(["node", "run.mjs"], tmp_path)) == run_litert(model.read_bytes(), values)[0]
