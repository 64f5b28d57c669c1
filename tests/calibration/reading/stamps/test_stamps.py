"""However a stamp is spelt, and wherever in its interval it stands, a reading ends up stamped at the end."""

import numpy as np
import pandas as pd
import pytest

from softpyra.solar import day_suns
from softpyra.weather import Site

HOUR = pd.Timedelta(hours=1)
PLACE = {"latitude_deg": 45.0, "longitude_deg": 9.0, "utc_offset_h": 1.0}
ENDS = pd.date_range("2021-07-12 01:00", periods=72, freq="h")

# A header, and the cells under it from an interval's start `s` and its end `e`.
SPELLINGS = [
    ("Date,Time,AM/PM", "{e:%Y-%m-%d,%I:%M,%p}"),
    ("Date,Hour,", "{e:%Y-%m-%d,%I,%p}"),
    ("Date,AM_PM", "{e:%Y-%m-%d %I:%M,%p}"),
    ("Year,Month,Day,Hour,Minute,ampm", "{e:%Y,%m,%d,%I,%M,%p}"),
    ("Date,Time", "{s:%Y-%m-%d,%H:%M}-{e:%H:%M}"),
    ("Date,Period", "{s:%Y-%m-%d,%H:%M} – {e:%H:%M}"),
    ("Date,Hour", "{s:%Y-%m-%d},{s.hour}-{e.hour}"),
    ("Date,Time", "{s:%Y-%m-%d,%I:%M %p} to {e:%I:%M %p}"),
    ("Datum,Zeit", "{s:%d.%m.%Y,%H:%M} - {s:%H}:59 Uhr"),
    ("Time", "{s:%Y-%m-%d %H:%M}-{e:%H:%M}"),
    ("Interval", "{s:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}"),
    ("Time", "{s:%Y-%m-%dT%H:%M}+01:00/{e:%Y-%m-%dT%H:%M}+01:00"),
    ("Time", "{e:%Y-%m-%dT%H:%M}-09:00"),
    ("Date,From,To", "{s:%Y-%m-%d,%H:%M},{e:%H:%M}"),
    ("Date,Start time,End time", "{s:%Y-%m-%d,%H:%M},{e:%H:%M}"),
    ("Start date,Start time,End date,End time", "{s:%Y-%m-%d,%H:%M},{e:%Y-%m-%d,%H:%M}"),
    ("Date,Hour beginning", "{s:%Y-%m-%d,%H}"),
    ("Time from logger", "{e:%Y-%m-%d %H:%M}"),
    ("Time", "{e:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Standard Time)"),
    ("Time", "{e:%a %b %d %Y %H:%M:%S} GMT-0300 (GMT-03:00)"),
    ("Time", "{e:%Y-%m-%dT%H:%M}+01:00[Africa/Lagos]"),
    ("Time", '"{e:%B %d, %Y at %I:%M%p}"'),
    ("Date", "{e:%d/%m/%Y %Hh%M}"),
    ("Date", "{e:%d%m%Y%H%M}"),
    ("Date", "{e:%y%m%d%H%M}"),
    ("Date,Time", "{e:%d%m%Y,%H%M}"),
    ("Date,Time", "{e:%Y-%m-%d} 00:00:00,1899-12-30 {e:%H:%M:%S}"),
    ("Water year,Year,Month,Day,Hour", "2022,{e:%Y,%m,%d,%H}"),
    ("Year,Month,Day of week,Day of month,Hour", "{e:%Y,%m,%w,%d,%H}"),
    ("Year,Month,Day,Date,Hour", "{e:%Y,%m,%a,%d,%H}"),
]


@pytest.mark.parametrize(("header", "cells"), SPELLINGS)
def test_every_spelling_gives_the_ends_of_the_hours(read, header, cells):
    rows = [f"{cells.format(s=end - HOUR, e=end)},{15 + number % 7}" for number, end in enumerate(ENDS)]
    history = read("\n".join([f"{header},Temp (C)", *rows]))
    assert history.readings["timestamp"].tolist() == ENDS.tolist()
    assert history.readings["temp_c"].tolist() == [15 + number % 7 for number in range(72)]
    assert not history.warnings


def test_javascripts_offset_is_the_stations(read):
    rows = "".join(f"Tue Mar 05 2024 {hour}:00:00 GMT+0530 (India Standard Time),20\n" for hour in (14, 15))
    assert read("time,temp_c\n" + rows).place["utc_offset_h"] == 5.5


@pytest.mark.parametrize("codes", ["%d%m%Y", "%m%d%Y", "%d%m%y", "%y%m%d"])
@pytest.mark.parametrize("kind", [str, int])
def test_digits_alone_are_a_date_even_without_their_leading_zero(read, year, codes, kind):
    packed = year.assign(date=year["date"].dt.strftime(codes).astype(kind)).to_csv(index=False)
    for date_format in (None, codes):
        assert read(packed, date_format=date_format).days["date"].tolist() == year["date"].tolist()


def test_digits_whose_order_does_not_show_are_refused(read, refusal):
    text = "date,tmax_c,tmin_c\n01072021,25,10\n02072021,26,11\n"
    assert "'01072021'" in refusal(text) and "--date-format dmy" in refusal(text)
    assert read(text, date_format="dmy").days["date"][1] == pd.Timestamp("2021-07-02")


@pytest.fixture
def hours():
    """Ten clear days at PLACE."""
    site, days = Site(**PLACE), pd.date_range("2021-10-26", periods=10)
    light = [0.7 * hour.h0_w_m2 for day in days for hour in day_suns(site, day.date())]
    stamps = pd.date_range(days[0] + HOUR, periods=240, freq="h")
    return pd.DataFrame({"timestamp": stamps, "temp_c": 10 + np.arange(240) / 100, "irradiance_w_m2": light})


def moved(hours, by_h):
    return hours.assign(timestamp=hours["timestamp"] + by_h * HOUR)


def test_the_notes_say_how_stamps_are_taken_and_what_changes_it(read, hours):
    history = read(hours, **PLACE)
    assert any("--stamps start" in note for note in history.notes) and not history.warnings


@pytest.mark.parametrize(("by_h", "remedy"), [(-1, "too early .* --stamps start"), (1, "too late .* --timezone")])
def test_the_sun_shows_stamps_that_are_an_hour_out(read, hours, by_h, remedy):
    assert pd.Series(read(moved(hours, by_h), **PLACE).warnings).str.contains(remedy).tolist() == [True]


@pytest.mark.parametrize(("position", "by_h"), [("start", -1), ("middle", -0.5), ("end", 0)])
def test_the_flag_wins_over_the_header(read, hours, position, by_h):
    history = read(moved(hours, by_h).rename(columns={"timestamp": "start"}), stamps=position, **PLACE)
    assert history.readings["timestamp"].tolist() == hours["timestamp"].tolist() and not history.warnings


def test_among_several_files_the_flag_is_for_those_that_do_not_say(read, hours):
    light = hours[["timestamp", "irradiance_w_m2"]].rename(columns={"timestamp": "period_end"})
    history = read(moved(hours, -1)[["timestamp", "temp_c"]], light, stamps="start", **PLACE)
    pd.testing.assert_frame_equal(history.readings, hours, check_dtype=False)


@pytest.mark.parametrize("zone", ["Europe/Rome", None])
def test_starts_count_once_when_the_clock_goes_back(read, hours, zone):
    starts = (hours["timestamp"] - 2 * HOUR).dt.tz_localize("UTC").dt.tz_convert("Europe/Rome").dt.tz_localize(None)
    history = read(hours.assign(timestamp=starts).rename(columns={"timestamp": "start"}), timezone=zone)
    pd.testing.assert_frame_equal(history.readings, hours, check_dtype=False)


def test_an_unknown_position_is_refused(refusal, hours):
    assert "start" in refusal(hours, stamps="begin")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("cells", ["{s:%Y-%m-%d},{e:%H:%M}", "{s:%Y-%m-%d},{e:%H}", "{s:%Y-%m-%d} {e:%H:%M},"])
def test_a_midnight_that_comes_last_on_its_date_is_24_00(read, cells, order):
    rows = [f"{cells.format(s=end - HOUR, e=end)},{10 + number / 8}" for number, end in enumerate(ENDS)]
    readings = read("\n".join(["Date,Time,Temp (C)", *rows[::order]])).readings
    assert readings["timestamp"].tolist() == ENDS.tolist() and readings["temp_c"].is_monotonic_increasing


@pytest.mark.parametrize("ahead_h", [-3, 2])
def test_a_date_and_a_time_from_different_clocks_are_refused(read, refusal, ahead_h):
    rows = "".join(f"{end:%Y-%m-%d},{end - ahead_h * HOUR:%H:%M},{end:%H:%M},{end.hour}\n" for end in ENDS)
    text = "Date,Time (UTC),Local time,Temp (C)\n" + rows
    assert "--column time=HEADER" in refusal(text, utc_offset_h=ahead_h)
    assert read(text, columns={"time": "Local time"}).readings["timestamp"].tolist() == ENDS.tolist()


@pytest.mark.parametrize(
    ("title", "by_h"),
    [
        ("Timestamps refer to the start of the interval", -1),
        ("# Time stamps are at the center of each averaging interval", -0.5),
        ("Time is the end of the hour", 0),
        ("Times are local. Wind is sampled at the start of the hour", 0),
    ],
)
def test_a_title_may_say_where_stamps_stand(read, hours, title, by_h):
    history = read(f"{title}\n{moved(hours, by_h).to_csv(index=False)}", **PLACE)
    assert history.readings["timestamp"].tolist() == hours["timestamp"].tolist()


def test_a_column_may_name_each_rows_zone(read):
    history = read("datetime,tz_cd,temp_c\n2021-03-14 01:00,EST,5\n2021-03-14 03:00,EDT,6\n2021-03-14 04:00,EDT,7\n")
    assert history.readings["timestamp"].dt.hour.tolist() == [1, 2, 3]


def test_an_hours_rain_is_no_time_of_day(read):
    history = read("Date,Tmax,Tmin,Precip accum one hour\n2021-07-01,25,10,22\n2021-07-02,26,11,1\n")
    assert history.days["tmax_c"].tolist() == [25, 26]


def test_indias_mn_and_dt_are_month_and_day(read):
    assert read("YEAR,MN,DT,MAX,MIN\n2021,07,01,25,10\n").days["date"][0] == pd.Timestamp("2021-07-01")


def test_a_misspelt_month_is_not_passed_over_as_a_total(read):
    def table(months):
        return "Mese,Tmax (C),Tmin (C)\n" + "".join(f"{month},20,10\n" for month in months.split())

    months = "Gen Feb Mar Apr Mag Giu Lug Ago Set Ott Nov Dic Anno"
    assert len(read(table(months)).months) == 12 and not read(table(months)).warnings
    assert "'Guigno', in line 7" in read(table(months.replace("Giu", "Guigno"))).warnings[0]


@pytest.mark.parametrize("by_h", [-3, 12])
def test_months_in_which_the_clock_was_out_are_named(read, by_h):
    days = pd.date_range("2021-03-01", "2021-07-31")
    light = pd.Series([0.7 * hour.h0_w_m2 for day in days for hour in day_suns(Site(**PLACE), day.date())])
    stamps = pd.date_range(days[0] + HOUR, periods=len(light), freq="h")
    light = light.mask(stamps.month.isin([4, 5]), light.shift(by_h))
    (warning,) = read(pd.DataFrame({"timestamp": stamps, "irradiance_w_m2": light}), **PLACE).warnings
    assert "in '2021-04', '2021-05', its" in warning and f"{abs(by_h)} hours" in warning


@pytest.mark.parametrize("per_hour", [60, 100, 3600, 10_000])
def test_a_time_may_count_minutes_or_seconds(read, per_hour):
    rows = "".join(f"{end:%Y-%m-%d},{end.hour * per_hour},{end.hour}\n" for end in ENDS)
    assert read("Date,Time,Temp (C)\n" + rows).readings["timestamp"].tolist() == ENDS.tolist()


@pytest.mark.parametrize(
    ("zone", "offset_h"),
    [("UTC+5.5", 5.5), ("GMT+5.30", 5.5), ("UTC+0545", 5.75), ("UTC−3", -3), ("Z", 0), ("TU", 0)],
)
def test_a_header_may_spell_its_offset_in_many_ways(read, zone, offset_h):
    history = read(f"Time ({zone}),temp_c\n2021-07-01 12:00,20\n2021-07-01 13:00,21\n", utc_offset_h=0)
    assert history.readings["timestamp"][0] == pd.Timestamp("2021-07-01 12:00") - offset_h * HOUR


@pytest.mark.parametrize("header", ["Time zone: Etc/GMT+5\nTime", "Time (Etc/GMT+5)"])
def test_an_etc_zone_has_the_opposite_sign(read, header):
    history = read(f"{header},temp_c\n2021-07-01 12:00,20\n2021-07-01 13:00,21\n")
    assert (history.place["utc_offset_h"], history.readings["timestamp"][0].hour) == (-5, 12)
