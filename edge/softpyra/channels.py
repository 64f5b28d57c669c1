"""The quantities that a station measures. A row here is read from instruments and files, stored and exported."""

import datetime as dt
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from softpyra.errors import unknown

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86400

# unit: (scale, offset), so that value * scale + offset is in the channel's own unit
Units = Mapping[str, tuple[float, float]]


class Combine(Enum):
    """How a period's samples make its value."""

    MEAN = auto()
    FLUX = auto()  # a mean in which each sample is weighed by the time that it covers
    HIGHEST = auto()
    LOWEST = auto()
    LAST = auto()
    TOTAL = auto()


class Channel(NamedTuple):
    units: Units
    low: float  # beyond these two, a value is a fault or a mark for a missing one
    high: float
    combine: Combine
    daily: bool = True  # whether a day has a value of it
    fault_values: tuple[float, ...] = ()  # what broken sensors report, although it is inside the limits

    def holds(self, value: float | None) -> bool:
        return value is not None and self.low <= value <= self.high


def _scales(scales: Mapping[str, float]) -> Units:
    return {unit: (float(scale), 0.0) for unit, scale in scales.items()}


_TEMPERATURE = {"C": (1.0, 0.0), "F": (5 / 9, -160 / 9), "K": (1.0, -273.15), "0.1C": (0.1, 0.0)}
_ENERGY = _scales(
    {"MJ/m2": 1, "kJ/m2": 1e-3, "J/m2": 1e-6, "J/cm2": 1e-2, "kWh/m2": 3.6, "Wh/m2": 0.0036, "langley": 0.04184}
)
_DURATION = _scales({"h": 1, "0.1h": 0.1, "min": 1 / 60, "s": 1 / 3600})
_DEPTH = _scales({"mm": 1, "0.1mm": 0.1, "cm": 10, "in": 25.4})
_SPEED = _scales(
    {
        "m/s": 1,
        "0.1m/s": 0.1,
        "km/h": 1 / 3.6,
        "mph": 0.44704,
        "knots": 1852 / 3600,
        "km/day": 1 / 86.4,
        "miles/day": 0.44704 / 24,
    }
)
# Zero in either unit, and the bottom of the scale of analogue probes and of Sensirion's and Silicon Labs' chips.
_DEAD_PROBES_C = (0.0, -160 / 9, -40.0, -45.0, -46.85, -50.0)
_FLUX = _scales({"W/m2": 1, "kW/m2": 1000})
_FLUTTER = Channel(_scales({"sqrt(C)": 1}), 0.01, 60, Combine.MEAN, daily=False)

# A witness's channel is one of these, and then the user's own name for it.
COMPANION, NEIGHBOUR, NEIGHBOUR_TMAX = "companion:", "neighbour:", "neighbour_tmax:"
_WITNESSES = {
    COMPANION: Channel({}, -1e12, 1e12, Combine.MEAN),  # in any unit
    NEIGHBOUR: Channel({}, 0, 2000, Combine.MEAN),  # its pyranometer's mean in W/m², even for a day
    NEIGHBOUR_TMAX: Channel({}, -90, 60, Combine.HIGHEST),
}
WITNESSES = tuple(_WITNESSES)


class _Channels(dict[str, Channel]):
    def __missing__(self, name: str) -> Channel:
        return _WITNESSES[name[: name.find(":") + 1]]


_MEASURED = {
    "tmax_c": Channel(_TEMPERATURE, -90, 60, Combine.HIGHEST),
    "tmin_c": Channel(_TEMPERATURE, -90, 60, Combine.LOWEST),
    "temp_c": Channel(_TEMPERATURE, -90, 60, Combine.MEAN, daily=False, fault_values=_DEAD_PROBES_C),
    # Thermopiles read a little below zero at night.
    "radiation_mj_m2": Channel(_ENERGY, -1, 50, Combine.TOTAL),
    "irradiance_w_m2": Channel(_FLUX, -50, 2000, Combine.FLUX, daily=False, fault_values=(999, 999.9)),
    "sunshine_h": Channel(_DURATION, 0, 24, Combine.TOTAL),
    # No air is drier than 1 %, and a share from 0 to 1 would pass for that.
    "rh_pct": Channel(_scales({"%": 1, "fraction": 100}), 1.05, 105, Combine.MEAN),
    "rain_mm": Channel(_DEPTH, 0, 1900, Combine.TOTAL),
    "wind_m_s": Channel(_SPEED, 0, 75, Combine.MEAN),
    # A pyrheliometer's, which only calibration reads.
    "dni_w_m2": Channel(_FLUX, -50, 1500, Combine.MEAN, daily=False),
    "dni_mj_m2": Channel(_ENERGY, -1, 100, Combine.TOTAL),
    # What `export --hourly` adds, so that a row tells as much as the readings behind it did.
    "temp_last_c": Channel(_TEMPERATURE, -90, 60, Combine.LAST, daily=False),
    "temp_readings": Channel(_scales({"count": 1}), 1, DAY_S, Combine.TOTAL, daily=False),
    "temp_flutter_quick": _FLUTTER,
    "temp_flutter_middle": _FLUTTER,
    "temp_flutter_slow": _FLUTTER,
    "rh_flutter": _FLUTTER,
    "temp_minutes": Channel(_scales({"count": 1}), 1, 60, Combine.MEAN, daily=False),
}
CHANNELS = _Channels(_MEASURED)
COLUMNS = tuple(CHANNELS)
RAIN_COUNTER = "rain_counter_mm"  # in a sample, in place of rain_mm, from a gauge that reports a running total


class Sample(NamedTuple):
    """One value in its channel's unit, for the time that ends at `end`.

    With no `end`, the station stamps it on arrival; with no `span_s`, it covers what its channel's pace suggests.
    NaN says that the instrument had no value to give.
    """

    channel: str
    end: dt.datetime | None
    span_s: float | None
    value: float

    @property
    def date(self) -> dt.date | None:
        """The day that it sums up, if it does."""
        return (self.end - dt.timedelta(hours=12)).date() if self.end and self.span_s == DAY_S else None


def samples_of(values: Mapping[str, float], stamp: dt.date | dt.datetime | None = None) -> list[Sample]:
    """The values of one line, which sums up a date, or ends at a time, or does not say."""
    if stamp is None or isinstance(stamp, dt.datetime):
        return [Sample(channel, stamp, None, value) for channel, value in values.items()]
    midnight = dt.datetime.combine(stamp, dt.time()) + dt.timedelta(days=1)
    return [Sample(channel, midnight, DAY_S, value) for channel, value in values.items()]


def _plain(unit: str) -> str:
    return "".join(letter for letter in unit.lower().replace("²", "2") if letter not in " °º^")


def conversion(column: str, unit: str) -> tuple[float, float]:
    """The scale and offset that take `unit` to the unit in `column`'s name."""
    if column not in CHANNELS:
        raise unknown("The column", column, CHANNELS)
    units = CHANNELS[column].units
    for name, scale_and_offset in units.items():
        if _plain(name) == _plain(unit):
            return scale_and_offset
    raise unknown(f"For {column}, the unit", unit, units)
