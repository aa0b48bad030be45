import csv

import numpy as np
import pytest

from tests.support import copy_project, planned_rules, run_workflow
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.errors import InputError
from vitalflow.studies.ecg.sheet import windows_from_sheet
from vitalflow.studies.sheet import read_sheet


@pytest.mark.slow
def test_cohort_survives_a_bad_file_and_keeps_names_as_text(tmp_path, rng):
    name = "=1+1 <b>{x} $(touch hit) $^^x$.csv"
    np.savetxt(tmp_path / name, simulate_ecg(rng, 20), header="<script>", comments="")
    sheet = tmp_path / "sheet.csv"
    sheet.write_text(f"File;Analysis;Rate;Unit\n{name};ECG;100,0;mV\ngone.edf;ecg;;\n")
    output = run_workflow(tmp_path, "cohort", "--config", "sheet=sheet.csv")
    assert str(tmp_path / "results/cohort") in output
    assert "demo" not in output
    assert "None" not in output
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["cohort"]
    good, bad = csv.DictReader((tmp_path / "results/cohort/table.csv").read_text().splitlines())
    assert (good["file"], good["windows"], good["error"]) == ("'" + name, "2", "")
    assert bad["error"] == "no such file"
    page = (tmp_path / "results/cohort/report.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<b>" not in page
    assert not (tmp_path / "hit").exists()
    assert not planned_rules(tmp_path, "cohort", "--config", "sheet=sheet.csv")
    (tmp_path / "gone.edf").touch()
    assert "cohort_row" in planned_rules(tmp_path, "cohort", "--config", "sheet=sheet.csv")


@pytest.mark.slow
def test_a_row_depends_on_the_lead_i_model_also_where_it_was_absent(tmp_path, rng):
    folder = copy_project(tmp_path)
    np.savetxt(folder / "a.csv", simulate_ecg(rng, 20), header="I", comments="")
    (folder / "sheet.csv").write_text("file,analysis,rate,unit\na.csv,ecg,100,mV\n")
    words = ["cohort", "--config", "sheet=sheet.csv"]
    models = folder / "src/vitalflow/models"
    (models / "ecg/lead-I/model.json").rename(folder / "aside.json")
    run_workflow(folder, *words)
    (folder / "aside.json").rename(models / "ecg/lead-I/model.json")
    assert "vitalflow/models/ecg/lead-I/ changed: cohort_row" in run_workflow(folder, *words)

    (folder / "a.csv").touch()
    (models / "notch/model.json").write_text("{}")
    assert planned_rules(folder, *words) == set()
    (models / "ecg/lead-I/model.tflite").write_bytes((models / "ecg/model.tflite").read_bytes())
    assert "lead-I/model.tflite changed: cohort_row" in run_workflow(folder, *words, "--dry-run")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,analysis,chanel\na,ecg,II", "did you mean 'channel'"),
        ("file,analysis\na,ekg", "line 2: unknown analysis 'ekg'"),
        ("file,analysis,rate\na,ecg,fast", "line 2: rate 'fast'"),
        ("file,analysis\na,b,ecg", "line 2 has more cells"),
        ("name,analysis\na,ecg", "no header row"),
    ],
)
def test_bad_sheets_are_refused_by_line(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / "s.csv")


@pytest.mark.slow
def test_a_labelled_sheet_replaces_the_public_data(tmp_path, rng):
    lines = ["file,subject,label,rate,unit,start,end", "gone.csv,x,normal,,,,"]
    for person in range(8):
        np.savetxt(tmp_path / f"{person}.csv", simulate_ecg(rng, 40))
        lines.append(f"{person}.csv,p{person},{'ab' * (person % 2)}normal,100,mV,5,30")
    (tmp_path / "s.csv").write_text("\n".join(lines))
    windows, description = windows_from_sheet(tmp_path / "s.csv", ["II"], seed=0)
    assert len(windows.fold) == 16
    assert description["counts"]["sources"]["sheet"]["skipped"] == 1
    for rows in (windows.training, windows.validation, windows.test):
        assert set(windows.abnormal[rows]) == {False, True}
    planned = planned_rules(tmp_path, "ecg", "--real", "--config", "ecg={sheet: s.csv}")
    assert "ecg_train" in planned
    assert "fetch" not in planned
