"""Fit a published model by bounded least squares on H."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from softpyra.models.published import Model, Terms
from softpyra_calibration.fitting.statistics import Floats
from softpyra_calibration.screening.cases import Cases, Mask

CASES_PER_COEFFICIENT = 2


def _subset(terms: Terms, mask: Mask) -> Terms:
    return Terms(*(values[mask] for values in terms))


def in_domain(model: Model, cases: Cases) -> Mask:
    mask = cases.having(model.inputs)
    return mask & model.domain.holds(cases.terms) if model.domain else mask


def fit(model: Model, cases: Cases, mask: Mask) -> tuple[float, ...]:
    """The coefficients, to six figures, so that the same history gives the same file."""
    from scipy.optimize import least_squares  # slow to import, and `estimate` does not need it

    if not model.search:
        return ()
    terms, measured_mj_m2 = _subset(cases.terms, mask), cases.measured_mj_m2[mask]
    start, lowest, highest = np.array(model.search).T

    def errors_mj_m2(coefficients: Floats) -> Floats:
        errors: Floats = model.clearness(np, terms, *coefficients) * terms.h0_mj_m2 - measured_mj_m2
        return errors

    solve = partial(least_squares, errors_mj_m2, start, bounds=(lowest, highest), x_scale="jac")
    result = solve(method="dogbox")
    if not result.success or result.active_mask.any():  # the quicker method can stall against a bound
        result = min(result, solve(method="trf"), key=lambda each: each.cost)
    return tuple(float(f"{value:.6g}") for value in result.x)


def predict(model: Model, coefficients: tuple[float, ...], cases: Cases, mask: Mask) -> Floats:
    """Estimates as the station makes them; NaN outside the mask, and where the station would pass the day on."""
    terms = _subset(cases.terms, mask)
    clearness = model.clearness(np, terms, *coefficients)
    estimated_mj_m2 = np.full(len(mask), np.nan)
    estimated_mj_m2[mask] = np.where(clearness > 0, np.minimum(clearness, 1.0), np.nan) * terms.h0_mj_m2
    return estimated_mj_m2


def predict_held_out(model: Model, cases: Cases, mask: Mask, folds: NDArray[np.int64]) -> Floats:
    """Each fold estimated by a fit to the others."""
    estimated_mj_m2 = np.full(len(mask), np.nan)
    for fold in np.unique(folds[mask]):
        held_out, rest = mask & (folds == fold), mask & (folds != fold)
        if rest.sum() >= CASES_PER_COEFFICIENT * len(model.search):
            estimated_mj_m2[held_out] = predict(model, fit(model, cases, rest), cases, held_out)[held_out]
    return estimated_mj_m2


def error_band(clearness_errors: Floats) -> tuple[float, float]:
    """The offsets to H/H0 that hold 90 % of new days, by the split conformal rule, which is wider for few errors."""
    errors = np.sort(clearness_errors)
    outside = max(0, int(0.05 * (len(errors) + 1)) - 1)
    return round(min(float(errors[outside]), 0.0), 4), round(max(float(errors[-1 - outside]), 0.0), 4)


def held_out_bands(clearness_errors: Floats, folds: NDArray[np.int64]) -> Floats:
    """For each case, the low and the high offset that the other folds' errors give, so that coverage is a fair test."""
    bands, known = np.zeros((2, len(folds))), np.isfinite(clearness_errors)
    for fold in np.unique(folds):
        if (others := known & (folds != fold)).any():
            bands[:, folds == fold] = np.transpose([error_band(clearness_errors[others])])
    return bands
