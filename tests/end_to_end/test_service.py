"""The service as a process: its port, signals and disk."""

import json
import resource
import signal
import socket
import sys

import pytest

from benchmarks.rig import HOST, PATIENCE_S, free_port, made_up_days, softpyra_after
from softpyra_calibration import calibrate
from softpyra_calibration.demo import SAMPLE

DAYS = list(made_up_days(40).values())
SLOW_CARD = """
import time
from softpyra.station.station import Station
take = Station.take
Station.take = lambda *args: time.sleep(0.1) or take(*args)
"""


def test_it_starts_with_no_broker_and_no_port_and_takes_up_both(field):
    field.start_broker().close()
    field.broker.stop()
    field.logger.pull()
    service = field.start_service(reads=False)
    service.await_log("cannot be opened")
    service.await_log("cannot be reached")
    field.logger.plug().await_reader()
    field.logger.send(DAYS[0])
    field.broker.start()
    heard = field.subscribe()
    assert heard.await_records(1)[0]["date"] == DAYS[0][:10]
    heard.await_status(lambda status: status["problems"] == [] and status["backlog"] == 0)


def test_bad_lines_are_logged_counted_and_skipped(field):
    heard = field.start_broker()
    service = field.start_service()
    field.logger.send("1.2,18.4", "2026-13-45,20,10")
    field.logger.write(bytes(range(128, 256)) * 100 + b"\n")
    field.logger.send("2026-06-21,31.2,18.4", "2026-06-22,NAN,NAN")
    good, empty = heard.await_records(2)
    assert (good["date"], good["tmax_c"], good["source"]) == ("2026-06-21", 31.2, "estimated")
    assert (empty["source"], empty["radiation_mj_m2"], empty["flags"][0]) == ("none", None, "no_temperature")
    assert heard.await_status(lambda status: status["readings"] == 2)["bad_lines"] >= 3
    assert "b'1.2,18.4' is skipped" in service.log


def test_a_pulled_adapter_is_reported_and_read_again_as_another_device(field):
    heard = field.start_broker()
    field.start_service()
    for line in DAYS[:3]:
        field.logger.write(b"2010-02-0")
        field.logger.pull()
        heard.await_status(lambda status: status["port"] == "unavailable")
        field.logger.plug().await_reader()
        field.logger.send(line)
        heard.await_status(lambda status, line=line: (status["port"], status["last_day"]) == ("ok", line[:10]))
    assert [record["date"] for record in heard.await_records(3)] == [line[:10] for line in DAYS[:3]]


def test_a_port_that_opens_only_to_fail_does_not_make_the_status_flap(field):
    heard = field.start_broker()
    with socket.create_server((HOST, 0)) as server:
        server.settimeout(PATIENCE_S)
        config = field.configure()
        config.write_text(config.read_text().replace('"logger"', f'"socket://{HOST}:{server.getsockname()[1]}"'))
        service = field.start_service(reads=False)
        for _ in range(7):
            server.accept()[0].close()
    heard.await_status(lambda status: status["port"] == "unavailable")
    assert service.log.count("port: working again") == 2


def test_a_second_copy_refuses_and_the_first_is_unharmed(field, softpyra):
    heard = field.start_broker()
    field.start_service()
    heard.await_status()
    heard.messages.clear()  # a broker that is slow to answer costs a first connection, and sends its will
    assert "in use by another softpyra" in softpyra("run", field.config, exit_code=2).stderr
    (field.folder / "other.toml").write_text(field.config.read_text().replace("[serial]", 'state_dir = "b"\n[serial]'))
    assert "logger is in use" in softpyra("run", "other.toml", exit_code=2).stderr
    field.logger.send(DAYS[0])
    heard.await_records(1)
    assert all(status["online"] for status in heard.records("status"))


@pytest.mark.parametrize(("how", "exit_code"), [(signal.SIGTERM, 0), (signal.SIGINT, 0), (signal.SIGKILL, -9)])
def test_however_it_stops_the_retained_status_says_offline(field, how, exit_code):
    heard = field.start_broker()
    service = field.start_service()
    heard.await_status()
    assert service.stop(how) == exit_code
    heard.await_status(lambda status: not status["online"])
    late = field.subscribe()
    assert late.await_status(lambda status: not status["online"])["daily_stale"]


def test_sigterm_loses_no_line_that_was_read_even_with_no_broker_and_a_slow_card(field, softpyra):
    field.configure(port=free_port())
    service = field.start_service(command=softpyra_after(SLOW_CARD))
    field.logger.send(*DAYS)
    assert service.stop() == 0
    status = json.loads(softpyra("status", "--json").stdout)
    assert (status["backlog"], status["online"]) == (40, False)


def test_sighup_takes_up_new_coefficients_and_a_bad_file_leaves_the_old(field):
    heard, site = field.start_broker(), field.folder / "site.json"
    calibrate(SAMPLE, latitude_deg=51.97, models=["allen"]).save(site)
    field.configure(station='coefficients = "site.json"')
    service = field.start_service()

    def model_after_sighup(line, condition):
        service.process.send_signal(signal.SIGHUP)
        heard.await_status(condition)
        count = len(heard.records())
        field.logger.send(line)
        return heard.await_records(count + 1)[-1]["model"]

    site.write_text(site.read_text()[:200])
    assert model_after_sighup(DAYS[0], lambda status: "stay in force" in "".join(status["problems"])) == "allen"
    calibrate(SAMPLE, latitude_deg=51.97, models=["goodin"]).save(site)
    assert model_after_sighup(DAYS[1], lambda status: not status["problems"]) == "goodin"


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_publishing_goes_on_when_the_kernel_refuses_writes(field, softpyra):
    heard = field.start_broker()
    service = field.start_service()
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
    field.logger.send(*DAYS)
    assert len(heard.await_records(40)) == 40
    heard.await_status(lambda status: status["disk"] != "ok")
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert service.stop() == 0
    assert len(softpyra("export").stdout.splitlines()) == 41


def test_systemd_is_told_of_the_start_the_pulse_and_the_stop(field):
    field.configure(port=free_port())
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        address = f"softpyra-test-{free_port()}"
        systemd.bind(f"\0{address}")
        systemd.settimeout(PATIENCE_S)
        service = field.start_service(env={"NOTIFY_SOCKET": f"@{address}"})
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
        service.stop()
        assert set(iter(lambda: systemd.recv(99), b"STOPPING=1")) <= {b"WATCHDOG=1"}


def test_the_service_imports_no_numpy_and_no_output_that_is_switched_off(field):
    heard = field.start_broker()
    code = "import sys; from softpyra.cli import main; main(); print(*sys.modules)"
    service = field.start_service(command=(sys.executable, "-c", code))
    field.logger.send(DAYS[0])
    heard.await_records(1)
    service.stop()
    loaded = set(service.log.splitlines()[-1].split())
    assert "softpyra.outputs.mqtt.json_topics" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "softpyra_calibration", "minimalmodbus"}
    assert not [name for name in loaded if name.endswith(("sparkplug", "plain_topics", "home_assistant"))]
