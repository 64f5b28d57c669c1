"""The distribution, installed outside the checkout."""

import shutil
import subprocess
import sys
import sysconfig

import pytest

from benchmarks.rig import softpyra_after
from softpyra_calibration.demo import SAMPLE


def run(*words, cwd=None):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_package_runs_the_main_job(field, softpyra, tmp_path, checkout, source):
    if source == "git" and not shutil.which("git"):
        pytest.skip("git is not installed")
    heard, venv = field.start_broker(), tmp_path / "venv"
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, checkout)
        [target] = tmp_path.glob("softpyra-*-py3-none-any.whl")
    else:
        for words in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m copy"):
            run("git", *words.split(), cwd=checkout)
        target = f"git+{checkout.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    run(sys.executable, "-m", "pip", "--python", venv / "bin" / "python", "install", target)
    shutil.rmtree(checkout)
    installed, [packages] = (venv / "bin" / "softpyra",), venv.glob("lib/*/site-packages")
    assert not [*packages.glob("numpy*"), *packages.rglob("*.so")]
    assert (packages / "softpyra" / "records.schema.json").exists()
    assert "[station]" in softpyra("init", "-o", "-", command=installed).stdout
    refusal = softpyra("calibrate", SAMPLE, "--latitude", 52, command=installed, exit_code=2)
    assert 'pip install ".[calibration]"' in refusal.stderr

    # The desk's libraries are lent from this environment, after the installed package on the path.
    lent = packages / "lent.pth"
    lent.write_text(sysconfig.get_path("purelib"))
    sample = packages / "softpyra_calibration" / "demo" / SAMPLE.name
    softpyra("calibrate", sample, "--latitude", 51.97, "-o", "site.json", "--report", "site.html", command=installed)
    lent.unlink()

    field.configure(station='coefficients = "site.json"')
    field.start_service(command=installed)
    field.logger.send("2026-06-21,25.2,12.4")
    [record] = heard.await_records(1)
    assert record["model"].startswith("network")
    assert 15 < record["radiation_mj_m2"] < 30


def test_the_desk_imports_nothing_that_windows_lacks(softpyra):
    lacking = ["fcntl", "termios", "tty", "pty", "pwd", "grp", "resource", "syslog", "readline"]
    windows = softpyra_after(f"sys.modules.update(dict.fromkeys({lacking}))")
    softpyra("models", command=windows)
    softpyra("init", command=windows)
    softpyra("calibrate", SAMPLE, "--latitude", 51.97, "-o", "site.json", "--report", "site.html", command=windows)
    assert softpyra("estimate", SAMPLE, "--coefficients", "site.json", command=windows).stdout.count("\n") == 1827
