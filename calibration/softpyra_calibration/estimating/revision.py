"""Give a finished record another estimate. Only a file allows that: a station never rewrites what it has sent."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from softpyra.coefficients import Coefficients
from softpyra.core.derived import evapotranspiration
from softpyra.core.derived.collector import Collector
from softpyra.core.derived.sky import Split
from softpyra.core.live import LIVE_S
from softpyra.core.records import Record
from softpyra.core.screen import screen
from softpyra.solar import hour_sun, span_sun, sun
from softpyra.weather import Day, Estimate


def day_of(record: Record) -> dt.date:
    """The hour that ends at midnight is in the day before."""
    time = dt.datetime.fromisoformat(record.key)
    return (time if record.kind == "daily" else time - dt.timedelta(minutes=1)).date()


def amount(record: Record, name: str) -> float | None:
    """A field such as `measured`, in the record's own unit."""
    value: float | None = record.fields[f"{name}_{'mj_m2' if record.kind == 'daily' else 'w_m2'}"]
    return value


def estimate_of(record: Record) -> Estimate | None:
    value, low, high = (amount(record, name) for name in ("estimated", "low", "high"))
    return None if value is None else Estimate(value, low, high, record.fields["model"])


class Reviser(NamedTuple):
    coefficients: Coefficients
    collector: Collector | None
    days: Mapping[dt.date, Day]

    def revised(self, record: Record, estimate: Estimate, flags: Sequence[str]) -> Record:
        """The record with these flags, this estimate as its value, and all that is derived from the value."""
        site, is_day = self.coefficients.site, record.kind == "daily"
        unit, digits = ("mj_m2", 3) if is_day else ("w_m2", 1)
        numbers = zip(("estimated", "low", "high"), estimate[:3], strict=True)
        fields = record.fields | {f"{name}_{unit}": number and round(number, digits) for name, number in numbers}
        fields |= {"source": "estimated", "model": estimate.model, "flags": list(flags)}
        value, interval = round(estimate.value, digits), (estimate.low, estimate.high)
        split = Split(site, self.coefficients.beam)
        if is_day:
            date = day_of(record)
            its_sun = sun(site.latitude_deg, date, "fao56")
            day = screen(site, self.days.get(date) or Day(date), its_sun.day_length_h)
            et0_mm = evapotranspiration.et0_mm(site, day, value, its_sun.h0_mj_m2)
            fields |= {"radiation_mj_m2": value, "radiation_kwh_m2": round(value / 3.6, 4)}
            fields |= {"et0_mm": et0_mm and round(et0_mm, 3)}
            if self.collector:
                fields |= self.collector.day(site, date, split.estimated_day(date, value, interval))
        else:
            end = dt.datetime.fromisoformat(record.key)
            above = hour_sun(site, end) if record.kind == "hourly" else span_sun(site, end, LIVE_S)
            fields |= {"irradiance_w_m2": value}
            fields |= (
                self.collector.hour(site, above, split.estimated(above, value, interval)) if self.collector else {}
            )
        return record._replace(fields=fields)
