"""What is made from a flow's form: its driver and its self-test. The flow here only adds up its samples in pairs."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from tests.embed.machines import needs
from vitalflow.embed._driver import CAPACITY, Driver, decoded_answer
from vitalflow.embed._form import Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed.toolchain import build_program
from vitalflow.errors import InputError

pytestmark = pytest.mark.xdist_group("form")
HEADER = """#include <stddef.h>
#include <stdint.h>
typedef struct { int32_t gain; uint8_t offset; } vf_pairs_settings;
typedef float vf_pairs_sample;
typedef struct { int32_t start, count; float values[2], sum; } vf_pairs_answer;
typedef struct { vf_pairs_settings settings; vf_pairs_answer pair; int32_t received, waits; } vf_pairs_flow;
static inline int vf_pairs_flow_start(vf_pairs_flow *flow, const vf_pairs_settings *settings) {
    *flow = (vf_pairs_flow){.settings = *settings};
    return settings->gain > 0;
}
static inline size_t vf_pairs_flow_push(vf_pairs_flow *flow, const vf_pairs_sample *samples, size_t count) {
    size_t read = 0;
    for (; read < count && !flow->waits; read++, flow->received++) {
        if (!flow->pair.count) flow->pair = (vf_pairs_answer){.start = flow->received, .sum = flow->settings.offset};
        flow->pair.values[flow->pair.count++] = samples[read];
        flow->pair.sum += (float)flow->settings.gain * samples[read];
        flow->waits = flow->pair.count == 2;
    }
    return read;
}
static inline int vf_pairs_flow_take(vf_pairs_flow *flow, vf_pairs_answer *answer) {
    if (!flow->waits) return 0;
    *answer = flow->pair;
    flow->waits = flow->pair.count = 0;
    return 1;
}
static inline int vf_pairs_flow_gap(vf_pairs_flow *flow, uint32_t lost) {
    flow->waits = flow->pair.count;
    flow->received += (int32_t)lost;
    return 1;
}
static inline void vf_pairs_save(const vf_pairs_flow *flow, uint8_t *page) { *page = flow->settings.offset; }
static inline int vf_pairs_load(vf_pairs_flow *flow, const uint8_t *page) { return flow->settings.offset = *page; }
"""
SOURCES = {"vf_pairs_flow.h": HEADER}
SIGNS = "(answer->values[0] < 0) + 2 * (answer->values[1] < 0)"
FORM = Form(
    name="pairs",
    settings=(Setting("gain", "int32_t", "", is_required=True), Setting("offset", "uint8_t", "")),
    sample="",
    answer=(
        Member("start", ""),
        Member("sum", "", when="answer->count == 2"),
        Member("values", "", length="answer->count"),
        Member("size", "", "answer->count", words={1: "half", 2: "whole"}),
        Member("negative", "", SIGNS, bits={1: "first", 2: "second"}),
        Member("is_first", "", "!answer->start", is_truth=True),
    ),
    stored_bytes="1",
)
SAMPLES = np.array([1, -2, -3, -4, 5], np.int8)
ANSWERS = [
    {"start": 0, "sum": -10, "values": [1, -2], "size": "whole", "negative": ["second"], "is_first": True},
    {"start": 2, "sum": -70, "values": [-3, -4], "size": "whole", "negative": ["first", "second"], "is_first": False},
    {"start": 4, "sum": None, "values": [5], "size": "half", "negative": [], "is_first": False},
]
KNOWN = KnownRun({"gain": 10}, SAMPLES, 5, ANSWERS, {"sum": 0.5})


@pytest.fixture(scope="module")
def driver():
    return Driver(FORM, SOURCES)


def listed(answers):
    return [answer | {"values": list(answer["values"])} for answer in answers]


def test_every_kind_of_member_is_decoded_as_it_was_encoded():
    for answer in ANSWERS:
        numbers = [number for member in FORM.answer for number in member.encoded(answer[member.name])]
        assert listed([decoded_answer(FORM, np.array(numbers))]) == [answer]


@pytest.mark.parametrize("block", [1, 3, 1000])
def test_the_driver_gives_every_kind_of_member_in_blocks_of_any_size(driver, block):
    assert listed(driver.run({"gain": 10}, SAMPLES, block)) == ANSWERS


def test_the_driver_tells_of_lost_samples_as_a_gap(driver):
    answers = driver.run({"gain": 1}, np.array([np.nan, 1, np.nan, np.nan, 2, 3, np.nan]))
    assert [(answer["start"], answer["sum"]) for answer in answers] == [(1, None), (4, 5)]


def test_the_driver_splits_a_block_that_it_has_no_room_for(driver):
    samples = np.arange(2 * CAPACITY + 2)
    answers = driver.run({"gain": 1}, samples, block=len(samples))
    assert [answer["sum"] for answer in answers] == (samples[::2] + samples[1::2]).tolist()


def test_the_driver_names_settings_that_are_refused(driver):
    with pytest.raises(InputError, match=r"pairs cannot take .*'gain': -1"):
        driver.start({"gain": -1})


def test_the_driver_saves_and_loads(driver):
    driver.start({"gain": 1, "offset": 7})
    assert driver.save() == b"\7"
    driver.start({"gain": 1})
    assert not driver.load(b"\0")
    assert driver.load(b"\7")
    assert driver.push(np.array([1, 2]))[0]["sum"] == 10


def with_first(**changed):
    return replace(KNOWN, answers=[ANSWERS[0] | changed, *ANSWERS[1:]])


RIGHT_RUNS = {
    "as_it_is": KNOWN,
    "within_its_tolerance": with_first(sum=-10.4),
    "some_members_alone": replace(KNOWN, answers=[{"size": answer["size"]} for answer in ANSWERS]),
    "repeated": replace(KNOWN, answers=[{"start": start} for start in range(0, 10, 2)], repeats=2),
}
WRONG_RUNS = {
    "too_high": with_first(sum=-9.4),
    "too_low": with_first(sum=-10.6),
    "without_a_tolerance": with_first(start=0.1),
    "wrong_word": with_first(size="half"),
    "wrong_bit": with_first(negative=["first"]),
    "wrong_in_an_array": with_first(values=[1, 2]),
    "unexpected_value": with_first(sum=None),
    "not_a_number": replace(KNOWN, samples=np.array([3e38, -3e38], np.float32), answers=[{"sum": 0}]),
    "missing_answer": replace(KNOWN, answers=[*ANSWERS, ANSWERS[-1]]),
    "extra_answer": replace(KNOWN, answers=ANSWERS[:-1]),
    "refused_settings": replace(KNOWN, settings={"gain": 0}),
}


@needs("cc")
def test_a_self_test_fails_for_a_wrong_number_a_missing_answer_and_an_extra_one(tmp_path):
    runs = RIGHT_RUNS | WRONG_RUNS
    tests = {f"{name}.c": known.self_test(FORM, name) for name, known in runs.items()}
    calls = "".join(f'int {name}(void); if ({name}()) puts("{name}");\n' for name in runs)
    main = {"main.c": f"#include <stdio.h>\nint main(void) {{\n{calls}}}\n"}
    build_program(SOURCES | tests | main, "host", tmp_path / "all", ["cc"], ["-DVF_NO_MAIN", "-O0"])
    assert subprocess.run([tmp_path / "all"], capture_output=True, text=True).stdout.split() == list(WRONG_RUNS)


@needs("cc")
@pytest.mark.parametrize(("known", "status", "word"), [(KNOWN, 0, "passed"), (WRONG_RUNS["extra_answer"], 1, "FAILED")])
def test_a_self_tests_program_says_how_it_went(tmp_path, known, status, word):
    test = {"test.c": known.self_test(FORM, "pairs_self_test")}
    build_program(SOURCES | test, "host", tmp_path / "test", ["cc"], ["-O0"])
    done = subprocess.run([tmp_path / "test"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, f"pairs: {word}\n")
