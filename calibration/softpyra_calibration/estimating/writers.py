"""Estimates as the files that people need. To add a format, write its function and give it a row in WRITERS."""

import csv
import datetime as dt
import io
import json
import os
from collections.abc import Callable
from typing import Any

import pandas as pd

from softpyra.errors import InputError
from softpyra.files import spreadsheet_cell
from softpyra_calibration.estimating import crop_weather
from softpyra_calibration.estimating.estimates import Estimates


def csv_text(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(row.keys() for row in rows[:1])
    writer.writerows([each if type(each) is float else spreadsheet_cell(each) for each in row.values()] for row in rows)
    return text.getvalue()


def as_frame(estimates: Estimates) -> pd.DataFrame:
    table = pd.DataFrame(estimates.rows)
    for name in table.columns:
        if name in ("date", "timestamp"):
            table[name] = pd.to_datetime(table[name], format="ISO8601")
        elif name == "flags":
            table[name] = table[name].str.join(" ")
        elif name.endswith(("_c", "_m2", "_mm", "_pct")):
            table[name] = table[name].astype(float)
    return table


def _csv(estimates: Estimates) -> bytes:
    return csv_text(estimates.rows).encode()


def _json_lines(estimates: Estimates) -> bytes:
    return "".join(json.dumps(row, allow_nan=False) + "\n" for row in estimates.rows).encode()


def _xlsx(estimates: Estimates) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet(estimates.kind)
    sheet.freeze_panes = "A2"
    sheet.column_dimensions["B"].width = 20  # or the dates show as ####

    def cell(name: str, value: Any) -> Any:
        if name == "date":
            return dt.date.fromisoformat(value)
        if name == "timestamp":
            return dt.datetime.fromisoformat(value).replace(tzinfo=None)  # a sheet has no zones
        if not isinstance(value, str | list):
            return value
        text = WriteOnlyCell(sheet, " ".join(value) if isinstance(value, list) else value)
        text.data_type = "s"  # never a formula
        return text

    sheet.append(list(estimates.rows[0]) if estimates.rows else [])
    for row in estimates.rows:
        sheet.append([cell(name, value) for name, value in row.items()])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


Writer = Callable[[Estimates], bytes]
# a name's ending: the first that fits counts
WRITERS: dict[str, Writer] = {
    ".pcse.csv": crop_weather.pcse,
    ".csv": _csv,
    ".txt": _csv,
    ".jsonl": _json_lines,
    ".ndjson": _json_lines,
    ".xlsx": _xlsx,
    ".wth": crop_weather.dssat,
    ".met": crop_weather.apsim,
}
_WARNINGS: dict[Writer, Callable[[Estimates], list[str]]] = {
    crop_weather.pcse: crop_weather.pcse_warnings,
    crop_weather.dssat: crop_weather.dssat_warnings,
    crop_weather.apsim: crop_weather.apsim_warnings,
}


def writer_for(path: str) -> Writer:
    for ending, writer in WRITERS.items():
        if path.lower().endswith(ending):
            return writer
    if extension := os.path.splitext(path)[1].lower():
        raise InputError(
            f"{path}: softpyra does not write {extension} files. "
            "End the name in .csv, .jsonl, .xlsx, .WTH, .pcse.csv or .met."
        )
    return _csv


def warnings_for(path: str, estimates: Estimates) -> list[str]:
    """What the program that reads this file will stumble over."""
    warnings_of = _WARNINGS.get(writer_for(path))
    return warnings_of(estimates) if warnings_of else []
