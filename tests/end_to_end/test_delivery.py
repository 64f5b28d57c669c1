"""A record counts as sent only when the broker has accepted it."""

import json
import signal
import socket
import threading
from contextlib import suppress

from benchmarks import fault_run, many_stations
from benchmarks.rig import HOST, made_up_days
from softpyra_calibration.demo.stage import embedded_broker

DAYS = made_up_days(5)
DATES, LINES = list(DAYS), list(DAYS.values())


def backlog(softpyra):
    return json.loads(softpyra("status", "--json").stdout)["backlog"]


def test_days_that_close_while_the_broker_is_down_arrive_in_order_after_a_kill(field):
    field.start_broker().close()
    field.broker.stop()
    service = field.start_service()
    field.logger.send(*LINES[:3])
    service.await_log(f"{DATES[2]}: ")
    service.stop(signal.SIGKILL)
    field.broker.start()
    heard = field.subscribe()
    field.start_service()
    assert [record["date"] for record in heard.await_records(3)] == DATES[:3]
    assert {message.qos for message in heard.on("/daily")} == {1}


def test_the_newest_day_is_retained_through_a_correction_and_a_broker_that_forgets(field):
    heard = field.start_broker()
    field.start_service()
    field.logger.send(*LINES[:3], LINES[2])
    heard.await_records(3)
    field.logger.send(f"{DATES[0]},15.0,1.0")
    assert [record["date"] for record in heard.await_records(4)] == [*DATES[:3], DATES[0]]
    assert field.subscribe().await_records(1)[0]["date"] == DATES[2]

    field.broker.stop(signal.SIGKILL)
    field.broker.start()
    field.subscribe().await_records(1)
    late = field.subscribe()
    assert late.await_status()["last_day"] == late.await_records(1)[0]["date"] == DATES[2]
    assert late.on("/daily")[0].retain
    assert late.on("/status")[0].retain


def test_records_stay_queued_while_the_access_list_denies_their_topic(field, softpyra):
    acl = field.folder / "acl"
    acl.write_text("topic readwrite softpyra/bench/status\n")
    heard = field.start_broker(guard=f"allow_anonymous true\nacl_file {acl}")
    service = field.start_service()
    field.logger.send(*LINES)
    service.await_log("refused softpyra/bench/daily (Not authorized)")
    heard.await_status(lambda status: "Not authorized" in "".join(status["problems"]))
    service.stop()
    heard.catch_up()
    assert (heard.records(), backlog(softpyra)) == ([], 5)
    assert "refused softpyra/bench/daily" in softpyra("check", "--wait", 0, exit_code=1).stdout


def test_a_denied_topic_holds_up_no_other_and_is_tried_again(field):
    acl = field.folder / "acl"
    acl.write_text("topic readwrite softpyra/bench/status\ntopic readwrite softpyra/bench/hourly\n")
    heard = field.start_broker(guard=f"allow_anonymous true\nacl_file {acl}")
    service = field.start_service()
    field.logger.send(*LINES)
    service.await_log("refused softpyra/bench/daily")
    field.logger.send(*(f"timestamp=2026-06-21T0{hour}:00,temp_c={10 + hour}" for hour in range(1, 5)))
    heard.await_records(4, "hourly")
    acl.write_text("topic readwrite softpyra/bench/#\n")
    field.broker.process.send_signal(signal.SIGHUP)
    assert [record["date"] for record in heard.await_records(5)] == DATES
    heard.await_status(lambda status: status["problems"] == [])


def test_a_broker_with_only_mqtt_3_1_1_is_served_too(field):
    with embedded_broker() as port:
        heard = field.subscribe(port)
        field.configure(port=port)
        service = field.start_service()
        field.logger.send(*LINES)
        assert [record["date"] for record in heard.await_records(5)] == DATES
        assert "MQTT 3.1.1" in service.log
        assert service.stop() == 0
        heard.close()


def test_something_that_is_not_a_broker_does_no_harm(field, softpyra):
    def babble(server):
        with suppress(OSError):
            while True:
                with server.accept()[0] as client, suppress(ConnectionError):
                    client.recv(999)
                    client.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n" + bytes(range(256)))

    with socket.create_server((HOST, 0)) as server:
        threading.Thread(target=babble, args=(server,), daemon=True).start()
        field.configure(port=server.getsockname()[1])
        service = field.start_service()
        field.logger.send(LINES[0])
        service.await_log("gave no MQTT answer")
        assert service.stop() == 0
    assert backlog(softpyra) == 1


def test_a_short_fault_run_loses_nothing(tmp_path, needs_mosquitto):
    figures = fault_run.run(tmp_path, days=150, faults=15, seed=7)
    assert figures["days read"] >= 150 - 6
    for name in (
        "days read but not received",
        "repeats that differ",
        "records that the logger never sent",
        "tracebacks",
    ):
        assert figures[name] == 0, figures


def test_several_stations_lose_nothing_when_their_broker_restarts(tmp_path, needs_mosquitto):
    figures = many_stations.run(tmp_path, stations=4, outage_s=0.5)
    assert (figures["records sent"], figures["records lost"], figures["repeats that differ"]) == (120, 0, 0)
