"""Units that instruments and files use, and how to turn each into the unit of its column."""

from softpyra.errors import unknown

# unit: (scale, offset), so that value * scale + offset is in the column's unit
_TEMPERATURE = {
    "C": (1.0, 0.0),
    "F": (5 / 9, -160 / 9),
    "K": (1.0, -273.15),
    "0.1C": (0.1, 0.0),
}
UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "tmax_c": _TEMPERATURE,
    "tmin_c": _TEMPERATURE,
    "temp_c": _TEMPERATURE,
    "radiation_mj_m2": {
        "MJ/m2": (1.0, 0.0),
        "kJ/m2": (1e-3, 0.0),
        "J/m2": (1e-6, 0.0),
        "J/cm2": (1e-2, 0.0),
        "kWh/m2": (3.6, 0.0),
        "Wh/m2": (0.0036, 0.0),
        "langley": (0.04184, 0.0),
    },
    "irradiance_w_m2": {"W/m2": (1.0, 0.0), "kW/m2": (1000.0, 0.0)},
    "sunshine_h": {"h": (1.0, 0.0), "0.1h": (0.1, 0.0), "min": (1 / 60, 0.0), "s": (1 / 3600, 0.0)},
    "rh_pct": {"%": (1.0, 0.0), "fraction": (100.0, 0.0)},
    "rain_mm": {"mm": (1.0, 0.0), "0.1mm": (0.1, 0.0), "cm": (10.0, 0.0), "in": (25.4, 0.0)},
}


def _plain(unit: str) -> str:
    return "".join(letter for letter in unit.lower().replace("²", "2") if letter not in " °º^")


def conversion(column: str, unit: str) -> tuple[float, float]:
    """The scale and offset that take `unit` to the unit in `column`'s name."""
    if column not in UNITS:
        raise unknown("The column", column, UNITS)
    for name, scale_and_offset in UNITS[column].items():
        if _plain(name) == _plain(unit):
            return scale_and_offset
    raise unknown(f"For {column}, the unit", unit, UNITS[column])
