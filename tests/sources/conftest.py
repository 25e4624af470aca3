import pytest
from publishers import Publishers

from leveeplan.sources import web


@pytest.fixture(autouse=True)
def publishers(monkeypatch, tmp_path):
    """Every address leads to loopback, in this process and in those it starts."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(web, "PAUSES_S", (0, 0, 0))
    with Publishers() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server
