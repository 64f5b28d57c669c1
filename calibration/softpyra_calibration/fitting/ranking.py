"""Score every model on data that it was not fitted on, and choose the ladder."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from softpyra.models.contract import Entry, Rung
from softpyra.models.equation import Equation
from softpyra.models.learned import Variant, variant_named, variants_for
from softpyra.models.minutes import SHIPPED_DAILY
from softpyra.models.presets import PRESETS
from softpyra.models.published import MODELS
from softpyra_calibration.fitting import equations
from softpyra_calibration.fitting.statistics import Floats, rmse, statistics
from softpyra_calibration.history.months import DAYS_FOR_A_MONTH
from softpyra_calibration.learned import adapt
from softpyra_calibration.minutes.adapt import fit_days
from softpyra_calibration.screening.cases import Cases, Mask, folds_of, months_covered

FEWEST_DAYS = 30
FEWEST_DAYS_OF_MINUTES = 10  # each has a dozen hours to learn from
FEWEST_MONTHS = 6
MONTHS_FOR_ALL_SEASONS = 9
UNCALIBRATED = ", uncalibrated"
FAO56_DEFAULTS = {"temperature": "fao56-inland", "sunshine": "fao56-sunshine"}


@dataclass(frozen=True)
class Candidate:
    """A model with its out-of-sample estimates, which are NaN on cases that it was not scored on."""

    name: str
    rung: Rung
    estimated_mj_m2: Floats
    low_mj_m2: Floats
    high_mj_m2: Floats
    scores: Entry
    fitted_mj_m2: Floats | None = None  # by the frozen coefficients, on the cases that they were fitted on

    @property
    def calibrated(self) -> bool:
        return self.name == self.rung.model

    @property
    def scored(self) -> Mask:
        return np.isfinite(self.estimated_mj_m2)


def variants_of(cases: Cases, names: Collection[str]) -> list[Variant]:
    """The learned model's variants among these names; with no names, those that suit the history's inputs."""
    if names:
        return list(filter(None, map(variant_named, dict.fromkeys(names))))
    table = cases.features
    return variants_for([block for block in table.blocks if table.has(block).sum() >= FEWEST_DAYS])


class Ranking:
    """Holds what all candidates are scored against."""

    def __init__(self, cases: Cases, monthly: bool) -> None:
        self._cases = cases
        self._monthly = monthly
        self._unshifted: dict[str, Candidate] = {}  # the learned models as shipped, by name
        self._fewest = FEWEST_MONTHS if monthly else FEWEST_DAYS
        self._month_index = np.array([day.date.year * 12 + day.date.month for day in cases.days])
        self._month_index -= self._month_index.min()
        defaults = {name: self._preset_estimates(preset) for name, preset in FAO56_DEFAULTS.items()}
        self._fao56_mj_m2 = np.where(np.isnan(defaults["temperature"]), defaults["sunshine"], defaults["temperature"])

    def candidates(self, names: Collection[str]) -> list[Candidate]:
        """Those of these models (or of all, if none is named) that the columns allow, best first."""
        found: list[Candidate] = []
        # Models with no domain come first, because they stand in for the others outside it.
        for name in sorted(
            (name for name in MODELS if name in names or not names), key=lambda name: bool(MODELS[name].domain)
        ):
            found += self._published(name, found)
        for variant in () if self._monthly else variants_of(self._cases, names):
            found += self._learned(variant)
        if not self._monthly and (SHIPPED_DAILY.model in names or not names):
            found += self._learned(SHIPPED_DAILY)
        return sorted(found, key=_rank)

    def yardsticks(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        """What people get with no calibration: FAO-56's defaults, and the best learned model as shipped."""
        found = []
        for name in FAO56_DEFAULTS.values():
            preset, estimated = PRESETS[name], self._preset_estimates(name)
            if np.isfinite(estimated).sum() >= min(self._fewest, self._cases.usable.sum()):
                rung = Equation(preset.model, preset.coefficients, preset.band)
                found.append(self._banded(name, rung, estimated, np.transpose([preset.band])))
        best = next(
            (self._unshifted[each.rung.model] for each in candidates if each.rung.model in self._unshifted), None
        )
        if best and all(each.name != best.name for each in candidates):
            found.append(best)
        return found

    def _preset_estimates(self, name: str) -> Floats:
        model = MODELS[PRESETS[name].model]
        return equations.predict(model, PRESETS[name].coefficients, self._cases, self._cases.having(model.inputs))

    def _published(self, name: str, others: Sequence[Candidate]) -> list[Candidate]:
        model, cases = MODELS[name], self._cases
        mask = equations.in_domain(model, cases)
        if mask.sum() < self._fewest:
            return []
        # Folds follow the inputs, since a sensor that was added last year has no other year to be tested on.
        folds, _ = folds_of(cases, cases.having(model.inputs), self._monthly)
        estimated = equations.predict_held_out(model, cases, mask, folds)
        answered = np.isfinite(estimated)
        if answered.sum() < self._fewest:
            return []
        errors = (cases.measured_mj_m2 - estimated) / cases.terms.h0_mj_m2
        band, held_out_bands = equations.error_band(errors[answered]), equations.held_out_bands(errors, folds)
        # Score the days that it passes on as the ladder would answer them, so that it gains nothing by passing.
        for other in sorted(others, key=_rank):
            if set(other.rung.inputs) <= set(model.inputs):
                estimated = np.where(cases.having(model.inputs) & np.isnan(estimated), other.estimated_mj_m2, estimated)
        coefficients = equations.fit(model, cases, mask)
        fitted = equations.predict(model, coefficients, cases, mask)
        return [self._banded(name, Equation(name, coefficients, band), estimated, held_out_bands, fitted)]

    def _learned(self, variant: Variant) -> list[Candidate]:
        """The variant adapted to the site, and also as shipped where that does better."""
        cases = self._cases
        mask = cases.having(variant.inputs)
        fewest = FEWEST_DAYS_OF_MINUTES if variant is SHIPPED_DAILY else self._fewest
        if mask.sum() < fewest:
            return []
        folds, _ = folds_of(cases, mask, monthly=False)
        if variant is SHIPPED_DAILY:
            rivals = fit_days(cases.site, cases.weather, cases.measured_mj_m2, folds)
        else:
            rivals = adapt.fit(variant, cases.features, cases.measured_mj_m2, folds)
        if rivals is None or np.isfinite(rivals.shifted.estimated_mj_m2[cases.usable]).sum() < fewest:
            return []
        shifted, unshifted = map(self._adapted, rivals)
        self._unshifted[variant.model] = unshifted
        return [shifted, unshifted] if _rank(unshifted) < _rank(shifted) else [shifted]

    def _adapted(self, adapted: adapt.Adapted) -> Candidate:
        variant, *answers = adapted
        estimated, low, high = np.where(self._cases.usable, np.array(answers), np.nan)
        name = variant.model if variant.adaptation.shift else variant.model + UNCALIBRATED
        return self._scored(name, variant, estimated, low, high, None)

    def _banded(
        self, name: str, rung: Rung, estimated: Floats, bands: Floats, fitted: Floats | None = None
    ) -> Candidate:
        h0_mj_m2 = self._cases.terms.h0_mj_m2
        low, high = np.clip(estimated + bands * h0_mj_m2, 0, h0_mj_m2)
        return self._scored(name, rung, estimated, low, high, fitted)

    def _scored(
        self, name: str, rung: Rung, estimated: Floats, low: Floats, high: Floats, fitted: Floats | None
    ) -> Candidate:
        measured, scored = self._cases.measured_mj_m2, np.isfinite(estimated)
        figures = statistics(estimated[scored], measured[scored])
        fao56_rmse = rmse(self._fao56_mj_m2[scored], measured[scored])
        scores = {
            "count": int(scored.sum()),
            **figures._asdict(),
            "fao56_rmse_mj_m2": fao56_rmse,
            "ratio_to_fao56": figures.rmse_mj_m2 / max(fao56_rmse, 1e-4),
            "monthly_rmse_mj_m2": figures.rmse_mj_m2 if self._monthly else self._monthly_rmse(estimated - measured),
            "fitted_rmse_mj_m2": None if fitted is None else float(np.sqrt(np.nanmean((fitted - measured) ** 2))),
            "coverage_pct": float(100 * np.mean((low <= measured)[scored] & (measured <= high)[scored])),
        }
        scores = {key: round(value, 4) + 0 if value else value for key, value in scores.items()}
        return Candidate(
            name, rung.with_entry({**rung.entry(), "scores": scores}), estimated, low, high, scores, fitted
        )

    def _monthly_rmse(self, errors_mj_m2: Floats) -> float | None:
        scored = np.isfinite(errors_mj_m2)
        counts = np.bincount(self._month_index[scored])
        whole = counts >= DAYS_FOR_A_MONTH
        sums = np.bincount(self._month_index[scored], errors_mj_m2[scored])
        return float(np.sqrt(np.mean((sums[whole] / counts[whole]) ** 2))) if whole.any() else None


def first_answers(ladder: Sequence[Candidate], field: str) -> Floats:
    """One of the candidates' arrays, with each case taken from the first on the ladder that answers it."""
    values = np.full(len(ladder[0].scored), np.nan)
    for candidate in reversed(ladder):
        values = np.where(np.isfinite(getattr(candidate, field)), getattr(candidate, field), values)
    return values


def _rank(candidate: Candidate) -> tuple[float, str]:
    # A ratio on the model's own days, since a sunshine recorder may have worked only in the easier season.
    return candidate.scores["ratio_to_fao56"], candidate.name


def safe_all_year(candidates: Sequence[Candidate], cases: Cases, monthly: bool) -> list[Candidate]:
    """Without the equations that were fitted on part of the year, where a steadier model can take their place.

    Such an equation cannot show that it holds in the other seasons. The learned model knows them from other stations,
    and a straight line in sunshine cannot swing far outside the days that it saw.
    """
    names = {each.name for each in candidates}

    def gives_way(candidate: Candidate) -> bool:
        steadier = "angstrom-prescott" if "sunshine" in candidate.rung.inputs else "network"
        if candidate.rung.needs_days or candidate.name == steadier or steadier not in names:
            return False
        return months_covered(cases, candidate.scored, monthly) < MONTHS_FOR_ALL_SEASONS

    return [each for each in candidates if not gives_way(each)]


def choose_ladder(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The best model for each set of inputs, without those that a better one would always answer before."""
    ladder: list[Candidate] = []
    for candidate in candidates:
        inputs = set(candidate.rung.inputs)
        above = [other for other in ladder if set(other.rung.inputs) <= inputs]
        if any(other.rung.answers_every_day for other in above):
            continue
        if candidate.rung.answers_every_day or all(set(other.rung.inputs) != inputs for other in above):
            ladder.append(candidate)
    return ladder
