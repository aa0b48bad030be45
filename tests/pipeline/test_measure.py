"""How commands are measured and compared, and how that reaches the report."""

import sys

import numpy as np
import pytest

from tests.studies.separation.test_scoring import TRAINING
from tests.support import run
from vitalflow.benchmarks import short_files
from vitalflow.benchmarks._steps import command_benchmark
from vitalflow.benchmarks._steps.benchmarks_section import write_benchmarks_section
from vitalflow.files import read_json
from vitalflow.pipeline import measure
from vitalflow.studies.separation._clips import save_clips
from vitalflow.studies.sheet import ANALYSES


def test_memory_is_the_commands_and_not_that_of_the_process_that_starts_it():
    measured = measure.measure(["-S", "-c", "held = b'x' * 100_000_000; print('done')"])
    assert 100 < measured["peak_mb"] < 130  # a bare interpreter takes about 10 MB
    assert measured["output"] == "done\n"


def test_a_command_that_fails_is_not_timed():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        measure.measure(["-S", "-c", "1 / 0"])


def test_two_commands_take_turns_and_their_medians_are_compared(monkeypatch):
    turns = []
    seconds = {"ours": [9, 1, 2], "peer": [8, 100, 4]}

    def pretend(arguments):
        turns.append(arguments[0])
        taken = seconds[arguments[0]].pop()
        return {"seconds": taken, "peak_mb": 10 + taken, "output": ""}

    monkeypatch.setattr(measure, "measure", pretend)
    row = measure.compare("job", ["ours"], "a peer", ["peer"], repeats=3)
    assert turns == ["ours", "peer"] * 3
    assert (row["time_ratio"], row["memory_ratio"]) == (2 / 8, 12 / 18)


def test_a_looped_channel_repeats_its_signal():
    channel = measure.looped(np.array([1.0, 2.0, 3.0]), fs=10, hours=2, name="II")
    assert channel.duration_s == 7200
    assert channel.read(2, 7).tolist() == [3, 1, 2, 3, 1]


def test_every_analysis_is_timed_beside_the_first_and_reaches_the_report(tmp_path, monkeypatch):
    def pretend(job, ours, peer_name, peer, repeats):
        return {"ours_runs": ours[2], "peer_runs": peer[2], "repeats": repeats}

    monkeypatch.setattr(short_files, "compare", pretend)
    command_benchmark.write_benchmark("beats", seed=0, scale=0.01, output=tmp_path / "beats.json")
    write_benchmarks_section([tmp_path / "beats.json"], tmp_path / "section.html")
    html = (tmp_path / "section.html").read_text()
    first, *others = ANALYSES
    lines = [f"<tr><td>{name}</td><td>{first}</td><td>1</td></tr>\n" for name in others]
    assert "<th>ours runs</th><th>peer runs</th><th>repeats</th></tr>\n" + "".join(lines) in html
    assert "(simulated data)" in html


@pytest.mark.slow
def test_a_training_is_timed_on_two_threads_against_a_process_with_one(tmp_path):
    save_clips(tmp_path / "clips.npz", TRAINING)
    program = (
        "from vitalflow.benchmarks._steps.training_benchmark import Trial, write_benchmark;"
        "write_benchmark('separation', Trial(['clips.npz'], {}, 0, 0), 2, 0.01, 'timed.json')"
    )
    run([sys.executable, "-c", program], tmp_path, timeout=600)
    timed = read_json(tmp_path / "timed.json", format_version=1)
    assert (timed["shards"], list(timed["speed_ups"])) == (6, ["2"])
    assert timed["step_s"] > 0
