import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from benchmarks.rig import MOSQUITTO, SOFTPYRA, Logger, Mosquitto, Service, Subscriber, write_config


@pytest.fixture
def needs_mosquitto():
    if not MOSQUITTO:
        pytest.skip("Mosquitto is not installed")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A copy of the source to build from: in the real one, other tests' bytecode comes and goes."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    root, copy = Path(__file__).parents[2], tmp_path / "copy"
    for name in ("edge", "calibration", "deploy"):
        shutil.copytree(root / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(root / name, copy)
    return copy


@pytest.fixture
def installed(tmp_path, checkout):
    """Install from a "wheel" or a "git" URL into a new environment, `venv`, and return its command."""

    def run(*words):
        subprocess.run(words, cwd=checkout, check=True)

    def install(source, extra=""):
        venv = tmp_path / "venv"
        if source == "wheel":
            run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, ".")
            [url] = (wheel.as_uri() for wheel in tmp_path.glob("softpyra-*-py3-none-any.whl"))
        else:
            for words in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m copy"):
                run("git", *words.split())
            url = f"git+file://localhost{checkout}"  # older pips want a host
        run(sys.executable, "-m", "venv", "--without-pip", venv)
        pip = sys.executable, "-m", "pip", "--python", venv / "bin/python"
        run(*pip, "install", "--no-compile", f"softpyra[{extra}] @ {url}")
        shutil.rmtree(checkout)
        return (venv / "bin/softpyra",)

    return install


class Field:
    """Real processes around one station's folder. All that a subscriber hears is held to the schema."""

    def __init__(self, folder, stack, hold_to_schema):
        self.folder, self._stack, self._hold_to_schema = folder, stack, hold_to_schema
        self.logger = stack.enter_context(Logger(folder / "logger"))
        self.broker = self.config = None

    def start_broker(self, **settings):
        if not MOSQUITTO:
            pytest.skip("Mosquitto is not installed")
        self.broker = self._stack.enter_context(Mosquitto(self.folder / "broker", **settings))
        return self.subscribe()

    def subscribe(self, port=None, session=""):
        heard = self._stack.enter_context(Subscriber(port or self.broker.port, session=session))
        self._stack.callback(self._check, heard)
        return heard

    def configure(self, port=None, **settings):
        self.config = write_config(self.folder, port or self.broker.guarded_port, **settings)
        return self.config

    def start_service(self, reads=True, **options):
        service = self._stack.enter_context(Service(self.config or self.configure(), **options))
        self._stack.callback(self._check_log, service)
        if reads:
            self.logger.await_reader()
        return service

    def _check(self, heard):
        for message in heard.messages:
            if message.topic.startswith("softpyra/") and message.topic.count("/") == 2:
                self._hold_to_schema(message.topic.split("/")[2], message.payload)

    @staticmethod
    def _check_log(service):
        assert "Traceback" not in service.log, service.log


@pytest.fixture
def field(tmp_path, hold_to_schema):
    with ExitStack() as stack:
        yield Field(tmp_path, stack, hold_to_schema)


@pytest.fixture
def softpyra(tmp_path):
    """Run the command as a user would, in the test's folder."""

    def run(*words, exit_code=0, command=SOFTPYRA):
        done = subprocess.run([*command, *map(str, words)], cwd=tmp_path, capture_output=True, text=True, timeout=240)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == exit_code, done.stdout + done.stderr
        return done

    return run
