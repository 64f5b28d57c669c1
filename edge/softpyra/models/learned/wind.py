"""What the networks see of wind, which carries the ground's heat away and so hides the sun from the thermometer.

They see it mostly against the station's own usual wind, so that the anemometer's height and shelter matter little.
"""

import math
from collections.abc import Sequence

from softpyra.models.contract import Number
from softpyra.models.learned.view import MEMORY_DAYS, View
from softpyra.weather import Site

STANDARD_HEIGHT_M = 2.0
STUCK_M_S = 0.15  # a sound anemometer's hourly means vary by more than this in a day
CALM_M_S = 0.05


def to_standard_height(site: Site) -> float:
    """The factor that gives the wind at 2 m over grass (FAO-56, equation 47)."""
    return 4.87 / math.log(67.8 * (site.wind_height_m or STANDARD_HEIGHT_M) - 5.42)


def turns(view: View) -> Number:
    """Whether the anemometer moved in these hours."""
    speeds_m_s = view.hours("wind_m_s")
    return view.xp.highest(speeds_m_s) - view.xp.lowest(speeds_m_s) > STUCK_M_S


def against_usual(view: View) -> tuple[Sequence[Number], list[Number]]:
    """Each hour's wind as the logarithm of its share of the usual one, and features of that usual wind."""
    xp, speeds_m_s, days_m_s = view.xp, view.hours("wind_m_s"), view.past("wind_m_s")
    turning = days_m_s.each(lambda day_m_s: 1.0 * (day_m_s > CALM_M_S))  # a seized spell must not pass for the usual

    def usual_m_s(days: int) -> Number:
        return (days_m_s.mean(days) + 0.02 * sum(speeds_m_s) / len(speeds_m_s)) / (turning.mean(days) + 0.02)

    month_m_s = usual_m_s(30)
    level = xp.log(month_m_s * to_standard_height(view.site) + 0.5)
    features = [
        level,
        xp.log(month_m_s / usual_m_s(MEMORY_DAYS)),
        xp.log(month_m_s / usual_m_s(5)),
        days_m_s.count**-0.5,
    ]
    return [xp.log(speed_m_s / month_m_s + 0.3) for speed_m_s in speeds_m_s], features
