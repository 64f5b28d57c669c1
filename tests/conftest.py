import json
import os
import shutil
from importlib import resources
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from jsonschema import Draft202012Validator

from benchmarks.bench import Bench

CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of measurements and sample files, which are other people's and are not part of the project."""
    folder = os.environ.get("SOFTPYRA_TEST_DATA")
    if not folder:
        pytest.skip("SOFTPYRA_TEST_DATA does not name the folder of reference measurements")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def hold_to_schema():
    """Check a payload, as text or bytes, against its part of the published schema."""
    schema = json.loads(resources.files("softpyra").joinpath("records.schema.json").read_text(encoding="utf-8"))
    Draft202012Validator.check_schema(schema)
    validators = {
        kind: Draft202012Validator(
            # The published schema lets later releases add fields; this release must declare all that it sends.
            {"$defs": schema["$defs"], **schema["$defs"][kind], "additionalProperties": False},
            format_checker=Draft202012Validator.FORMAT_CHECKER,
        )
        for kind in ("daily", "hourly", "status")
    }

    validators["live"] = validators["hourly"]

    def hold(kind, payload):
        validators[kind].validate(json.loads(payload, parse_constant=lambda word: pytest.fail(f"{word} is not JSON")))

    return hold


@pytest.fixture(scope="module")
def browser():
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("chromedriver is not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    for flag in CHROMIUM_FLAGS.split() + (["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def bench(tmp_path, hold_to_schema):
    return Bench(tmp_path, hold_to_schema)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped, as CI does")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped, which --no-skips forbids: {report.longrepr}"
    return report
