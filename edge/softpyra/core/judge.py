"""Judge the pyranometer, and choose the value to use."""

from typing import Any, NamedTuple

from softpyra.solar import HourSun, Sun
from softpyra.weather import Day, Estimate, Hour, Site


class Verdict(NamedTuple):
    """In MJ/m² for a day and W/m² for an hour."""

    measured: float | None
    value: float | None
    source: str  # "measured", "estimated" or "none"
    flags: tuple[str, ...] = ()


def _choose(measured: float | None, estimate: Estimate | None, plausible: bool) -> Verdict:
    if plausible:
        return Verdict(measured, measured, "measured")
    flags = () if measured is None else ("pyranometer_impossible",)
    if estimate is None:
        return Verdict(measured, None, "none", flags)
    return Verdict(measured, estimate.value, "estimated", flags)


class Judge:
    def __init__(self, site: Site) -> None:
        self.site = site

    def day(self, day: Day, sun: Sun, estimate: Estimate | None) -> Verdict:
        measured = day.radiation_mj_m2
        return _choose(measured, estimate, measured is not None and 0 < measured <= sun.h0_mj_m2)

    def hour(self, hour: Hour, sun: HourSun, estimate: Estimate | None) -> Verdict:
        measured = hour.irradiance_w_m2
        return _choose(measured, estimate, measured is not None and 0 <= measured <= sun.h0_w_m2 + 50)

    def status(self) -> dict[str, Any]:
        return {"state": "ok", "since": None, "size_pct": None}

    def state(self) -> dict[str, Any]:
        return {}

    def restore(self, state: dict[str, Any]) -> None:
        pass
