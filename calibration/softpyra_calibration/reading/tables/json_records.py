"""JSON lines, and JSON documents that hold a list of records, or a list or mapping for each column."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.cells.table import Table, from_frame
from softpyra_calibration.reading.tables import limits

_DEEPEST = 3
_POINT = re.compile(r'"coordinates":\s*\[\s*([-\d.]+),\s*([-\d.]+)')  # of GeoJSON
_NOT_SPACE = re.compile(r"\S")


def read_json(text: str, log: Log) -> Table:
    text = re.sub(r"\A(```|//).*", "", text.strip(" \t\r\n\x1a").removesuffix("```"))  # a code fence or a comment
    documents = list(_documents(text, log))
    tables = list(_tables(documents[0], log)) if len(documents) == 1 else []
    if not tables:
        return from_frame(_records(documents, log))
    frame, units = max(tables, key=lambda found: len(found[0]))
    facts = documents[0] if isinstance(documents[0], dict) else {}
    preamble = "\n".join(f"{key}: {value}" for key, value in facts.items() if _is_cell(value))[:2000]
    if point := _POINT.search(text[:2000]):
        preamble += f"\nlongitude: {point[1]}\nlatitude: {point[2]}"
    table = from_frame(frame, preamble)
    headings = [(*cells, f"({units[cells[0]]})") if cells and cells[0] in units else cells for cells in table.headings]
    return replace(table, headings=headings)


def _documents(text: str, log: Log) -> Iterator[object]:
    decoder, position = json.JSONDecoder(), 0
    try:
        while start := _NOT_SPACE.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
            yield document
    except (ValueError, RecursionError) as error:
        raise log.refusal(f"is not valid JSON ({error}). Mend or remove that line.") from error


def _is_cell(value: object) -> bool:
    return not isinstance(value, list | dict)


def _records(records: list[object], log: Log) -> pd.DataFrame:
    rows = [
        {key: value for key, value in each.items() if _is_cell(value)} for each in records if isinstance(each, dict)
    ]
    limits.check_columns(len({key for row in rows for key in row}), log)
    return pd.DataFrame(rows, dtype=object)


def _keyed(columns: dict[str, dict[str, object]]) -> pd.DataFrame:
    """Columns of values by stamp, as from NASA POWER, or by row number, as from pandas."""
    frame = pd.DataFrame(columns, dtype=object)
    return frame.reset_index(drop=True) if "0" in frame.index else frame.rename_axis("date")


def _tables(
    node: object, log: Log, units: object = None, depth: int = 0
) -> Iterator[tuple[pd.DataFrame, dict[str, object]]]:
    """Each table within `node`, with the units that a sibling such as "daily_units" gives it."""
    units = units if isinstance(units, dict) else {}
    if isinstance(node, list) and node and isinstance(node[0], dict):
        yield _records(node, log), units
    elif isinstance(node, dict):
        columns = {key: value for key, value in node.items() if isinstance(value, list) and all(map(_is_cell, value))}
        if len(columns) > 1 and len({len(value) for value in columns.values()}) == 1:
            limits.check_columns(len(columns), log)
            yield pd.DataFrame(columns, dtype=object), units
        elif node and all(isinstance(value, dict) and all(map(_is_cell, value.values())) for value in node.values()):
            limits.check_columns(len(node), log)
            yield _keyed(node), units
        elif depth < _DEEPEST:
            for key, value in node.items():
                yield from _tables(value, log, node.get(f"{key}_units"), depth + 1)
