"""Runs of dates, and how messages name them."""

import datetime as dt
from collections.abc import Iterable
from itertools import groupby

MOST_RUNS_NAMED = 4


def dates_from(first: dt.date, last: dt.date) -> list[dt.date]:
    return [first + dt.timedelta(days) for days in range((last - first).days + 1)]


def runs_of(dates: Iterable[dt.date]) -> list[tuple[dt.date, dt.date]]:
    """The first and the last of each run of consecutive dates."""
    groups = groupby(enumerate(sorted(set(dates))), lambda pair: pair[1].toordinal() - pair[0])
    runs = ([date for _, date in group] for _, group in groups)
    return [(run[0], run[-1]) for run in runs]


def dates_text(dates: Iterable[dt.date]) -> str:
    """As in "on 2024-03-01 and from 2024-05-02 to 2024-05-09". Of many runs, the longest are named."""
    runs = runs_of(dates)
    named = sorted(sorted(runs, key=lambda run: run[0] - run[1])[:MOST_RUNS_NAMED])
    parts = [f"on {first}" if first == last else f"from {first} to {last}" for first, last in named]
    if more := len(runs) - len(named):
        parts.append(f"in {more} other spell{'s' * (more > 1)}")
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
