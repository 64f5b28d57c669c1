"""The C's answers to what features ask about a day: calls to templates/series.c, and the day's hours."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from softpyra.core.estimator import inputs_of, limited_to
from softpyra.models.contract import Number
from softpyra.models.learned.view import turn_h
from softpyra.weather import NO_FLUTTER, Day, Flutter, Hour, Site
from softpyra_calibration.generate.statements import returning
from softpyra_calibration.generate.symbols import Symbol, apply, elements, known, maths, named, symbol_of, where
from softpyra_calibration.generate.tracing import DATE, LABELS, on_symbols

EXTREMES = ("tmax_c", "tmin_c")
_RANGE = named("walk->tmax_c") - named("walk->tmin_c")


def c_name(name: str) -> str:
    return name.replace(".", "_").replace("-", "_")


@dataclass(frozen=True)
class Past:
    """As the station's. `symbol` is its value on the day that a walk through the memory has reached."""

    view: "View"
    symbol: Symbol
    deciding: str  # the field that a day must have

    def _call(self, function: str, *arguments: int) -> Symbol:
        return named(f"{function}({', '.join(['view', self.view.series_name(self), *map(str, arguments)])})")

    @property
    def now(self) -> Symbol:
        return self.before(0)

    @property
    def count(self) -> Symbol:
        return self._call("count_of")

    def each(self, function: Callable[..., Number], *others: "Past") -> "Past":
        return Past(self.view, function(self.symbol, *(other.symbol for other in others)), self.deciding)

    def before(self, days: int) -> Symbol:
        return self._call("before", days)

    def mean(self, days: int) -> Symbol:
        return self._call("mean_of", days)

    def spread(self, days: int) -> Symbol:
        return self._call("spread_of", days)

    def unrest(self, days: int) -> Symbol:
        return self._call("unrest_of", days)

    def ranks(self, days: int, *percents: int) -> list[Symbol]:
        rank = self._call("rank_of", days, int(self.symbol is _RANGE))
        return [rank, *(self._call("percentile_of", days, percent) for percent in percents)]


class View:
    """What a logger can never have is plainly False or 0, so that the code and weights for it are left out."""

    xp, ordinal = maths, DATE.ordinal

    def __init__(self, site: Site, inputs: Collection[str], has_readings: bool) -> None:
        self.site = site
        hours = (Hour(dt.datetime.min, temp_c=1),) * has_readings
        richest = Day(dt.date.min, 1, 0, None, 1, 1, 1, hours, (), 1 if has_readings else None)
        self._day = limited_to(inputs, richest._replace(flutter=Flutter(1) if has_readings else NO_FLUTTER))
        self.inputs = inputs_of(self._day)
        self.fields: dict[str, None] = {}  # those that features have looked back on, in order
        self._series: dict[tuple[Symbol, str], str] = {}

    def _may_have(self, field: str) -> bool:
        return "minutes" in self.inputs if "flutter" in field else getattr(self._day, field, True) is not None

    def of_date(self, figures: Callable[..., Any]) -> Any:
        return on_symbols(figures)(self.site, DATE)

    def day_has(self, field: str) -> Number:
        return self._may_have(field) and known(named(f"view->{c_name(field)}"))

    def days_with(self, field: str) -> Number:
        return self._may_have(field) and self.past(field).count

    def past(self, field: str, on: str | None = None) -> Past:
        self.fields |= dict.fromkeys([field, on or field])
        return Past(self, _remembered(field), "tmax_c" if (on or field) in EXTREMES else on or field)

    def hours_with(self, field: str) -> Number:
        may_have = bool(self._day.hours) and self._may_have(field)
        return named(f"view->hours->known[{c_name(field).upper()}]") if may_have else 0

    def hours(self, field: str, otherwise: str | float | None = None) -> Sequence[Symbol]:
        row, turn = c_name(field).upper(), turn_h(self.site)
        if isinstance(otherwise, float):
            given = elements(f"view->hours->given[{row}]", 24)
            return [apply("known_or({}, {})", each, otherwise) for each in given[turn:] + given[:turn]]
        # An hour that has a temperature has a last one, so that stand-in never applies.
        if otherwise is not None and (field, otherwise) != ("last_c", "temp_c"):
            raise NotImplementedError(f"templates/hours.c does not fill the gaps in {field} from {otherwise}")
        return elements(f"view->hours->filled[{row}]", 24)

    def series_name(self, past: Past) -> str:
        key = past.symbol, past.deciding
        if key not in self._series:
            fields = [field for field in self.fields if _remembered(field) is past.symbol]
            label = "range_c" if past.symbol is _RANGE else LABELS.get().get(past.symbol, "derived")
            stem = "past_" + c_name(fields[0] if fields else label)
            stem += f"_with_{c_name(past.deciding)}" if past.deciding not in (*fields, "tmax_c") else ""
            self._series[key] = stem + f"_{len(self._series)}" * (stem in self._series.values())
        return self._series[key]

    def series_functions(self) -> list[str]:
        """Each quantity that features have asked about. It is NAN on the days that do not count for it."""
        functions = []
        for (symbol, deciding), name in self._series.items():
            is_plain = deciding in EXTREMES or symbol is _remembered(deciding)
            value = symbol if is_plain else where(known(_remembered(deciding)), symbol, None)
            functions.append(returning(f"float {name}(const day_walk *walk)", symbol_of(value)))
        return functions


def _remembered(field: str) -> Symbol:
    return named(f"walk->{field}" if field in EXTREMES else f"remembered_{c_name(field)}(walk)")
