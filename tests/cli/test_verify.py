"""`vitalflow verify`, on a run that is built to have the released figures."""

from pathlib import Path

import pytest

from vitalflow.cli.main import main
from vitalflow.files import read_json, write_json
from vitalflow.report._spread import SPREAD, tolerance_of
from vitalflow.report.figures import HEADLINES, RELEASED

REQUIRED = next(headline for headline in HEADLINES if not headline.optional)
OPTIONAL = next(headline for headline in HEADLINES if headline.optional)
RELEASE = read_json(RELEASED)


def write_run(folder, changes=(), data="real", sources=()):
    """Write every study's metrics with the released figures, apart from `changes`. None leaves a figure out."""
    metrics = {
        study: {"format_version": 1, "data": data, "data_digest": digest, "comparison": {}, "sources": list(sources)}
        for study, digest in RELEASE["data_digests"].items()
    }
    for path, value in (RELEASE["figures"] | dict(changes)).items():
        *parents, key = path.split("/")
        table = metrics
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is not None:
            table[key] = {"value": value, "ci95": [None, None]}
    for study, content in metrics.items():
        write_json(folder / study / "metrics.json", content)


def not_ok(rows):
    return {row["figure"]: row["status"] for row in rows if row["status"] != "ok"}


@pytest.mark.parametrize(("tolerances", "differs"), [(0.9, False), (-0.9, False), (1.1, True), (-1.1, True)])
def test_a_figure_may_differ_by_its_tolerance_either_way(cli, tmp_path, tolerances, differs):
    released = RELEASE["figures"][REQUIRED.path]
    write_run(tmp_path, {REQUIRED.path: released + tolerances * tolerance_of(REQUIRED, released).width})
    status, rows, _ = cli("verify", tmp_path)
    assert (status, not_ok(rows)) == ((1, {REQUIRED.label: "DIFFERS"}) if differs else (0, {}))
    assert [row["same_data"] for row in rows] == [True] * len(HEADLINES)


@pytest.mark.parametrize(("headline", "status", "word"), [(REQUIRED, 1, "DIFFERS"), (OPTIONAL, 0, "not run")])
def test_only_an_optional_figure_may_be_missing(tmp_path, capsys, headline, status, word):
    write_run(tmp_path, {headline.path: None})
    assert main(["verify", str(tmp_path)]) == status
    figures = capsys.readouterr().out.splitlines()[: len(HEADLINES)]
    [line] = [line for line in figures if not line.startswith("ok")]
    assert " ".join(line.split()).startswith(f"{word} {headline.label} - released")


@pytest.mark.parametrize("study", ["ecg", "rhythm", "separation", "ectopy"])
def test_every_other_seed_that_was_trained_on_the_releases_data_passes(cli, tmp_path, study):
    spread = read_json(SPREAD / f"{study}.json")
    assert spread["data_digest"] == RELEASE["data_digests"][study]
    assert spread["seeds"]
    for figures in spread["seeds"].values():
        write_run(tmp_path, figures)
        status, rows, _ = cli("verify", tmp_path)
        assert (status, not_ok(rows)) == (0, {})


@pytest.mark.parametrize("study", ["ecg", "rhythm", "separation", "ectopy"])
def test_each_seed_lies_within_the_tolerances_that_the_others_alone_give(tmp_path, study):
    spread = read_json(SPREAD / f"{study}.json")
    headlines = [headline for headline in HEADLINES if headline.study == study]
    for seed, figures in spread["seeds"].items():
        others = {other: theirs for other, theirs in spread["seeds"].items() if other != seed}
        write_json(tmp_path / f"{study}.json", spread | {"seeds": others})
        for headline in headlines:
            released = RELEASE["figures"][headline.path]
            width = tolerance_of(headline, released, tmp_path).width
            assert figures[headline.path] == pytest.approx(released, abs=width), (seed, headline.label)


@pytest.mark.parametrize("study", ["ecg", "rhythm", "separation", "ectopy"])
def test_a_real_run_with_a_tenth_of_the_training_fails(cli, tmp_path, study):
    """The figures are those of `vitalflow run --real` on the release's data, with the settings stored beside them."""
    write_run(tmp_path, read_json(Path(__file__).with_name("tenth_of_the_training.json"))[study]["figures"])
    status, rows, _ = cli("verify", tmp_path)
    assert (status, set(not_ok(rows).values())) == (1, {"DIFFERS"})


@pytest.mark.parametrize("study", ["ecg", "ectopy"])
def test_a_real_run_with_the_kernels_of_an_older_processor_passes(cli, tmp_path, study):
    """The figures are those of the release's data and seed, in the environment stored beside them."""
    figures = read_json(Path(__file__).with_name("other_kernels.json"))[study]["figures"]
    assert figures != {path: RELEASE["figures"][path] for path in figures}
    write_run(tmp_path, figures)
    status, rows, _ = cli("verify", tmp_path)
    assert (status, not_ok(rows)) == (0, {})


def test_a_study_that_has_not_run_fails_nothing(cli, tmp_path):
    write_run(tmp_path)
    (tmp_path / "snore/metrics.json").unlink()
    status, rows, _ = cli("verify", tmp_path)
    assert status == 0
    assert not_ok(rows) == {headline.label: "not run" for headline in HEADLINES if headline.path.startswith("snore/")}


def test_a_partial_run_shows_its_own_figures_and_names_the_rest(tmp_path, capsys):
    write_run(tmp_path, {"notch/pulses_against_ecg/methods/default/f1": 0.5})
    for path in tmp_path.glob("*/metrics.json"):
        if path.parent.name != "notch":
            path.unlink()
    assert main(["verify", str(tmp_path)]) == 1
    *figures, count, not_run, remedy = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in figures] == ["ok", "DIFFERS", "ok"]
    assert count == "2 of 3 figures agree with the release."
    assert "ecg, rhythm, separation, stress, snore" in not_run
    assert "settings" in remedy


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({}, ""),
        ({"digest": "x"}, "wisdm: the release's records, from a copy with other bytes"),
        ({"digest": "x", "names_digest": "y", "files": 1000}, "wisdm: other records than the release's (1,000 files"),
        ({"left_out": True}, "wisdm: optional, and left out"),
        ({"name": "mine"}, "mine: not used by the release"),
    ],
)
def test_data_that_differs_from_the_releases_is_named(cli, tmp_path, change, said):
    write_run(tmp_path, sources=[{"name": "wisdm", **RELEASE["sources"]["wisdm"], **change}])
    _, _, errors = cli("verify", tmp_path)
    assert errors.startswith(said)
    assert bool(errors) == bool(said)


def test_an_empty_folder_and_a_simulated_run_are_refused(cli, tmp_path):
    assert cli("verify", tmp_path)[0] == 2
    write_run(tmp_path, data="simulated")
    status, _, errors = cli("verify", tmp_path)
    assert status == 2
    assert "no run on real data" in errors
