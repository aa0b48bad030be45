"""The report's frame and what `make release` writes, from a made-up run and into a copy of the checkout."""

import re
import shutil

import pytest
import yaml
from jinja2 import UndefinedError

from tests.support import ROOT
from vitalflow.drawing.page import Section
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json, write_text
from vitalflow.report import results_page
from vitalflow.report._steps import report
from vitalflow.report.answers import answers
from vitalflow.report.cards import release, render
from vitalflow.report.figures import RELEASED, sources_of
from vitalflow.report.overview import at_work
from vitalflow.studies import SIGNAL_COMMANDS, STUDIES
from vitalflow.studies._headline import study_headline
from vitalflow.studies.comparison import compared

NAMES = [study.name for study in STUDIES]
PLAIN_ANSWER = "By AUC, the default has 0.900, and the reference 0.800 (real data)."


def made_up_metrics(study):
    """Return the least that a run on the user's own recordings would have."""
    method = next(iter(study.thesis.methods)) if study.thesis else "paper"
    comparison = compared("AUC", "real", {"default": 0.9, method: 0.8}, (method,))
    description = {"data": "real", "data_digest": study.name, "sources": [{"name": "sheet", "digest": "d"}]}
    return {"format_version": 1, "seed": 0, **description, "comparison": comparison}


@pytest.fixture
def results(tmp_path):
    folder = tmp_path / "results"
    for study in STUDIES:
        write_json(folder / study.name / "metrics.json", made_up_metrics(study))
    firmware = {"format_version": 1, "data": "real", "data_digest": "", "seed": 0}
    targets = {"cortex-m4": {"instructions": 1000, "ram_bytes": 99_000, "status": "emulated"}}
    write_json(folder / "firmware/metrics.json", firmware | {"targets": targets})
    write_json(folder / "separation/benchmark.json", {})
    write_json(folder / "app/benchmark.json", {})
    return folder


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Make a release write into a copy of the files that it changes."""
    folder = tmp_path / "project"
    for name in ("profiles", "workflow/profiles"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(results_page.JOB_TIMES, folder / "job_times.json")
    write_text(folder / "README.md", "above\n<!-- headlines -->\nstale\n<!-- /headlines -->\nbelow\n")
    (folder / "docs").mkdir()
    monkeypatch.setattr(results_page, "PROJECT", folder)
    monkeypatch.setattr(results_page, "RELEASED", folder / "figures.json")
    monkeypatch.setattr(results_page, "JOB_TIMES", folder / "job_times.json")
    return folder


def test_a_release_writes_the_runs_figures_everywhere(results, project, tmp_path, monkeypatch):
    def without_the_studies_pages(template, **values):
        return f"{values['firmware']['targets']}" if template == "results.md" else render(template, **values)

    monkeypatch.setattr(results_page, "render", without_the_studies_pages)
    for log, seconds, peak_mb in (("a", 60, 250), ("b", 120, 100), ("demo/a", 9999, 9999)):
        write_json(tmp_path / f"logs/{log}.usage.json", {"rule": "fit", "seconds": seconds, "peak_mb": peak_mb})
    results_page.write_released_pages(results, tmp_path / "logs")

    readme = (project / "README.md").read_text().splitlines()
    assert readme[:2] + readme[-2:] == ["above", "<!-- headlines -->", "<!-- /headlines -->", "below"]
    assert readme[2:-2] == [f"- **[{study.question}](docs/{study.name}.md)** {PLAIN_ANSWER}" for study in STUDIES]

    assert "'ram_bytes': 99000" in (project / "docs/results.md").read_text()

    released = read_json(project / "figures.json", 1)
    assert released["figures"]["firmware/targets/cortex-m4/instructions"] == 1000
    assert released["answers"] == dict.fromkeys(NAMES, PLAIN_ANSWER)
    assert released["sources"] == {"sheet": {"files": None, "digest": "d", "names_digest": None}}
    numbers = {"format_version": 1, "seed": 0, "targets": {"cortex-m4": {"instructions": 1000, "ram_bytes": 99_000}}}
    assert read_json(project / "docs/metrics.json")["firmware"] == numbers
    assert {path.stem for path in (project / "docs/headlines").iterdir()} == {*NAMES, "firmware"}

    for profiles in ("profiles", "workflow/profiles"):
        sizes = yaml.safe_load((project / profiles / "slurm/config.yaml").read_text())["set-resources"]
        assert sizes["fit"] == {"mem_mb": f"attempt * {500 + 2 * 250}", "runtime": f"attempt * {10 + 6 * 2}"}


def test_every_studys_page_can_be_filled_from_a_whole_run(demo, project, tmp_path):
    results = shutil.copytree(demo / "results/demo", tmp_path / "results")
    for path in results.glob("*/metrics.json"):
        write_json(path, read_json(path) | {"data": "real"})
    timing = {"screen": "night", "signal_s": 600.0, "seconds": 2.0, "times_real_time": 300.0}
    timing |= {"command": "snore", "time_over_the_commands": 1.5}
    memory = [{"hours": 1, "held_mb": 3.0}, {"hours": 8, "held_mb": 4.0}]
    write_json(results / "app/benchmark.json", {"timings": [timing], "memory": memory})  # the demo does not time it
    results_page.write_released_pages(results, demo / "logs/demo")
    assert "| night | 600 | 2.00 | 300 | 1.50 (`snore`) |" in (project / "docs/results.md").read_text()
    headings = re.compile("^## .*", re.M)
    released = headings.findall((ROOT / "docs/results.md").read_text())
    assert headings.findall((project / "docs/results.md").read_text()) == released


def test_one_simulated_study_stops_a_release(results, project, tmp_path):
    write_json(results / "snore/metrics.json", read_json(results / "snore/metrics.json") | {"data": "simulated"})
    with pytest.raises(InputError, match="only a real run"):
        results_page.write_released_pages(results, tmp_path / "logs")
    assert not (project / "figures.json").exists()


def test_a_model_is_released_with_its_subfolders_and_card_or_not_at_all(tmp_path):
    names = ["model.json", "lead-I/model.json"]
    for name in names:
        write_text(tmp_path / "run" / name, name)
    files = [tmp_path / "run" / name for name in names]
    folder = tmp_path / "released"
    metrics = {"data": "real", "data_digest": "", "sources": [], "counts": {"default_tree_nodes": 7, "people": 3}}
    with pytest.raises(InputError, match="trained on simulated data"):
        release("activity", metrics | {"data": "simulated"}, files, folder)
    with pytest.raises(UndefinedError, match="'classifiers' is undefined"):
        release("activity", metrics, files, folder)
    assert not folder.exists()

    release("activity", metrics | {"classifiers": {"default": {"burst_accuracy": 0.98765}}}, files, folder)
    assert [(folder / name).read_text() for name in names] == names
    assert "leaving one person out: 0.988." in (folder / "card.md").read_text()


@pytest.mark.parametrize(
    ("training_seed", "said"), [(None, "seed 3, data"), (0, "seed 3 for the split and 0 for the training, data")]
)
def test_a_card_names_the_seed_that_its_network_was_trained_with(tmp_path, training_seed, said):
    metrics = {"data": "real", "data_digest": "", "sources": [], "counts": {"training_clips": 9}, "quality": {}}
    release("separation", metrics | {"seed": 3}, [], tmp_path, training_seed)
    assert said in (tmp_path / "card.md").read_text()


@pytest.mark.parametrize(("interval", "is_chance"), [([0.01, 0.2], False), ([-0.01, 0.2], True), ([None, None], True)])
def test_a_study_answers_in_its_own_words_only_for_its_public_data(interval, is_chance):
    study = next(study for study in STUDIES if study.name == "activity")
    ours = {"burst_accuracy": {"value": 0.9876}}
    theirs = {"burst_accuracy": {"value": 0.9}, "default_less_this": {"ci95": interval}}
    figures = {"classifiers": {"default": ours, "j48": theirs}, "counts": {"people": 3}}
    public = {"sources": [{"name": "wisdm"}]}

    answer = answers({"activity": made_up_metrics(study) | figures | public})["activity"]
    assert "98.8% of 8 s stretches right, against 90.0%" in answer
    assert ("within chance" in answer) == is_chance
    assert answers({"activity": made_up_metrics(study) | figures}) == {"activity": PLAIN_ANSWER}
    assert answers({"activity": made_up_metrics(study) | public}) == {"activity": PLAIN_ANSWER}


def test_the_sources_of_a_studys_checks_count_too():
    def using(name):
        return {"sources": [{"name": name}]}

    metrics = {"a": using("x") | {"checks": using("y")}, "b": {"checks": None, "pulse_data": using("z")}}
    assert list(sources_of(metrics)) == ["x", "y", "z"]


@pytest.mark.parametrize(("higher_is_better", "best"), [(True, 3), (False, 1)])
def test_a_headline_has_the_best_of_the_papers_methods_and_no_peer(higher_is_better, best):
    scores = {"default": 2, "a": 1, "b": 3, "c": None, "low peer": 0, "high peer": 9}
    metrics = {"seed": 0, "comparison": compared("", "real", scores, ("a", "b", "c"), higher_is_better)}
    row = study_headline(STUDIES[0], metrics)
    assert (row["default"], row["reference"]) == (2, best)


@pytest.mark.parametrize("is_real", [True, False])
def test_the_report_opens_with_this_runs_answers_only_if_it_is_real(results, monkeypatch, is_real):
    monkeypatch.setattr(report, "at_work", lambda command: ("a URL", f"{command.name} at work"))
    monkeypatch.setattr(report, "monitor_section", lambda: Section("monitor", "The monitor"))
    for name in NAMES:
        section = Section(name, name)
        section.image(b"", f"first & of {name}")
        section.image(b"", "second")
        section.save(results / name / "section.html")
    files = sorted(results.glob("*/section.html"))
    report.write_report(files, [*NAMES, "monitor"], is_real, results / "report.html")

    html = (results / "report.html").read_text()
    assert re.findall(r'href="#(\w+)-detail"', html) == NAMES
    assert re.findall(r'id="(\w+)-detail"', html) == [*NAMES, "monitor", "time"]
    assert html.count("<section") == html.count("</section>")
    cards = html.partition("<details")[0]
    captions = re.findall("<figcaption>(.*?)<", cards)
    if is_real:
        assert captions == [f"first &amp; of {name}" for name in NAMES]
        assert cards.count(PLAIN_ANSWER) == len(NAMES)
    else:
        assert captions == [f"{study.commands[0].name} at work" for study in STUDIES]
        assert read_json(RELEASED)["answers"]["activity"][:30] in cards
        assert PLAIN_ANSWER not in cards


def test_a_command_is_pictured_on_its_sample():
    url, caption = at_work(SIGNAL_COMMANDS["activity"])
    assert url.startswith("data:image/png;base64,iVBORw0KGgo")  # PNG's signature
    assert caption == "The released model on simulated-wrist.csv"
