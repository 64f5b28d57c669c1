"""What readings every few minutes show: three small networks that refine the trace's and the hour's answers."""

import datetime as dt
import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from softpyra.models.contract import Entry, Number, Situation
from softpyra.models.learned import SHIPPED_HOURLY, SHIPPED_LADDER, UNFAMILIAR, Variant, layers
from softpyra.models.learned.adaptation import Adaptation, band
from softpyra.models.learned.hourly import sun_figures
from softpyra.models.learned.view import View, day_view, hour_view, turn_h
from softpyra.models.minutes import features
from softpyra.models.minutes.features import Background, DayHours, Light, Recent, Seen
from softpyra.models.minutes.usual import usual_of
from softpyra.solar import MJ_M2_PER_WH_M2, hour_sun
from softpyra.weather import Day, Estimate, Hour, Site

DAILY, HOURLY, LIVE = "network-minutes", "network-minutes-hourly", "network-live"
NETWORK_OF = {DAILY: "minutes-day", HOURLY: "minutes-hour", LIVE: "live"}
NO_BASE = (0.0, 0.0, 0.0)


@lru_cache(1)
def day_lights(site: Site, date: dt.date) -> list[Light]:
    """In the order of a day's view."""
    turn = turn_h(site)
    lights = [Light(h0, h0 - rise, noon, angle) for h0, rise, noon, angle, _ in sun_figures(site, date)]
    return lights[turn:] + lights[:turn]


class MinuteVariant(Variant):
    """One of the three networks. It takes every input that is there, and one adaptation serves them all."""

    __slots__ = ()

    @property
    def network(self) -> str:
        return NETWORK_OF[self.stem]

    @property
    def inputs(self) -> tuple[str, ...]:
        return "temperature", "trace", "minutes"

    @property
    def answers_every_day(self) -> bool:
        return False

    @property
    def required_blocks(self) -> tuple[str, ...]:
        return ("minutes",)

    @property
    def base(self) -> Variant:
        """The network whose answer it refines, as shipped with it."""
        shipped = SHIPPED_LADDER[0] if self.stem == DAILY else SHIPPED_HOURLY
        return shipped._replace(adaptation=Adaptation(self.adaptation.generation))

    def used(self, present: Mapping[str, Number]) -> dict[str, Number]:
        known = layers.header(self.network, self.adaptation.generation).blocks
        return {name: present[name] for name in known if name in present}

    def name_with(self, blocks: Collection[str]) -> str:
        return "-".join([self.stem, *(word for word in ("humidity", "wind") if word in blocks and self.stem == DAILY)])

    def _base_outputs(self, view: View) -> Sequence[float] | None:
        blocks = self.base.blocks_of(view)
        return self.base.run(blocks, view.ordinal).outputs if blocks else None

    def _refined(self, seen: Seen, ordinal: int, top: float) -> Estimate:
        blocks = {name: seen.blocks[name] for name, is_there in self.used(seen.present).items() if is_there}
        outputs, shift, unfamiliar = self.run(blocks, ordinal)
        value, low, high = band(math, top, outputs, shift, self.adaptation.widths)
        return Estimate(value, low, high, self.name_with(blocks), UNFAMILIAR if unfamiliar else ())

    def estimate(self, situation: Situation) -> Estimate | None:
        site, day = situation.site, situation.day
        view, lights = day_view(site, day, situation.recent()), day_lights(site, day.date)
        if not view or not any(light.h0_w_m2 for light in lights) or not (base := self._base_outputs(view)):
            return None
        hours = DayHours(view, usual_of(view), base, lights)
        if not hours.present["minutes"]:
            return None
        tops = {hour: light.h0_w_m2 * MJ_M2_PER_WH_M2 for hour, light in enumerate(lights) if light.h0_w_m2}
        values, lows, highs, names, flags = zip(
            *(self._refined(hours.of_hour(hour), view.ordinal, top) for hour, top in tops.items()), strict=True
        )
        # Readings unlike any thermometer's all day, such as interpolated ones, say nothing: the next rung answers.
        return None if all(flags) else Estimate(sum(values), sum(lows), sum(highs), names[0])

    def estimate_hour(self, site: Site, hours: Sequence[Hour], recent: Sequence[Day]) -> Estimate | None:
        """None in the dark, and for an hour whose readings are too few, or unlike any thermometer's."""
        h0_w_m2 = hour_sun(site, hours[-1].end).h0_w_m2
        if not h0_w_m2 or hours[-1].flutter.quick is None:
            return None
        view = hour_view(site, hours, recent)
        base = self._base_outputs(view)
        refined = self._refined(features.of_hour(view, usual_of(view), base), view.ordinal, h0_w_m2) if base else None
        return None if refined and refined.flags else refined

    def background(self, site: Site, hours: Sequence[Hour], recent: Sequence[Day]) -> Background:
        """For the live values whose ten minutes begin in the hour after the last of these."""
        view = hour_view(site, hours, recent)
        base = self._base_outputs(view) if hour_sun(site, hours[-1].end).h0_w_m2 else None
        return features.background(view, usual_of(view), base or NO_BASE, bool(base))

    def estimate_live(self, now: Recent, past: Background, date: dt.date) -> Estimate:
        """Mean irradiance in W/m² in ten sunlit minutes, whose temperatures are dense enough."""
        return self._refined(features.of_live(math, now, past), date.toordinal(), now.h0_w_m2)


# The widths make the intervals hold at stations that the weights never saw. A day's hours' errors partly cancel.
SHIPPED_DAILY = MinuteVariant(DAILY, adaptation=Adaptation(widths=(0.64, 0.64)))


class Minutes(NamedTuple):
    """A site's networks for the hour and the live value. The day's is on its ladder."""

    hourly: MinuteVariant | None = MinuteVariant(HOURLY, adaptation=Adaptation(widths=(1.0, 1.0)))
    live: MinuteVariant = MinuteVariant(LIVE, adaptation=Adaptation(widths=(1.0, 1.0)))

    def entry(self) -> Entry:
        return {name: variant and variant.entry()["adaptation"] for name, variant in self._asdict().items()}

    @classmethod
    def read(cls, entry: Entry | None) -> "Minutes":
        """From site.json. One that says nothing of minutes keeps its hourly answers."""
        hourly, live = shipped = cls()
        if entry is None:
            return shipped._replace(hourly=None)
        assert hourly
        own_hourly = None if entry["hourly"] is None else hourly.with_entry({"adaptation": entry["hourly"]})
        return cls(own_hourly, live.with_entry({"adaptation": dict(entry["live"])}))


def minute_variant_named(name: str) -> MinuteVariant | None:
    return SHIPPED_DAILY if name == DAILY else None
