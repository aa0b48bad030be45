"""Run by `make test-cluster`, inside with_slurm.sh; its name keeps it out of `make test`."""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.support import VITALFLOW, repeatable_outputs, run, run_workflow
from vitalflow.files import sha256

TIME_LIMIT = ["timeout", "-k", "10", "2400"]
QUICKLY = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
SWEEP = "experiment: {study: rhythm, seeds: [0, 1], vary: {rhythm.default.learning_rate: [0.001, 0.003]}}"


def test_the_demo_under_slurm_gives_the_local_results(demo, tmp_path):
    run([*TIME_LIMIT, *VITALFLOW, "run", "--slurm", "--cores", "2", *QUICKLY], tmp_path)
    jobs = queue(tmp_path, "%T %h %k")
    assert len(jobs) >= 10
    assert all(job.startswith("COMPLETED") for job in jobs)
    assert [job.split()[1] for job in jobs if "separation_benchmark" in job] == ["NO"]  # its node was not shared
    assert repeatable_outputs(tmp_path) == repeatable_outputs(demo)


def test_an_experiment_on_two_nodes_survives_a_killed_training(tmp_path):
    folders = {name: tmp_path / name for name in ("local", "cluster")}
    for folder in folders.values():
        folder.mkdir()
        (folder / "sweep.yaml").write_text(SWEEP)
    words = ["experiment", "--configfile", "sweep.yaml"]
    run_workflow(folders["local"], *words, "--cores", "1")

    cluster = folders["cluster"]
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run, [*TIME_LIMIT, *VITALFLOW, "run", *words, "--slurm", *QUICKLY], cluster)
        while not (checkpoints := list(cluster.glob("logs/**/training-*.checkpoint.npz"))):
            assert not running.done(), running.result()
            time.sleep(0.05)
        training = checkpoints[0].name.partition(".")[0]
        [job] = [line.split()[0] for line in queue(cluster, "%i %k") if training in line]
        run(["scancel", "--signal=KILL", "--full", job], cluster)
        running.result()

    assert "going on from the checkpoint" in (checkpoints[0].parent / f"{training}.log").read_text()
    assert {line.split()[0] for line in queue(cluster, "%N %k") if "_train" in line and "experiment" in line} == {
        "node1",
        "node2",
    }
    assert len(experiment_outputs(cluster)) == 4 * (2 + 3) + 1
    assert experiment_outputs(cluster) == experiment_outputs(folders["local"])


def queue(folder, columns):
    return run(["squeue", "--noheader", "--states=all", f"--format={columns}"], folder).splitlines()


def experiment_outputs(folder):
    """The digests of the trainings, the runs and their comparison. The table and the page hold times."""
    results = folder / "results/demo/experiments/rhythm"
    files = [*results.glob("*/*/[!.]*"), results / "comparison.json"]
    return {file.relative_to(results): sha256(file) for file in files}
