"""On real Mosquitto, decoded by Eclipse Tahu's generated classes."""

import datetime as dt
import json
import signal

from tahutils.tahu.sparkplug_b_pb2 import Payload

from benchmarks.rig import made_up_days, made_up_temp_c, softpyra_after, wait_for

NODE = '[sparkplug]\ngroup = "plant"\nnode = "met"\n'
DAYS = made_up_days(300)
DATES, LINES = list(DAYS), list(DAYS.values())
# A clock that stands still but for a second for each byte of the file named ticks beside the config.
FROZEN = """
import os, time
from softpyra.station.clock import SystemClock
start_s, ticks = time.time(), os.path.join(os.path.dirname(sys.argv[-1]), "ticks")
SystemClock.now_s = lambda _: start_s + os.path.getsize(ticks)
"""


def payloads(heard, message_type, count=0):
    topic = f"spBv1.0/plant/{message_type}/met"
    wait_for(lambda: len(heard.on(topic)) >= count, f"{count} {message_type}")
    return [Payload.FromString(message.payload) for message in heard.on(topic)]


def by_name(payload):
    return {metric.name: metric for metric in payload.metrics}


def properties(metric):
    pairs = zip(metric.properties.keys, metric.properties.values, strict=True)
    return {key: getattr(value, value.WhichOneof("value")) for key, value in pairs}


def days(heard, count, historical=None):
    def found():
        sent = (metrics for metrics in map(by_name, payloads(heard, "NDATA")) if "daily/date" in metrics)
        return [metrics for metrics in sent if historical in (None, metrics["daily/date"].is_historical)]

    wait_for(lambda: len(found()) >= count, f"{count} days")
    return found()


def rebirth(value=True):
    command = Payload(timestamp=1)
    command.metrics.add(name="Node Control/Rebirth", datatype=11, boolean_value=value)
    return command.SerializeToString()


def host_says(heard, online, time_ms):
    heard.publish("spBv1.0/STATE/scada", json.dumps({"online": online, "timestamp": time_ms}), retain=True)


def test_birth_data_and_death(field):
    heard = field.start_broker()
    field.configure(station="utc_offset_h = 2", more=NODE + '[collector]\nmount = "two-axis"')
    service = field.start_service()
    [birth] = payloads(heard, "NBIRTH", 1)
    declared = by_name(birth)
    assert birth.HasField("seq") and birth.seq == 0
    assert (declared["bdSeq"].datatype, declared["bdSeq"].WhichOneof("value")) == (4, "long_value")
    assert declared["Node Control/Rebirth"].HasField("boolean_value")
    assert declared["daily/radiation_mj_m2"].is_null
    assert properties(declared["daily/radiation_mj_m2"]) == {"Quality": 0, "engUnit": "MJ/m²"}
    assert properties(declared["hourly/dni_w_m2"])["engUnit"] == "W/m²"

    field.logger.send(*LINES)
    sent, records = days(heard, 300, historical=True), heard.await_records(300)
    for metrics, record in zip(sent, records, strict=True):
        assert metrics["daily/radiation_mj_m2"].double_value == record["radiation_mj_m2"]
        assert metrics["daily/source"].string_value == "estimated"
        assert all(declared[name].datatype == metric.datatype for name, metric in metrics.items())
    assert properties(sent[-1]["daily/radiation_mj_m2"]) == {"Quality": 192}
    wait_for(lambda: days(heard, 1, historical=False)[-1]["daily/date"].string_value == DATES[-1])
    assert sent[0]["daily/date"].timestamp == 1000 * dt.datetime.fromisoformat("2010-01-02T00:00+02:00").timestamp()
    numbers = [payload.seq for payload in payloads(heard, "NDATA")]
    assert numbers == [(index + 1) % 256 for index in range(len(numbers))]

    service.stop(signal.SIGKILL)
    service = field.start_service()
    second_birth = payloads(heard, "NBIRTH", 2)[1]
    assert by_name(second_birth)["daily/date"].string_value == DATES[-1]
    assert {metric.timestamp for metric in second_birth.metrics} == {second_birth.timestamp}
    live_ms = [day["daily/date"].timestamp for day in days(heard, 1, historical=False)]
    assert birth.timestamp < live_ms[0] and live_ms == sorted(set(live_ms))
    service.stop()
    deaths = payloads(heard, "NDEATH", 2)
    assert [(list(by_name(death)), death.HasField("seq")) for death in deaths] == [(["bdSeq"], False)] * 2
    for series in (deaths, payloads(heard, "NBIRTH")):
        assert [by_name(payload)["bdSeq"].long_value for payload in series] == [0, 1]
    qos = {(message.topic.split("/")[2], message.qos) for message in heard.on("/met")}
    assert qos == {("NBIRTH", 0), ("NDATA", 0), ("NDEATH", 1)}
    late = field.subscribe()
    late.catch_up()
    assert (len(late.records()), late.on("/met")) == (1, [])


def test_rebirth_and_malformed_commands(field):
    heard = field.start_broker()
    field.configure(more=NODE)
    field.start_service()
    payloads(heard, "NBIRTH", 1)
    for command in (b"", b"\xff" * 40, rebirth()[:-1], b"{}", b"\x12\xff\xff\xff\x7f", bytes(100_000), rebirth(False)):
        heard.publish("spBv1.0/plant/NCMD/met", command)
    field.logger.send(LINES[0])
    days(heard, 2)
    assert (len(payloads(heard, "NBIRTH")), payloads(heard, "NDEATH")) == (1, [])

    heard.publish("spBv1.0/plant/NCMD/met", rebirth())
    first, second = payloads(heard, "NBIRTH", 2)
    assert (second.seq, list(by_name(second))) == (0, list(by_name(first)))
    assert by_name(second)["bdSeq"].long_value == by_name(first)["bdSeq"].long_value
    field.logger.send(LINES[1])
    history, live = payloads(heard, "NDATA", len(days(heard, 4)))[-2:]
    assert (history.seq, live.seq) == (1, 2)


def test_the_primary_host_gates_the_birth_and_gets_the_backlog_as_history(field):
    heard = field.start_broker()
    field.configure(more=NODE + 'primary_host = "scada"')
    field.start_service()
    field.logger.send(*LINES[:3])
    heard.await_records(3)
    heard.await_status(lambda status: "primary host" in "".join(status["problems"]))
    assert payloads(heard, "NBIRTH") == []

    host_says(heard, True, 1000)
    history = [(day["daily/date"].string_value, day["daily/date"].is_historical) for day in days(heard, 4)]
    assert history == [(DATES[0], True), (DATES[1], True), (DATES[2], True), (DATES[2], False)]

    for junk in (b"OFFLINE", b"[]", b'{"online": "no", "timestamp": 2000}', b"[" * 50_000):
        heard.publish("spBv1.0/STATE/scada", junk)
    host_says(heard, False, 999)
    field.logger.send(LINES[3])
    days(heard, 6)
    assert payloads(heard, "NDEATH") == []

    heard.await_status(lambda status: status["last_day"] == DATES[3])
    host_says(heard, False, 1000)
    payloads(heard, "NDEATH", 1)
    field.logger.send(LINES[4])
    heard.await_records(5)
    host_says(heard, True, 2000)
    assert [by_name(birth)["bdSeq"].long_value for birth in payloads(heard, "NBIRTH", 2)] == [0, 1]
    wait_for(lambda: days(heard, 5)[-1]["daily/date"].string_value == DATES[4])


def test_a_record_that_went_stale_in_the_queue_still_reaches_history_at_its_own_time(field):
    heard = field.start_broker()
    field.configure(station="daily_stale_h = 0\nutc_offset_h = 0", more=NODE + 'primary_host = "scada"')
    field.start_service()
    field.logger.send(LINES[0])
    heard.await_records(1)
    host_says(heard, True, 1000)
    metric = days(heard, 1)[0]["daily/radiation_mj_m2"]
    assert (metric.is_historical, metric.timestamp, properties(metric)["Quality"]) == (True, 1262390400000, 192)
    assert properties(by_name(payloads(heard, "NBIRTH")[0])["daily/radiation_mj_m2"])["Quality"] == 500


def test_a_record_that_ends_after_the_birth_is_sent_once_with_its_own_time(field):
    heard = field.start_broker()
    field.configure(station="utc_offset_h = 0", more=NODE)
    ticks = field.folder / "ticks"
    ticks.touch()
    field.start_service(command=softpyra_after(FROZEN))
    [birth] = payloads(heard, "NBIRTH", 1)
    ticks.write_text("." * 86_400)
    field.logger.send(f"{dt.datetime.fromtimestamp(birth.timestamp / 1000, dt.UTC):%F},20.0,10.0")
    metric = days(heard, 1)[0]["daily/date"]
    assert (metric.is_historical, metric.timestamp) == (False, (birth.timestamp // 86_400_000 + 1) * 86_400_000)


def test_the_live_value_reaches_every_output_with_a_time_that_is_no_whole_hour(field):
    heard = field.start_broker()
    field.configure(
        station="longitude_deg = 0\nutc_offset_h = 0", mqtt="plain_topics = true\nhome_assistant = true", more=NODE
    )
    field.start_service()
    payloads(heard, "NBIRTH", 1)
    times = [dt.datetime(2026, 6, 21, 9) + dt.timedelta(minutes=minute) for minute in range(138)]
    field.logger.send(*(f"timestamp={time.isoformat()},temp_c={made_up_temp_c(time)}" for time in times))
    [live] = wait_for(lambda: [each for each in heard.records("live") if "T11:17:00" in each["timestamp"]])
    value = live["irradiance_w_m2"]
    assert value > 0 and live["source"] == "estimated"
    wait_for(lambda: [float(each.payload) for each in heard.on("/plain/live/irradiance_w_m2")[-1:]] == [value])

    def newest_metric():
        sent = [by_name(each).get("live/irradiance_w_m2") for each in payloads(heard, "NDATA")]
        return next((each for each in sent if each and each.double_value == value), None)

    assert properties(wait_for(newest_metric))["Quality"] == 192
    sensor = json.loads(wait_for(lambda: heard.on("/live_irradiance_w_m2/config"))[0].payload)
    assert (sensor["state_topic"], sensor["expire_after"]) == ("softpyra/bench/live", 300)
    late = field.subscribe()
    assert wait_for(lambda: late.on("/live"))[0].retain


def test_a_value_that_is_not_renewed_goes_stale_on_every_output(field):
    heard = field.start_broker()
    field.configure(station="daily_stale_h = 0.0001", mqtt="plain_topics = true", more=NODE)
    ticks = field.folder / "ticks"
    ticks.touch()
    field.start_service(command=softpyra_after(FROZEN))
    payloads(heard, "NBIRTH", 1)
    wait_for(lambda: heard.on("/plain/daily/quality"))
    field.logger.send(LINES[0])
    days(heard, 1)
    wait_for(lambda: len(heard.on("/plain/daily/quality")) > 1)
    ticks.write_text(".")
    first, fresh, stale = (day["daily/radiation_mj_m2"] for day in days(heard, 3))
    assert (properties(fresh)["Quality"], properties(stale)["Quality"]) == (192, 500)
    assert stale.double_value == fresh.double_value
    heard.await_status(lambda status: status["daily_stale"])
    wait_for(lambda: [message.payload for message in heard.on("/plain/daily/quality")] == [b"0", b"192", b"500"])

    # The next day ended before the stale mark was sent: history gets its own time, and the live tag a later one.
    with ticks.open("a") as file:
        file.write(".")
    field.logger.send(LINES[1])
    history, live = (day["daily/radiation_mj_m2"] for day in days(heard, 5)[3:])
    assert (history.is_historical, history.timestamp) == (True, first.timestamp + 86_400_000)
    assert (live.is_historical, live.double_value, properties(live)["Quality"]) == (False, history.double_value, 192)
    assert live.timestamp > stale.timestamp
