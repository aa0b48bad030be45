import pytest

from vitalflow.errors import InputError
from vitalflow.pipeline.code_digest import code_digest
from vitalflow.pipeline.config import read_yaml, resolve_config


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ecg": {"mis_rate": 0.1}}, r"unknown key 'ecg.mis_rate' \(did you mean 'miss_rate'"),
        ({"sead": 1}, "unknown key 'sead'"),
        ({"ecg": {"miss_rate": 5}}, "ecg.miss_rate: 5 is greater"),
        ({"ecg": {"miss_rate": "nan"}}, "ecg.miss_rate"),
        ({"ecg": {"leads": ["X"]}}, "ecg.leads.0"),
        ({"ecg": {"miss_rate": "few"}}, "ecg.miss_rate: 'few' is not of type"),
        ({"seed": "1.5"}, "seed: 1.5 is not of type 'integer'"),
        ({"zzz": 1}, r"unknown key 'zzz' \(known keys: .*seed"),
        ({"stress": {"sheet": "mine.csv"}}, "stress.sheet holds real recordings, so add --real"),
        ({"ecg": None}, "ecg: None is not"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        resolve_config(changes)


def test_layers_and_numbers_given_as_text():
    config = resolve_config({"data": "real", "ecg": {"miss_rate": "2e-2", "reference": {"iterations": "1000"}}})
    assert config["ecg"]["miss_rate"] == 0.02
    assert config["ecg"]["reference"]["iterations"] == 1000
    assert config["ecg"]["reference"]["weight_factor"] == 1.3954  # from full.yaml


def test_the_variable_names_the_data_of_a_real_run_unless_a_setting_does(monkeypatch):
    monkeypatch.setenv("VITALFLOW_DATA", "copies")
    monkeypatch.setenv("DVC_ROOT", "/project")
    assert resolve_config({"data": "real"})["data_dir"] == "/project/copies"
    assert resolve_config({"data": "real", "data_dir": "mine"})["data_dir"] == "mine"
    assert resolve_config({})["data_dir"] is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"ecg:\n\tleads: [II]", "line 2"),
        (b"a: caf\xe9 noir", "save it as UTF-8"),
        (b"- a", "'key: value' lines"),
        (b"vary:\n  epochs: [1]\n  epochs: [2]", "line 3 gives the key 'epochs' a second time"),
    ],
)
def test_malformed_yaml_is_refused_with_its_cause(tmp_path, content, message):
    (tmp_path / "c.yaml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_yaml(tmp_path / "c.yaml")


def test_code_digest_follows_imports_and_ignores_comments(tmp_path):
    def digest(number, used="x = 1", unused=""):
        package = tmp_path / str(number) / "lib"
        package.mkdir(parents=True)
        files = {"run": "import lib.a", "a": "def f():\n    from lib import b", "b": used, "c": unused}
        for name, text in files.items():
            (package / f"{name}.py").write_text(text)
        return code_digest(package / "run.py", package)

    assert digest(0) == digest(1, used='"""Doc."""\nx = 1  # why', unused="y = 2") != digest(2, used="x = 2")
