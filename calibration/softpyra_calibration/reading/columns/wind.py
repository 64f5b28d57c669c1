"""What a file leaves unsaid about its wind: the anemometer's height, and the unit where the layout can tell."""

import re

import numpy as np

from softpyra.channels import conversion
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.tables.layouts import Layout
from softpyra_calibration.reading.vocabulary.names import WIND

USUAL_HEIGHT_M = 2.0
_BESIDE_TEMPERATURES = {"F": "mph", "C": "m/s", "K": "m/s", "0.1C": "0.1m/s"}
_ROUNDING = 0.051  # of values with one decimal
_STRONGEST_USUAL_M_S = 25


def height_above_header(preamble: str) -> float | None:
    """DSSAT's WNDHT, which stands under its name."""
    lines = re.search(r"(?m)^(@.*WNDHT).*\n(.*)", preamble)
    cell = re.search(r" (\d+\.?\d*)$", lines[2][: len(lines[1])]) if lines else None
    return float(cell[1]) or None if cell else None


def distance_from_usual_m(height_m: float | None) -> float:
    return abs((height_m or USUAL_HEIGHT_M) - USUAL_HEIGHT_M)


def implied_unit(values: Floats, layout: Layout, temperature_unit: str | None) -> str | None:
    if layout.wind_follows_temperature and temperature_unit:
        return _BESIDE_TEMPERATURES[temperature_unit]
    if not layout.wind_in_whole_mph:
        return None
    speeds = np.unique(values[values > 0])
    steps = {unit: conversion(WIND, "mph")[0] / conversion(WIND, unit)[0] for unit in ("mph", "km/h", "m/s", "knots")}
    fitting = [unit for unit, step in steps.items() if np.all(abs(speeds - step * np.round(speeds / step)) < _ROUNDING)]
    return fitting[0] if len(fitting) == 1 and len(speeds) >= 3 else None


def are_mean_speeds(values_m_s: Floats) -> bool:
    """A component is often below zero, and a direction or a speed in the wrong unit is a lasting storm."""
    odd = np.count_nonzero((values_m_s < 0) | (values_m_s > _STRONGEST_USUAL_M_S))
    return bool(odd <= np.isfinite(values_m_s).sum() / 4)
