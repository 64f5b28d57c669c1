"""What is usual at a station. Sensors differ severalfold in how much they flutter, so each is set against itself."""

import datetime as dt
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from softpyra.models.contract import Entry, Number, number
from softpyra.models.learned.view import View
from softpyra.weather import Day, Flutter, Hour

USUAL_DAYS = 60
FEWEST_HOURS = 21  # of a day, for it to have a flutter
NIGHT_W_M2 = 50.0  # up to this much above the day's lowest H0
LARGEST = 60.0  # of any figure of flutter
QUICK, HUMID = "flutter.quick", "flutter.humidity"


class Usual(NamedTuple):
    """By day unless it says otherwise. The defaults are for a station that remembers nothing yet."""

    days: Number = 0.0
    quick: Number = 0.3
    middle: Number = 0.38
    slow: Number = 0.45
    night_quick: Number = 0.22
    night_middle: Number = 0.28
    quick_spread: Number = 0.05
    middle_spread: Number = 0.07
    week_high_c: Number = 0.0
    month_high_c: Number = 0.0
    week_low_c: Number = 0.0
    humidity: Number = 0.4
    night_humidity: Number = 0.25
    wind_m_s: Number = 2.0


def _thermometer(view: View) -> dict[str, Number]:
    def spread(field: str) -> Number:
        return view.past(field).each(lambda flutter: 100 * flutter).spread(USUAL_DAYS) / 100  # beyond Past's floor

    high = view.past("tmax_c", QUICK)
    return {
        "days": view.xp.lowest([high.count, USUAL_DAYS]),
        **{name: view.past(f"flutter.{name}").mean(USUAL_DAYS) for name in ("quick", "middle", "slow")},
        **{f"night_{name}": view.past(f"night_flutter.{name}").mean(USUAL_DAYS) for name in ("quick", "middle")},
        **{f"{name}_spread": spread(f"flutter.{name}") for name in ("quick", "middle")},
        "week_high_c": high.mean(7),
        "month_high_c": high.mean(30),
        "week_low_c": view.past("tmin_c", QUICK).mean(7),
    }


def _hygrometer(view: View) -> dict[str, Number]:
    day, night = (view.past(field).mean(USUAL_DAYS) for field in (HUMID, f"night_{HUMID}"))
    return {"humidity": day, "night_humidity": night}


def _anemometer(view: View) -> dict[str, Number]:
    return {"wind_m_s": view.past("wind_m_s").mean(USUAL_DAYS)}


# Each gives its part of Usual, where a remembered day has this field.
PARTS = {QUICK: _thermometer, HUMID: _hygrometer, "wind_m_s": _anemometer}


def usual_of(view: View) -> Usual:
    parts = (part(view) for field, part in PARTS.items() if view.days_with(field))
    return Usual(**{name: value for part in parts for name, value in part.items()})


def with_flutter(day: Day, h0_w_m2: Sequence[float]) -> Day:
    """A day with its hours' flutter by day, weighted by the sun's height, and by night."""
    if sum(hour.flutter.quick is not None for hour in day.hours) < FEWEST_HOURS:
        return day
    darkest_w_m2 = min(h0_w_m2)
    by_night = [1.0 if h0 < darkest_w_m2 + NIGHT_W_M2 else 1e-3 for h0 in h0_w_m2]
    return day._replace(flutter=_mean(day.hours, [h0 + 1 for h0 in h0_w_m2]), night_flutter=_mean(day.hours, by_night))


def _mean(hours: Sequence[Hour], weights: Sequence[float]) -> Flutter:
    means = []
    for values in zip(*(hour.flutter for hour in hours), strict=True):
        known = [(weight, value) for weight, value in zip(weights, values, strict=True) if value is not None]
        total = sum(weight for weight, _ in known)
        means.append(round(sum(mul(*pair) for pair in known) / total, 4) if len(known) >= FEWEST_HOURS else None)
    return Flutter(*means)


def flutter_entry(days: Sequence[Day]) -> Entry:
    """What the store and site.json keep of these days' flutter: as much as counts towards what is usual."""
    kept = [day for day in days if day.flutter.quick is not None][-USUAL_DAYS:]
    return {
        "date": [day.date.isoformat() for day in kept],
        **{name: [[getattr(day.flutter, name), getattr(day.night_flutter, name)] for day in kept] for name in _KEPT},
    }


def with_flutter_entry(days: Sequence[Day], entry: Entry | None) -> list[Day]:
    """The days with what `flutter_entry` kept. ValueError, KeyError or TypeError says that it is damaged."""
    found = {}
    for date, *pairs in zip(*(entry[key] for key in ("date", *_KEPT)), strict=True) if entry else ():
        by_day, by_night = (Flutter(*each) for each in zip(*pairs, strict=True))
        known = [each for each in (*by_day, *by_night) if each is not None]
        paired = (by_day.humidity is None) == (by_night.humidity is None)
        if None in (*by_day[:3], *by_night[:3]) or not paired or not all(0 < number(each) <= LARGEST for each in known):
            raise ValueError("its memory holds an impossible flutter")
        found[dt.date.fromisoformat(date)] = {"flutter": by_day, "night_flutter": by_night}
    return [day._replace(**found[day.date]) if day.date in found else day for day in days]  # type: ignore[arg-type]


_KEPT = ("quick", "middle", "slow", "humidity")
