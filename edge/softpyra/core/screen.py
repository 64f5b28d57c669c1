"""Take out of a day what cannot be true, and say why."""

from softpyra.channels import CHANNELS
from softpyra.weather import Day, Reading

# Real daily ranges stay under this; a larger one holds a spike.
MAX_RANGE_C = 40.0
# Sunshine recorders see the sun a little before it is geometrically up.
SUNSHINE_SLACK_H = 0.5
# Flags that mean that the day's temperatures must not be used, with their meaning in plain words.
TEMPERATURE_FAULTS = {
    "no_temperature": "Tmax or Tmin is missing",
    "temperature_out_of_range": "a temperature is outside -90 to 60 °C",
    "tmin_above_tmax": "Tmin is above Tmax",
    "stuck_thermometer": "the thermometer is stuck",
    "range_implausible": f"Tmax is more than {MAX_RANGE_C:g} °C above Tmin",
    "missed_extremes": "readings are missing at dawn or in the afternoon",
}


def in_range(column: str, value: float | None) -> float | None:
    """The value, or None where no sound instrument could report it (NaN too)."""
    low, high = CHANNELS[column].low, CHANNELS[column].high
    return value if value is not None and low <= value <= high else None


def impossible_temperature(reading: Reading) -> str | None:
    """The first temperature that no air has, as in "temp_c 293.2"."""
    values = {"tmax_c": reading.tmax_c, "tmin_c": reading.tmin_c, "temp_c": reading.temp_c}
    return next((f"{name} {value:g}" for name, value in values.items() if in_range(name, value) != value), None)


def _temperature_fault(day: Day) -> str | None:
    if day.tmax_c is None or day.tmin_c is None:
        return next((flag for flag in day.flags if flag in TEMPERATURE_FAULTS), "no_temperature")
    if in_range("tmax_c", day.tmax_c) is None or in_range("tmin_c", day.tmin_c) is None:
        return "temperature_out_of_range"
    if day.tmin_c > day.tmax_c:
        return "tmin_above_tmax"
    if day.tmin_c == day.tmax_c:
        return "stuck_thermometer"
    return "range_implausible" if day.tmax_c - day.tmin_c > MAX_RANGE_C else None


def screen(day: Day, day_length_h: float) -> Day:
    """The day with only the inputs that models may trust. Its measured radiation is for the judge, and stays."""
    flags = list(day.flags)
    fault = _temperature_fault(day)
    if fault and fault not in flags:
        flags.append(fault)
    sunshine_h = day.sunshine_h
    if sunshine_h is not None and not 0 <= sunshine_h <= day_length_h + SUNSHINE_SLACK_H:
        sunshine_h = None
        flags.append("sunshine_implausible")
    rh_pct, rain_mm = in_range("rh_pct", day.rh_pct), in_range("rain_mm", day.rain_mm)
    if rh_pct is None and day.rh_pct is not None:
        flags.append("humidity_implausible")
    if rain_mm is None and day.rain_mm is not None:
        flags.append("rain_implausible")
    tmax_c, tmin_c = (None, None) if fault else (day.tmax_c, day.tmin_c)
    return Day(day.date, tmax_c, tmin_c, day.radiation_mj_m2, sunshine_h, rh_pct, rain_mm, day.hours, tuple(flags))
