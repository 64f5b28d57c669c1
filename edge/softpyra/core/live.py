"""What the sensors say of the ten minutes that have just ended."""

import datetime as dt
from typing import NamedTuple

from softpyra.channels import COMPANION, MINUTE_S
from softpyra.core.periods import Periods
from softpyra.core.periods.flutter import readings_of
from softpyra.core.periods.sensors import LIGHTS, Sensors
from softpyra.core.periods.series import seconds_of
from softpyra.core.periods.summaries import STILL, Values
from softpyra.models.minutes.features import LIVE_MINUTES, LONGEST_LAG, LOOK_BACK_MINUTES
from softpyra.models.minutes.readings import Readings

LIVE_S = LIVE_MINUTES * MINUTE_S
FEWEST_STILL = 5
CHANNELS = ("temp_c", "rh_pct", "wind_m_s")


class Moment(NamedTuple):
    """The readings up to a time."""

    temps_c: Readings
    rh_pct: Readings
    wind_m_s: Readings


def light_of(sensors: Sensors, end_s: float) -> Values:
    """The ten minutes of the pyranometer and the companions, but for those that are too slow to show them."""
    is_quick = any(sensors.inboxes[name].pace_s <= LIVE_S / 2 + 1 for name in LIGHTS if name in sensors.inboxes)
    values = sensors.light(end_s - LIVE_S, end_s) if is_quick else {}
    for name, series in sensors.series.items():
        if name.startswith(COMPANION) and sensors.inboxes[name].pace_s <= LIVE_S + 1:
            places = series.places(end_s - LIVE_S, end_s)
            if read := series.values[places]:
                values |= {name: sum(read) / len(read), f"{name}.covered_s": sum(series.spans_s[places])}
                values |= {f"{name}.{STILL}": 1} if read.count(read[0]) == len(read) >= FEWEST_STILL else {}
    return values


def observe(periods: Periods, end: dt.datetime) -> tuple[Moment, Values]:
    """The screened readings, and the light. A copy is settled, so that samples may still come out of order."""
    sensors, end_s = Sensors(periods.site), seconds_of(end)
    sensors.restore(periods.sensors.state())
    sensors.settle(end_s)
    sensors.thermometer.check(0, end_s)
    moment = Moment(
        *(readings_of(sensors.series.get(name), end_s, LOOK_BACK_MINUTES, LONGEST_LAG) for name in CHANNELS)
    )
    return moment, light_of(sensors, end_s)
