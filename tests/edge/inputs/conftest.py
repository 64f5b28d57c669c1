import tomllib

import pytest

from softpyra import inputs
from softpyra.settings import Section


@pytest.fixture
def make(tmp_path):
    """An input from the keys of its table. It is closed after the test."""
    made = []

    def make(settings, before=""):
        values = tomllib.loads(f'{before}\n[station]\nid = "bench"\n[[input]]\n{settings}')
        made.extend(inputs.from_settings(Section("station.toml:", values, str(tmp_path))))
        return made[-1]

    yield make
    for each in made:
        each.close()
