"""From a station's history to the content of its site.json."""

import datetime as dt
import hashlib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, groupby
from operator import attrgetter

import numpy as np
import pandas as pd

from softpyra.channels import NEIGHBOUR
from softpyra.coefficients import Coefficients, from_document, to_document, with_witnesses
from softpyra.core.estimator import LadderEstimator
from softpyra.errors import InputError, unknown
from softpyra.models import learned, rung_named
from softpyra.models.contract import Entry
from softpyra.models.minutes import SHIPPED_DAILY
from softpyra.models.published import MODELS
from softpyra.models.recollection import Recollection
from softpyra.solar import sun
from softpyra.weather import Day, Site
from softpyra_calibration.fitting.beam import fit_beam
from softpyra_calibration.fitting.ranking import (
    FEWEST_DAYS,
    FEWEST_DAYS_OF_MINUTES,
    FEWEST_MONTHS,
    MONTHS_FOR_ALL_SEASONS,
    Candidate,
    Ranking,
    choose_ladder,
    first_answers,
    safe_all_year,
    variants_of,
)
from softpyra_calibration.fitting.statistics import Floats
from softpyra_calibration.history import months
from softpyra_calibration.history.dates import dates_from, dates_text
from softpyra_calibration.history.periods import Selection, name_of, periods_of, site_of
from softpyra_calibration.learned import adapt, arrays
from softpyra_calibration.minutes.adapt import fit_parts
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.reading import History
from softpyra_calibration.screening.cases import (
    Cases,
    Screening,
    daily_cases,
    folds_of,
    months_covered,
    screened_cases,
)
from softpyra_calibration.screening.faulty_periods import level_warning
from softpyra_calibration.witnesses.fitting import fit_witnesses
from softpyra_calibration.witnesses.hints import hints_for
from softpyra_calibration.witnesses.neighbours import with_neighbours

_ESTIMATES = ("estimated_mj_m2", "low_mj_m2", "high_mj_m2")
_DIGESTED = attrgetter("tmax_c", "tmin_c", "radiation_mj_m2", "sunshine_h", "rh_pct", "rain_mm")


@dataclass(frozen=True)
class Outcome:
    """A calibration, with all that its table and its report show."""

    document: Entry  # site.json
    history: History
    cases: Cases
    screening: Screening
    warnings: Sequence[str]
    held_out: pd.DataFrame  # each case as the ladder estimated it without having seen it; NaN where left out
    candidates: Sequence[Candidate] = ()  # best first; none where only twelve means were known
    yardsticks: Sequence[Candidate] = ()  # the uncalibrated ones
    ladder: Sequence[Candidate] = ()
    hints: Sequence[str] = ()  # at columns that would help

    @property
    def monthly(self) -> bool:
        return bool(self.document["fitted_on"] == "months")


def checked_models(names: Sequence[str]) -> Sequence[str]:
    """The names, once each is known to be a model's."""
    for name in names:
        if not rung_named(name):
            suggested = learned.variants_for(learned.OPTIONAL["network-trace"])
            raise unknown("The model", name, [*MODELS, SHIPPED_DAILY.model, *(variant.model for variant in suggested)])
    return names


def calibrate_history(
    history: History,
    selection: Selection,
    models: Sequence[str] = (),
    monthly: bool = False,
    keep_suspect: bool = False,
) -> Outcome:
    names, site = checked_models(models), site_of(history)
    recording = Recording()
    periods = with_neighbours(periods_of(history, site, recording.watch), recording, history, site)
    days = selection.within([period for period in periods if isinstance(period, Day)], history)
    outcome = calibrate_days(history, site, days, selection, names, monthly, keep_suspect, recording)
    channels = [*history.companions, *(NEIGHBOUR + name for name in history.neighbours)]
    if monthly or not outcome.candidates:
        if channels:
            raise InputError(
                "A companion or a neighbour is learnt from measured days, not from monthly means. Leave it out, "
                "or bring daily radiation and leave out --monthly."
            )
        return outcome
    if not channels:
        return replace(outcome, hints=hints_for(history.spare, outcome.cases, outcome.held_out))
    frozen = from_document(outcome.document, "")
    found, warnings = fit_witnesses(
        channels, frozen, outcome.cases, days, outcome.held_out, recording, selection.inputs
    )
    document = with_witnesses(outcome.document, found) if found.by_channel else outcome.document
    return replace(outcome, document=document, warnings=[*outcome.warnings, *warnings])


def calibrate_days(
    history: History,
    site: Site,
    days: list[Day],
    selection: Selection,
    names: Sequence[str] = (),
    monthly: bool = False,
    keep_suspect: bool = False,
    recording: Recording | None = None,
) -> Outcome:
    measures_days = any(day.radiation_mj_m2 is not None for day in days)
    if not measures_days and (history.months is None or "radiation_mj_m2" not in history.months):
        raise InputError(
            f"{name_of(history)}: has no radiation to calibrate against. Name its column with --column "
            "radiation_mj_m2=HEADER, or add a second file with daily radiation from a satellite or a neighbour, or "
            "twelve monthly means from a solar atlas. `softpyra estimate --latitude` needs no calibration."
        )
    if monthly:
        cases, screening = _monthly_cases(history, site, days, selection, measures_days, keep_suspect)
    elif not days:
        raise InputError(f"{name_of(history)}: holds monthly means. Add --monthly, or a file of daily temperatures.")
    else:
        cases, screening = daily_cases(site, days, selection.inputs, keep_suspect)
        if not measures_days:
            return _anchored(history, cases, names)
    _require_enough(history, cases, screening, monthly)
    # Whatever --inputs keeps from the models, the beam is fitted on the hours.
    sound = [] if monthly or history.radiation_modelled else list(compress(days, cases.usable))
    return _fitted(history, cases, screening, names, monthly, recording or Recording(), selection.inputs, sound)


def _monthly_cases(
    history: History, site: Site, days: list[Day], selection: Selection, measures_days: bool, keep_suspect: bool
) -> tuple[Cases, Screening]:
    table, screening = history.months, Screening({})
    if days:
        daily, found = daily_cases(site, days, selection.inputs, keep_suspect)
        if measures_days:  # a month's inputs and its radiation must be means of the same days
            kept = [day if usable else Day(day.date) for day, usable in zip(daily.days, daily.usable, strict=True)]
            table, screening = months.means_of_days(kept), found
        else:
            assert table is not None
            table = months.joined(months.means_of_days(daily.days), table)
    assert table is not None
    means = selection.within(months.as_days(table), history)
    suns = [months.month_sun(site.latitude_deg, each.date.month) for each in means]
    cases, counts = screened_cases(site, means, suns, selection.inputs)
    if measures_days and counts:
        counts = Counter({f"under {months.DAYS_FOR_A_MONTH} days could be used": counts.total()})
    of_months = {f"months in which {why}": count for why, count in counts.items()}
    return cases, replace(screening, counts=screening.counts | of_months)


def _require_enough(history: History, cases: Cases, screening: Screening, monthly: bool) -> None:
    count, (fewest, unit) = cases.usable.sum(), (FEWEST_MONTHS, "months") if monthly else (FEWEST_DAYS, "days")
    if count >= fewest or cases.having(["minutes"]).sum() >= FEWEST_DAYS_OF_MINUTES:
        return
    causes = "; ".join(f"{why} ({n})" for why, n in screening.counts.items())
    if not any(day.tmax_c is not None or day.sunshine_h is not None for day in cases.days):
        raise InputError(
            f"{name_of(history)}: has no usable temperatures or sunshine hours to estimate from. Left out: {causes}. "
            "Add the station's own file, name its columns with --column tmax_c=HEADER, or check --inputs."
        )
    parts = [
        f"{name_of(history)}: too little data. Only {count} {unit} can be used, and calibration needs {fewest}; "
        "a whole year is better.",
        causes and f"Left out: {causes}.",
        *(period.text for period in screening.periods),
        "If those periods are sound, add --keep-suspect." if screening.periods else "",
        "Bring a longer history, or use `softpyra estimate --latitude`, which needs none.",
    ]
    raise InputError(" ".join(filter(None, parts)))


def _fitted(
    history: History,
    cases: Cases,
    screening: Screening,
    names: Sequence[str],
    monthly: bool,
    recording: Recording,
    inputs: Collection[str],
    sound_days: Sequence[Day],
) -> Outcome:
    ranking = Ranking(cases, monthly)
    candidates = ranking.candidates(names)
    if not candidates:
        raise _no_model(history, names, monthly)
    ladder = choose_ladder(safe_all_year(candidates, cases, monthly))
    _, scheme = folds_of(cases, cases.having(ladder[0].rung.inputs), monthly)
    hourly = adapt.fit_hourly(cases.site, cases.weather, cases.usable)

    kind = (
        "satellite or model"
        if history.radiation_modelled
        else "other file"
        if history.radiation_from
        else "pyranometer"
    )
    used = [day for day, usable in zip(cases.days, cases.usable, strict=True) if usable]
    provenance = {**_provenance(history, kind, used), "validation": scheme}
    rungs, memory = [each.rung for each in ladder], Recollection(() if monthly else cases.days)
    if rungs[-1].model == SHIPPED_DAILY.model:  # too short a history for any other, and minutes can fail
        rungs += learned.SHIPPED_LADDER
    has_minutes = cases.having(["minutes"]).any()
    minutes = fit_parts(cases.site, cases.weather, recording, cases.usable, inputs) if has_minutes else None
    beam, beam_warnings = fit_beam(cases.site, sound_days)
    fitted_on = "months" if monthly else "days"
    document = to_document(cases.site, rungs, fitted_on, hourly, memory, provenance, minutes, beam)
    warnings = [*history.warnings, *_warnings(cases, kind, monthly, ladder[0]), *beam_warnings]
    if screening.periods:
        warnings.append(_faulty_periods_warning(screening))
    if candidates[0] is not ladder[0]:
        warnings.append(
            f"{candidates[0].name} scored best, but is not used: an equation fitted on part of the year often fails "
            "in the rest. Name it with --model to use it all the same."
        )
    held_out = _table(cases, [first_answers(ladder, name) for name in _ESTIMATES])
    yardsticks = ranking.yardsticks(candidates)
    return Outcome(document, history, cases, screening, warnings, held_out, candidates, yardsticks, ladder)


def _table(cases: Cases, estimates: Iterable[Floats]) -> pd.DataFrame:
    known = {"date": cases.dates, "h0_mj_m2": cases.terms.h0_mj_m2, "measured_mj_m2": cases.measured_mj_m2}
    return pd.DataFrame({**known, **dict(zip(_ESTIMATES, estimates, strict=True))})


def _faulty_periods_warning(screening: Screening) -> str:
    count = len(screening.periods)
    when = dates_text(date for period in screening.periods for date in dates_from(period.start, period.end))
    return (
        f"The measured radiation looks faulty in {count} period{'s' if count > 1 else ''}, which "
        f"{'were' if count > 1 else 'was'} left out: {when}. Check the sensor; if it was sound, add --keep-suspect."
    )


def _no_model(history: History, names: Sequence[str], monthly: bool) -> InputError:
    rungs = filter(None, map(rung_named, (names or list(MODELS))[:3]))
    needs = "; ".join(f"{rung.model} needs {' and '.join(rung.inputs)}" for rung in rungs)
    return InputError(
        f"{name_of(history)}: has too few {'months' if monthly else 'days'} with the inputs that the models need "
        f"({needs}){', and the network works on days only' if monthly else ''}. "
        "Check --model, --inputs and --column; `softpyra models` lists each model's inputs."
    )


def _warnings(cases: Cases, kind: str, monthly: bool, best: Candidate) -> list[str]:
    count, covered = best.scores["count"], months_covered(cases, best.scored, monthly)
    found = []
    if covered < MONTHS_FOR_ALL_SEASONS:
        found.append(
            f"There is enough data for {best.rung.model} in {f'only {covered}' if covered else 'none'} of the twelve "
            "months, so other seasons are untested and their errors may be larger than shown. "
            "Calibrate again when there is a whole year."
        )
    elif not monthly and count < 300:
        found.append(f"Only {count} days could be used, so the errors shown are uncertain. A whole year is better.")
    if monthly:
        found.append("These errors are of monthly means. Errors of single days are several times larger.")
    if not monthly and (level := level_warning(cases.terms.h0_mj_m2, cases.measured_mj_m2)):
        found.append(level)
    if len(repeats := _repeated_extremes(cases)) >= max(10, count / 20):
        found.append(
            f"Tmax and Tmin have both stood still for days on end, on {len(repeats)} days in all: "
            f"{dates_text(repeats)}. Is the thermometer stuck, or were gaps filled with the last value? "
            "If so, remove those days and calibrate again."
        )
    if kind != "pyranometer":
        found.append(
            "The radiation was not measured beside this thermometer. The errors shown are against that reference, "
            "and any bias that it has is now in the coefficients."
        )
    if not best.calibrated:
        found.append(
            f"No calibration beat {best.rung.model} as shipped on days that it had not seen, so its estimates are "
            "kept as they are. Only their interval is fitted to this site."
        )
    if best.scores["ratio_to_fao56"] >= 1:
        found.append(
            "No model beat FAO-56's default on this history. Check the columns, the units and the pyranometer."
        )
    elif not monthly and (best.scores["nse"] or 0) < 0.2:
        found.append(
            "The inputs say little about the radiation here: the best model explains under 20 % of its variance."
        )
    return found


def _repeated_extremes(cases: Cases) -> list[dt.date]:
    """The usable days that are at least the fourth in a row with the same extremes. Whole degrees repeat by chance."""
    used = (day for day, usable in zip(cases.days, cases.usable, strict=True) if usable and day.tmax_c is not None)
    return [day.date for _, run in groupby(used, attrgetter("tmax_c", "tmin_c")) for day in list(run)[3:]]


def _anchored(history: History, cases: Cases, names: Sequence[str]) -> Outcome:
    """With no daily radiation, twelve monthly means can still set the learned model's level."""
    assert history.months is not None
    site, where = cases.site, history.radiation_from or name_of(history)
    means_mj_m2 = history.months.groupby("month")["radiation_mj_m2"].mean().reindex(range(1, 13))
    for month, mean_mj_m2 in enumerate(means_mj_m2, 1):
        if not 0 <= mean_mj_m2 <= months.month_sun(site.latitude_deg, month).h0_mj_m2 + 0.5:
            raise InputError(
                f"{where}: the mean for month {month} is missing, or is not between 0 and H0. Give all twelve, "
                "as radiation per day, and name the unit with --unit radiation_mj_m2=UNIT."
            )
    used = [day for day in cases.days if day.tmax_c is not None]
    anchored = (
        adapt.fit_means(variant, site, cases.features, means_mj_m2.tolist())
        for variant in sorted(variants_of(cases, names), key=lambda each: (each.stem, len(each.needs)), reverse=True)
        if arrays.applies(variant, cases.features).sum() >= FEWEST_DAYS
    )
    rungs = list(filter(None, anchored))
    if not rungs:
        raise InputError(
            f"{name_of(history)}: monthly means can anchor only the network, and only with {FEWEST_DAYS} days or more "
            "of temperatures. Bring a longer history, leave out --model, or add --monthly."
        )
    provenance = _provenance(history, "monthly means", used)
    provenance["calibrated_against"]["means_mj_m2"] = means_mj_m2.round(3).tolist()
    warning = (
        "Calibrated against twelve monthly means, not against daily measurements, so the error at this site could "
        "not be measured. The intervals are those found at other stations."
    )
    faults = Screening({"Tmax or Tmin is missing or impossible": len(cases.days) - len(used)})
    document = to_document(site, rungs, "days", learned.SHIPPED_HOURLY, Recollection(cases.days), provenance)
    estimator = LadderEstimator(Coefficients(site, tuple(rungs), document["checksum"]))
    answers = (estimator.day(day, sun(site.latitude_deg, day.date)) for day in cases.days)
    estimates = np.array(
        [(None,) * 3 if isinstance(each, str) else (each.value, each.low, each.high) for each in answers], float
    )
    return Outcome(document, history, cases, faults, [*history.warnings, warning], _table(cases, estimates.T))


def _provenance(history: History, kind: str, used: Sequence[Day]) -> Entry:
    values = np.array([[day.date.toordinal(), *_DIGESTED(day)] for day in used], float).round(3) + 0.0

    def text(date: dt.date) -> str | None:
        return None if date.year == months.TYPICAL_YEAR else date.isoformat()

    return {
        "calibrated_against": {"kind": kind, "file": history.radiation_from},
        "period": {"from": text(used[0].date), "to": text(used[-1].date), "count": len(used)},
        "data_digest": hashlib.sha256(np.nan_to_num(values, nan=-999).astype("<f8").tobytes()).hexdigest()[:16],
    }
