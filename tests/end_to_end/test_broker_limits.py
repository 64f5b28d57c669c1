"""Brokers that allow less than MQTT does, and what `check` makes of them."""

import re
import signal
import time
from contextlib import suppress

import pytest

from benchmarks.rig import HOST, made_up_days, softpyra_after, wait_for
from softpyra.mqtt import connection
from softpyra.mqtt.broker import Broker
from softpyra.mqtt.connection import Backoff, BrokerError, Dialler, Message

DAYS = made_up_days(30)
DATES, LINES = list(DAYS), list(DAYS.values())
EVERY_OUTPUT = {"mqtt": "plain_topics = true\nhome_assistant = true", "more": '[sparkplug]\ngroup = "g"\nnode = "n"'}
OPEN = "allow_anonymous true\n"


@pytest.mark.parametrize(
    ("broker", "warning"),
    [
        ({"settings": "retain_available false"}, "retains nothing"),
        ({"guard": OPEN + "max_qos 0"}, "only QoS 0"),
        ({"settings": "retain_available false", "guard": OPEN + "max_qos 0"}, "only QoS 0"),
    ],
)
def test_records_and_the_will_arrive_within_the_brokers_limits(field, softpyra, broker, warning):
    heard = field.start_broker(**broker)
    field.configure(mqtt="plain_topics = true")
    assert warning in softpyra("check", "--wait", 0).stdout
    service = field.start_service()
    field.logger.send(*LINES)
    assert [record["date"] for record in heard.await_records(30)] == DATES
    heard.await_status(lambda status: status["online"] and not status["backlog"] and not status["problems"])
    wait_for(lambda: heard.on("/plain/online")[-1].payload == b"1")
    service.stop(signal.SIGKILL)
    heard.await_status(lambda status: not status["online"])
    wait_for(lambda: heard.on("/plain/online")[-1].payload == b"0")


def test_no_more_are_in_flight_than_the_broker_allows(field):
    heard = field.start_broker(settings="max_inflight_messages 2")
    link = Dialler(Broker(HOST, field.broker.guarded_port), "test").connect(lambda: None)
    in_flight, publish = [], link._client.publish
    # Mosquitto answers so fast that it never sees the excess, so count at our end.
    link._client.publish = lambda *message: (publish(*message), in_flight.append(len(link._client._out_messages)))[0]
    assert link.send([Message("t", str(number)) for number in range(20)]) == [None] * 20
    link.close()
    assert max(in_flight) == 2
    assert [int(message.payload) for message in heard.catch_up()] == list(range(20))


def test_a_packet_over_the_limit_is_refused_here_and_a_shorter_keepalive_is_kept(field):
    field.start_broker(settings="max_packet_size 200\nmax_keepalive 10")
    link = Dialler(Broker(HOST, field.broker.guarded_port), "test").connect(lambda: None)
    assert link.send([Message("t", "x" * 189), Message("t", "x" * 200)]) == [None, "it takes no packet over 200 bytes"]
    assert link.send([Message("t", "still connected")]) == [None]
    link.close()
    assert re.findall(r"as test .*k(\d+)", field.broker.log.read_text())[-1] == "10"


def test_retaining_can_be_switched_off(field):
    heard = field.start_broker()
    field.configure(mqtt="retain = false")
    service = field.start_service()
    field.logger.send(LINES[0])
    heard.await_records(1)
    service.stop(signal.SIGKILL)
    heard.await_status(lambda status: not status["online"])
    assert field.subscribe().catch_up() == []


def test_only_a_connection_that_lasts_resets_the_pause(monkeypatch):
    now_s, backoff, connections = 0.0, Backoff(), 0
    monkeypatch.setattr(connection, "monotonic", lambda: now_s)
    while now_s < 3600:
        backoff.note_connection()
        now_s, connections = now_s + 0.1 + backoff.next_pause_s(), connections + 1
    assert connections < 5 * 60
    backoff.note_connection()
    now_s += 60
    assert backoff.next_pause_s() <= 4


def test_a_station_that_is_thrown_out_again_and_again_comes_back_more_slowly(field):
    field.start_broker()
    quick = "import softpyra.mqtt.connection as c; c.FIRST_REDIAL_S = 0.01"
    field.configure(mqtt='client_id = "twin"')
    field.start_service(command=softpyra_after(quick))
    twin, end_s = Dialler(Broker(HOST, field.broker.port), "twin", tries_5=False), time.monotonic() + 2
    while time.monotonic() < end_s:
        with suppress(BrokerError):
            twin.connect(lambda: None).close()
        time.sleep(0.02)
    assert 2 <= field.broker.log.read_text().count("as twin (p5") <= 15


def test_client_ids_can_be_set_and_check_uses_them_unless_the_service_runs(field, softpyra):
    def ids():
        return set(re.findall(r" as (thing\S*) \(", field.broker.log.read_text()))

    heard = field.start_broker()
    field.configure(**EVERY_OUTPUT | {"mqtt": 'plain_topics = true\nclient_id = "thing"'})
    softpyra("check", "--wait", 0)
    assert ids() == {"thing", "thing-plain", "thing-sparkplug"}
    field.start_service()
    field.logger.send(LINES[0])
    heard.await_status(lambda status: status["last_day"])
    wait_for(lambda: heard.on("NDATA/n") and heard.on("/plain/daily/date"))
    wait_for(lambda: DATES[0] in softpyra("status").stdout.partition("\n\n")[2])
    heard.catch_up()
    heard.messages.clear()
    softpyra("check", "--wait", 0)
    assert ids() == {"thing", "thing-plain", "thing-sparkplug", "thing-check"}
    heard.catch_up()
    assert (heard.on("NDEATH/n"), heard.on("/plain/online")) == ([], [])
    assert all(status["online"] for status in heard.records("status"))


@pytest.mark.parametrize(
    ("denied", "link"),
    [("softpyra/bench/plain/#", "plain topics"), ("homeassistant/#", "publish"), ("spBv1.0/#", "Sparkplug")],
)
def test_check_finds_an_outputs_topics_denied(field, softpyra, denied, link):
    (field.folder / "acl").write_text(f"topic deny {denied}\ntopic readwrite #\n")
    field.start_broker(guard=f"{OPEN}acl_file {field.folder}/acl")
    field.configure(**EVERY_OUTPUT)
    last_line = softpyra("check", "--wait", 0, exit_code=1).stdout.splitlines()[-1]
    assert last_line.startswith(f"FAIL  {link}")
    assert f"refused {denied[:-1]}" in last_line


def test_check_of_a_stopped_station_says_on_every_output_that_it_is_stopped(field, softpyra):
    heard = field.start_broker()
    field.configure(**EVERY_OUTPUT)
    softpyra("check", "--wait", 0)
    sent = {message.topic.removeprefix("softpyra/bench/"): message.payload for message in heard.catch_up()}
    assert [sent.pop(f"plain/{name}") for name in ("online", "daily/quality", "hourly/quality")] == [b"0"] * 3
    assert [status["online"] for status in heard.records("status")] == [False]
    assert set(sent) == {
        "status",
        "spBv1.0/g/NDEATH/n",
        "homeassistant/sensor/softpyra_bench/daily_radiation_mj_m2/config",
    }


def test_check_says_that_sparkplug_needs_qos_1(field, softpyra):
    field.start_broker(guard=OPEN + "max_qos 0")
    field.configure(**EVERY_OUTPUT)
    assert "FAIL  Sparkplug    it needs QoS 1" in softpyra("check", "--wait", 0, exit_code=1).stdout
