"""The distribution, installed outside the checkout. on_request/test_extras.py goes further."""

import sysconfig

from benchmarks.rig import softpyra_after
from softpyra_calibration.demo import SAMPLE


def test_a_plain_install_is_pure_python_and_runs_the_main_job(field, softpyra, installed, tmp_path):
    heard, command = field.start_broker(), installed("wheel")
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    assert not [*packages.glob("numpy*"), *packages.rglob("*.so")]
    assert (packages / "softpyra" / "records.schema.json").exists()
    assert "[station]" in softpyra("init", "-o", "-", command=command).stdout
    refusal = softpyra("calibrate", SAMPLE, "--latitude", 52, command=command, exit_code=2)
    assert 'pip install ".[calibration]"' in refusal.stderr

    # The desk's libraries are lent from this environment, after the installed package on the path.
    lent = packages / "lent.pth"
    lent.write_text(sysconfig.get_path("purelib"))
    sample = packages / "softpyra_calibration" / "demo" / SAMPLE.name
    softpyra("calibrate", sample, "--latitude", 51.97, "-o", "site.json", "--report", "site.html", command=command)
    lent.unlink()

    field.configure(station='coefficients = "site.json"')
    field.start_service(command=command)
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
