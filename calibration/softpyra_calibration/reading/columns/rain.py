"""Rain comes as a depth, a rate or a running total, and often with no unit. Which of these its values can be."""

import numpy as np

from softpyra.channels import CHANNELS, DAY_S, HOUR_S
from softpyra_calibration.reading.cells.numbers import Floats

DEPTHS_MM = {unit: scale for unit, (scale, _) in CHANNELS["rain_mm"].units.items()} | {"0.01in": 0.254, "m": 1000.0}
_PERIODS_S = {"day": DAY_S, "h": HOUR_S, "s": 1}
UNITS = [*DEPTHS_MM, *(f"{depth}/{period}" for depth in DEPTHS_MM for period in _PERIODS_S)]
NO_DEPTH = r"(?i)(?<![a-z])(tips?|clicks?|pulses?|counts|points|ml|ft|feet)(?![a-z])"  # units that do not tell one


def mm_per_unit(unit: str, step_s: float) -> float:
    """A rate is taken as the mean of its row."""
    depth, _, period = unit.partition("/")
    return DEPTHS_MM[depth] * step_s / _PERIODS_S.get(period, step_s)


def is_running_total(values: Floats) -> bool:
    changes = np.diff(values)[values[:-1] > 0]
    changes = changes[np.isfinite(changes)]
    return bool(len(changes) >= 30 and np.any(changes > 0) and np.mean(changes < 0) < 0.1)


def implied_unit(values: Floats, day_totals: Floats, temperature_unit: str | None) -> str | None:
    """Rain that has no unit is taken to be in the same system as the temperatures, unless it is too little for that."""
    wettest = day_totals.max()
    if temperature_unit == "F" and wettest < 15:
        return "in"
    # Inches, a model's metres, or its kg/m² a second.
    if (wettest < 0.3 and np.any(values != values.round(2))) or (wettest < 3 and np.count_nonzero(day_totals) >= 20):
        return None
    return "0.1mm" if temperature_unit == "0.1C" and not np.any(values % 1) else "mm"


def is_too_wet(values_mm: Floats, unit: str) -> bool:
    """As when hundredths of an inch are taken for inches, or millimetres for metres."""
    wet_mm = values_mm[values_mm > 0]
    return len(wet_mm) >= (1 if unit.partition("/")[0] == "m" else 10) and bool(np.mean(wet_mm > 150) > 0.25)
