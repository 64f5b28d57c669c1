"""The replies with a CRC are the SDI-12 standard's examples, or built by its rules."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig import Row
from softpyra.instruments import sdi12

HYGROVUE = 'type = "sdi12"\nsensors = [{device = "hygrovue"}]\n'
FROST = b"0-5.2+81.4Dnl"
FROSTY = Row(temp_c=-5.2, rh_pct=81.4)


def sensors(replies, echo=b""):
    """Answers each command from a table; a measurement is ready in half a second."""

    def answer(request):
        reply = replies.get(request.strip())
        arrivals = [(0.01, request.strip() + echo[1:])] if echo else []
        if reply is not None:
            arrivals.append((0.05, reply + b"\r\n"))
            if b"M" in request and reply[1:4] != b"000":
                arrivals.append((0.5, request[:1] + b"\r\n"))
        return arrivals

    return answer


@pytest.mark.parametrize("echo", [b"", b"!", b"!\r\n"])
def test_a_measurement_is_fetched_when_the_sensor_calls(hear, echo):
    heard = hear(HYGROVUE, answer=sensors({b"0MC!": b"00092", b"0D0!": FROST}, echo), until_s=5)
    assert heard.port.requests == [b"0MC!", b"0D0!"]
    assert (heard.readings, heard.bad) == ([FROSTY], [])


def test_values_are_gathered_from_several_parts_and_several_sensors(hear):
    settings = """type = "sdi12"
    terminator = "\\r\\n"
    sensors = [{address = "z", columns = ["-", "rh_pct", "temp_c"], crc = false}, {columns = ["irradiance_w_m2"]}]"""
    replies = {b"zM!": b"z0013", b"zD0!": b"z+12.1+41", b"zD1!": b"z-.5", b"0MC!": b"00001", b"0D0!": b"0+3.14OqZ"}
    heard = hear(settings, answer=sensors(replies), until_s=5)
    assert heard.readings == [Row(temp_c=-0.5, rh_pct=41, irradiance_w_m2=3.14)]
    assert heard.port.requests[0] == b"zM!\r\n"


def test_a_climavue_gives_sun_first_and_air_eighth(hear):
    reply = b"0+873+0.017+0+0+1.2+310.5+2.1+21.5+1.05+98.2+0.41+22.0+0.3-0.1"
    heard = hear('type = "sdi12"\nsensors = [{device = "climavue50", crc = false}]', answer=sensors({b"0R7!": reply}))
    assert heard.readings == [Row(temp_c=21.5, irradiance_w_m2=873, rain_mm=0.017, wind_m_s=1.2)] * 10


def test_a_silent_sensor_or_a_fault_code_costs_only_its_own_values(hear):
    settings = """type = "sdi12"
    sensors = [{address = "1", columns = ["irradiance_w_m2"]}, {device = "hygrovue", crc = false}]"""
    heard = hear(settings, answer=sensors({b"0M!": b"00002", b"0D0!": b"0+21.5-9999"}), until_s=12)
    assert heard.readings == [Row(temp_c=21.5)]
    assert "sensor 1 does not answer" in heard.reasons
    assert "in place of rh_pct" in heard.reasons


def test_a_slow_measurement_still_shows_life(hear):
    replies = {b"0MC!": b"00902\r\n", b"0D0!": FROST + b"\r\n"}
    heard = hear(HYGROVUE, answer=lambda request: [(0.05, replies[request])])
    assert (heard.results[:-1], heard.readings) == ([None] * 4, [FROSTY])


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ({b"0MC!": b"00012", b"0D0!": b"0-5.2+81.4"}, "crc = false"),
        ({b"0MC!": b"00012", b"0D0!": b"0+3.14+2.718+1.414Ipz"}, "promised 2 value(s) and sent 3"),
        ({b"0MC!": b"00011", b"0D0!": b"0+3.14OqZ"}, "gives 1 value(s), not 2"),
        ({b"0MC!": FROST}, "when it will be ready"),
        ({b"0MC!": b"\xf8\x80\xfe"}, "baudrate"),
    ],
)
def test_a_bad_exchange_gives_its_cause_and_no_reading(hear, replies, cause):
    heard = hear(HYGROVUE, answer=sensors(replies))
    assert heard.readings == []
    assert cause in heard.reasons


@given(st.integers(0, len(FROST) - 2), st.binary(min_size=1, max_size=2))
def test_no_burst_of_errors_passes_the_crc(hear, start, burst):
    damaged = FROST[:start] + burst + FROST[start + len(burst) :]
    heard = hear(HYGROVUE, answer=sensors({b"0MC!": b"00012", b"0D0!": damaged}), until_s=8)
    assert heard.readings == [FROSTY] * (damaged == FROST)


@pytest.mark.parametrize("awake_s", [5, 0.15])
def test_a_sensor_that_misses_the_command_that_wakes_it_is_asked_again(hear, awake_s):
    answer, last_s = sensors({b"0MC!": b"00012", b"0D0!": FROST}), [-99.0]

    def drowsy(request):
        last_s.append(sdi12.monotonic())
        return answer(request) if last_s[-1] - last_s[-2] < awake_s else []

    heard = hear(HYGROVUE, answer=drowsy, until_s=12)
    assert (heard.readings, heard.bad) == ([FROSTY], [])


def test_a_second_answer_to_a_repeated_command_is_not_taken_for_the_next_part(hear):
    replies = {b"0M!": (0.05, b"00002\r\n"), b"0D0!": (2.1, b"0+21.5\r\n"), b"0D1!": (2.05, b"0+41\r\n")}
    settings = 'type = "sdi12"\nsensors = [{device = "hygrovue", crc = false}]'
    heard = hear(settings, answer=lambda request: [replies[request]] if request in replies else [], until_s=9)
    assert heard.readings == [Row(temp_c=21.5, rh_pct=41)]
