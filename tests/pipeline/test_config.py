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


def test_malformed_yaml_names_the_line(tmp_path):
    (tmp_path / "c.yaml").write_text("ecg:\n\tleads: [II]")
    with pytest.raises(InputError, match="line 2"):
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
