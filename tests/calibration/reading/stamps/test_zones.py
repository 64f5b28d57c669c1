"""Stamps in UTC, with offsets and in summer time all end up in the station's standard time."""

import sqlite3

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import softpyra_calibration as desk

CHANGES = [
    ("Europe/Dublin", "2017-03-26", 0),
    ("Europe/Vienna", "2021-10-31", 1),
    ("America/Santiago", "2014-09-07", -4),
]


def readings(date, minutes=10, days=4):
    start = pd.Timestamp(date) - pd.Timedelta(days=2)
    stamps = pd.date_range(start, periods=days * 1440 // minutes + 1, freq=f"{minutes}min")[1:]
    hours = np.arange(1, len(stamps) + 1) * minutes / 60
    return pd.DataFrame(
        {"timestamp": stamps, "temp_c": (10 - 5 * np.cos((hours - 3) * np.pi / 12) + hours / 999).round(3)}
    )


def on_the_clock(standard, zone, offset_h):
    return (standard["timestamp"] - pd.Timedelta(hours=offset_h)).dt.tz_localize("UTC").dt.tz_convert(zone)


@pytest.mark.parametrize(("zone", "date", "offset_h"), CHANGES)
@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize("form", ["zone flag", "newest first", "offsets", "dataframe"])
def test_every_reading_counts_once_across_a_change(read, zone, date, offset_h, minutes, form):
    standard = readings(date, minutes)
    local = standard.assign(timestamp=on_the_clock(standard, zone, offset_h))
    naive = local.assign(timestamp=local["timestamp"].dt.tz_localize(None))
    history = {
        "zone flag": lambda: read(naive.to_csv(index=False), timezone=zone),
        "newest first": lambda: read(naive[::-1].to_csv(index=False), timezone=zone),
        "offsets": lambda: read(local.to_csv(index=False)),
        "dataframe": lambda: read(local.set_index("timestamp")),
    }[form]()
    pd.testing.assert_frame_equal(history.readings, standard, check_dtype=False)
    assert history.place["utc_offset_h"] == offset_h


@pytest.mark.parametrize("minutes", [10, 60])
def test_summer_time_with_no_zone_shows_by_the_hour_that_comes_twice(read, minutes):
    standard = readings("2021-03-01", minutes, days=400 if minutes == 60 else 250)
    history = read(standard.assign(timestamp=on_the_clock(standard, "Europe/Vienna", 1).dt.tz_localize(None)))
    pd.testing.assert_frame_equal(history.readings, standard, check_dtype=False)
    assert "2021-10-31" in history.warnings[0] and "--timezone" in history.warnings[0]


def test_rows_that_are_merely_repeated_are_no_summer_time(read):
    standard = readings("2021-10-31")
    history = read(pd.concat([standard[:305], standard[299:]]))
    pd.testing.assert_frame_equal(history.readings, standard, check_dtype=False)
    assert history.skipped == {"repeated rows": 6}


def test_a_change_that_skips_midnight_still_closes_the_day():
    standard = readings("2014-09-07")
    local = standard.assign(timestamp=on_the_clock(standard, "America/Santiago", -4).dt.tz_localize(None))
    table = desk.estimate(local, latitude_deg=-33.4, timezone="America/Santiago", preset="fao56-inland")
    assert table["date"].tolist() == list(pd.date_range("2014-09-05", "2014-09-08"))
    assert table["flags"].eq("et0_defaults").all()


@pytest.mark.parametrize(("offset_h", "hour"), [(-5, 19), (13, 8)])
def test_a_reading_stays_on_its_local_date(offset_h, hour):
    standard = readings("2021-06-03", 60)
    standard["temp_c"] = 10 + (standard.index % 3) / 10 + 3 * (standard["timestamp"] == pd.Timestamp(2021, 6, 2, hour))
    utc = standard.assign(timestamp=on_the_clock(standard, "UTC", offset_h).dt.strftime("%Y-%m-%dT%H:%MZ"))
    table = desk.estimate(utc, latitude_deg=20, utc_offset_h=offset_h, preset="fao56-inland")
    assert table.loc[table["tmax_c"] > 12, "date"].tolist() == [pd.Timestamp("2021-06-02")]


@pytest.mark.parametrize("midnight", ["2021-06-02 00:00", "2021-06-01 24:00"])
def test_the_interval_that_ends_at_midnight_belongs_to_the_day_before(tmp_path, midnight):
    standard = readings("2021-06-03", 60)
    standard.loc[23, "temp_c"] = 4.0
    path = tmp_path / "hours.csv"
    path.write_text(standard.to_csv(index=False).replace("2021-06-02 00:00:00", midnight))
    assert desk.estimate(path, latitude_deg=45, preset="fao56-inland")["tmin_c"].tolist()[:2] == approx(
        [4, 5], abs=0.05
    )


def test_utc_needs_the_stations_offset_or_its_longitude(read, refusal):
    text = "Time (UTC),Temp (C)\n2021-06-01 01:00,10\n2021-06-01 02:00,11\n"
    assert "--utc-offset" in refusal(text)
    assert read(text, longitude_deg=-75).readings["timestamp"][0] == pd.Timestamp("2021-05-31 20:00")
    assert read(text, timezone="asia/kolkata").readings["timestamp"][0] == pd.Timestamp("2021-06-01 06:30")
    assert "--utc-offset" in refusal(text.replace(" (UTC)", ""), timezone="UTC")
    assert "Europe/Dublin" in refusal(text, timezone="Dublin")


@pytest.mark.parametrize(
    ("header", "taken", "other", "name"),
    [("timestamp,tmax_c,tmin_c", 1, 2, "date"), ("timestamp,hi,lo", 2, 1, "timestamp")],
)
def test_daily_rows_stamped_at_midnight_close_their_day_only_under_our_names(read, header, taken, other, name):
    text = f"{header}\n2021-06-02 00:00,25,10\n2021-06-03 00:00,26,11\n"
    assert read(text).days["date"][0].day == taken
    assert f"--column {name}=timestamp" in read(text).warnings[0]
    settled = read(text, columns={name: "timestamp"})
    assert (settled.days["date"][0].day, settled.warnings) == (other, ())


def test_summer_time_that_the_cells_and_the_zone_both_name_is_removed_once(read):
    text = "time,temp_c\n2021-07-01 13:00 CEST,20\n2021-07-01 14:00 CEST,21\n"
    assert read(text, timezone="Europe/Rome").readings["timestamp"][0].hour == 12


def test_stamps_named_as_standard_time_are_not_moved_by_the_files_zone(read):
    history = read("Time zone: America/Denver\nLocal standard time,temp_c\n2021-07-01 12:00,20\n2021-07-01 13:00,21\n")
    assert (history.readings["timestamp"][0].hour, history.place["utc_offset_h"]) == (12, -7)


def test_what_was_read_reads_again_unchanged():
    first = desk.read(readings("2021-06-03"), latitude_deg=53.4, utc_offset_h=0)
    again = desk.read(first)
    assert again.equals(first) and again.attrs == {"latitude_deg": 53.4, "utc_offset_h": 0}


def test_stamps_in_utc_that_do_not_say_so_show_by_the_hour_of_the_peak(read):
    standard = readings("2021-06-03", 60, days=10)
    utc = standard.assign(timestamp=standard["timestamp"] + pd.Timedelta(hours=7))
    assert "--timezone UTC" in read(utc).warnings[0]
    settled = read(utc, timezone="UTC", utc_offset_h=-7)
    assert settled.readings["timestamp"].tolist() == standard["timestamp"].tolist() and not settled.warnings


def test_local_midnights_told_in_utc_keep_their_local_date(read):
    text = "date,tmax_c,tmin_c\n2021-06-01T22:00:00Z,25,10\n2021-06-02T22:00:00Z,26,11\n"
    assert read(text, utc_offset_h=1).days["date"][0] == pd.Timestamp("2021-06-02")


def test_a_weewx_archive_may_change_its_units(read, tmp_path):
    database = sqlite3.connect(tmp_path / "weewx #1.sdb")
    database.execute("CREATE TABLE archive (dateTime, usUnits, interval, inTemp, outTemp, rain)")
    rows = [(1622548800, 1, 5, 75, 68, 0.1), (1622549100, 16, 5, 24, 20, 0.254), (1622549400, 17, 5, 24, 20, 2.54)]
    database.executemany("INSERT INTO archive VALUES (?, ?, ?, ?, ?, ?)", rows)
    database.commit()
    database.close()
    found = read(tmp_path / "weewx #1.sdb", utc_offset_h=2).readings
    assert found["timestamp"][0] == pd.Timestamp("2021-06-01 14:00")
    assert found[["temp_c", "rain_mm"]].to_numpy() == approx(np.array([[20, 2.54]] * 3))


def test_an_airports_summary_rows_are_neither_readings_nor_a_change_of_clock(read):
    stamps = pd.date_range("2021-10-29 00:53", periods=72, freq="h")
    rows = [f"{stamp},{10 + stamp.hour / 4},," for stamp in stamps]
    rows[48:48] = ["2021-10-30 23:59:00,,16,", "2021-10-30 23:59:00,,,19"]
    history = read("DATE,HourlyDryBulbTemperature (C),DailyMaximumTemperature,MonthlyMaximum\n" + "\n".join(rows))
    assert list(history.readings) == ["timestamp", "temp_c"]
    assert history.readings["timestamp"].tolist() == stamps.tolist()
    assert not history.warnings


def test_a_named_zone_gives_the_standard_time_where_the_stamps_have_summers_offset(read):
    place = "latitude,utc_offset_seconds,timezone\n45,7200,Europe/Rome\n\n"
    history = read(place + "time,temp\n2021-07-01T13:00,20\n2021-07-01T14:00,21\n")
    assert (history.place["utc_offset_h"], history.readings["timestamp"][0].hour) == (1, 12)
