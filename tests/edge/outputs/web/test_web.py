import csv
import json
from contextlib import closing
from http.client import HTTPConnection

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig import HOST, PATIENCE_S, made_up_days, wait_for
from softpyra.instruments.contract import BadFrame
from softpyra.outputs.listening import Address
from softpyra.outputs.web import StatusPage

WEB = "[web]\nport = {port}"
MARKUP = '<img src=x onerror=alert(1)><script>$TEXT $NONCE & "é'


def fetch(outlet, path, method="GET"):
    with closing(HTTPConnection(HOST, outlet.port, timeout=PATIENCE_S)) as connection:
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_the_status_is_that_of_the_schema_and_a_stale_record_is_not_good(outlet, hold_to_schema):
    outlet.start(WEB).play(3)
    code, status = fetch(outlet, "/status.json?now")
    hold_to_schema("status", status)
    assert (code, json.loads(status)["readings"]) == (200, 36)
    latest = json.loads(fetch(outlet, "/latest.json")[1])
    assert (latest["hourly"], latest["daily"]) == ({**outlet.fields("hourly"), "quality": 192}, None)
    assert latest["live"] == {**outlet.fields("live"), "quality": 192}
    outlet.clock.advance(301)
    assert [each and each["quality"] for each in json.loads(fetch(outlet, "/latest.json")[1]).values()] == [
        None,
        192,
        500,
    ]
    outlet.clock.advance(2 * 3600)
    assert json.loads(fetch(outlet, "/latest.json")[1])["hourly"]["quality"] == 500


def test_a_download_has_every_record_in_order(outlet):
    outlet.start(WEB)
    days = [(date, 20.0 + index % 7) for index, date in enumerate(made_up_days(130))]
    for day in days:
        outlet.day(*day)
    text = fetch(outlet, "/daily.csv")[1]
    rows = list(csv.DictReader(text.splitlines()))
    assert [(row["date"], float(row["tmax_c"])) for row in rows] == days
    with outlet.connect() as old_client:
        old_client.sendall(b"GET /daily.csv HTTP/1.0\r\n\r\n")
        assert old_client.makefile("rb").read().partition(b"\r\n\r\n")[2].decode() == text


@pytest.mark.parametrize(
    ("method", "path", "code"),
    [("HEAD", "/", 200), ("POST", "/", 405), ("DELETE", "/daily.csv", 405), ("GET", "/../station.toml", 404)],
)
def test_it_serves_its_own_pages_and_changes_nothing(outlet, method, path, code):
    assert fetch(outlet.start(WEB), path, method)[0] == code


def test_any_bytes_get_an_answer_in_http_or_are_waited_on(outlet):
    server = StatusPage(Address("web", HOST, outlet.port))
    server.begin(outlet.start("").station)
    words = st.sampled_from([b"GET", b"HEAD", b" ", b"/", b" HTTP/1.1", b"\r\n", b"\n", b"\r", b"\xa0", b"\0"])

    @given(st.lists(words | st.binary(max_size=3), min_size=1, max_size=12).map(b"".join))
    def answers(received):
        answer = server.answer(received)
        assert answer is None or b"".join(answer.pieces).startswith(b"HTTP/1.1 ")

    answers()


def show(browser, outlet, width=360):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get("about:blank")
    browser.get_log("browser")
    browser.get(f"http://{HOST}:{outlet.port}/")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []
    return text_of(browser)


def text_of(browser, selector="body"):
    return browser.execute_script("return document.querySelector(arguments[0]).innerText", selector)


def count(browser, selector):
    return browser.execute_script("return document.querySelectorAll(arguments[0]).length", selector)


def test_a_new_station_shows_its_reading_then_its_values_unasked_and_says_when_it_is_gone(browser, outlet):
    outlet.start(WEB)
    assert "waits for a reading" in show(browser, outlet)
    outlet.play(1 / 12)
    assert "temp_c\n10.71 °C" in show(browser, outlet)
    outlet.play(12)
    wait_for(lambda: f"{outlet.fields('hourly')['irradiance_w_m2']:.0f} W/m²" in text_of(browser, "#hourly"))
    assert f"{outlet.fields('live')['irradiance_w_m2']:.0f} W/m²" in text_of(browser, "#live")
    assert count(browser, "path.live") == 1
    assert browser.get_log("browser") == []
    assert "does not answer" not in text_of(browser)
    outlet.stop()
    browser.execute_script("return refresh()")
    assert "does not answer" in text_of(browser)


def test_it_shows_a_dead_pyranometer_beside_the_estimate_and_marks_what_is_stale(browser, outlet):
    outlet.start(WEB)
    for day in range(1, 32):
        outlet.day(f"2026-05-{day:02}", 20 + day % 7)
    outlet.play(10, clearness=0.7, step_s=900)
    outlet.play(4, clearness=0, step_s=900)
    for width in (1280, 320):
        text = show(browser, outlet, width)
    assert "pyranometer (dead since 2026-06-01): it reads next to nothing in daylight. Look for snow" in text
    assert "estimated, likely" in text_of(browser, "#hourly") and "stale" not in text
    assert [count(browser, f"path.{css}") for css in ("interval", "measured.line", "estimated.line")] == [1, 1, 1]
    assert count(browser, "path.bar") == count(browser, "details tr") - 1 == 30
    outlet.wait(2)
    assert "it has gone silent. Check the instrument's power" in show(browser, outlet)
    assert "stale" in text_of(browser, "#hourly")


def test_text_from_the_config_and_from_a_sensor_stays_text(browser, outlet):
    outlet.start(WEB, name=MARKUP)
    for _ in range(3):
        outlet.station.take_bad("port", BadFrame(f"</main>{MARKUP}" + "long" * 40))
    assert show(browser, outlet).count(MARKUP) == 3
    browser.execute_script("return refresh()")
    assert text_of(browser).count(MARKUP) == 3
    assert (browser.title, count(browser, "script"), count(browser, "img")) == (f"{MARKUP} · softpyra", 1, 0)
