"""Every channel's samples, from its inbox through its checks into its series, and the values of a period."""

from bisect import bisect_left, bisect_right

from softpyra.channels import CHANNELS, HOUR_S, MINUTE_S, RAIN_COUNTER, Channel, Combine
from softpyra.core.periods.counter import Counter, most_rain_mm
from softpyra.core.periods.flutter import flutter_values
from softpyra.core.periods.inbox import SLACK, Inbox
from softpyra.core.periods.light import LIGHT, OFFSET, Light, NightOffset, gaps_of
from softpyra.core.periods.series import Run, Series
from softpyra.core.periods.summaries import READINGS_FOR_OWN_RANGE
from softpyra.core.periods.thermometer import Thermometer
from softpyra.core.stored import State
from softpyra.models.minutes.readings import FEWEST_READINGS
from softpyra.weather import Site

TEMPERATURES = ("temp_c", "tmax_c", "tmin_c")
LIGHTS = (LIGHT, "radiation_mj_m2")  # the first is preferred
SUNSHINE_SLACK_H = 0.1
FEWEST_KEPT = 90
_COUNTER = Channel({}, 0, 1e9, Combine.LAST)


def channel_named(name: str) -> Channel:
    return _COUNTER if name == RAIN_COUNTER else CHANNELS[name]


class Sensors:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.inboxes: dict[str, Inbox] = {}
        self.series = {name: Series(CHANNELS[name].combine) for name in TEMPERATURES}  # the last hours, by the minute
        self.thermometer = Thermometer(*map(self.series.__getitem__, TEMPERATURES))
        self._lights: dict[str, Light] = {}
        self._offset = NightOffset(site)
        self._counter = Counter()
        self.revised_rain_s: list[float] = []  # the stamps of amounts that hindsight has taken back

    def inbox(self, name: str) -> Inbox:
        if name not in self.inboxes:
            self.inboxes[name] = Inbox(name in LIGHTS, channel_named(name).combine is Combine.TOTAL)
            if name in LIGHTS:
                self._lights[name] = Light(self.site)
            name_kept = "rain_mm" if name == RAIN_COUNTER else name
            self.series.setdefault(name_kept, Series(CHANNELS[name_kept].combine))
        return self.inboxes[name]

    def settle(self, until_s: float) -> None:
        """Check and keep the samples up to a time. Temperatures wait for `thermometer.check`."""
        runs = {name: run for name, inbox in self.inboxes.items() if (run := inbox.take(until_s)).ends_s}
        for name, run in runs.items():
            if name == RAIN_COUNTER:
                self._take_counter(run)
            elif name not in TEMPERATURES:
                if name == LIGHT:
                    self._doubt_slowing(run, runs.get("temp_c"))
                self._take(name, run, self.inboxes[name].pace_s)
        self.thermometer.queue(*map(runs.get, TEMPERATURES))

    def _doubt_slowing(self, light: Run, temps: Run | None) -> None:
        """Light that has slowed down while the thermometer kept its pace is losing samples, perhaps the bright ones."""
        pace_s = self.inboxes[LIGHT].pace_s
        longest_s = SLACK * max(pace_s, MINUTE_S)
        if max(light.spans_s) > longest_s:
            others_s = self.series["temp_c"].ends_s + (temps.ends_s if temps else [])
            for place, (end_s, span_s, _) in enumerate(zip(*light, strict=True)):
                if span_s > longest_s and bisect_left(others_s, end_s) > bisect_right(others_s, end_s - span_s):
                    light.spans_s[place] = pace_s

    def _take(self, name: str, run: Run, pace_s: float) -> None:
        if name == "radiation_mj_m2":
            rates_w_m2 = [total * 1e6 / span_s for span_s, total in zip(run.spans_s, run.values, strict=True)]
            possible = list(map(CHANNELS[LIGHT].holds, rates_w_m2))
            self._lights[name].take(run._replace(values=rates_w_m2).where(possible), pace_s)
        elif name == LIGHT:
            self._lights[name].take(run._replace(spans_s=run.spans_s.copy()), pace_s)
        elif name in ("rain_mm", "sunshine_h"):
            most = most_rain_mm(pace_s) if name == "rain_mm" else max(pace_s, *run.spans_s) / HOUR_S + SUNSHINE_SLACK_H
            run = run if max(run.values) <= most else run.where([value <= most for value in run.values])
        self.series[name].extend(run)

    def _take_counter(self, run: Run) -> None:
        rain = self.series["rain_mm"]
        for end_s, span_s, total_mm in zip(*run, strict=True):
            for time_s, amount_mm in self._counter.take(end_s, total_mm).items():
                if time_s < end_s:
                    rain.erase(time_s - 1e-3, time_s)
                    self.revised_rain_s.append(time_s)
                elif amount_mm is not None:
                    rain.append(end_s, span_s, amount_mm)

    def temperature(self, start_s: float, end_s: float) -> dict[str, float]:
        """A period's mean, and its extremes and last reading unless they are the same."""
        temps, highs, lows = self.series["temp_c"], self.series["tmax_c"], self.series["tmin_c"]
        places = temps.places(start_s, end_s)
        if not (temps_c := temps.values[places]):
            return {}
        highs_c, lows_c = highs.values[highs.places(start_s, end_s)], lows.values[lows.places(start_s, end_s)]
        values = {"temp_c": sum(temps_c) / len(temps_c)}
        if len(temps_c) > 1:
            values["temp_last_c"] = temps_c[-1]
        if len(temps_c) > 1 or highs_c or lows_c:
            values["tmax_c"], values["tmin_c"] = max(temps_c + highs_c), min(temps_c + lows_c)
            if not (highs_c and lows_c) and len(temps_c) < READINGS_FOR_OWN_RANGE:
                values["temp_readings"] = len(temps_c)
        if (covered_s := sum(temps.spans_s[places])) < end_s - start_s - MINUTE_S / 2:
            values["temp_c.covered_s"] = covered_s
        return values | flutter_values(self.series, end_s) if len(temps_c) >= FEWEST_READINGS else values

    def others(self, start_s: float, end_s: float, length_s: int) -> dict[int, dict[str, float]]:
        """By period, the channels that need no more than their row in the table."""
        periods: dict[int, dict[str, float]] = {}
        for name, series in self.series.items():
            if name not in TEMPERATURES and name not in LIGHTS:
                for number, value, covered_s in series.periods(start_s, end_s, length_s):
                    values = periods.setdefault(number, {})
                    values[name] = value
                    if covered_s < length_s - MINUTE_S / 2:
                        values[f"{name}.covered_s"] = covered_s
        return periods

    def light(self, start_s: float, end_s: float) -> dict[str, float]:
        """A period's irradiance and gaps, by whichever of the pyranometer's two channels missed less."""
        offset_w_m2 = self._offset.w_m2
        found = [self._lights[name].period(start_s, end_s, offset_w_m2) for name in LIGHTS if name in self._lights]
        values = found[0] if len(found) == 1 else min(found, key=_lost_share, default={})
        return values | {OFFSET: offset_w_m2} if values and offset_w_m2 else values

    def hour_light(self, hour: int) -> dict[str, float]:
        """The same for an hour that is closing, from which the night's offset is learnt."""
        offset_w_m2, values = self._offset.w_m2, self.light(hour * HOUR_S, (hour + 1) * HOUR_S)
        self._offset.note(hour, values[LIGHT] + offset_w_m2 if LIGHT in values else None)
        return values if self._offset.w_m2 == offset_w_m2 else self.light(hour * HOUR_S, (hour + 1) * HOUR_S)

    def forget_until(self, time_s: float) -> None:
        """The last samples before a long silence stay, so that a backlog can complete their hour."""
        for series in self.series.values():
            if len(series.ends_s) > FEWEST_KEPT:
                series.erase(0, min(time_s, series.ends_s[-FEWEST_KEPT - 1]))
        for light in self._lights.values():
            light.forget_until(time_s)

    def state(self) -> State:
        return {
            "inboxes": {name: inbox.state() for name, inbox in self.inboxes.items()},
            "series": {name: series.state() for name, series in self.series.items()},
            "lights": {name: light.state() for name, light in self._lights.items()},
            "thermometer": self.thermometer.state(),
            "counter": self._counter.state(),
            "night": {"offset_w_m2": self._offset.w_m2, "dark_w_m2": list(self._offset.dark_w_m2.items())},
        }

    def restore(self, state: State) -> None:
        for name, own in state["inboxes"].items():
            self.inbox(name).restore(own)
        for name, own in state["series"].items():
            self.series[name].restore(own)
        for name, own in state["lights"].items():
            self._lights[name].restore(own)
        self.thermometer.restore(state["thermometer"])
        self._counter.restore(state["counter"])
        self._offset.w_m2, self._offset.dark_w_m2 = state["night"]["offset_w_m2"], dict(state["night"]["dark_w_m2"])


def _lost_share(values: dict[str, float]) -> float:
    gaps = gaps_of(values)
    return gaps.share if gaps else float(LIGHT not in values)
