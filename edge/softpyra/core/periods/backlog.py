"""Samples that came after their hour had closed, and the hours that they make by themselves."""

from itertools import groupby
from math import inf
from operator import itemgetter

from softpyra.channels import DAY_S, HOUR_S, Sample
from softpyra.core.periods import MAX_EMPTY_DAYS, Periods
from softpyra.core.periods.light import LIGHT
from softpyra.core.periods.sensors import LIGHTS
from softpyra.core.periods.series import period_of, seconds_of, time_of
from softpyra.core.periods.summaries import hour_of, sensor_of
from softpyra.weather import Day, Hour

MOST_SAMPLES = 20_000  # with more, they are worked off at once


class Backlog:
    """They come in any order, so all are kept for a while and worked through again each time."""

    def __init__(self) -> None:
        self._samples: dict[tuple[float, str], Sample] = {}
        self._touched: dict[int, set[str]] = {}  # the hours that have new ones, and of which sensors

    def __len__(self) -> int:
        return len(self._samples)

    def add(self, sample: Sample, live: Periods) -> None:
        assert sample.end is not None
        end_s = seconds_of(sample.end)
        if end_s > live.open_hour * HOUR_S - MAX_EMPTY_DAYS * DAY_S and (end_s, sample.channel) not in self._samples:
            self._samples[end_s, sample.channel] = sample
            if (hour := period_of(end_s, HOUR_S)) not in self._touched:
                self._copy_around(hour, live)
            sensor = LIGHT if sample.channel in LIGHTS else sensor_of(sample.channel)
            self._touched.setdefault(hour, set()).add(sensor)

    def _copy_around(self, hour: int, live: Periods) -> None:
        """The samples that came in time, while `live` still has them."""
        for name, series in live.sensors.series.items():
            places = series.places((hour - 2) * HOUR_S, (hour + 2) * HOUR_S)
            for end_s, value in zip(series.ends_s[places], series.values[places], strict=True):
                self._samples.setdefault((end_s, name), Sample(name, time_of(end_s), None, value))

    def is_due(self, live: Periods) -> bool:
        return min(self._touched, default=inf) < live.open_hour

    def hours(self, live: Periods) -> list[Hour]:
        """The closed hours that the new samples bear on, made together with what `live` still has of them."""
        for number in self._touched:
            self._copy_around(number, live)
        replay, periods = Periods(live.site), []
        for name, inbox in live.sensors.inboxes.items():
            replay.sensors.inbox(name).keep_pace_of(inbox)
        for _, keys in groupby(sorted(self._samples), itemgetter(0)):
            for key in keys:
                replay.add(self._samples[key])
            periods += replay.close()
        hours = (hour for day in periods + replay.finish() if isinstance(day, Day) for hour in day.hours if hour.values)
        mended = []
        for hour in hours:
            # A sample may cover some of the hour before its own, or bear out the last reading of it.
            number = period_of(seconds_of(hour.end), HOUR_S)
            sensors = self._touched.get(number, set()) | self._touched.get(number + 1, set())
            if sensors and number < live.open_hour:
                mended.append(hour_of(hour.end, {k: v for k, v in hour.values.items() if sensor_of(k) in sensors}))
        self._touched = {hour: sensors for hour, sensors in self._touched.items() if hour >= live.open_hour}
        self._samples = dict(list(self._samples.items())[-MOST_SAMPLES // 2 :])  # more of their hours may follow
        return mended

    def clear(self) -> None:
        if not self._touched:
            self._samples = {}
