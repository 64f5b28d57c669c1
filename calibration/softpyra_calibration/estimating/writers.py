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
from softpyra_calibration.estimating.estimates import Estimates

_DSSAT_NEEDS = {"SRAD": "radiation_mj_m2", "TMAX": "tmax_c", "TMIN": "tmin_c", "RAIN": "rain_mm"}


def csv_text(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(row.keys() for row in rows[:1])
    writer.writerows(map(spreadsheet_cell, row.values()) for row in rows)
    return text.getvalue()


def as_frame(estimates: Estimates) -> pd.DataFrame:
    table = pd.DataFrame(estimates.rows)
    for name in table.columns:
        if name in ("date", "timestamp"):
            table[name] = pd.to_datetime(table[name], format="ISO8601")
        elif name == "flags":
            table[name] = table[name].str.join(" ")
        elif name.endswith(("_c", "_m2", "_mm")):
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


def _every_day(estimates: Estimates) -> pd.DataFrame:
    if estimates.kind != "daily":
        raise InputError("A DSSAT .WTH file holds days. Leave out --hourly, --live and --monthly, or write CSV.")
    table = as_frame(estimates).set_index("date")
    extras = pd.DataFrame(estimates.inputs, table.index, ["rain_mm", "rh_pct", "sunshine_h"], dtype=float)
    return table.join(extras).asfreq("D")


def _dssat_warnings(estimates: Estimates) -> list[str]:
    """The days on which DSSAT's own check of the weather ends a run."""
    table = _every_day(estimates)
    faults = {f"{key} is unknown": table[name].isna() for key, name in _DSSAT_NEEDS.items()}
    faults["RAIN is negative"] = table["rain_mm"] < 0
    faults["TMAX is not above TMIN"] = table["tmax_c"].round(1) <= table["tmin_c"].round(1)
    return [
        f"{fault} on {days.sum()} of {len(days)} days, first on {days.idxmax():%Y-%m-%d}. DSSAT ends a run at such a "
        "day, with no yield. Fill those days in the history, or leave them out with --from and --to."
        for fault, days in faults.items()
        if days.any()
    ]


def _dssat(estimates: Estimates) -> bytes:
    """Fixed columns, one row for every day, and -99 for what is unknown."""
    table, columns = _every_day(estimates), dict(_DSSAT_NEEDS)
    columns |= {key: name for key, name in (("RHUM", "rh_pct"), ("SUNH", "sunshine_h")) if table[name].notna().any()}
    measured = table["source"] == "measured"
    origin = "measured" if measured.any() else "estimated by softpyra"
    if 0 < measured.sum() < table["radiation_mj_m2"].count():
        table["trusted_mj_m2"] = table["radiation_mj_m2"].where(measured)
        columns["SMEA"] = "trusted_mj_m2"  # DSSAT passes over a column that it does not know
        origin = "measured where SMEA has it, and else estimated by softpyra"

    def field(value: float | None, width: int = 6, decimals: int = 1) -> str:
        known = value is not None and -99 < value < 10 ** (width - 1)
        text = f"{value if known else -99:{width}.{decimals}f}"
        return text if text[0] == " " else f"{value:{width}.0f}"

    dates, site = pd.DatetimeIndex(table.index), estimates.site
    monthly_c = ((table["tmax_c"] + table["tmin_c"]) / 2).groupby(dates.month).mean().dropna()
    whole_year = len(monthly_c) == 12
    code = "".join(letter for letter in estimates.rows[0]["station"].upper() if letter.isascii() and letter.isalnum())
    # Two-digit years are what every DSSAT version reads, but only from 1936 to 2035 are they unambiguous.
    short = dates[0].year >= 1936 and dates[-1].year <= 2035
    lines = [
        f"{'*' if short else '$'}WEATHER DATA : {code}",
        f"! SRAD is {origin}",
        "",
        "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT",
        f"  {code[:4]:X<4}{field(site.latitude_deg, 9, 3)}{field(site.longitude_deg, 9, 3)}"
        + field(site.elevation_m, 6, 0)
        + field(monthly_c.mean() if whole_year else None)
        + field(monthly_c.max() - monthly_c.min() if whole_year else None)
        + field(None) * 2,
        ("@DATE" if short else "@  DATE") + "".join(f"{key:>6}" for key in columns),
    ]
    for date, values in zip(dates, table[list(columns.values())].to_numpy(float), strict=True):
        lines.append(date.strftime("%y%j" if short else "%Y%j") + "".join(map(field, values)))
    return ("\n".join(lines) + "\n").encode("ascii")


WRITERS: dict[str, Callable[[Estimates], bytes]] = {
    ".csv": _csv,
    ".txt": _csv,
    "": _csv,
    ".jsonl": _json_lines,
    ".ndjson": _json_lines,
    ".xlsx": _xlsx,
    ".wth": _dssat,
}


def writer_for(path: str) -> Callable[[Estimates], bytes]:
    extension = os.path.splitext(path)[1].lower()
    if extension not in WRITERS:
        raise InputError(
            f"{path}: softpyra does not write {extension} files. End the name in .csv, .jsonl, .xlsx or .WTH."
        )
    return WRITERS[extension]


def warnings_for(path: str, estimates: Estimates) -> list[str]:
    """What the program that reads this file will stumble over."""
    return _dssat_warnings(estimates) if writer_for(path) is _dssat else []
