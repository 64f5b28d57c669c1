"""The faults that show in a pyranometer's own readings: missing, impossible, dead and stuck."""

from collections.abc import Sequence
from math import cos, radians, sin
from typing import ClassVar

from softpyra.channels import CHANNELS
from softpyra.core.stored import Stored
from softpyra.solar import HourSun
from softpyra.weather import Estimate, Site

OFFSET_W_M2 = 50.0  # what a sound sensor may read in the dark, either side of zero
DEAD_W_M2 = 3.0  # a thunderstorm can be this dark for one hour
BLACK_W_M2 = 1.0  # but not this
DEAD_CLEARNESS = 0.01  # the darkest storm lets more through
DIM_CLEARNESS = 0.03  # a storm can be this dark, but not a day that the thermometer calls bright
DIM_HOUR_CLEARNESS, FAIR_HOUR_CLEARNESS = 0.02, 0.3  # the same for two hours, and what the thermometer must call them
GLOOM_CLEARNESS = 0.1
SUNLIT_W_M2 = 60.0  # above the air; under this a sound sensor can read nothing
HIGH_SUN_W_M2 = 400.0
TWILIGHT_MJ_M2 = 1.0  # a day with less above the air is lit mostly by a sun under the horizon
STUCK_CHANCE = 6e-4  # that a sound sensor repeats itself so
FAIR_CLEARNESS, WRONG_UNIT_SHARE = 0.23, 0.35  # kWh taken for MJ stay under both
CHANCE_CLEARNESS = 2.5  # the estimates of about five days, added up


def _h0_range_w_m2(site: Site, sun: HourSun) -> tuple[float, float]:
    """The least and the most that can be above the air in an hour, since clocks and places are not exact."""
    slack_deg = 15 if site.longitude_deg is None or site.utc_offset_h is None else 0
    latitude, declination = radians(site.latitude_deg), radians(sun.declination_deg)
    level, swing = sin(latitude) * sin(declination), cos(latitude) * cos(declination)
    far_deg, near_deg = abs(sun.hour_angle_deg) + slack_deg, abs(sun.hour_angle_deg) - 15 - slack_deg
    most = level + swing * (cos(radians(near_deg)) if near_deg > 0 else 1.0)
    if most <= 0:
        return 0.0, 0.0
    least = level + swing * (cos(radians(far_deg)) if far_deg < 180 else -1.0)
    return min(sun.h0_w_m2, sun.normal_w_m2 * least) if least > 0 else 0.0, sun.normal_w_m2 * most


class HourChecks(Stored):
    """Takes hours in order."""

    KEYS: ClassVar = {
        "last_w_m2": "last_w_m2",
        "equal_hours": "equal_hours",
        "dark_hours": "dark_hours",
        "dead": "dead",
        "night_w_m2": "night_w_m2",
        "dark_w_m2": "dark_w_m2",
    }

    def __init__(self) -> None:
        self.last_w_m2: float | None = None
        self.equal_hours = 0
        self.dark_hours = 0
        self.dead = False
        self.night_w_m2: list[float] = []  # its last readings in full darkness
        self.dark_w_m2 = DEAD_W_M2  # up to this, the last reading was no sign of life

    def note_night(self, measured_w_m2: float, most_w_m2: float) -> None:
        if not most_w_m2 and measured_w_m2 <= OFFSET_W_M2:
            self.night_w_m2 = [*self.night_w_m2[-11:], round(measured_w_m2, 1)]

    def _dark_w_m2(self, least_w_m2: float, sun: HourSun, estimate: Estimate | None) -> float:
        """A dead sensor may show an offset or noise, but no more by day than by night."""
        noise_w_m2 = max(0.0, sorted([0.0, 0.0, *self.night_w_m2])[-2])  # the highest may be a lamp
        if self.dead:  # the bar stays up, and leaves room for noise that the night did not show
            return max(self.dark_w_m2, DEAD_W_M2 + 2 * noise_w_m2)
        is_fair = estimate is not None and estimate.value > FAIR_HOUR_CLEARNESS * sun.h0_w_m2
        return max(DEAD_W_M2 + noise_w_m2, DIM_HOUR_CLEARNESS * least_w_m2 if is_fair else 0.0)

    def fault(
        self, site: Site, measured_w_m2: float | None, sun: HourSun, estimate: Estimate | None = None
    ) -> str | None:
        if measured_w_m2 is None:
            return "missing"
        self.equal_hours = self.equal_hours + 1 if measured_w_m2 == self.last_w_m2 else 1
        self.last_w_m2 = measured_w_m2
        least_w_m2, most_w_m2 = _h0_range_w_m2(site, sun)
        self.note_night(measured_w_m2, most_w_m2)
        self.dark_w_m2 = self._dark_w_m2(least_w_m2, sun, estimate)
        if measured_w_m2 > self.dark_w_m2:
            self.dark_hours, self.dead = 0, False
        elif least_w_m2 >= SUNLIT_W_M2:
            self.dark_hours += 1
            black = measured_w_m2 <= BLACK_W_M2 and least_w_m2 >= HIGH_SUN_W_M2
            self.dead = self.dead or black or self.dark_hours >= 2
        elif not sun.h0_w_m2:
            self.dark_hours = 0  # a hill that hides the sun at dusk, and another at dawn, do not add up
        # A steady offset in the dark is no fault, and a dull sky can hold a small value for hours.
        bright = measured_w_m2 > OFFSET_W_M2
        if self.equal_hours >= (3 if bright else 6) and measured_w_m2 > DEAD_W_M2 and (bright or least_w_m2 > 0):
            return "stuck"
        if not -OFFSET_W_M2 <= measured_w_m2 <= most_w_m2 + OFFSET_W_M2:
            return "impossible"
        return "dead" if self.dead and sun.h0_w_m2 else None


def _checks_with_hindsight(site: Site, measured_w_m2: Sequence[float | None], suns: Sequence[HourSun]) -> HourChecks:
    """Checks for a day that already know its evening, which shows the noise of a sensor that died by day."""
    checks = HourChecks()
    for value, sun in zip(measured_w_m2[12:], suns[12:], strict=True):
        if value and not sun.h0_w_m2:
            checks.note_night(value, _h0_range_w_m2(site, sun)[1])
    return checks


def faults_of_hours(site: Site, measured_w_m2: Sequence[float | None], suns: Sequence[HourSun]) -> list[str | None]:
    """Each hour's fault, with the hindsight of the whole day: a spell began before it could be known."""
    checks, faults, darks_w_m2 = _checks_with_hindsight(site, measured_w_m2, suns), [], []
    for value, sun in zip(measured_w_m2, suns, strict=True):
        faults.append(checks.fault(site, value, sun))
        darks_w_m2.append(checks.dark_w_m2)
    for index in reversed(range(len(faults) - 1)):
        value, later = measured_w_m2[index], faults[index + 1]
        if value is not None and (
            (later == "dead" and value <= darks_w_m2[index + 1])
            or (later == "stuck" and value == measured_w_m2[index + 1])
        ):
            faults[index] = later
    if "dead" in faults and _is_gloom(measured_w_m2, suns, faults):
        return [None if fault == "dead" else fault for fault in faults]
    return faults


def _is_gloom(measured_w_m2: Sequence[float | None], suns: Sequence[HourSun], faults: Sequence[str | None]) -> bool:
    """Whether a few hours with no reading lie in a day that was nearly as dark all through."""
    alive = [index for index, fault in enumerate(faults) if not fault]
    h0_w_m2 = sum(suns[index].h0_w_m2 for index in alive)
    light_w_m2 = sum(measured_w_m2[index] or 0.0 for index in alive)
    return h0_w_m2 > 0.6 * sum(sun.h0_w_m2 for sun in suns) and light_w_m2 < GLOOM_CLEARNESS * h0_w_m2


def is_clock_error(
    site: Site, measured_w_m2: Sequence[float | None], suns: Sequence[HourSun], faults: Sequence[str | None]
) -> bool:
    """Whether a day's light is whole, and only at the wrong hours, as with a wrong longitude, offset or clock."""
    if "stuck" in faults or not {"dead", "impossible"} & set(faults):
        return False
    if not any(value and value > OFFSET_W_M2 for value in measured_w_m2):
        return False
    for shift in range(1, len(suns)):
        moved = (*measured_w_m2[shift:], *measured_w_m2[:shift])
        checks = _checks_with_hindsight(site, moved, suns)
        if all(
            checks.fault(site, value, sun) is None or (value is None and sun.h0_w_m2 < SUNLIT_W_M2)
            for value, sun in zip(moved, suns, strict=True)
        ):
            return True
    return False


class DayChecks(Stored):
    """Takes daily totals in order."""

    KEYS: ClassVar = {
        "recent_mj_m2": "recent_mj_m2",
        "resolution_mj_m2": "resolution_mj_m2",
        "repeat_chance": "repeat_chance",
        "dead": "dead",
        "brightest": "_brightest",
        "measured_sum": "_measured_sum",
        "estimated_sum": "_estimated_sum",
    }

    def __init__(self) -> None:
        self.recent_mj_m2: list[float] = []
        self.resolution_mj_m2 = 1.0
        self.repeat_chance = 1.0
        self.dead = False
        self._brightest = self._measured_sum = self._estimated_sum = 0.0  # in clearness, until it has been bright

    @property
    def is_too_dim(self) -> bool:
        """Whether it has never seen a fair day, although the thermometer has. Its unit is then likely wrong."""
        has_had_its_chance = self._brightest < FAIR_CLEARNESS and self._estimated_sum >= CHANCE_CLEARNESS
        return has_had_its_chance and self._measured_sum < WRONG_UNIT_SHARE * self._estimated_sum

    def fault(self, measured_mj_m2: float | None, h0_mj_m2: float, estimate: Estimate | None) -> str | None:
        if measured_mj_m2 is None:
            return "missing"
        if not CHANNELS["radiation_mj_m2"].low <= measured_mj_m2 <= max(h0_mj_m2, TWILIGHT_MJ_M2):
            return "impossible"
        if h0_mj_m2 <= 2 * TWILIGHT_MJ_M2:
            return None
        unlikely = self.dead or (estimate is not None and estimate.value > 0.5 * h0_mj_m2)
        self.dead = measured_mj_m2 < (DIM_CLEARNESS if unlikely else DEAD_CLEARNESS) * h0_mj_m2
        if self.dead:
            return "dead"
        if self._brightest < FAIR_CLEARNESS and estimate:
            self._brightest = max(self._brightest, measured_mj_m2 / h0_mj_m2)
            self._measured_sum += measured_mj_m2 / h0_mj_m2
            self._estimated_sum += estimate.value / h0_mj_m2
        if self.is_too_dim:
            return "implausible"
        return "stuck" if self._is_stuck(measured_mj_m2, h0_mj_m2, estimate) else None

    def _is_stuck(self, measured_mj_m2: float, h0_mj_m2: float, estimate: Estimate | None) -> bool:
        """Sound totals repeat by chance, the more so where they are coarsely rounded and the sun is low."""
        recent = self.recent_mj_m2
        if recent and measured_mj_m2 == recent[-1]:
            self.repeat_chance *= min(0.5, 15 * self.resolution_mj_m2 / h0_mj_m2)
            if estimate and not (estimate.low or 0) <= measured_mj_m2 <= (estimate.high or h0_mj_m2):
                self.repeat_chance *= 0.1  # the interval holds nine days in ten
            return self.repeat_chance < STUCK_CHANCE
        steps = (abs(measured_mj_m2 - other) for other in recent)
        # Many decimals may come from a change of unit, so under 0.1 only steps that were seen count.
        rounding_mj_m2 = 0.1 if measured_mj_m2 % 1 else 1.0
        self.resolution_mj_m2 = min(self.resolution_mj_m2, rounding_mj_m2, *(step for step in steps if step > 1e-6))
        self.recent_mj_m2, self.repeat_chance = [*recent[-31:], measured_mj_m2], 1.0
        return False
