"""Add to a calibration what its companions and neighbours are worth."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from softpyra.channels import COMPANION, NEIGHBOUR
from softpyra.coefficients import Coefficients
from softpyra.core import testimony
from softpyra.core.judge.watch import FAIR, gap
from softpyra.core.live import LIVE_S
from softpyra.core.periods.light import LIGHT, gaps_of
from softpyra.core.testimony import sky_of
from softpyra.models.witnesses import Witness, Witnesses
from softpyra.solar import MJ_M2_PER_W_M2, day_suns, sun
from softpyra.weather import Day, Estimate, Hour, Site
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.minutes.replay import MinuteReplay
from softpyra_calibration.screening.cases import Cases
from softpyra_calibration.witnesses.blends import FEWEST_DAYS, FEWEST_ROWS, Row, ladder_of
from softpyra_calibration.witnesses.responses import FOLDS, Example, Fitted, fit_response

MOST_DAYS = 4 * 365
_MINUTE = dt.timedelta(minutes=1)


def _measured_w_m2(period: Hour) -> float | None:
    gaps = gaps_of(period.values)
    return None if gaps and gaps.share > 0.1 else period.irradiance_w_m2


def _hour_response(site: Site, channel: str, days: Sequence[Day], folds: dict[dt.date, int]) -> Fitted | None:
    examples, nights = [], []
    for day in days:
        for place, (hour, its_sun) in enumerate(zip(day.hours, day_suns(site, day.date), strict=False)):
            if not its_sun.h0_w_m2:
                nights += [hour.values[channel]] if channel in hour.values else []
            elif (measured := _measured_w_m2(hour)) is not None and (
                seen := testimony.seen_in(channel, day.hours[: place + 1])
            ):
                examples.append(Example(day.date.toordinal(), folds[day.date], seen, sky_of(its_sun), measured))
    if len({each.ordinal for each in examples}) < FEWEST_DAYS or len(examples) < 3 * FEWEST_ROWS:
        return None
    return fit_response(examples, float(np.median(nights)) if nights else None, channel.startswith(COMPANION))


def _day_response(site: Site, channel: str, days: Sequence[Day], folds: dict[dt.date, int]) -> Fitted | None:
    examples = [
        Example(
            day.date.toordinal(),
            folds[day.date],
            seen,
            sky_of(sun(site.latitude_deg, day.date)),
            (day.radiation_mj_m2 or 0.0) / MJ_M2_PER_W_M2,
        )
        for day in days
        if (seen := testimony.seen_on(channel, day))
    ]
    return fit_response(examples, None, channel.startswith(COMPANION)) if len(examples) >= FEWEST_ROWS else None


def _spread(channel: str, rows: Sequence[Row]) -> float:
    """From day to day, on fair days. The judge follows slower changes by itself."""
    pairs = (
        (row.testimony.readings[channel].clearness, row.measured / MJ_M2_PER_W_M2 / row.testimony.sky.top_w_m2)
        for row in rows
        if channel in row.testimony.readings
    )
    gaps = pd.Series([gap(*pair) for pair in pairs if sum(pair) > FAIR], dtype=float)
    rest = (gaps - gaps.rolling(61, min_periods=1, center=True).median()).abs()
    return round(float(rest.quantile(0.9)) / 1.645, 4) if len(gaps) >= FEWEST_DAYS else 1.0


class _Rehearsal:
    """The history as a station would have seen it, each day with the tables that were fitted without it."""

    def __init__(self, site: Site, days: Sequence[Day], channels: Sequence[str]) -> None:
        self._site = site
        self._days = [day for day in days if _has_any(day, channels)][-MOST_DAYS:]
        # Whole stretches, so that the errors include what a sensor drifts in such a time.
        self._folds = {day.date: place * FOLDS // len(self._days) for place, day in enumerate(self._days)}
        fits = {
            channel: [fit(site, channel, self._days, self._folds) for fit in (_hour_response, _day_response)]
            for channel in channels
        }
        fits = {channel: both for channel, both in fits.items() if any(both)}
        self.whole = {name: Witness(hour and hour.response, day and day.response) for name, (hour, day) in fits.items()}
        self._without = [
            Witnesses(
                {
                    name: Witness(hour and hour.without_fold[fold], day and day.without_fold[fold])
                    for name, (hour, day) in fits.items()
                }
            )
            for fold in range(FOLDS)
        ]

    def days(self, estimates: dict[dt.date, Estimate]) -> Iterator[Row]:
        for day in self._days:
            fold, its_sun = self._folds[day.date], sun(self._site.latitude_deg, day.date)
            said = testimony.of_day(self._site, self._without[fold], day, its_sun)
            yield Row(day.date.toordinal(), fold, said, estimates.get(day.date), day.radiation_mj_m2 or 0.0)

    def hours(self, estimator: MinuteReplay) -> Iterator[Row]:
        for day in self._days:
            fold = self._folds[day.date]
            for place, (hour, its_sun) in enumerate(zip(day.hours, day_suns(self._site, day.date), strict=False)):
                if its_sun.h0_w_m2 and (measured := _measured_w_m2(hour)) is not None:
                    said = testimony.of_hour(self._site, self._without[fold], day.hours[: place + 1], its_sun)
                    yield Row(day.date.toordinal(), fold, said, estimator.hour_after([hour]), measured)

    def tens(self, estimator: MinuteReplay, recording: Recording) -> Iterator[Row]:
        by_date = {day.date: day for day in self._days}
        for end, its_sun, temp_c, values, estimate in estimator.live_values(recording):
            period, day = Hour(end, temp_c, irradiance_w_m2=values.get(LIGHT), values=values), (end - _MINUTE).date()
            if its_sun.h0_w_m2 and day in by_date and (measured := _measured_w_m2(period)) is not None:
                hours, fold = (
                    [*testimony.hours_before(by_date[day].hours[: end.hour], end, LIVE_S), period],
                    self._folds[day],
                )
                said = testimony.of_hour(self._site, self._without[fold], hours, its_sun, LIVE_S)
                yield Row(day.toordinal(), fold, said, estimate, measured)


def _has_any(day: Day, channels: Sequence[str]) -> bool:
    return any(
        channel in values for values in (day.values, *(hour.values for hour in day.hours)) for channel in channels
    )


def fit_witnesses(
    channels: Sequence[str],
    coefficients: Coefficients,
    cases: Cases,
    days: Sequence[Day],
    held_out: pd.DataFrame,
    recording: Recording,
    inputs: Collection[str],
) -> tuple[Witnesses, list[str]]:
    """With a warning for each that is of no use. `days` are those of the cases, with all their hours."""
    usable = [
        screened._replace(hours=day.hours)
        for day, screened, kept in zip(days, cases.days, cases.usable, strict=True)
        if kept
    ]
    rehearsal = _Rehearsal(cases.site, usable, channels)
    known = held_out.dropna(subset="estimated_mj_m2")
    figures = known[["estimated_mj_m2", "low_mj_m2", "high_mj_m2"]].to_numpy().tolist()
    estimates = {
        date: Estimate(value, low, high, "")
        for date, (value, low, high) in zip(known["date"].dt.date, figures, strict=True)
    }
    rows = list(rehearsal.days(estimates))
    ladders = {"daily": ladder_of(rows), "hourly": (), "live": ()}
    if any(witness.hour for witness in rehearsal.whole.values()):
        estimator = MinuteReplay(coefficients, inputs, [*(hour for day in days for hour in day.hours), *days])
        ladders["hourly"] = ladder_of(list(rehearsal.hours(estimator)))
        # Where the history does not show ten minutes, they are weighed as hours are.
        tens = ladder_of(list(rehearsal.tens(estimator, recording)))
        shown = {channel for blend in tens for channel in blend.channels}
        ladders["live"] = tuple(
            sorted(
                (*tens, *(blend for blend in ladders["hourly"] if shown.isdisjoint(blend.channels))),
                key=lambda blend: blend.ratio,
            )
        )
    used = {channel for ladder in ladders.values() for blend in ladder for channel in blend.channels}
    kept = {name: each._replace(spread=_spread(name, rows)) for name, each in rehearsal.whole.items() if name in used}
    warnings = [_useless(channel) for channel in channels if channel not in kept]
    return Witnesses(kept, ladders), warnings


def _useless(channel: str) -> str:
    kind, _, name = channel.partition(":")
    check = "Check its dates, or try a nearer one." if channel.startswith(NEIGHBOUR) else "Is it a running total?"
    return (
        f"The {kind} {name} is not used: it told nothing of days that it had not seen, or has too few beside a sound "
        f"pyranometer ({FEWEST_DAYS} days of hours, or {FEWEST_ROWS} daily values). {check}"
    )
