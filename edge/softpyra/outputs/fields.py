"""The records' fields with their units, for the outputs that must declare them."""

from softpyra.core.records import FIELDS
from softpyra.station.config import Config

VALUE_TO_USE = {"daily": "radiation_mj_m2", "hourly": "irradiance_w_m2"}
_UNITS = {"_mj_m2": "MJ/m²", "_kwh_m2": "kWh/m²", "_w_m2": "W/m²", "_c": "°C", "_pct": "%"}


def unit_of(field: str) -> str | None:
    """Units are in names, so a field with none is text."""
    return next((unit for ending, unit in _UNITS.items() if field.endswith(ending)), None)


def fields_of(kind: str, config: Config) -> list[str]:
    fields = [field for field in FIELDS[kind] if field != "station"]
    if config.collector:
        from softpyra.core.derived.collector import DAILY_FIELDS, HOURLY_FIELDS

        fields += DAILY_FIELDS if kind == "daily" else HOURLY_FIELDS
    return fields
