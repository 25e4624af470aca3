import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data, which the repository may not hold."""
    folder = os.environ.get("LEVEEPLAN_TEST_DATA")
    if not folder:
        pytest.skip("LEVEEPLAN_TEST_DATA does not name the folder of real data")
    return Path(folder).resolve()
