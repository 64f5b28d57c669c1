"""What the three networks see: of an hour, of each hour of a finished day, and of the last ten minutes.

Each function gives blocks of features, and whether each is there. As in models/learned, a number is a float on a
station and an array at the desk, features never branch on one, and released weights depend on every figure here.
`base` is the answer of the network that knows no minutes: its logit, and its interval's two reaches.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from softpyra.models.contract import Maths, Number
from softpyra.models.learned import wind
from softpyra.models.learned.daily import dryness
from softpyra.models.learned.hourly import sun_figures
from softpyra.models.learned.view import WINDOW_HOURS, View
from softpyra.models.minutes.readings import (
    FEWEST_READINGS,
    FLOOR_C,
    LAGS,
    VAPOUR_C,
    Readings,
    bend,
    flutters,
    humid_flutter,
)
from softpyra.models.minutes.usual import FEWEST_HOURS, HUMID, QUICK, Usual

LIVE_MINUTES = 10
LOOK_BACK_MINUTES = 120
LONGEST_LAG = 12  # in readings
CALM_M_S = 0.3  # about where a cup anemometer starts to turn
DEGREES_A_RADIAN = 57.3
STILL = 0.1005  # just above the flutter of a sensor that never moves
_TINY = 1e-3  # an absent series is all zeros


class Seen(NamedTuple):
    blocks: dict[str, list[Number]]
    present: dict[str, Number]


class Light(NamedTuple):
    """The sun in a period."""

    h0_w_m2: Number
    earlier_w_m2: Number  # in an hour before it
    noon_w_m2: Number
    angle_deg: Number


def _sun(xp: Maths, light: Light) -> list[Number]:
    h0_w_m2, earlier_w_m2, noon_w_m2, angle_deg = light
    afternoon = xp.cos((angle_deg - 90) / DEGREES_A_RADIAN)
    height = xp.log((h0_w_m2 + 30) / (noon_w_m2 + 30))
    return [h0_w_m2, xp.sqrt(h0_w_m2), h0_w_m2 - earlier_w_m2, noon_w_m2, height, afternoon]


def _thermometer(xp: Maths, usual: Usual) -> list[Number]:
    """How noisy, coarse or slow it is. What flutters as much by night as by day says little of the sun."""
    return [
        xp.log(usual.days + 1),
        xp.log(usual.quick),
        xp.log(usual.middle),
        xp.log(usual.middle / usual.quick),
        xp.log(usual.night_quick / usual.quick),
        xp.log(usual.night_middle / usual.middle),
        usual.quick_spread / usual.quick,
        usual.middle_spread / usual.middle,
    ]


def _hygrometer(xp: Maths, usual: Usual) -> list[Number]:
    return [1.0, xp.log(usual.humidity / usual.middle), xp.log(usual.night_humidity / usual.humidity)]


def _anemometer(xp: Maths, usual: Usual) -> list[Number]:
    return [1.0, xp.log(usual.wind_m_s + CALM_M_S)]


def _against(xp: Maths, values: Sequence[Number], usual: Number, floor: float = _TINY) -> list[Number]:
    return [xp.log((value + floor) / (usual + floor)) for value in values]


def _working(view: View) -> tuple[Number, Number]:
    """Whether the hygrometer and the anemometer moved in the last day. One that is stuck says nothing."""
    return view.xp.highest(view.hours(HUMID)) > STILL, wind.turns(view)


class _Hours:
    """A view's last hours, with flutter and wind against what is usual."""

    def __init__(self, view: View, usual: Usual, count: int) -> None:
        def last(field: str) -> Sequence[Number]:
            return view.hours(field)[-count:]

        xp = self._xp = view.xp
        self._usual, self._count = usual, count
        self._means_c, self._ends_c, self._readings = last("temp_c"), last("last_c"), last("flutter.readings")
        self._dryness = [dryness(xp, rh_pct) for rh_pct in last("rh_pct")]
        self.series = {
            "minutes": [_against(xp, last(f"flutter.{name}"), getattr(usual, name)) for name in LAGS],
            "humidity": [_against(xp, last(HUMID), usual.humidity)],
            "wind": [_against(xp, last("wind_m_s"), usual.wind_m_s, CALM_M_S)],
        }

    def blocks(self, hour: int, light: Light, ahead: int) -> dict[str, list[Number]]:
        """For one of them, with the two before it and so many after."""
        xp, usual, means_c, ends_c = self._xp, self._usual, self._means_c, self._ends_c
        early, *near = (max(0, min(hour + shift, self._count - 1)) for shift in range(-3, ahead + 1))
        course_c = [means_c[early], *(temps_c[each] for each in near for temps_c in (means_c, ends_c))]
        own = {
            "minutes": [
                *_sun(xp, light),
                *_thermometer(xp, usual),
                xp.log(self._readings[hour] + 1),
                *[xp.asinh(2 * (after_c - before_c)) for before_c, after_c in pairwise(course_c)],
            ],
            "humidity": [*_hygrometer(xp, usual), self._dryness[hour], self._dryness[hour] - self._dryness[near[1]]],
            "wind": _anemometer(xp, usual),
        }
        return {name: own[name] + [row[each] for row in rows for each in near] for name, rows in self.series.items()}


def of_hour(view: View, usual: Usual, base: Sequence[Number]) -> Seen:
    h0_w_m2, rise_w_m2, noon_w_m2, angle_deg, _ = view.of_hour(sun_figures)
    blocks = _Hours(view, usual, 4).blocks(3, Light(h0_w_m2, h0_w_m2 - rise_w_m2, noon_w_m2, angle_deg), ahead=0)
    blocks["minutes"] += base
    moves, turns = _working(view)
    humid, windy = moves & view.hour_has(HUMID) & view.hour_has("rh_pct"), turns & view.hour_has("wind_m_s")
    return Seen(blocks, {"minutes": view.hour_has(QUICK), "humidity": humid, "wind": windy})


class DayHours:
    """A finished day is the sum of its hours, each seen with hindsight: a day alone would teach too little."""

    def __init__(self, view: View, usual: Usual, base: Sequence[Number], lights: Sequence[Light]) -> None:
        self._hours, self._lights = _Hours(view, usual, 24), lights
        weights = [light.h0_w_m2 for light in lights]
        total = sum(weights) + _TINY
        series = self._hours.series
        self._whole = {name: [sum(map(mul, weights, row)) / total for row in rows] for name, rows in series.items()}
        self._whole["minutes"] += base
        enough = {field: view.hours_with(field) >= FEWEST_HOURS for field in (QUICK, HUMID, "rh_pct", "wind_m_s")}
        moves, turns = _working(view)
        humid = moves & enough[HUMID] & enough["rh_pct"]
        self.present = {"minutes": enough[QUICK], "humidity": humid, "wind": turns & enough["wind_m_s"]}

    def of_hour(self, hour: int) -> Seen:
        blocks = self._hours.blocks(hour, self._lights[hour], ahead=2)
        return Seen({name: block + self._whole[name] for name, block in blocks.items()}, self.present)


class Background(NamedTuple):
    """What a live value takes from the hours, up to the last that ended before its ten minutes began."""

    usual: Usual
    base: Sequence[Number]
    has_base: Number
    has_hours: Number
    h0_w_m2: Number
    noon_w_m2: Number
    temps_c: Sequence[Number]  # to set the present one against
    night_c: Number
    flutters: Sequence[Number]
    working: Sequence[Number]  # the hygrometer, and the anemometer


def background(view: View, usual: Usual, base: Sequence[Number], has_base: Number) -> Background:
    xp, temps_c = view.xp, view.hours("temp_c")
    h0_w_m2, _, noon_w_m2, *_ = view.of_hour(sun_figures)
    day_c = [xp.lowest(temps_c), xp.highest(temps_c), sum(temps_c) / WINDOW_HOURS]
    lasting = [
        _against(xp, [sum(view.hours(f"flutter.{name}")[-count:]) / count], getattr(usual, name))[0]
        for name in ("quick", "middle")
        for count in (6, 24)
    ]
    marks_c = [*day_c, *(temps_c[-back] for back in (4, 6, 10, 24))]
    has_hours, night_c = view.hours_with(QUICK) > 0, xp.lowest(temps_c[-13:])
    return Background(usual, base, has_base, has_hours, h0_w_m2, noon_w_m2, marks_c, night_c, lasting, _working(view))


class Recent(NamedTuple):
    """A live value's own inputs."""

    temps_c: Readings
    rh_pct: Readings
    wind_m_s: Readings
    h0_w_m2: Number
    angle_deg: Number
    late_min: Number  # how long after the background's last hour it began


def is_dense(readings: Readings) -> Number:
    """Whether they are enough for a live value."""
    return (readings.count(60) >= FEWEST_READINGS) & (readings.count(LIVE_MINUTES) > 0)


def _live_thermometer(xp: Maths, now: Recent, past: Background) -> list[Number]:
    temps_c, usual = now.temps_c, past.usual
    means_c = {minutes: temps_c.mean(minutes) for minutes in (1, 3, 5, 10, 15, 20, 30, 60, LOOK_BACK_MINUTES)}
    usual_bend_c, last_c = usual.middle**2, temps_c.before(0)
    rises_c = [means_c[short] - means_c[long] for short, long in ((1, 10), (5, 20), (10, 60), (10, LOOK_BACK_MINUTES))]
    bends_c = [last_c - 2 * temps_c.before(minutes) + temps_c.before(2 * minutes) for minutes in (2, 5, 10)]
    # Warm plumes stand out of a cooler background, so under the sun peaks are sharper than troughs.
    peaks = temps_c.each(lambda now_c, before_c, earlier_c: xp.tanh(10 * (2 * before_c - now_c - earlier_c)), 2, 4)
    return [
        *_sun(xp, Light(now.h0_w_m2, past.h0_w_m2, past.noon_w_m2, now.angle_deg)),
        *_thermometer(xp, usual),
        xp.log(temps_c.count(60) + 1),
        temps_c.count(LIVE_MINUTES) / (temps_c.count(60) + 1),
        xp.asinh(means_c[10] / 5),  # frost and snow
        *[xp.asinh(4 * (short_c - long_c)) for short_c, long_c in pairwise(means_c.values())],
        *[xp.asinh(change_c / usual_bend_c) for change_c in (*rises_c, *bends_c)],
        *map(peaks.mean, (10, 30, 60)),
        *[
            feature
            for name, flutter in flutters(xp, temps_c).items()
            for feature in _against(xp, list(map(flutter.mean, _SPANS)), getattr(usual, name))
        ],
    ]


def _live_course(xp: Maths, temps_c: Readings, usual: Usual) -> list[Number]:
    """The temperature's last steps, in which a cloud's edge shows before it does in any mean."""

    def steps_c(*minutes: int) -> list[Number]:
        return [later_c - earlier_c for later_c, earlier_c in pairwise(map(temps_c.before, minutes))]

    rising = temps_c.each(lambda now_c, before_c: xp.tanh(10 * (now_c - before_c)), 1)
    strides = temps_c.each(lambda now_c, before_c: xp.sqrt(abs(now_c - before_c) + FLOOR_C), 1)
    swells = temps_c.each(partial(bend, xp.sqrt), LONGEST_LAG, 2 * LONGEST_LAG)
    return [
        *[xp.asinh(step_c / usual.middle**2) for step_c in steps_c(0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30)],
        *map(rising.mean, (10, 30)),
        *_against(xp, list(map(strides.mean, (3, 10, 30))), usual.quick),
        *_against(xp, list(map(swells.mean, (20, 60, LOOK_BACK_MINUTES))), usual.slow),
        *[xp.asinh(temps_c.mean(LIVE_MINUTES) - temps_c.mean(minutes)) for minutes in (30, 45, 90)],
        *[xp.asinh(2 * step_c) for step_c in steps_c(0, 10, 20, 30, 45, 60, 90, LOOK_BACK_MINUTES)],
    ]


_SPANS = (5, 10, 20, 30, 60, LOOK_BACK_MINUTES)  # in minutes


def _live_hygrometer(xp: Maths, now: Recent, usual: Usual) -> list[Number]:
    means_pct = {minutes: now.rh_pct.mean(minutes) for minutes in (3, 10, 30, LOOK_BACK_MINUTES)}
    dry = [dryness(xp, rh_pct) for rh_pct in means_pct.values()]
    dews_c = [now.temps_c.mean(minutes) + VAPOUR_C * xp.log(rh_pct + 1) for minutes, rh_pct in means_pct.items()]
    return [
        *_hygrometer(xp, usual),
        dry[1],
        *[xp.asinh(10 * (short - long)) for short, long in pairwise(dry)],
        *[xp.asinh(3 * (short_c - long_c)) for short_c, long_c in pairwise(dews_c)],
        *_against(xp, list(map(humid_flutter(xp, now.rh_pct).mean, _SPANS)), usual.humidity),
    ]


def of_live(xp: Maths, now: Recent, past: Background) -> Seen:
    usual, temp_c = past.usual, now.temps_c.mean(LIVE_MINUTES)
    days_c = temp_c - usual.week_high_c, temp_c - usual.month_high_c, past.night_c - usual.week_low_c
    winds = _against(xp, list(map(now.wind_m_s.mean, _SPANS)), usual.wind_m_s, CALM_M_S)
    blocks = {
        "minutes": _live_thermometer(xp, now, past),
        "base": [1.0, *past.base, now.late_min],
        "hours": [1.0, *[xp.asinh(temp_c - mark_c) for mark_c in past.temps_c], *past.flutters],
        "days": [1.0, *[xp.asinh(excess_c / 2) for excess_c in days_c]],
        "humidity": _live_hygrometer(xp, now, usual),
        "wind": [*_anemometer(xp, usual), *winds],
        "course": _live_course(xp, now.temps_c, usual),
    }
    moves, turns = past.working
    present = {
        "minutes": is_dense(now.temps_c),
        "course": is_dense(now.temps_c),
        "base": past.has_base,
        "hours": past.has_hours,
        "days": past.has_hours & (usual.days > 0),
        "humidity": moves & is_dense(now.rh_pct),
        "wind": turns & (now.wind_m_s.count(2 * LIVE_MINUTES) > 0),
    }
    return Seen(blocks, present)
