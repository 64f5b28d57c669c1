import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig import Row

JUNE_21 = dt.date(2026, 6, 21)
DAY = Row(JUNE_21, tmax_c=31.2, tmin_c=18.4)
AFTERNOON = dt.datetime(2026, 6, 21, 14, 30)
SAMPLE = Row(timestamp=AFTERNOON, temp_c=21.5)
SAMPLE_IN_UTC = SAMPLE._replace(timestamp=AFTERNOON.replace(tzinfo=dt.UTC))

# Lines that carry their date first, or are JSON: each can show that it is whole.
DATED = [
    ("", b"2026-06-21,31.2,18.4\r\n", DAY),
    ("", b"2026-06-21,31.2,18.4\r", DAY),
    ("", b"\xef\xbb\xbf2026/6/21, +31.2 , 1.84e1,\n", DAY),
    ("", b'"2026-06-21","31.2","18.4"\n', DAY),
    ("", "2026-06-21,31.2°C,65.12 F\n".encode(), DAY),
    ("", b"2026-06-21,31.2\xb0C,18.4\xb0C\n", DAY),
    (
        "",
        b"2026-06-21,31.2,18.4,12.5,41,0,29.4\n",
        DAY._replace(sunshine_h=12.5, rh_pct=41, rain_mm=0, radiation_mj_m2=29.4),
    ),
    ("", b"2026-06-21,31.2,18.4,,NAN,,29.4\n", DAY._replace(radiation_mj_m2=29.4)),
    ("", b"2026-06-21,NAN,NAN\n", Row(JUNE_21)),
    ("", b"date=2026-06-21 tmin_c=18.4 battery=12.7 TMAX_C=31.2\n", DAY),
    ("", b"timestamp=2026-06-21 14:30;temp_c=21.5;\n", SAMPLE),
    ("", b"time=2026-06-21T14:30:00&temp_c=21.5\n", SAMPLE),
    ("", b'{"tmax_c": 31.2, "tmin_c": "18.4", "rh_pct": null, "date": "2026-06-21"}\n', DAY),
    ("", b'{"timestamp": 1782052200, "temp_c": 21.5, "rh_pct": nan}\n', SAMPLE_IN_UTC),
    ("", b'{"timestamp": 1782052200000, "temp_c": 21.5}\n', SAMPLE_IN_UTC),
    ('keys = {temp_c = "air.t"}', b'{"time": 1782052200, "air": {"t": 21.5}, "t": 3}\n', Row(temp_c=21.5)),
    ('columns = ["timestamp", "temp_c"]', b"2026-06-21T14:30:00Z,21.5\n", SAMPLE_IN_UTC),
    ('columns = ["timestamp", "temp_c"]', b"2026-06-20 24:00,3\n", Row(None, dt.datetime(2026, 6, 21), temp_c=3)),
    ('columns = ["date", "time", "-", "temp_c"]\nseparator = " "', b"2026-06-21  14:30  OK 21.5\n", SAMPLE),
    ('separator = "\\t"\nterminator = "#"', b"2026-06-21\t31.2\t18.4#", DAY),
    ('decimal = ","\ndate_format = "%d.%m.%Y"', b"21.06.2026;31,2;18,4\n", DAY),
    ('units = {tmax_c = "K", tmin_c = "0.1C"}\nmissing = [-99, "ERR"]', b"2026-06-21,304.35,184,-99.0,err\n", DAY),
]
UNDATED = [
    ('columns = ["temp_c", "irradiance_w_m2"]', b"21.5,873\n", Row(temp_c=21.5, irradiance_w_m2=873)),
    ('columns = ["temp_c", "rh_pct", "-"]', b"21.5,41,12.7,\n", Row(temp_c=21.5, rh_pct=41)),
    ('columns = ["tmax_c", "tmin_c", "date"]', b"31.2,18.4,2026-06-21\n", DAY),
    ('keys = {temp_c = "T"}', b"dewT=7.5,T=21.5\n", Row(temp_c=21.5)),
    ("", b"soil_temp_c=14 rh_pct=41\n", Row(rh_pct=41)),
]


@pytest.mark.parametrize(("settings", "line", "reading"), DATED + UNDATED)
def test_a_line_is_read(hear, settings, line, reading):
    heard = hear(settings, line)
    assert (heard.readings, heard.bad) == ([reading], [])


@pytest.mark.parametrize(("settings", "line", "reading"), DATED)
def test_a_dated_line_that_comes_as_the_port_opens_is_kept(hear, settings, line, reading):
    assert hear(settings, [(0, line)]).readings == [reading]


@pytest.mark.parametrize(("settings", "line", "reading"), DATED + UNDATED)
def test_a_port_opened_at_any_byte_gives_no_false_value_and_keeps_the_next_line(hear, settings, line, reading):
    for cut in range(1, len(line)):
        *first, second = hear(settings, [(0, line[cut:]), (1, line)]).readings
        assert second == reading
        for partial in first:
            assert partial[:2] == reading[:2]
            assert all(value in (None, true) for value, true in zip(partial, reading, strict=True)), line[cut:]


@pytest.mark.parametrize(
    ("settings", "line", "cause"),
    [
        ("", b"2026-06-21;31.2;18.4\n", "separator"),
        ("", b"21/06/2026,31.2,18.4\n", "date_format"),
        ("", b"2026-02-30,31.2,18.4\n", "date"),
        ("", b'"2026-06-22 00:00:00",31.2,18.4\n', "campbell"),
        ("", b"2026-06-21,31.22026-06-22,30.1,17.0\n", "tmax_c is not a number"),
        ("", b"2026-06-21,3_1,18.4\n", "tmax_c is not a number"),
        ("", b"tmax_c=NAN,tmin_c=\n", "every value is missing"),
        ("", b"tmax_c=1e999,tmin_c=inf\n", "every value is missing"),
        ("", b"2026-06-21,31.2,1\xff8.4\n", "baudrate"),
        ("", b"T=21.5\n", "keys"),
        ("", b"temp_c=21.5,temp_c=22.5\n", "run together"),
        ("", b'{"temp_c": 21.5}{"temp_c": 3}\n', "one JSON object"),
        ("", b'{"a":' * 800 + b"\n", "one JSON object"),
        ("", b'{"temp_c": true}\n', "temp_c is not a number"),
        ('decimal = ","', b"2026-06-21;1.031,2;18,4\n", "decimal"),
    ],
)
def test_a_bad_line_gives_its_cause_and_no_reading(hear, settings, line, cause):
    heard = hear(settings, line)
    assert heard.readings == []
    assert cause in heard.reasons


def test_a_line_in_another_script_is_not_taken_for_noise(hear):
    line = '{"محطة": "محطة الخليل للأرصاد الجوية في جنوب الضفة", "temp_c": 21.5}\n'.encode()
    heard = hear("", [(n / 1000, line[n : n + 1]) for n in range(len(line))])
    assert (heard.readings, heard.bad) == ([Row(temp_c=21.5)], [])


def test_a_word_in_one_field_costs_only_that_field(hear):
    heard = hear("", b"2026-06-21,31.2,18.4,ERR\n")
    assert heard.readings == [DAY]
    assert "sunshine_h is not a number" in heard.reasons


def test_the_default_header_comments_and_blank_lines_pass_in_silence(hear):
    heard = hear("", b"# logger 7\r\n\r\ndate,tmax_c,tmin_c\r\n2026-06-21,31.2,18.4\r\n")
    assert (heard.readings, heard.bad) == ([DAY], [])


def test_a_header_sets_the_order_and_outlives_the_port(build, hear):
    instrument = build("")
    first = hear(instrument, [(0, b"Date,record,tmin_c,tmax_c\n" * 2 + b"2026-06-21,7,18.4,31.2\n")])
    again = hear(instrument, [(0, b"n_c,tmax_c\n2026-06-21,8,18.4,31.2\n")])
    assert first.readings == again.readings == [DAY]
    (advice,) = first.bad
    assert 'columns = ["date", "-", "tmin_c", "tmax_c"]' in advice.reason


def test_columns_overrule_a_header_and_the_difference_is_told(hear):
    heard = hear('columns = ["date", "tmax_c", "tmin_c"]', b"date,tmin_c,tmax_c\n2026-06-21,31.2,18.4\n")
    assert heard.readings == [DAY]
    assert "header differs" in heard.reasons


def test_a_running_total_of_rain_is_handed_on_as_a_counter(hear):
    heard = hear('columns = ["temp_c", "rain_mm"]\nrain_is_total = true', b"5,10.2\n5,\n")
    assert heard.readings == [Row(temp_c=5, rain_counter_mm=10.2), Row(temp_c=5)]


TWO_SENSORS = b'{"model": "A", "id": 12, "temp_c": 20, "battery": 1}\n{"model": "A", "id": 7, "temp_c": 5}\n'


@pytest.mark.parametrize("where", ["{ id = 12 }", '{ ID = "12", model = "A" }', "{ id = 12.0 }"])
def test_where_picks_one_sensor(hear, where):
    heard = hear(f"where = {where}", TWO_SENSORS * 20)
    assert (heard.readings, heard.bad) == ([Row(temp_c=20)] * 20, [])


def test_a_where_that_nothing_matches_is_told(hear):
    heard = hear("where = { id = 13 }", TWO_SENSORS * 10)
    assert heard.readings == []
    assert "`where`" in heard.reasons


def test_a_reading_names_its_sender_and_the_keys_that_were_ignored(hear):
    first, second = filter(None, hear("", TWO_SENSORS).results)
    assert (first.sender, first.ignored, second.sender) == ("model = A, id = 12", ("battery",), "model = A, id = 7")


def test_wind_is_read_in_its_unit(hear):
    assert hear('units = { wind_m_s = "km/h" }', b"wind_m_s=36\nwind_m_s=10 mph\n").readings == [
        Row(wind_m_s=10),
        Row(wind_m_s=4.4704),
    ]


def test_a_polled_logger_is_asked_each_interval_and_its_echo_is_ignored(hear):
    settings = 'request = "READ\\r\\n"\ninterval_s = 30\ncolumns = ["temp_c"]'
    heard = hear(settings, answer=lambda request: [(0.01, request), (0.1, b"21.5\r\n")])
    assert heard.port.requests == [b"READ\r\n"] * 4
    assert (heard.readings, heard.bad) == ([Row(temp_c=21.5)] * 4, [])
    assert "no answer" in hear(settings).reasons


@given(st.dates(dt.date(1900, 1, 1), dt.date(2100, 1, 1)), st.floats(-90, 60), st.floats(-90, 60), st.integers(1, 40))
def test_any_day_survives_the_line_in_pieces_of_any_size(hear, date, tmax_c, tmin_c, size):
    line = f"{date},{tmax_c},{tmin_c}\r\n".encode()
    pieces = [(start / 10, line[start : start + size]) for start in range(0, len(line), size)]
    assert hear("", pieces).readings == [Row(date, tmax_c=tmax_c, tmin_c=tmin_c)]


def test_decimal_commas_in_the_default_line_are_not_taken_for_more_columns(hear):
    heard = hear("", b"2026-06-20,31,2,-1,4\r\n2026-06-21,31,2,12,40\r\n")
    assert heard.readings == [Row(dt.date(2026, 6, 21), tmax_c=31, tmin_c=2, sunshine_h=12, rh_pct=40)]
    assert "decimal commas" in heard.reasons
