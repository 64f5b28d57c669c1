"""The latitude against the file's seasons: one of the wrong sign, or in radians, does not fit them."""

from math import degrees, pi

import numpy as np
import pandas as pd

from softpyra.plausibility import FEWEST_MONTHS, TROPICS_DEG, northern_swing_c, seasons_suit
from softpyra_calibration.reading.cells.log import Log
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.checks.radiation import h0_mj_m2


def _by_month(days: "pd.Index[int]", values: Floats) -> dict[int, Floats]:
    """The values of each calendar month that has some; January is 0."""
    months = days.to_numpy().astype("M8[D]").astype("M8[M]").astype(np.int64) % 12
    return {month: some for month in range(12) if len(some := values[months == month])}


def _northern_swing_c(means_c: "pd.Series[float]") -> float | None:
    monthly = _by_month(means_c.index, np.asarray(means_c, float))
    return northern_swing_c({month: float(some.mean()) for month, some in monthly.items()})


def _misfit(light: "pd.Series[float]", latitude_deg: float) -> float:
    """How much the bright days' share of H0 varies from month to month. Their unit does not matter."""
    shares = (light.to_numpy() + light.max() / 50) / (h0_mj_m2(light.index, latitude_deg) + 0.6)
    return float(
        np.log([np.sort(some)[int(0.9 * (len(some) - 0.5))] for some in _by_month(light.index, shares).values()]).std()
    )


def check_seasons(
    latitude_deg: float, means_c: "pd.Series[float] | None", light: "pd.Series[float] | None", log: Log
) -> None:
    """Each series is by day. Radiation that does not fit is refused; temperatures alone give a warning."""
    swing_c = None if means_c is None else _northern_swing_c(means_c)
    months = 0 if light is None else len(_by_month(light.index, np.asarray(light, float)))
    others = {-latitude_deg: "has the wrong sign"} if abs(latitude_deg) > 5 else {}
    if 0.1 < abs(latitude_deg) <= pi / 2:
        others[round(degrees(latitude_deg), 2)] = "is in radians"
    for other_deg, fault in others.items():
        by_warmth = seasons_suit(other_deg, swing_c, is_tropical=5 < abs(latitude_deg) <= TROPICS_DEG)
        by_light = False
        if light is not None and months >= 4:
            given, better = _misfit(light, latitude_deg), _misfit(light, other_deg)
            least = 0.12 if by_warmth else 0.15 if months >= FEWEST_MONTHS else 0.3
            by_light = given > least and better < given * (0.7 if by_warmth else 0.45)
            by_light &= swing_c is None or swing_c * np.sign(other_deg) > -0.5
        if not by_light and not by_warmth:
            continue
        evidence = "radiation follows" if by_light else "temperatures follow"
        text = (
            f"the seasons do not match latitude {latitude_deg:g}: its {evidence} those of the "
            f"{'northern' if other_deg > 0 else 'southern'} hemisphere. The latitude probably {fault}; "
            f"try --latitude {other_deg:g}."
        )
        if by_light:
            raise log.refusal(text)
        log.warn(text)
