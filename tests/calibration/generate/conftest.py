import shutil

import pytest

from benchmarks.firmware import HOST, Logger
from softpyra.weather import INPUTS
from softpyra_calibration.generate.source import write_source


@pytest.fixture(autouse=True, scope="session")
def _needs_compilers():
    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")


@pytest.fixture(scope="session")
def logger_for(tmp_path_factory):
    """Generate and compile. Any warning is an error."""

    def build(frozen, board=HOST, inputs=INPUTS, has_readings=False, is_small=False):
        folder, source = tmp_path_factory.mktemp("c"), write_source(frozen, "a test", inputs, has_readings, is_small)
        (folder / "softpyra.h").write_text(source.header)
        (folder / "softpyra.c").write_text(source.code)
        return Logger(folder, board)

    return build
