"""The same table, saved and typed in other ways, gives the same rows; what is unclear is refused with its flag."""

import datetime as dt
import gzip
import io
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from pytest import approx

from softpyra.errors import InputError
from softpyra_calibration.reading import ReadOptions, read_history
from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.cells.numbers import numbers_of
from softpyra_calibration.reading.stamps.dates import read_dates

SPANISH = {"date": "Fecha", "tmax_c": "T máx (°C)", "tmin_c": "T mín (°C)", "radiation_mj_m2": "Radiación (MJ/m²)"}


@pytest.fixture
def days(year):
    return year.head(45)


def text(days, **how):
    return days.to_csv(index=False, lineterminator="\n", **how)


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def rows(days):
    return [list(days), *days.astype(object).to_numpy()]


def split_dates(days, **parts):
    return pd.DataFrame({name: days["date"].dt.strftime(code) for name, code in parts.items()}).join(days.iloc[:, 1:])


FORMS = {
    "bom and crlf": lambda d: text(d).replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda d: text(d).replace("\n", "\r"),
    "utf-16 tabs": lambda d: text(d.rename(columns=SPANISH), sep="\t").encode("utf-16"),
    "utf-16 with no mark": lambda d: text(d).encode("utf-16-le"),
    "windows-1252": lambda d: text(d.rename(columns=SPANISH), sep=";", decimal=",").encode("cp1252"),
    "quoted decimal commas": lambda d: text(d, decimal=","),
    "capitals": lambda d: text(d).upper(),
    "names as words": lambda d: text(d).replace("_", " "),
    "spaces after commas": lambda d: text(d, quoting=1).replace(",", ", "),
    "aligned": lambda d: d.to_string(index=False),
    "aligned, names of several words": lambda d: d.rename(columns=SPANISH).to_string(index=False),
    "single spaces": lambda d: text(d, sep=" "),
    "title and footer": lambda d: (
        f"sep=,\nMy station, 2020\nExported:,2021-03-04\n\n{text(d)}\nMean,5,1,7\nSource: us\n"
    ),
    "units below": lambda d: "Date,Tmax,Tmin,Rs\n,°C,°C,MJ/m²\n" + text(d, header=False),
    "groups above": lambda d: ",Air temperature (°C),,Solar\nDate,Max,Min,MJ/m2\n" + text(d, header=False),
    "a commented header": lambda d: "# my station\n# " + text(d),
    "empty rows": lambda d: text(d).replace("\n", "\n,,,\n  \n", 3) + ",,,\n\x1a",
    "two files pasted": lambda d: text(d.head(4)) + text(d.tail(-2)),
    "newest first": lambda d: text(d[::-1]),
    "shuffled": lambda d: text(d.sample(frac=1, random_state=1)),
    "row numbers from r": lambda d: d.set_axis(range(1, 46)).to_csv(index_label=False),
    "typographic minus": lambda d: text(d).replace(",-", ",−"),
    "exponents": lambda d: text(d, float_format="%.4E"),
    "a note over two lines": lambda d: text(d.assign(note=["cleaned\nthe dome", '5" of snow', *[""] * 43])),
    "a quote that never closes": lambda d: text(d.assign(note="x")).replace(",x", ',"x', 1),
    "nuls from a power cut": lambda d: text(d).replace("2020-02-01", "\0" * 50 + "2020-02-01"),
    "year, month, day": lambda d: text(split_dates(d, Jahr="%Y", Monat="%m", Tag="%d")),
    "day of the year": lambda d: text(split_dates(d, year="%Y", DOY="%j")),
    "serial days": lambda d: text(d.assign(date=(d["date"] - pd.Timestamp("1899-12-30")).dt.days)),
    "dates as decimals": lambda d: text(d, date_format="%Y%m%d.0"),
    "utf-8 with a stray byte": lambda d: b"Estaci\xf3n\n" + text(d.rename(columns=SPANISH)).encode(),
    "json in a code fence": lambda d: f"```json\n{d.to_json(orient='records', date_format='iso')}\n```\n",
    "whole rows in quotes": lambda d: "".join(f'"{line}"\n' for line in text(d).splitlines()),
    "units glued together": lambda d: text(d.set_axis(["date", "TmaxC", "TminC", "Rs_MJm2"], axis=1)),
    "gzip": lambda d: gzip.compress(text(d).encode()),
    "xlsx": lambda d: workbook(Notes=[["Read me"]], Data=[["My station"], [], *rows(d)]),
    "xlsx, a sheet for each month": lambda d: workbook(Jan=rows(d.head(31)), Feb=rows(d.tail(14))),
    "json lines": lambda d: d.to_json(orient="records", lines=True, date_format="iso"),
    "dataframe": lambda d: d,
    "datetime index": lambda d: d.set_index("date").rename_axis(None),
    "foreign names and date objects": lambda d: d.assign(date=d["date"].dt.date).rename(columns=SPANISH),
    "nullable dtypes": lambda d: d.convert_dtypes(),
}
for spelling in ("%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d", "%Y%m%d", "%d-%b-%y", "%A, %B %d, %Y", "%Y-%j"):
    FORMS[spelling] = lambda d, spelling=spelling: text(d, date_format=spelling)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_rows(read, days, form):
    history = read(FORMS[form](days))
    pd.testing.assert_frame_equal(history.days, days, check_dtype=False)
    assert not history.warnings


@pytest.mark.parametrize("footer", ["", "2021-01-01 24:00,1\nTotal,5\n"])
@pytest.mark.parametrize(("line_end", "encoding"), [("\n", "utf-8"), ("\r\n", "cp1252")])
def test_a_long_file_is_read_like_a_short_one(read, footer, line_end, encoding):
    """Long files take short cuts, which an odd stamp must undo."""
    stamps = pd.date_range("2020-01-01", periods=50_000, freq="min")
    minutes = pd.DataFrame({"timestamp": stamps, "temp_c": np.arange(50_000) % 7})
    content = "Estación\n\n" + text(minutes, header=["Fecha", "T (°C)"]) + footer
    found = read(content.replace("\n", line_end).encode(encoding)).readings
    pd.testing.assert_frame_equal(found.head(50_000), minutes, check_dtype=False)
    assert found["timestamp"][50_000:].tolist() == [pd.Timestamp("2021-01-02")] * bool(footer)


def test_standard_input(monkeypatch, days):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(text(days).encode()))))
    assert read_history(["-"], ReadOptions()).days["tmax_c"].tolist() == days["tmax_c"].tolist()


def test_a_dataframe_is_left_as_it_was(read, days):
    given = days.assign(tmax_c=-999.0, source="estimated")
    before = given.copy()
    read(given)
    pd.testing.assert_frame_equal(given, before)


@pytest.mark.parametrize(
    "mark", ["", "NA", "n/a", "---", "M", "#DIV/0!", "inf", "-99", "-99.9", "-9999", "9999", "999.9"]
)
def test_a_missing_value_mark_is_missing(read, mark):
    history = read(f"date,tmax_c,tmin_c,radiation_mj_m2\n2020-07-01,25,10,20\n2020-07-02,{mark},11,{mark}\n")
    assert history.days.iloc[1, 1:].tolist() == approx([np.nan, 11, np.nan], nan_ok=True)
    assert not history.warnings


def test_a_value_that_only_looks_like_a_mark_stays(read):
    days = read("date,tmax (0.1 C),tmin (0.1 C),rad (J/cm2),rh\n2020-03-01,99,-99,999,99.9\n").days
    assert days.iloc[0, 1:].tolist() == [9.9, -9.9, 9.99, 99.9]


def test_a_unit_in_a_cell_must_be_the_columns(read, refusal):
    assert read("date,hi,lo\n2020-07-01,77 °F,50F\n").days.iloc[0, 1:].tolist() == [25, 10]
    assert "mixes the units" in refusal("date,tmax_c,tmin_c\n2020-07-01,25,10\n2020-07-02,25,10\n2020-07-03,59F,41F\n")


def test_sunshine_may_be_hours_and_minutes_and_rain_a_trace(read):
    assert read("date,sunshine,rain\n2020-07-01,8:30,Tr\n").days.iloc[0, 1:].tolist() == [8.5, 0]


def test_a_blank_cell_in_aligned_columns_shifts_nothing(read):
    days = read(
        "date        tmax_c  tmin_c  rain_mm\n2020-07-01    25.0    10.0      1.0\n"
        "2020-07-02            11.0      2.0\n"
    )
    assert days.days.iloc[1, 1:].tolist() == approx([np.nan, 11, 2], nan_ok=True)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2020-02-15,about 12,1,5\n", "Line 47 has 'about 12' under 'tmax_c'"),
        ("2020-02-15,warm,1,5\n", "'warm', in line 47 under 'tmax_c'"),
        ("0001-01-01,12,1,5\n", "Line 47 has '0001-01-01'"),
        ("2020-02-30,12,1,5\n", "Line 47 has '2020-02-30'"),
        ("2020-02-15,12,5,1,5\n", "The first is line 47"),
        ("2020-02-15,12,1", "The file ends in '2020-02-15,12,1'"),
        ("2020-02-14,30,1,5\n", "The first is 2020-02-14"),
        ("date,tmin_c,tmax_c\n2020-02-15,1,12\n", "It starts at line 47"),
    ],
)
def test_one_bad_row_is_left_out_counted_and_named(read, days, row, said):
    history = read(text(days) + row)
    assert not history.days["tmax_c"].isin([12, 30, 1]).iloc[44:].any()
    assert sum(history.skipped.values()) == 1
    assert said in history.warnings[0]


def test_day_and_month_that_cannot_be_told_apart_are_refused(read, refusal, days):
    unclear = text(days.head(10), date_format="%d/%m/%Y")
    assert "--date-format dmy or --date-format mdy" in refusal(unclear)
    for date_format, second in (("dmy", "2020-01-02"), ("%d/%m/%Y", "2020-01-02"), ("mdy", "2020-02-01")):
        assert read(unclear, date_format=date_format, columns={"date": "date"}).days["date"][1] == pd.Timestamp(second)
    assert read(unclear.replace("date", "Date (DD/MM/YYYY)")).days["date"][1] == pd.Timestamp("2020-01-02")


def test_a_wrong_or_mixed_order_is_refused(refusal, days):
    assert "--date-format" in refusal(text(days, date_format="%d/%m/%Y"), date_format="mdy")
    mangled = [dt.date(2020, date.day, date.month) if date.day <= 12 else date.date() for date in days["date"]]
    assert "day and month are swapped" in refusal(text(days.assign(date=mangled)))


def test_two_candidate_columns_are_refused_until_one_is_named(read, refusal, days):
    two = days.rename(columns={"tmax_c": "Tmax 1"}).assign(**{"Tmax 2": days["tmax_c"] + 1})
    assert '--column "tmax_c=Tmax 1" or --column "tmax_c=Tmax 2"' in refusal(two)
    assert read(two, columns={"tmax_c": "tmax 2"}).days["tmax_c"].tolist() == two["Tmax 2"].tolist()
    assert "Choose from: 'date', 'Tmax 1'" in refusal(two, columns={"tmax_c": "Tmax 3"})


def test_one_measurement_in_two_units_is_no_clash_but_two_measurements_are(read, refusal, days):
    both = days.rename(columns={"radiation_mj_m2": "Solar (MJ/m2)"})
    both["Solar (W/m2)"] = days["radiation_mj_m2"].where(days.index > 0, 1) / 0.0864
    assert read(both).days["radiation_mj_m2"].equals(days["radiation_mj_m2"])
    assert "could each be" in refusal(both.assign(**{"Solar (W/m2)": both["Solar (W/m2)"].to_numpy()[::-1]}))


def test_columns_with_no_telling_names_can_be_named_or_numbered(read, refusal, days):
    assert "--column tmax_c=HEADER" in refusal(days.set_axis(["date", "T1", "T2", "X"], axis=1))
    assert "--column tmax_c=HEADER" in refusal(text(days, header=False))
    numbered = read(text(days, header=False), columns={"tmax_c": "2", "tmin_c": "3", "radiation_mj_m2": "4"})
    pd.testing.assert_frame_equal(numbered.days, days, check_dtype=False)
    assert "radiation_mj_m2" not in read(days, columns={"radiation_mj_m2": "none"}).days


def test_notes_say_what_each_column_was_taken_for(read, days):
    notes = "\n".join(read(days.set_axis(["Day", "Hi", "Lo", "Solar"], axis=1).assign(Wind=3)).notes)
    assert "tmax_c: 'Hi', in °C (judged from the values)" in notes
    assert "radiation_mj_m2: 'Solar', in MJ/m² (judged from the values)" in notes
    assert "'Wind' has no unit, so it is not used" in notes


def test_several_stations_in_one_file_are_refused(refusal, days):
    both = pd.concat([days.assign(station="A"), days.assign(station="B", tmax_c=days["tmax_c"] + 1)])
    assert "stations 'A', 'B'" in refusal(both)


def test_sheets_that_differ_are_refused_until_one_is_named(read, refusal, days):
    book = workbook(North=rows(days), South=rows(days.iloc[:3, :3]))
    assert "--sheet 'North'" in refusal(book)
    assert len(read(book, sheet="south").days) == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"date,tmax_c,tmin_c\n", "has no rows of data"),
        (bytes(range(256)) * 9, "not a text file"),
        (b"<html><body>404</body></html>", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls"),
        (b"PK\x03\x04" + bytes(600), "damaged"),
        (gzip.compress(b"date,tmax_c\n2020-01-01,5\n" * 50, mtime=0)[:-12], "gzip"),
        (b'{"date": "2020-01-01", "tmax_c": 5}\n{"date"', "not valid JSON"),
        (b"SQLite format 3\0" + bytes(600), "database"),
        (b"date,tmax_c,tmin_c\n" + b"2020-01-01,12,5,3,5\n" * 5, "decimal mark"),
    ],
)
def test_what_is_no_table_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content)


@given(st.floats(-99999, 99999), st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u202f", ",")]))
def test_any_number_in_any_locale(number, marks):
    grouping, decimal = marks
    cell = f"{number:,.2f}".translate(str.maketrans({",": grouping, ".": decimal}))
    assert numbers_of(pd.Series([cell], dtype=object), decimal).values[0] == float(f"{number:.2f}")


@given(
    st.datetimes(dt.datetime(1940, 1, 1), dt.datetime(2035, 1, 1)),
    st.sampled_from(["%Y-%m-%dT", "%m/%d/%y ", "%m/%d/%Y, ", "%d %B %Y ", "%b %d, %Y ", "%Y%m%d "]),
    st.sampled_from(["%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S.000"]),
)
def test_any_stamp_is_read_as_strftime_wrote_it(time, date_codes, time_codes):
    stamps = read_dates(np.array([time.strftime(date_codes + time_codes).encode()]), "mdy", False, Log("test"))
    since_1970 = dt.timedelta(stamps.days[0], stamps.times.seconds[0])
    assert dt.datetime(1970, 1, 1) + since_1970 == time.replace(microsecond=0)


PIECES = ["date", "time", "tmax", "tmin_c", "rad", "month", "year", "Jan", "2020-01-13", "1/2/20", "12:30", "5", "-3.5"]
PIECES += ["2020", "1e999", "°F", '"', "#", "@", "", "value", "element", "20200113", "lat"]


@settings(max_examples=60)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=6), st.sampled_from(",;\t "))
def test_any_text_is_read_or_refused_but_never_crashes(tmp_path_factory, lines, separator):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(separator.join(line) for line in lines), encoding="utf-8")
    try:
        history = read_history([path], ReadOptions(latitude_deg=45))
    except InputError as error:
        assert str(error).startswith("any.csv: ")
    else:
        assert any(table is not None for table in (history.days, history.readings, history.months))
