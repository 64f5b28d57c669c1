"""The equations that templates/readings.c needs to turn readings into a day, from the station's own functions."""

from collections.abc import Callable
from typing import Any

from softpyra import solar
from softpyra.core.periods import counter, thermometer
from softpyra.models.contract import Number
from softpyra.models.learned.view import turn_h
from softpyra.models.minutes.readings import flutters, humid_flutter
from softpyra.weather import Site
from softpyra_calibration.generate.statements import returning
from softpyra_calibration.generate.symbols import branching, maths, named
from softpyra_calibration.generate.tracing import DATE, copy_of


class _Readings:
    """One of a sensor's readings, which can look back on those before it."""

    def each(self, function: Callable[..., Number], *lags: int) -> Number:
        return function(*(named(f"earlier(first, now, {lag})") for lag in (0, *lags)))


def _function(kind: str, function: Callable[..., Number], *parameters: str) -> str:
    (result,) = branching(lambda: [function(*map(named, parameters))])
    return returning(f"{kind} {function.__name__.strip('_')}(float {', float '.join(parameters)})", result)


def reading_functions(site: Site) -> list[str]:
    sun, checks = copy_of(solar), copy_of(thermometer)
    readings: Any = _Readings()
    bends = {**flutters(maths, readings), "humidity": humid_flutter(maths, readings)}
    path = sun._path(site, DATE.ordinal)
    h0_w_m2, _, _, angle_deg, _ = branching(lambda: sun._sun_around(path, named("middle_h"), sun._HOUR_RAD))
    return [
        f"#define TURN_H {turn_h(site) % 24}",
        returning("float solar_noon_h(const day_view *view)", sun.solar_noon_h(site, DATE), "FAO-56, equation 32."),
        returning(
            "float hour_h0_w_m2(const day_view *view, float middle_h, float *angle_deg)",
            h0_w_m2,
            "The mean above the air in an hour (FAO-56, equation 28), and the angle of its sunlit part.",
            {"*angle_deg": angle_deg},
        ),
        *(
            returning(f"float {name}_bend(const softpyra_minute *first, const softpyra_minute *now)", bend)
            for name, bend in bends.items()
        ),
        _function("float", checks.jump_limit_c, "seconds"),
        _function("int", checks._is_near_fault_value, "temp_c", "within_c"),
        _function("int", checks._is_dropout, "temp_c", "from_c", "seconds"),
        _function("float", copy_of(counter).most_rain_mm, "seconds"),
    ]
