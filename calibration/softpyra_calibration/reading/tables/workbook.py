"""An .xlsx workbook, spelt out as tab-separated text so that the one table reader serves it too."""

import datetime as dt
import io
import warnings
from dataclasses import replace
from itertools import islice
from typing import Any

from openpyxl import load_workbook

from softpyra.errors import InputError, unknown
from softpyra_calibration.reading.cells.log import Log, listed, shown
from softpyra_calibration.reading.cells.table import Table, text_of
from softpyra_calibration.reading.tables import limits
from softpyra_calibration.reading.tables.text import read_text
from softpyra_calibration.reading.vocabulary.names import meaning_of

_SHEET_ROWS = 2**20  # the format's own limit


def read_workbook(data: bytes, sheet: str | None, log: Log) -> Table:
    texts = _sheets(data, sheet, log)
    tables = {}
    if len(texts) > 1:
        for title, text in texts.items():
            try:
                tables[title] = read_text(text, Log(title))
            except InputError:
                continue  # a cover page or a chart
    weather = {title: table for title, table in tables.items() if any(map(_is_weather, table.headers))}
    titles = list(weather or tables or islice(texts, 1))
    if len({tuple(tables[title].headings) for title in titles if title in tables}) > 1:
        raise log.refusal(f"has tables on the sheets {listed(titles)}. Choose one with --sheet {shown(titles[0])}.")
    log.note(f"sheet: {listed(titles)}")
    # Sheets with the same header, such as one for each year, are one table.
    return replace(read_text(b"".join(texts[title] for title in titles), log), row_word="row")


def _is_weather(header: str) -> bool:
    return meaning_of(header) is not None


def _sheets(data: bytes, wanted: str | None, log: Log) -> dict[str, bytes]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [each for each in book.worksheets if each.sheet_state == "visible"]
            if wanted is not None:
                sheets = [each for each in book.worksheets if each.title.strip().lower() == wanted.strip().lower()]
                if not sheets:
                    raise unknown(f"{log.name}: the sheet", wanted, book.sheetnames)
            return {each.title: _text(each, log) for each in sheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise log.refusal(f"is a damaged workbook ({shown(error)}). Save it again, or as CSV.") from error


def _text(sheet: Any, log: Log) -> bytes:
    sheet.reset_dimensions()  # some programs write them wrongly
    text = io.BytesIO()
    for row in islice(sheet.iter_rows(values_only=True), _SHEET_ROWS):
        limits.check_columns(len(row), log)
        text.write("\t".join(map(_cell, row)).encode(errors="replace") + b"\n")
        limits.check_size(text.tell(), log, limits.WORKBOOK_BYTES, "a workbook once unpacked")  # cells can share a text
    limits.LineCounter(log).add(text.getvalue())
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, str):
        return " ".join(value.replace('"', "").split())[:1000]
    if isinstance(value, dt.datetime):
        value = (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)  # fractions of a day are inexact
        if value.year <= 1900:  # a time of day, 24:00 among them
            return f"{value.hour or 24 * (value.year == 1900)}:{value:%M:%S}"
        return str(value.isoformat()).removesuffix("T00:00:00")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return text_of(value)
