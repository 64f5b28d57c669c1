"""The runs of days that were not measured, and why, from the daily records alone."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from softpyra.core.records import Fields
from softpyra.core.screen import TEMPERATURE_FAULTS
from softpyra_calibration.estimating.totals import date_of
from softpyra_calibration.history.dates import dates_from

# A day with several of these flags is put down to the first.
CAUSES = {
    "pyranometer_soiling": "The pyranometer was probably dirty",
    "pyranometer_shading": "The pyranometer was probably shaded",
    "pyranometer_drift": "The pyranometer had drifted",
    "pyranometer_dead": "The pyranometer read next to nothing",
    "pyranometer_stuck": "The pyranometer was stuck on one value",
    "pyranometer_impossible": "The pyranometer's readings were impossible",
    "pyranometer_implausible": "The pyranometer read far too little, as in a wrong unit",
    "pyranometer_erratic": "The pyranometer's readings were erratic",
}
NO_ROW, NO_READING, HOURS_MISSING = "The file has no row", "There was no reading", "Some hours had no reading"
_SIZE = re.compile(r"reads_(\d+)_pct_(low|high)")


class Spell(NamedTuple):
    first: dt.date
    last: dt.date
    cause: str
    days: Sequence[Fields]  # those of its dates that have a record

    @property
    def length_days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def size(self) -> str | None:
        """As in "22 % low": the middle one of the judge's figures."""
        sizes = sorted((int(hit[1]), hit[2]) for day in self.days for hit in map(_SIZE.match, day["flags"]) if hit)
        return "{} % {}".format(*sizes[len(sizes) // 2]) if sizes else None

    @property
    def why_empty(self) -> str | None:
        flags = [flag for day in self.days if day["source"] == "none" for flag in day["flags"]]
        return next((TEMPERATURE_FAULTS[flag] for flag in flags if flag in TEMPERATURE_FAULTS), None)


def _cause(day: Fields | None) -> str | None:
    if day is None or "no_row" in day["flags"]:
        return NO_ROW
    if day["source"] == "measured":
        return None
    unread = HOURS_MISSING if "gap_filled" in day["flags"] else NO_READING
    return next((words for flag, words in CAUSES.items() if flag in day["flags"]), unread)


def spells_of(days: Sequence[Fields]) -> list[Spell]:
    by_date, spells = {date_of(day): day for day in days}, []
    for cause, group in groupby(dates_from(min(by_date), max(by_date)), lambda date: _cause(by_date.get(date))):
        if cause:
            dates = list(group)
            spells.append(Spell(dates[0], dates[-1], cause, [by_date[date] for date in dates if date in by_date]))
    return spells
