import datetime as dt
import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig import Row
from softpyra.errors import InputError
from softpyra.inputs.mqtt import Messages
from softpyra.instruments.contract import Reading
from softpyra.settings import Section

NOON = dt.datetime(2026, 6, 21, 12, tzinfo=dt.UTC)


def heard(settings, *messages):
    """Each message is a payload, or a topic and a payload."""
    reader, results = Messages(Section("input 1:", tomllib.loads(settings))), []
    for message in messages:
        topic, payload = message if isinstance(message, tuple) else ("t", message)
        results += reader.results(topic, payload if isinstance(payload, bytes) else json.dumps(payload).encode())
    return [Row.of(each) if isinstance(each, Reading) else each.reason for each in results]


@pytest.mark.parametrize(
    "message",
    [
        {"outTemp_F": "68.0", "windSpeed_mph": "11.184681", "rain_in": "0.1", "usUnits": "1.0", "inTemp_F": "70.0"},
        {"outTemp_C": "20.0", "windSpeed_kph": "18.0", "rain_cm": "0.254", "dayRain_cm": "9.0", "usUnits": "16.0"},
        {"outTemp_C": "20.0", "windSpeed_mps": "5.0", "rain_mm": "2.54", "windGust_mps": "9.0"},
        {"outTemp": "20.0", "windSpeed": "18.0", "rain": "0.254", "usUnits": "16.0"},
    ],
)
def test_weewx_in_each_unit_system(message):
    message |= {"dateTime": str(NOON.timestamp()), "outHumidity": "41.0", "radiation_Wpm2": "873.0"}
    assert heard('device = "weewx"', message) == [
        Row(timestamp=NOON, temp_c=20, wind_m_s=5, rain_mm=2.54, rh_pct=41, irradiance_w_m2=873)
    ]


def test_weewx_bound_to_both_packets_and_records_tells_its_rain_once():
    packet = {"dateTime": str(NOON.timestamp()), "rain_mm": "0.2"}
    record = packet | {"interval_minute": "5.0"}
    assert len(heard('device = "weewx"', packet, record)) == len(heard('device = "weewx"', record)) == 1


def test_a_key_of_the_users_own_keeps_its_unit():
    message = {"outTemp_F": "50.0", "extraTemp1_F": "68.0"}
    assert heard('device = "weewx"\nkeys = {temp_c = "extraTemp1_F"}', message) == [Row(temp_c=20)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("", {"temp": 68.0, "windspeed": 11.184681, "totalrain": 10.0, "dailyrain": 0.1, "baromrel": 29.9}),
        ("", {"temp": 20.0, "windspeed": 18.0, "yearlyrain": 254.0, "baromrel": 1012.5, "tempin": 25.0}),
        ("", {"tempf": "68.0", "windspeedmph": "11.184681", "totalrainin": "10.000", "baromrelin": "29.9"}),
        ('units = {wind_m_s = "m/s"}', {"temp": 20.0, "windspeed": 5.0, "totalrain": 254.0, "baromabs": 940.0}),
    ],
)
def test_ecowitt2mqtt_imperial_metric_and_raw(settings, message):
    assert heard(f'device = "ecowitt2mqtt"\n{settings}', message) == [Row(temp_c=20, wind_m_s=5, rain_counter_mm=254)]


def test_rtl_433_keeps_old_stamps_drops_repeats_and_counts_rain_even_with_the_users_keys():
    settings = 'topic = "rtl_433/+/events"\nwhere = {id = 12}\nkeys = {timestamp = "time", temp_c = "temperature_C"}'
    message = {"time": "2026-06-21 12:00:00", "id": 12, "temperature_C": 20.0, "rain_in": 1.0, "wind_avg_km_h": 18}
    later = [{"time": "2026-06-21 12:00:01", "rssi": -3}, {"id": 13}, {"time": "2026-06-21 12:01:00"}]
    row = Row(timestamp=NOON.replace(tzinfo=None), temp_c=20, rain_counter_mm=25.4, wind_m_s=5)
    rows = heard(settings, message, *(message | change for change in later))
    assert rows == [row, row._replace(timestamp=row.timestamp.replace(minute=1))]


@pytest.mark.parametrize("zone_h", [-7, 0, 2, 5.75, 14])
def test_rtl_433s_present_time_in_any_zone_is_left_to_the_stations_clock(zone_h):
    stamp = f"{dt.datetime.now(dt.UTC) + dt.timedelta(hours=zone_h):%Y-%m-%d %H:%M:%S}"
    assert heard('device = "rtl_433"', {"time": stamp, "temperature_F": 68}) == [Row(temp_c=20)]


@pytest.mark.parametrize(
    ("settings", "topic", "payload"),
    [
        ('column = "temp_c"\nunits = {temp_c = "F"}', "garden/air/state", b"68\n"),
        ("", "garden/temp_c", b'"20"'),
        ('keys = {temp_c = "garden/air/state"}', "garden/air/state", b"20.0"),
        ('keys = {temp_c = "air"}', "garden/air", "20 °C".encode()),
        ('device = "weewx"', "weather/outTemp_F", b"68.0"),
        ('keys = {temp_c = "DS18B20.Temperature"}', "tele/x/SENSOR", b'{"DS18B20": {"Temperature": 20}}'),
    ],
)
def test_one_number_to_a_topic_and_nested_json(settings, topic, payload):
    assert heard(settings, (topic, payload)) == [Row(temp_c=20)]


def test_unknown_keys_are_named_until_a_reading_shows_that_they_are_another_sensors():
    reason, *rest = heard("", {"temperature_C": 20}, {"temp_c": 20}, {"pressure": 3})
    assert ("temperature_C" in reason, rest) == (True, [Row(temp_c=20)])


@given(
    st.sampled_from(["", 'device = "weewx"', 'device = "rtl_433"', 'device = "ecowitt2mqtt"']),
    st.binary()
    | st.dictionaries(
        st.sampled_from(["time", "dateTime", "temp_c", "temp", "outTemp", "usUnits", "temperature_F", "rain_in"]),
        st.none() | st.floats() | st.text() | st.lists(st.integers()),
    ),
)
def test_no_message_raises_and_every_reason_is_fit_for_a_log(settings, message):
    assert all(each.isprintable() for each in heard(settings, message) if isinstance(each, str))


@pytest.mark.parametrize(
    ("settings", "before", "words"),
    [
        ('topic = "a"', "[mqtt]\nenabled = false", "Name the broker"),
        ('topic = "a"\nport = 1', "", "host is missing beside port"),
        ('topic = "a"\npassword = "x"', "", "password_file"),
        ('topic = "a/#/b"', "", "whole level"),
        ("", "", "topic must be"),
        ('device = "rtl433"', "", "Did you mean 'rtl_433'"),
    ],
)
def test_a_wrong_setting_is_explained(make, settings, before, words):
    with pytest.raises(InputError, match=words):
        make(f'type = "mqtt"\n{settings}', before)
