"""The seven statistics of the papers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Statistics(NamedTuple):
    """Errors are estimate minus measurement. A statistic that is undefined for the data is None."""

    mbe_mj_m2: float
    mae_mj_m2: float
    rmse_mj_m2: float
    mape_pct: float | None
    r2: float | None  # the squared correlation
    nse: float | None  # Nash-Sutcliffe efficiency
    d: float | None  # Willmott's index of agreement


def rmse(estimated: Floats, measured: Floats) -> float:
    return float(np.sqrt(np.mean((estimated - measured) ** 2)))


def _ratio(numerator: float, denominator: float) -> float | None:
    return float(numerator / denominator) if denominator > 1e-12 else None


def statistics(estimated: Floats, measured: Floats) -> Statistics:
    error, mean = estimated - measured, measured.mean()
    squared_error, spread = np.sum(error**2), np.sum((measured - mean) ** 2)
    covariance = np.sum((estimated - estimated.mean()) * (measured - mean))
    unexplained = _ratio(squared_error, spread)
    disagreement = _ratio(squared_error, np.sum((np.abs(estimated - mean) + np.abs(measured - mean)) ** 2))
    return Statistics(
        float(error.mean()),
        float(np.abs(error).mean()),
        rmse(estimated, measured),
        float(100 * np.mean(np.abs(error) / measured)) if (measured > 0).all() else None,
        _ratio(covariance**2, spread * np.sum((estimated - estimated.mean()) ** 2)),
        None if unexplained is None else 1 - unexplained,
        None if disagreement is None else 1 - disagreement,
    )
