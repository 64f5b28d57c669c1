"""Which of a history's unused columns would help as a companion."""

import shlex
from collections.abc import Mapping

import numpy as np
import pandas as pd

from softpyra_calibration.screening.cases import Cases

FEWEST_DAYS = 30
MOST_ERROR_LEFT = 0.88
SAME_SENSOR = 0.01  # an error that falls to this share is the pyranometer in another unit
MOST_HINTS = 3


def _error_left(table: pd.DataFrame) -> float:
    """As a share of the thermometer's, by a line through the column's daily mean and range."""
    h0, measured, estimated = (table[f"{name}_mj_m2"].to_numpy() for name in ("h0", "measured", "estimated"))
    own, early = table[["air_mean", "air_range"]].to_numpy(), np.arange(len(table)) // 10 % 2 == 0
    errors = []
    for columns in (own, np.c_[own, table[["mean", "range"]]]):
        design = np.c_[np.ones(len(h0)), h0, estimated, columns]
        design /= np.abs(design).mean(0) + 1e-12
        fits = [np.linalg.lstsq(design[half], measured[half], rcond=1e-8)[0] for half in (early, ~early)]
        errors.append(np.sqrt(np.mean((np.where(early, design @ fits[1], design @ fits[0]) - measured) ** 2)))
    return float(errors[1] / max(errors[0], 1e-9))


def hints_for(spare: Mapping[str, pd.DataFrame], cases: Cases, held_out: pd.DataFrame) -> list[str]:
    if not spare:
        return []
    highs_c, lows_c = np.array([(day.tmax_c, day.tmin_c) for day in cases.days], float).T
    days = held_out.assign(air_mean=(highs_c + lows_c) / 2, air_range=highs_c - lows_c).set_index("date")
    tables = {header: days.join(own).dropna() for header, own in spare.items()}
    left = {header: _error_left(table) for header, table in tables.items() if len(table) >= FEWEST_DAYS}
    return [
        f"The column {header!r} follows the sun, and would cut the error by {int(20 * (1 - left[header])) * 5} % "
        f"or more. If it does not come from the pyranometer, add --companion {shlex.quote(header)}."
        for header in sorted(left, key=left.__getitem__)
        if SAME_SENSOR < left[header] < MOST_ERROR_LEFT
    ][:MOST_HINTS]
