"""What an hour keeps of its minutes, so that it can be stored and exported and still be estimated from."""

import math
from collections.abc import Mapping

from softpyra.core.periods.series import Series
from softpyra.models.minutes.readings import FEWEST_READINGS, LAGS, Readings, flutters, humid_flutter


def readings_of(series: Series | None, end_s: float, minutes: int, lag: int = LAGS["slow"]) -> Readings:
    """A sensor that has said nothing has one reading, of zero, from long ago."""
    if series is None or not series.ends_s or series.ends_s[0] > end_s:
        return Readings([0.0], [0.0], end_s)
    return Readings.until(series.ends_s, series.values, end_s, minutes, lag)


def flutter_values(series: Mapping[str, Series], end_s: float) -> dict[str, float]:
    """For the hour that ends then, which has enough temperatures."""
    temps_c = readings_of(series["temp_c"], end_s, 60)
    # Rounded as they are stored, so that an export gives the same estimates.
    values = {f"temp_flutter_{name}": round(each.mean(60), 4) for name, each in flutters(math, temps_c).items()}
    rh_pct = readings_of(series.get("rh_pct"), end_s, 60)
    if rh_pct.count(60) >= FEWEST_READINGS:
        values["rh_flutter"] = round(humid_flutter(math, rh_pct).mean(60), 4)
    return values | {"temp_minutes": temps_c.count(60)}
