import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of measurements and sample files, which are other people's and are not part of the project."""
    folder = os.environ.get("SOFTPYRA_TEST_DATA")
    if not folder:
        pytest.skip("SOFTPYRA_TEST_DATA does not name the folder of reference measurements")
    return Path(folder).resolve()
