"""Find the table within a text: its separator, its header rows and its first row of data."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from softpyra_calibration.reading.cells.stamp_fields import is_spelt_as
from softpyra_calibration.reading.vocabulary import words
from softpyra_calibration.reading.vocabulary.names import WEAK, meaning_of, time_part_of

SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_ENOUGH_ROWS = 20
_HEADER_ROWS = 6
_MONTH = "|".join(words.MONTHS)
_VALUE = re.compile(r"[-+(]?[.,]?\d[-+\d.,:/ etz)]*([ap]\.?m?\.?|utc)?")
_NAMED_DATE = re.compile(rf"([a-z]+,? )?(\d{{1,4}}[a-z]{{0,2}}[-/. ]*(de )?({_MONTH})\b|({_MONTH})[-/. ]*\d).*")
_VALUE_AND_UNIT = re.compile(r"[-+]?\d[\d.,]* ?[^\d\s].{0,8}")
_NO_VALUE = re.compile(r"\W*+(n/?a|nan|null|none|m)?\W*+")
_ALL_NUMBERS = re.compile(r"(-?\d[-\d.,:/ T]*)?(\|(-?\d[-\d.,:/ T]*)?)*")
_RULE = re.compile(r"[\s\-=_+|:,;*#\"]*")


class Found(NamedTuple):
    separator: str
    names: int | None  # the line that names the columns, from 0
    start: int  # the first line of data
    recognised: int  # how many of the two things that a header names it does name: a time, and weather
    rows: int
    width: int


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return line.replace('"', " ").split()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(separator)]


def is_rule(line: str) -> bool:
    """Whether a line is empty, a rule, or one of DSSAT's comments."""
    return line.startswith("!") or _RULE.fullmatch(line) is not None


def _is_value(cell: str) -> bool:
    if re.search(r"\d[:hH]\d|\d[年년]", cell) and (is_spelt_as("date", cell) or is_spelt_as("time", cell)):
        return True
    cell = words.plain(cell).lower().lstrip("'")
    return len(cell) < 50 and bool(_VALUE.fullmatch(cell) or _NAMED_DATE.fullmatch(cell))


def is_data(cells: list[str]) -> bool:
    if len(cells) > 1 and _ALL_NUMBERS.fullmatch("|".join(cells)) and cells[0] and cells[-1]:
        return True
    if len(cells) > 1 and re.fullmatch(r"\d+[-/.]\d+[-/.]\d+([ T][\d:]+)?", cells[0]):
        return True
    cells = [cell for cell in cells if not _NO_VALUE.fullmatch(cell.lower())]
    months = sum(words.month_named(cell) is not None for cell in cells)
    if not cells or cells[0].startswith("#") or months > 2 or _counts_months(cells):
        return False
    values = months + sum(map(_is_value, cells))
    with_units = sum(not _is_value(cell) and bool(_VALUE_AND_UNIT.fullmatch(words.plain(cell))) for cell in cells)
    return values > 0 and values + with_units >= max(2, len(cells) / 3)


def _counts_months(cells: list[str]) -> bool:
    """A header of month numbers, as in "Year,1,2,...,12"."""
    return not _is_value(cells[0]) and [cell.lstrip("0") for cell in cells[1:13]] == [str(n) for n in range(1, 13)]


def name_counts(cells: list[str]) -> tuple[int, int]:
    """How many cells name a time, and how many a weather quantity."""
    times = sum(time_part_of(cell) is not None or words.month_named(cell) is not None for cell in cells)
    quantities = sum(meaning is not None and meaning.rank > WEAK for meaning in map(meaning_of, cells))
    return times, quantities + (times >= 12)  # with months across the page, the rows name the quantities


def find_table(lines: list[str]) -> Found | None:
    best: list[Found] = []
    for separator in _SEPARATORS:
        if any(separator in line for line in lines) and (found := _find(lines, separator)):
            if found.recognised == 2 and found.width > 1 and separator != SPACES:
                return found
            best.append(found)
    # Spaces within stamps and names can pass for separators, but then they make no more columns than the true one.
    for spaced in (found for found in best[-1:] if found.separator == SPACES):
        if any(each.recognised and each.width >= spaced.width and 2 * each.rows >= spaced.rows for each in best[:-1]):
            best.pop()
    # Titles and legends can pass for a table, but for a short one.
    longest = max((found.rows for found in best), default=0)
    return max(best, key=lambda found: (2 * found.rows > longest, found.recognised), default=None)


def _find(lines: list[str], separator: str) -> Found | None:
    """The first run of data under a header that we know; else the first that is as wide as the longest."""
    runs: list[tuple[dict[int, list[str]], dict[int, list[str]]]] = [({}, {})]
    for number, line in enumerate(lines):
        if is_rule(line):
            continue
        cells = split(line, separator)
        if is_data(cells):
            runs[-1][1][number] = cells
            if len(runs[-1][1]) == _ENOUGH_ROWS:
                break
        else:
            if runs[-1][1]:
                runs.append(({}, {}))
            runs[-1][0][number] = cells
    tables = [_under(above, data, separator) for above, data in runs if data]
    if not tables:
        return None
    longest = max(tables, key=lambda table: table.rows)
    alike = [table for table in tables if table.width == longest.width and table.recognised >= longest.recognised]
    first = next((table for table in tables if table.recognised == 2), alike[0])
    return first._replace(rows=sum(table.rows for table in tables if table.width == first.width))


def _under(above: dict[int, list[str]], data: dict[int, list[str]], separator: str) -> Found:
    width = Counter(map(len, data.values())).most_common(1)[0][0]
    filled = max(sum(map(bool, cells)) for cells in data.values())
    start = min(data)
    rows = {
        n: cells for n, cells in above.items() if sum(map(bool, cells)) >= min(2, filled) or len(cells) == width == 2
    }
    texts = [number for number, cells in rows.items() if not any(map(_is_value, cells)) or _counts_months(cells)]
    candidates = (texts or list(rows))[-_HEADER_ROWS:]
    if not candidates:
        return Found(separator, None, start, 0, len(data), width)

    def merit(number: int) -> tuple[bool, bool, int, bool]:
        times, quantities = name_counts(rows[number])
        fits = width / 2 <= len(rows[number]) and (separator != SPACES or len(rows[number]) <= 3 * width)
        return fits, times > 0, times + quantities, len(rows[number]) == width

    # A row of units has no merit of its own, so among equals the upper row is taken, unless it names something.
    names = max(candidates, key=lambda number: (merit(number), number if merit(number)[2] else -number))
    # Rows that are nearly empty are data too, if the header stands above them.
    start = min([start, *(number for number, cells in above.items() if number > names and any(map(_is_value, cells)))])
    times, quantities = name_counts(rows[names])
    return Found(separator, names, start, (times > 0) + (quantities > 0), len(data), width)


def is_group_row(upper: list[str], names: list[str]) -> bool:
    """Whether the row above the names belongs to the header, as "Temperature" does above "Max" and "Min"."""
    cells = list(filter(None, upper))
    if not cells or sum(_is_value(cell) or cell.endswith(":") for cell in cells) > len(cells) // 10:
        return False
    named = list(filter(None, names))
    repeats = len(set(named)) < len(named) and len(cells) > 1 and len(upper) >= len(names) / 2
    return not upper[0] or repeats or (len(cells) > 1 and (not names[0] or any(map(_is_statistic, named))))


def _is_statistic(name: str) -> bool:
    first = words.words_of(name)[:1]
    meaning = meaning_of(name)
    return bool(set(first) & (words.HIGHEST | words.LOWEST | words.MEAN)) and (not meaning or meaning.rank == WEAK)


def headings_of(rows: list[list[str]], width: int) -> list[tuple[str, ...]]:
    """Each column's cells in the header rows. A merged cell in the top row is spread over the names that need it."""
    rows = [[*row, *[""] * width][:width] for row in rows]
    if len(rows) > 1:
        top, names = rows[:2]
        for column in range(1, width):
            if not top[column] and names[column] and (names.count(names[column]) > 1 or _is_statistic(names[column])):
                top[column] = next(filter(None, reversed(top[:column])), "")
    return [tuple(filter(None, cells)) for cells in zip(*rows, strict=True)] or [()] * width
