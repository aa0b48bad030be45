"""Run by `make test-cluster`, inside with_slurm.sh; its name keeps it out of `make test`."""

from tests.support import VITALFLOW, repeatable_outputs, run


def test_the_demo_under_slurm_gives_the_local_results(demo, tmp_path):
    quickly = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
    run(["timeout", "-k", "10", "2400", *VITALFLOW, "run", "--slurm", "--cores", "2", *quickly], tmp_path)
    jobs = run(["squeue", "--noheader", "--states=all", "--format=%T %h %k"], tmp_path).splitlines()
    assert len(jobs) >= 10
    assert all(job.startswith("COMPLETED") for job in jobs)
    assert [job.split()[1] for job in jobs if "separation_benchmark" in job] == ["NO"]  # its node was not shared
    assert repeatable_outputs(tmp_path) == repeatable_outputs(demo)
