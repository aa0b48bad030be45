import pytest

from tests.datasets import publishers


@pytest.fixture
def publisher(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with publishers.serving() as server:
        yield server


@pytest.fixture(scope="session")
def releases(shared):
    return publishers.releases()
