"""Tables that have a row for each variable, turned so that they have a column for each."""

import re
from dataclasses import replace

import pandas as pd

from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.cells.table import Table, from_frame, text_of
from softpyra_calibration.reading.tables import limits
from softpyra_calibration.reading.vocabulary.names import key_of, meaning_of, time_part_of
from softpyra_calibration.reading.vocabulary.words import month_named

_VARIABLE = {
    "element",
    "parameter",
    "variable",
    "datatype",
    "parametro",
    "parametre",
    "entity_id",
    "field",
    "descripcionserie",
}
_VALUE = {"value", "data_value", "valor", "valeur", "wert"}
_UNIT = {"unit", "units", "unidad", "unidade", "unite", "einheit"}
_TIMES = {"year": r"(18|19|20)\d\d(\.0)?", "day": r"\d\d?(\.0)?"}
_FRACTION = re.compile(r"(?<=:\d\d:\d\d)\.\d+")
_STATION = {"station", "id", "station_id"}


def with_a_column_for_each_variable(table: Table, log: Log) -> Table:
    months = _month_columns(table)
    keys = [key_of(header) for header in table.headers]
    if months:
        frame = _from_month_columns(table, months)
    elif (_VARIABLE.intersection(keys) and _VALUE.intersection(keys)) or {"entity_id", "state"} <= set(keys):
        frame = _from_value_column(table, keys)
    else:
        return table
    # A variable that is given twice stays twice, and is then refused like any two rows or columns that clash.
    index = [name for name in frame if name not in ("variable", "value")]
    frame["copy"] = frame.groupby([*index, "variable"]).cumcount()
    limits.check_columns(frame["variable"].nunique(), log)
    turned = frame.set_index(["copy", *index, "variable"])["value"].unstack().reset_index().drop(columns="copy")
    return replace(from_frame(turned, table.preamble), decimal=table.decimal)


def _month_columns(table: Table) -> dict[int, int]:
    """Each month's column, where the months run across the page."""
    names = [cells[-1] if len(cells) == 1 else next(filter(month_named, cells), "") for cells in table.headings]
    if [name.lstrip("0") for name in names[1:13]] == [str(month) for month in range(1, 13)]:
        return {month: month for month in range(1, 13)}
    columns = {month: column for column, name in enumerate(names) if (month := month_named(name))}
    return columns if len(columns) == 12 else {}


def _joined(cells: pd.DataFrame) -> list[str]:
    return [" ".join(filter(None, map(text_of, row))) for row in cells.to_numpy(object).tolist()]


def _from_month_columns(table: Table, months: dict[int, int]) -> pd.DataFrame:
    first, last = min(months.values()), max(months.values())
    others = [column for column in range(len(table.headings)) if not first <= column <= last]
    # "Year" also heads the annual mean, so a column of years must look like one.
    times = {
        part: column
        for column in others
        if (part := time_part_of(table.headers[column]) or "") in _TIMES
        and re.fullmatch(_TIMES[part], "".join(table.samples[column][:1]))
    }
    texts = [column for column in others if re.search(r"[^\W\d]", "".join(table.samples[column][:1]))]
    # Text after the months is a remark, unless it is a unit or nothing else names the rows.
    texts = [column for column in texts if column < first or key_of(table.headers[column]) in _UNIT] or texts
    cells = table.load([*texts, *times.values(), *months.values()], []).values
    for part, column in times.items():  # rows of means and totals
        cells = cells[[bool(re.fullmatch(_TIMES[part], text)) for text in _joined(cells[[column]])]]
    titles = [line for line in table.preamble.splitlines() if meaning_of(line)]
    labels = _joined(cells[texts]) if texts else [titles[0].strip(' \t,;"#') if titles else "value"] * len(cells)
    rows = pd.DataFrame({"variable": labels, **{part: _joined(cells[[column]]) for part, column in times.items()}})
    every = [rows.assign(month=month, value=cells[column].to_numpy(object)) for month, column in months.items()]
    frame = pd.concat(every, ignore_index=True)
    return frame[frame["value"].notna()].copy()


def _from_value_column(table: Table, keys: list[str]) -> pd.DataFrame:
    labels = [column for names in (_VARIABLE, _UNIT) for column, key in enumerate(keys) if key in names]
    value = keys.index(next((key for key in keys if key in _VALUE), "state"))  # Home Assistant's word
    index = {
        table.headers[column]: column
        for column, key in enumerate(keys)
        if key in _STATION or (time_part_of(table.headers[column]) and "obs" not in key)
    }
    cells = table.load([*labels, value, *index.values()], []).values
    # Sensors that report together are stamped a few milliseconds apart.
    columns = {name: [_FRACTION.sub("", text) for text in _joined(cells[[column]])] for name, column in index.items()}
    return pd.DataFrame({**columns, "variable": _joined(cells[labels]), "value": cells[value].to_numpy(object)})
