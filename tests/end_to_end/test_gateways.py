"""Plain topics and Home Assistant discovery."""

import json
import re
import signal

from jinja2 import Template

from benchmarks.rig import wait_for

HOURS = [f"timestamp=2026-06-21T{hour:02}:00,temp_c={10 + hour}" for hour in range(1, 12)]


def test_plain_topics_hold_one_number_each_and_none_for_what_is_unknown(field):
    heard = field.start_broker()
    field.configure(station="utc_offset_h = 0", mqtt="plain_topics = true")
    service = field.start_service()

    def retained(date):
        wait_for(lambda: [message for message in heard.on("/plain/daily/date") if message.payload == date])
        wait_for(lambda: len(heard.on("/daily/quality")) > len(heard.on("/daily/date")))
        messages = field.subscribe().catch_up()
        return {m.topic.split("/plain/")[1]: float(m.payload) for m in messages if "/plain/" in m.topic}

    wait_for(lambda: b"1" in [message.payload for message in heard.on("/plain/online")])
    field.logger.send("2026-06-20,31.2,18.4,,,,27.5")
    numbers = retained(b"20260620")
    assert numbers["daily/estimated_mj_m2"] == heard.await_records(1)[0]["estimated_mj_m2"]
    assert [numbers[name] for name in ("daily/radiation_mj_m2", "daily/source", "daily/quality")] == [27.5, 1, 192]
    assert (numbers["online"], numbers["hourly/quality"]) == (1, 0)

    field.logger.send("2026-06-21,NAN,NAN")
    numbers = retained(b"20260621")
    assert "daily/radiation_mj_m2" not in numbers
    assert (numbers["daily/source"], numbers["daily/quality"]) == (0, 0)

    service.stop(signal.SIGKILL)
    wait_for(lambda: heard.on("/plain/online")[-1].payload == b"0")


def test_home_assistants_templates_read_our_payloads(field):
    heard = field.start_broker()
    field.configure(name="Süd {{ 1 }}", mqtt="home_assistant = true")
    service = field.start_service()
    field.logger.send("2026-06-20,31.2,18.4", *HOURS)
    records = {"daily": heard.await_records(1)[-1], "hourly": heard.await_records(11, "hourly")[-1]}
    online = heard.await_status(lambda status: status["hourly_stale"] is False)
    wait_for(lambda: len(heard.on("/config")) == 8)
    heard.publish("homeassistant/status", "online")
    wait_for(lambda: len(heard.on("/config")) == 16)
    field.logger.send("2026-06-19,30.0,18.0")
    assert [record["date"] for record in heard.await_records(3)] == ["2026-06-20", "2026-06-19", "2026-06-20"]
    service.stop()
    offline = heard.await_status(lambda status: not status["online"])

    late = field.subscribe()
    wait_for(lambda: len(late.on("/config")) == 8)
    for message in late.on("/config"):
        kind, name = re.fullmatch(
            r"homeassistant/sensor/[\w-]+/(daily|hourly)_(\w+)/config", message.topic, re.A
        ).groups()
        sensor = json.loads(message.payload)
        assert heard.on(sensor["state_topic"]) and heard.on(sensor["availability_topic"])
        assert Template(sensor["value_template"]).render(value_json=records[kind]) == str(records[kind][name])
        available = Template(sensor["availability_template"])
        assert [available.render(value_json=status) for status in (online, offline)] == ["online", "offline"]
        assert ("device_class" in sensor) == (sensor.get("unit_of_measurement") == "W/m²")
        state_class = None if name == "source" else "total" if kind == "daily" else "measurement"
        assert sensor.get("state_class") == state_class
        reset = Template(sensor.get("last_reset_value_template", "")).render(value_json=records[kind])
        assert reset == ("2026-06-20T00:00:00+00:00" if state_class == "total" else "")
