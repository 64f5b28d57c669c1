"""A Campbell Scientific logger that sends a table's rows as CRBasic's GetRecord writes them."""

import datetime as dt
from collections.abc import Iterator

from softpyra.channels import DAY_S
from softpyra.instruments.contract import BadFrame, Reading
from softpyra.instruments.fields import FIELD_KEYS, Fields, column_list, columns_of
from softpyra.instruments.lines import Line, bad
from softpyra.instruments.text import Text
from softpyra.settings import Section

_FAULT_CODES = (-7999, 7999, -6999, 6999, -2147483648)
_DAY = dt.timedelta(days=1)


def from_settings(section: Section) -> Text:
    section.allow("type", "columns", "daily", *FIELD_KEYS)
    columns = column_list(section, "columns", ("timestamp", *columns_of(section))) or ("timestamp", "tmax_c", "tmin_c")
    if "timestamp" not in columns:
        raise section.error("columns", 'needs "timestamp", which the logger sends first.')
    # Only the settings can tell a day's row from an hour's that ends at midnight.
    has_extremes = "tmax_c" in columns and "tmin_c" in columns
    kind = DailyTable if section.get("daily", bool, has_extremes) else Text
    return kind(section, columns, Fields(section, _FAULT_CODES))


class DailyTable(Text):
    """A row's stamp closes its interval, so midnight describes the day before."""

    _last_odd_stamp: dt.datetime | None = None

    def parse(self, line: Line) -> Iterator[Reading | BadFrame]:
        for result in super().parse(line):
            if isinstance(result, BadFrame) or (end := result.samples[0].end) is None or result.samples[0].date:
                yield result
                continue
            stamp = end.replace(tzinfo=None)
            if stamp.time() != dt.time():
                self._last_odd_stamp = stamp
            if self._last_odd_stamp is not None and dt.timedelta() <= stamp - self._last_odd_stamp < _DAY / 2:
                yield bad(
                    "rows come at other times than midnight. Set daily = false in [instrument] for a table of hours "
                    "or minutes, or close the logger's daily table at 00:00.",
                    line.data,
                )
            else:
                yield result._replace(samples=[each._replace(end=stamp, span_s=DAY_S) for each in result.samples])
