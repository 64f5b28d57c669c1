"""What a collector sees: global horizontal radiation split into beam and diffuse, and turned into its plane."""

import datetime as dt
from collections.abc import Sequence
from math import atan2, cos, isfinite, pi, radians, sin
from typing import NamedTuple

from softpyra.settings import Section
from softpyra.solar import MJ_M2_PER_WH_M2, HourSun, day_suns, hour_sun, sun
from softpyra.weather import Site

HOURLY_FIELDS = ("dhi_w_m2", "dni_w_m2", "poa_w_m2", "poa_beam_w_m2")
DAILY_FIELDS = ("dhi_mj_m2", "dni_mj_m2", "poa_mj_m2", "poa_beam_mj_m2")
MOUNTS = ("fixed", "one-axis", "two-axis")

# With the sun lower than this, dividing by cos(zenith) would turn a few W/m² of error into a strong beam.
_LOWEST_BEAM_COS_ZENITH = cos(radians(87))
_LOWEST_CLEARNESS_COS_ZENITH = 0.065
_LEAST_SHARE_OF_H0 = 0.9  # that the known hours must cover to give the day its shape


def erbs_hourly(clearness: float) -> float:
    """The diffuse share of an hour's global radiation (Erbs, Klein and Duffie 1982)."""
    k = clearness
    if k <= 0.22:
        return 1 - 0.09 * k
    if k <= 0.8:
        return 0.9511 - 0.1604 * k + 4.388 * k**2 - 16.638 * k**3 + 12.336 * k**4
    return 0.165


def erbs_daily(clearness: float, sunset_angle_deg: float) -> float:
    """The diffuse share of a day's global radiation, for short days and for long (Erbs, Klein and Duffie 1982)."""
    k = clearness
    if sunset_angle_deg <= 81.4:
        return 1 - 0.2727 * k + 2.4495 * k**2 - 11.9514 * k**3 + 9.3879 * k**4 if k < 0.715 else 0.143
    return min(1.0, 1 + 0.2832 * k - 2.5557 * k**2 + 0.8448 * k**3) if k < 0.722 else 0.175


def collares_pereira_rabl(hour_angle_deg: float, sunset_angle_deg: float) -> float:
    """An hour's share of the day's global radiation, over its share of H0 (Collares-Pereira and Rabl 1979)."""
    season = sin(radians(sunset_angle_deg - 60))
    return 0.409 + 0.5016 * season + (0.6609 - 0.4767 * season) * cos(radians(hour_angle_deg))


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

    def hour(self, site: Site, end: dt.datetime, irradiance_w_m2: float | None) -> dict[str, float | None]:
        """HOURLY_FIELDS as means over the hour that ends at `end`, from its mean global horizontal irradiance."""
        return self.under(site, hour_sun(site, end), irradiance_w_m2)

    def under(self, site: Site, above: HourSun, irradiance_w_m2: float | None) -> dict[str, float | None]:
        """The same for an hour or less with this sun."""
        if irradiance_w_m2 is None or not isfinite(irradiance_w_m2):
            return dict.fromkeys(HOURLY_FIELDS)
        global_w_m2 = max(0.0, irradiance_w_m2)
        values = self._sees(site, above, global_w_m2, _hour_beam_w_m2(above, global_w_m2))
        return {name: round(value, 1) for name, value in zip(HOURLY_FIELDS, values, strict=True)}

    def day(
        self,
        site: Site,
        date: dt.date,
        radiation_mj_m2: float | None,
        hourly_w_m2: Sequence[float | None] | None = None,
    ) -> dict[str, float | None]:
        """DAILY_FIELDS as totals. The 24 values of `hourly_w_m2`, if nearly all there, say how the day was spread."""
        if radiation_mj_m2 is None or not isfinite(radiation_mj_m2):
            return dict.fromkeys(DAILY_FIELDS)
        suns = day_suns(site, date)
        total_wh_m2 = max(0.0, radiation_mj_m2) / MJ_M2_PER_WH_M2
        globals_w_m2 = _given_hours(suns, total_wh_m2, hourly_w_m2)
        if globals_w_m2:
            beams_w_m2 = [_hour_beam_w_m2(*hour) for hour in zip(suns, globals_w_m2, strict=True)]
        else:
            globals_w_m2, beams_w_m2 = _usual_hours(suns, total_wh_m2, 7.5 * sun(site.latitude_deg, date).day_length_h)
        hours = [self._sees(site, *hour) for hour in zip(suns, globals_w_m2, beams_w_m2, strict=True)]
        return {
            name: round(sum(hour[index] for hour in hours) * MJ_M2_PER_WH_M2, 3)
            for index, name in enumerate(DAILY_FIELDS)
        }

    def _sees(self, site: Site, above: HourSun, global_w_m2: float, beam_w_m2: float) -> tuple[float, ...]:
        """Diffuse, direct normal, all in the plane, and its beam, by the sky of Hay and Davies (1980)."""
        cos_incidence, cos_tilt = self._angles(site, above)
        diffuse_w_m2 = global_w_m2 - beam_w_m2
        normal_w_m2 = around_sun = beam_gain = 0.0
        if beam_w_m2 > 0:
            normal_w_m2 = beam_w_m2 / above.cos_zenith
            around_sun = beam_w_m2 / above.h0_w_m2  # the share of the diffuse that comes from the sun's direction
            beam_gain = max(0.0, cos_incidence) / above.cos_zenith
        sky_w_m2 = diffuse_w_m2 * (around_sun * beam_gain + (1 - around_sun) * (1 + cos_tilt) / 2)
        ground_w_m2 = global_w_m2 * self.albedo * (1 - cos_tilt) / 2
        return diffuse_w_m2, normal_w_m2, beam_w_m2 * beam_gain + sky_w_m2 + ground_w_m2, beam_w_m2 * beam_gain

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


def _has_beam(above: HourSun) -> bool:
    return above.h0_w_m2 > 0 and above.cos_zenith >= _LOWEST_BEAM_COS_ZENITH


def _hour_beam_w_m2(above: HourSun, global_w_m2: float) -> float:
    """The beam on the horizontal. Whatever exceeds H0 can only be diffuse."""
    if not _has_beam(above):
        return 0.0
    clearness = global_w_m2 / above.h0_w_m2 * min(1.0, above.cos_zenith / _LOWEST_CLEARNESS_COS_ZENITH)
    return min(global_w_m2, above.h0_w_m2) * (1 - erbs_hourly(clearness))


def _scaled(shape: list[float], total: float) -> list[float]:
    area = sum(shape)
    return [value / area * total if area > 0 else 0.0 for value in shape]


def _given_hours(
    suns: Sequence[HourSun], total_wh_m2: float, hourly_w_m2: Sequence[float | None] | None
) -> list[float] | None:
    """The hours scaled to the day's total, with small gaps filled at the others' clearness; None if they can't be."""
    if hourly_w_m2 is None or len(hourly_w_m2) != len(suns):
        return None
    known = {hour: max(0.0, value) for hour, value in enumerate(hourly_w_m2) if value is not None and isfinite(value)}
    known_h0 = sum(suns[hour].h0_w_m2 for hour in known)
    lit_wh_m2 = sum(value for hour, value in known.items() if suns[hour].h0_w_m2 > 0)
    if lit_wh_m2 <= 0 or known_h0 < _LEAST_SHARE_OF_H0 * sum(above.h0_w_m2 for above in suns):
        return None
    clearness = lit_wh_m2 / known_h0
    return _scaled([known.get(hour, clearness * above.h0_w_m2) for hour, above in enumerate(suns)], total_wh_m2)


def _usual_hours(suns: Sequence[HourSun], total_wh_m2: float, sunset_deg: float) -> tuple[list[float], list[float]]:
    """Global and beam on the horizontal through an average day with this total. Diffuse follows H0 (Liu and Jordan)."""
    h0s = [above.h0_w_m2 for above in suns]
    if sum(h0s) <= 0:  # twilight in the polar night
        return _scaled([1.0] * len(suns), total_wh_m2), [0.0] * len(suns)
    diffuse_wh_m2 = total_wh_m2 * erbs_daily(min(1.0, total_wh_m2 / sum(h0s)), sunset_deg)
    shape = [above.h0_w_m2 * max(0.0, collares_pereira_rabl(above.hour_angle_deg, sunset_deg)) for above in suns]
    hours = zip(suns, _scaled(shape, total_wh_m2), _scaled(h0s, diffuse_wh_m2), strict=True)
    excess = [max(0.0, total - diffuse) if _has_beam(above) else 0.0 for above, total, diffuse in hours]
    beams = [min(beam, h0) for beam, h0 in zip(_scaled(excess, total_wh_m2 - diffuse_wh_m2), h0s, strict=True)]
    diffuses = _scaled(h0s, max(0.0, total_wh_m2 - sum(beams)))
    return [beam + diffuse for beam, diffuse in zip(beams, diffuses, strict=True)], beams
