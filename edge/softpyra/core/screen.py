"""Take out of a day what cannot be true, and say why."""

from softpyra.channels import CHANNELS
from softpyra.plausibility import is_implausible
from softpyra.weather import Day, Site

# Real daily ranges stay under this; a larger one holds a spike.
MAX_RANGE_C = 40.0
# Sunshine recorders see the sun a little before it is geometrically up.
SUNSHINE_SLACK_H = 0.5
# Flags that mean that the day's temperatures must not be used, with their meaning in plain words.
TEMPERATURE_FAULTS = {
    "no_temperature": "Tmax or Tmin is missing",
    "temperature_out_of_range": "a temperature is outside -90 to 60 °C",
    "temperature_implausible": "the temperatures do not fit the place and season, as when they are in Fahrenheit",
    "tmin_above_tmax": "Tmin is above Tmax",
    "stuck_thermometer": "the thermometer is stuck",
    "range_implausible": f"Tmax is more than {MAX_RANGE_C:g} °C above Tmin",
    "missed_extremes": "readings are missing at dawn or in the afternoon",
}
# channel: (its flag, the most that a day is believed to have). More is a counter or another unit, nearly always.
OPTIONAL = {
    "sunshine_h": ("sunshine_implausible", 24.0),
    "rh_pct": ("humidity_implausible", 105.0),
    "rain_mm": ("rain_implausible", 450.0),
    "wind_m_s": ("wind_implausible", 35.0),
}


def _temperature_fault(site: Site, day: Day) -> str | None:
    high_c, low_c = day.tmax_c, day.tmin_c
    if high_c is None or low_c is None:
        return next((flag for flag in day.flags if flag in TEMPERATURE_FAULTS), "no_temperature")
    if not (CHANNELS["tmax_c"].holds(high_c) and CHANNELS["tmin_c"].holds(low_c)):
        return "temperature_out_of_range"
    if low_c >= high_c:
        return "tmin_above_tmax" if low_c > high_c else "stuck_thermometer"
    if high_c - low_c > MAX_RANGE_C:
        return "range_implausible"
    day_of_year = day.date.toordinal() % 365.2425
    return "temperature_implausible" if is_implausible(site, day_of_year, (high_c + low_c) / 2) else None


def screen(site: Site, day: Day, day_length_h: float) -> Day:
    """The day with only the inputs that models may trust. Its measured radiation is for the judge, and stays."""
    if fault := _temperature_fault(site, day):
        day = day._replace(tmax_c=None, tmin_c=None, flags=day.flags if fault in day.flags else (*day.flags, fault))
    for name, (flag, most) in OPTIONAL.items():
        value, most = getattr(day, name), day_length_h + SUNSHINE_SLACK_H if name == "sunshine_h" else most
        if value is not None and not CHANNELS[name].low <= value <= most:
            day = day._replace(**{name: None}, flags=(*day.flags, flag))  # type: ignore[arg-type]
    return day
