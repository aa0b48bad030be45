import pandas as pd
import yaml

from vitalflow.report.results_page import write_job_sizes
from vitalflow.resources import PROJECT


def test_a_release_resizes_the_rules_that_it_measured_and_keeps_the_others(tmp_path):
    profile = tmp_path / "config.yaml"
    profile.write_bytes((PROJECT / "workflow/profiles/slurm/config.yaml").read_bytes())
    expected = yaml.safe_load(profile.read_text())
    assert {"separation_train", "rhythm_train", "ecg_train"} <= set(expected["set-resources"])

    usage = pd.DataFrame({"peak_mb": [1000, 50], "longest_s": [600, 1]}, index=["ecg_train", "new_benchmark"])
    write_job_sizes(profile, usage)

    expected["set-resources"] |= {
        "ecg_train": {"mem_mb": "attempt * 2500", "runtime": "attempt * 70"},
        "new_benchmark": {"mem_mb": "attempt * 600", "runtime": "attempt * 11", "slurm_extra": "'--exclusive'"},
    }
    assert yaml.safe_load(profile.read_text()) == expected
