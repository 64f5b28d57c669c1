"""Which columns make up a row's stamp: by their names, and by what their cells look like."""

import re
from collections.abc import Callable, Collection, Mapping

from softpyra_calibration.reading.cells.log import Log, listed
from softpyra_calibration.reading.cells.stamp_fields import is_spelt_as
from softpyra_calibration.reading.cells.table import Table
from softpyra_calibration.reading.stamps.times import NO_DATE, half_named
from softpyra_calibration.reading.vocabulary import words
from softpyra_calibration.reading.vocabulary.names import key_of, position_in, time_part_of

Test = Callable[[str], object]
_DATE_PARTS = ("year", "month", "day", "day_of_year")


def _is_date(cell: str) -> bool:
    """One that could not be mistaken for a plain number."""
    return is_spelt_as("date", cell) and not is_spelt_as("number", cell) and not NO_DATE.match(cell)


def _may_be_date(cell: str) -> bool:
    return _is_date(cell) or bool(re.fullmatch(r"\d{5,19}([.,]\d+)?", cell))


def _is_compact_date(cell: str) -> bool:
    return bool(re.fullmatch(r"(18|19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", cell))


def _is_time(cell: str) -> bool:
    return ":" in cell and is_spelt_as("time", cell)


def _is_clock(cell: str) -> bool:
    return _is_time(cell) or bool(re.fullmatch(r"\d{3,6}", cell) or NO_DATE.match(cell))


def _may_be_time(cell: str) -> bool:
    return is_spelt_as("time", cell) or bool(re.fullmatch(r"\d\d?[.,]\d+", cell) or NO_DATE.match(cell))


class _Search:
    def __init__(self, table: Table, taken: Collection[int]) -> None:
        self._table = table
        self.parts = {column: time_part_of(name) for column, name in enumerate(table.headers) if column not in taken}
        for column in self.parts:  # "m", "HR" and "Min" are times only where they follow one
            key, before = key_of("".join(table.headings[column][:1])), self.parts.get(column - 1)
            if (before, key) in (("year", "m"), ("year", "mn"), ("month", "d"), ("month", "dt")):
                if key != "dt" or self.holds(column, lambda cell: len(cell) <= 2):
                    self.parts[column] = "month" if before == "year" else "day"
            elif re.fullmatch("[pmceh]st|utc|gmt", key) and before in ("date", "day", "day_of_year"):
                if self.holds(column, lambda cell: _is_time(cell) or cell.isdecimal()):
                    self.parts[column] = "time"
            elif key in ("hr", "h") and before in ("date", "day", "day_of_year"):
                if self.holds(column, lambda cell: cell.isdecimal() and int(cell[:9]) <= 24):
                    self.parts[column] = "time"
            elif key in ("min", "mn", "mm") and before == "time" and self.holds(column - 1, str.isdecimal):
                self.parts[column] = "minute"

    def holds(self, column: int, test: Test) -> bool:
        sample = self._table.samples[column][:20]
        return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)

    def named(self, *parts: str, test: Test = bool, position: str = "end") -> int | None:
        """The best column that is named as one of `parts`, and whose cells pass."""
        columns = [column for column, part in self.parts.items() if part in parts and self.holds(column, test)]
        return max(columns, key=lambda column: self._merit(column, position), default=None)

    def first(self, test: Test) -> int | None:
        """The first column, whatever its name, whose cells pass."""
        return next((column for column in self.parts if self.holds(column, test)), None)

    def half(self, after: int) -> int | None:
        """A column of AM and PM. Away from the stamp, or as bare letters, they count only under that name."""
        for column in self.parts:
            named = re.search(r"(?i)a\W?m\W*p\W?m|meridi", self._table.headers[column].replace("_", " "))
            beside = column == after + 1 and self.holds(column, lambda cell: len(cell) > 1)
            if (named or beside) and self.holds(column, lambda cell: half_named(cell) in (-1, 1)):
                return column
        return None

    def zone(self) -> int | None:
        """A column that names each row's zone, as with "EST" and "EDT"."""
        named = (column for column in self.parts if re.match("tz|time_?zone", key_of(self._table.headers[column])))
        return next((column for column in named if self.holds(column, str.isalpha)), None)

    def forget_compound_names(self) -> None:
        self.parts = {column: part if self._is_plain(column) else None for column, part in self.parts.items()}

    def _is_plain(self, column: int) -> bool:
        return words.are_plain(words.words_of(re.sub(r"[(\[].*", "", self._table.headers[column])))

    def _merit(self, column: int, position: str) -> tuple[bool, ...]:
        has_times = any(":" in cell and not cell.endswith("00:00:00") for cell in self._table.samples[column])
        is_wanted = position_in(self._table.headers[column]) == position
        return self._is_plain(column), has_times, is_wanted, "lst" in words.words_of(self._table.headers[column])


def stamp_columns(table: Table, named: Mapping[str, int], taken: Collection[int], log: Log) -> dict[str, int]:
    """The stamp's columns: `date`, or `year`, `month` and so on; then `time`, `minute`, `half` and `zone`."""
    search = _Search(table, {*taken, *named.values()})
    found = _date_columns(search, named)
    if not found:
        raise log.refusal(
            f"has no column of dates among {listed(table.headers)}. Name it with --column date=HEADER, "
            "or its parts with --column year=HEADER and month, day or day_of_year."
        )
    after = max(found.values()) + 1
    for column in found.values():
        search.parts.pop(column, None)
    # A row from 23:00 to 00:00 has the date of its start, unless the date is named as the end's.
    position = position_in(table.headers[after - 1]) or "start"
    dates = table.samples[after - 1]
    if len(set(dates)) == len(dates):  # the rows need no time to tell them apart, so a "Pump run time" is a value
        search.forget_compound_names()
    time = search.named("time", test=_may_be_time, position=position)
    time = named.get("time", search.named("timestamp", test=_is_clock, position=position) if time is None else time)
    if time is None and after in search.parts and search.holds(after, _is_time):
        is_other = words.KNOWN.intersection(words.words_of(table.headers[after])) and not search.parts[after]
        time = None if is_other else after  # not "Sunrise"
    rest = {} if time is None else {"time": time, "minute": named.get("minute", search.named("minute"))}
    rest["half"] = search.half(after=max(column for column in (*found.values(), *rest.values()) if column is not None))
    rest["zone"] = search.zone()
    return found | {part: column for part, column in rest.items() if column is not None}


def _date_columns(search: _Search, named: Mapping[str, int]) -> dict[str, int]:
    tests: dict[str, Test] = {"day": re.compile(r"\d").search}  # not the day of the week
    year, month, day, day_of_year = (
        named.get(part, search.named(part, test=tests.get(part, bool))) for part in _DATE_PARTS
    )
    date = named.get("date", named.get("timestamp"))
    if date is None and named.keys().isdisjoint(_DATE_PARTS):
        date = search.named("date", "timestamp", "time", "day", "month", test=_may_be_date)
        if date is None and year is None and month is None:
            date, month = search.first(_is_date), search.first(words.month_named)
            if date is None and month is None:
                date = search.first(_is_compact_date)
            if date is None and month is None:
                date = search.named("date", "timestamp")  # so that the refusal can show its cells
    if date is not None:
        return {"month" if search.holds(date, words.month_named) else "date": date}
    if day is None:
        day = search.named("date", test=lambda cell: len(cell) <= 2)  # a "Date" of 1 to 31
    if month is not None and (day is not None or day_of_year is None):
        parts = {"year": year, "month": month, "day": day}
        return {part: column for part, column in parts.items() if column is not None}
    day_of_year = day if day_of_year is None else day_of_year
    return {} if year is None or day_of_year is None else {"year": year, "day_of_year": day_of_year}
