"""The station's answers for a history of readings, with numpy doing the networks' sums all at once."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import repeat

import numpy as np

from softpyra.channels import HOUR_S
from softpyra.coefficients import Coefficients
from softpyra.core.estimator import limited_to
from softpyra.core.periods.series import seconds_of, time_of
from softpyra.core.periods.summaries import Values, hour_ends
from softpyra.core.recorder import screened_hour
from softpyra.models.contract import Number, Rung, Situation
from softpyra.models.learned import UNFAMILIAR, Variant
from softpyra.models.minutes import MinuteVariant
from softpyra.models.minutes.features import LIVE_MINUTES, is_dense
from softpyra.solar import HourSun, hour_sun
from softpyra.weather import Day, Estimate, Hour
from softpyra_calibration.learned import arrays
from softpyra_calibration.learned.replay import ReplayEstimator
from softpyra_calibration.learned.tables import Table, Weather, hour_table
from softpyra_calibration.minutes import tables
from softpyra_calibration.minutes.adapt import day_sums
from softpyra_calibration.minutes.recording import Recording

_CHUNK_ROWS = 20_000
Live = tuple[dt.datetime, HourSun, float | None, Values, Estimate | None]  # Recorder.live_record's arguments


def _estimates(variant: Variant, table: Table) -> list[Estimate]:
    if not len(table.top):
        return []
    made = arrays.forward(variant, table, np.ones(len(table.top), bool))
    values, lows, highs = (each.tolist() for each in made.band(table.top, variant.adaptation))
    flags = [UNFAMILIAR if cut else () for cut in made.unfamiliar.tolist()]
    return list(map(Estimate, values, lows, highs, repeat(variant.model), flags))


class MinuteReplay(ReplayEstimator):
    """It must then be asked about these periods in order."""

    def __init__(self, coefficients: Coefficients, inputs: Collection[str], periods: Sequence[Hour | Day]) -> None:
        super().__init__(coefficients, inputs, [period for period in periods if isinstance(period, Day)])
        self._periods, self._site = periods, coefficients.site
        self._days: dict[int, dict[int, Estimate]] = {}  # by the rung's identity

    def _ask(self, rung: Rung, situation: Situation) -> Estimate | None:
        if not isinstance(rung, MinuteVariant):
            return super()._ask(rung, situation)
        if not self.known_days:
            return rung.estimate(situation)
        if id(rung) not in self._days:
            self._days[id(rung)] = self._day_answers(rung, tables.weather_of(self.known_days))
        return self._days[id(rung)].get(situation.day.date.toordinal())

    def _day_answers(self, variant: MinuteVariant, weather: Weather) -> dict[int, Estimate]:
        rows = tables.day_rows(variant, self._site, weather)
        made, table = arrays.forward(variant, rows.table, np.ones(len(rows.day), bool)), rows.table
        columns: list[Number] = [
            *made.band(table.top, variant.adaptation),
            ~made.unfamiliar,
            *map(table.has, table.blocks),
        ]
        answers, sums = {}, day_sums(rows, columns, len(weather.ordinal)).T.tolist()
        for ordinal, (value, low, high, familiar, *counts) in zip(weather.ordinal.tolist(), sums, strict=True):
            if value > 0 and familiar:
                name = variant.name_with([name for name, count in zip(table.blocks, counts, strict=True) if count])
                answers[ordinal] = Estimate(value, low, high, name)
        return answers

    @cached_property
    def _weather(self) -> Weather:
        """With each hour as it closed, not as hindsight left it in its day."""
        closed = {hour.end: screened_hour(self._site, hour) for hour in self._periods if isinstance(hour, Hour)}
        days, dates = [], {(end - dt.timedelta(hours=1)).date() for end in closed}
        for day in self.known_days:
            hours = (closed.get(end) or Hour(end) for end in hour_ends(day.date)) if day.date in dates else ()
            limited = limited_to({*self._inputs, "trace"}, Day(day.date, hours=tuple(hours)))
            days.append(day._replace(hours=limited.hours))
        return tables.weather_of(days)

    @cached_property
    def _hours(self) -> dict[int, Estimate]:
        """The sunlit ones, by their number from the calendar's start."""
        weather, plain, refining = self._weather, self.coefficients.hourly, self.coefficients.minutes.hourly
        chosen = tables.sunlit(self._site, weather)
        day, hour = np.nonzero(chosen)
        estimates = _estimates(plain, hour_table(self._site, weather, chosen)[0])
        answers = dict(zip((24 * weather.ordinal[day] + hour).tolist(), estimates, strict=True))
        if refining:
            table, day, hour = tables.hour_rows(refining, self._site, weather)
            refined = zip((24 * weather.ordinal[day] + hour).tolist(), _estimates(refining, table), strict=True)
            answers |= {number: estimate for number, estimate in refined if not estimate.flags}
        return answers

    def hour_after(self, hours: Sequence[Hour]) -> Estimate | None:
        if not self.known_days:
            return super().hour_after(hours)
        if not hour_sun(self._site, hours[-1].end).h0_w_m2:
            return Estimate(0.0, 0.0, 0.0, self.coefficients.hourly.model)
        return self._hours.get(int(seconds_of(hours[-1].end)) // HOUR_S - 1)

    def live_values(self, recording: Recording) -> Iterator[Live]:
        """For each whole ten minutes of the recording."""
        variant = self.coefficients.minutes.live
        dark = Estimate(0.0, 0.0, 0.0, variant.model)
        for start in range(0, len(recording.ends_s), _CHUNK_ROWS):
            ends_s = np.array(recording.ends_s[start : start + _CHUNK_ROWS])
            temps_c = recording.readings("temp_c", ends_s.astype(float))
            estimates = [dark if dense else None for dense in is_dense(temps_c).tolist()]
            rows = tables.live_rows(variant, self._site, self._weather, recording, ends_s, self._inputs)
            for place, estimate in zip(rows.place.tolist(), _estimates(variant, rows.table), strict=True):
                estimates[place] = estimate
            means_c = np.where(temps_c.count(LIVE_MINUTES), temps_c.mean(LIVE_MINUTES), np.array(None)).tolist()
            suns = map(HourSun._make, tables.live_suns(self._site, ends_s).tolist())
            lights = recording.lights[start : start + _CHUNK_ROWS]
            yield from zip(map(time_of, ends_s.tolist()), suns, means_c, lights, estimates, strict=True)
