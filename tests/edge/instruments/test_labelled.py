"""The lines are as the example sketches of the Arduino libraries print them."""

import pytest

from benchmarks.rig import Row

BOTH, WARM, DAMP = Row(temp_c=23.4, rh_pct=41), Row(temp_c=23.4), Row(rh_pct=41)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("DHTxx test!\nHumidity: 41.00%  Temperature: 23.40°C 74.12°F  Heat index: 22.87°C 73.17°F", [BOTH]),
        ("Humidity: 41.00 %\tTemperature: 23.40 *C 74.12 *F\tHeat index: 22.87 *C 73.17 *F", [BOTH]),
        (
            "-----\nTemperature Sensor\nMax Value:   125.00°C\n-----\n-----\nTemperature: 23.40°C\nHumidity: 41.00%",
            [WARM, DAMP],
        ),
        (
            "Temperature = 23.40 °C\nPressure = 1013.25 hPa\nApprox. Altitude = 12.30 m\nHumidity = 41.00 %\n\n" * 4,
            [WARM, DAMP] * 4,
        ),
        ("Temp: 23.40°C\t\tHumidity: 41.00% RH\t\tPressure: 101325.00Pa", [BOTH]),
        ("Requesting temperatures...DONE\nTemperature for the device 1 (index 0) is: 23.40\n" * 4, [WARM] * 4),
        ("Device Address: 28FF641E0F21A3C4 Temp C: 23.40 Temp F: 74.12", [WARM]),
        ("Temperature for device: 0\nTemp C: 23.40 Temp F: 74.12", [WARM]),
        ("  Temperature = 23.40 Celsius, 74.12 Fahrenheit", [WARM]),
        ("Temp *C = 23.40\t\tHum. % = 41.00", [BOTH]),
        ("Temperature: 74.12 degrees F, Humidity: 41.00% rH, Dew point: 9.4 C", [BOTH]),
        ("Sample DHT22...\nSample OK: 23.40 *C, 41.00 RH%", [BOTH]),
        ("Sample OK: 23 *C, 41 H", [BOTH._replace(temp_c=23)]),
        ("wake up MCP9808.... \nResolution in mode: 3\nTemp: 23.4000*C\t and 74.1200*F.", [WARM]),
        ("Temperature (F): 74.12", [WARM]),
        ("Soil temperature: 12.0°C Temperature: 23.4°C Wind speed: 18 km/h", [WARM._replace(wind_m_s=5)]),
        ("Humidity: nan%  Temperature: 23.40°C", [WARM]),
        ("temp_c:23.4,rh_pct:41", [BOTH]),
    ],
)
def test_the_usual_sketches_need_no_settings(hear, text, rows):
    heard = hear("", f"{text}\r\n".encode())
    assert (heard.readings, heard.bad) == (rows, [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Failed to read from DHT sensor!", "sensor has failed"),
        ("Error: Could not read temperature data", "sensor has failed"),
        ("Heat index: 22.87°C\n" * 3, "no label is known"),
        ("Temperature: 23.40°C Temperature: 23.50°C", "twice"),
        ("Temperature: 2 3.40°C", "not a number"),
        ("Temperature: 23,40°C", "not a number"),
    ],
)
def test_a_complaint_or_a_damaged_line_gives_no_reading(hear, text, cause):
    heard = hear("", f"{text}\r\n".encode())
    assert (heard.readings, cause in heard.reasons) == ([], True)


def test_keys_name_a_label_and_where_picks_a_thermometer(hear):
    assert hear('keys = {temp_c = "Outside"}', b"Temperature: 30 C  Outside: 23.4 C\n").readings == [WARM]
    lines = b"Temperature for the device 1 (index 0) is: 30\nTemperature for the device 2 (index 1) is: 23.4\n"
    assert hear("where = {device = 2}", lines).readings == [WARM]
