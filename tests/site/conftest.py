import pytest
from coast import build


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The small coast from its cleanest files."""
    return build(tmp_path_factory.mktemp("clean"))
