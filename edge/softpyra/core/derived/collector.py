"""What a collector sees: a sky's beam and diffuse, turned into its plane."""

import datetime as dt
from collections.abc import Sequence
from math import atan2, cos, pi, radians, sin
from typing import NamedTuple

from softpyra.core.derived.sky import Sky
from softpyra.settings import Section
from softpyra.solar import MJ_M2_PER_WH_M2, HourSun, day_suns
from softpyra.weather import Site

HOURLY_FIELDS = ("dhi_w_m2", "dni_w_m2", "poa_w_m2", "poa_beam_w_m2", "dni_low_w_m2", "dni_high_w_m2")
DAILY_FIELDS = ("dhi_mj_m2", "dni_mj_m2", "poa_mj_m2", "poa_beam_mj_m2", "dni_low_mj_m2", "dni_high_mj_m2")
MOUNTS = ("fixed", "one-axis", "two-axis")


class Collector(NamedTuple):
    """A collector's mount. For one axis, the tilt and azimuth are those of its plane when it is not turned."""

    mount: str = "fixed"
    tilt_deg: float = 0.0
    azimuth_deg: float | None = None  # clockwise from north; None faces the equator
    albedo: float = 0.2

    @classmethod
    def from_settings(cls, section: Section) -> "Collector":
        section.allow("mount", "tilt_deg", "azimuth_deg", "albedo")
        mount = section.choice("mount", "fixed", MOUNTS)
        if mount == "fixed" and "tilt_deg" not in section.values:
            raise section.error("tilt_deg", "is missing. Give a fixed collector's angle from the horizontal.")
        for key in ("tilt_deg", "azimuth_deg"):
            if mount == "two-axis" and key in section.values:
                raise section.error(key, "has no meaning for a two-axis mount, which faces the sun. Remove it.")
        azimuth_deg = section.number("azimuth_deg", 0, 0, 360) if "azimuth_deg" in section.values else None
        return cls(mount, section.number("tilt_deg", 0, 0, 90), azimuth_deg, section.number("albedo", 0.2, 0, 1))

    def hour(self, site: Site, above: HourSun, sky: Sky | None) -> dict[str, float | None]:
        """HOURLY_FIELDS, as means over an hour or less with this sun."""
        return _fields(HOURLY_FIELDS, self._sees(site, above, sky) if sky else (), 1)

    def day(self, site: Site, date: dt.date, skies: Sequence[Sky]) -> dict[str, float | None]:
        """DAILY_FIELDS, as totals of the day's 24 hours, or of none."""
        hours = [self._sees(site, *hour) for hour in zip(day_suns(site, date), skies, strict=False)]
        return _fields(DAILY_FIELDS, [sum(each) * MJ_M2_PER_WH_M2 for each in zip(*hours, strict=True)], 3)

    def _sees(self, site: Site, above: HourSun, sky: Sky) -> list[float]:
        """The fields that are known, in their order. The plane's are by the sky of Hay and Davies (1980)."""
        cos_incidence, cos_tilt = self._angles(site, above)
        diffuse_w_m2 = sky.total - sky.beam
        around_sun = normal_gain = 0.0
        if above.h0_w_m2 > 0 and above.cos_zenith > 0:
            around_sun = sky.beam / above.h0_w_m2  # the share of the diffuse that comes from the sun's direction
            normal_gain = 1 / above.cos_zenith
        beam_gain = max(0.0, cos_incidence) * normal_gain
        sky_w_m2 = diffuse_w_m2 * (around_sun * beam_gain + (1 - around_sun) * (1 + cos_tilt) / 2)
        ground_w_m2 = sky.total * self.albedo * (1 - cos_tilt) / 2
        plane_w_m2 = sky.beam * beam_gain + sky_w_m2 + ground_w_m2
        interval = (end * normal_gain for end in (sky.low, sky.high) if end is not None)
        return [diffuse_w_m2, sky.beam * normal_gain, plane_w_m2, sky.beam * beam_gain, *interval]

    def _angles(self, site: Site, above: HourSun) -> tuple[float, float]:
        """The cosines of the sun's angle of incidence and of the plane's tilt. At night a tracker is not turned."""
        tilt = radians(self.tilt_deg)
        if above.h0_w_m2 <= 0:
            return 0.0, cos(tilt)
        if self.mount == "two-axis":
            return 1.0, above.cos_zenith
        latitude, declination = radians(site.latitude_deg), radians(above.declination_deg)
        hour_angle = radians(above.hour_angle_deg)
        east = -cos(declination) * sin(hour_angle)
        north = cos(latitude) * sin(declination) - sin(latitude) * cos(declination) * cos(hour_angle)
        to_equator = pi if site.latitude_deg >= 0 else 0.0
        azimuth = to_equator if self.azimuth_deg is None else radians(self.azimuth_deg)
        ahead = sin(tilt) * (east * sin(azimuth) + north * cos(azimuth)) + cos(tilt) * above.cos_zenith
        if self.mount == "fixed":
            return ahead, cos(tilt)
        aside = east * cos(azimuth) - north * sin(azimuth)
        turn = max(-pi / 2, min(pi / 2, atan2(aside, ahead)))
        return ahead * cos(turn) + aside * sin(turn), cos(tilt) * cos(turn)


def _fields(names: Sequence[str], values: Sequence[float], digits: int) -> dict[str, float | None]:
    return dict.fromkeys(names) | {
        name: round(max(0.0, value), digits) for name, value in zip(names, values, strict=False)
    }
