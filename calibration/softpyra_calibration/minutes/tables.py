"""The three networks' features for a whole history."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from softpyra.channels import DAY_S, HOUR_S, MINUTE_S
from softpyra.core.live import LIVE_S
from softpyra.models.learned import Variant
from softpyra.models.learned.hourly import sun_figures
from softpyra.models.learned.view import MEMORY_DAYS, turn_h
from softpyra.models.minutes import MinuteVariant, day_lights, features
from softpyra.models.minutes.features import Background, Light, Recent, Seen
from softpyra.models.minutes.usual import PARTS, QUICK, Usual
from softpyra.solar import MJ_M2_PER_WH_M2, HourSun, span_sun
from softpyra.weather import Day, Flutter, Site
from softpyra_calibration.learned import arrays, series, tables
from softpyra_calibration.learned.series import Array, Indices, Mask
from softpyra_calibration.learned.tables import HistoryView, Table, Weather, by_date
from softpyra_calibration.minutes.recording import Recording

LIGHT = "irradiance_w_m2"
TENS_A_DAY = DAY_S // LIVE_S
_OTHER_SENSORS = {"humidity": "rh_pct", "wind": "wind_m_s"}


class Rows(NamedTuple):
    """A table, and which period each of its rows is."""

    table: Table
    day: Indices  # in the weather
    place: Indices  # the hour of that day; for live values, the place among the moments that were asked for


def weather_of(days: Sequence[Day]) -> Weather:
    """With flutter."""
    weather, traced = tables.weather_of(days), [len(day.hours) == 24 for day in days]
    for part in "flutter", "night_flutter":
        columns = np.array(list(map(attrgetter(part), days)), float).reshape(-1, len(Flutter._fields)).T
        weather.days.update(zip((f"{part}.{name}" for name in Flutter._fields), columns, strict=True))
    flutters = np.full((len(days), 24, len(Flutter._fields)), np.nan)
    if weather.hours:
        flutters[traced] = [[hour.flutter for hour in day.hours] for day in days if len(day.hours) == 24]
        weather.hours.update({f"flutter.{name}": flutters[..., place] for place, name in enumerate(Flutter._fields)})
    return weather


def _view(site: Site, weather: Weather, day: Indices, hour: Indices | None) -> HistoryView:
    return HistoryView(site, weather, day, hour, np.full(len(day), MEMORY_DAYS))


def _usual(view: HistoryView) -> Usual:
    figures = {name: np.full(len(view.ordinal), default) for name, default in Usual()._asdict().items()}
    for field, part in PARTS.items():
        if (rows := view.days_with(field) > 0).any():
            for name, values in part(view.where(rows)).items():
                figures[name][rows] = values
    return Usual(**figures)


def _outputs(base: Variant, table: Table) -> Array:
    """By output and row; NaN where it has no answer."""
    rows = arrays.applies(base, table)
    return arrays.spread(rows, list(arrays.forward(base, table, rows).outputs))


def _blocks(seen: Seen, count: int) -> dict[str, Array]:
    blocks = {}
    for name, values in seen.blocks.items():
        blocks[name] = block = np.empty((len(values), count)).T
        for place, column in enumerate(values):
            block[:, place] = column
        block[~np.broadcast_to(seen.present[name], count)] = np.nan
    return blocks


def day_rows(variant: MinuteVariant, site: Site, weather: Weather) -> Rows:
    """A row for each sunlit hour of each day that the network applies to. Its top is in MJ/m²."""
    base = _outputs(variant.base, tables.day_table(site, weather))
    day = np.flatnonzero(np.isfinite(base[0]))
    view, tops, parts = _view(site, weather, day, None), [], []
    lights = [Light(*each) for each in by_date(day_lights, site, view.ordinal).transpose(1, 2, 0)]
    hours = features.DayHours(view, _usual(view), list(base[:, day]), lights)
    for hour, light in enumerate(lights):
        parts.append(_blocks(hours.of_hour(hour), len(day)))
        tops.append(light.h0_w_m2 * MJ_M2_PER_WH_M2)
    blocks = {name: np.stack([part[name] for part in parts], 1).reshape(24 * len(day), -1) for name in parts[0]}
    table = Table(blocks, np.transpose(tops).ravel(), view.ordinal.repeat(24))
    kept = table.has("minutes") & (table.top > 0)
    return Rows(table.only(kept), day.repeat(24)[kept], (np.tile(np.arange(24), len(day))[kept] + turn_h(site)) % 24)


def sunlit(site: Site, weather: Weather) -> Mask:
    """The hours that the hourly networks answer for."""
    return np.asarray((by_date(sun_figures, site, weather.ordinal)[..., 0] > 0) & np.isfinite(weather.hours["temp_c"]))


def hour_rows(variant: MinuteVariant, site: Site, weather: Weather) -> Rows:
    """A row for each sunlit hour that has a flutter."""
    chosen = sunlit(site, weather) & np.isfinite(weather.hours[QUICK])
    (day, hour), (plain, _) = np.nonzero(chosen), tables.hour_table(site, weather, chosen)
    view = _view(site, weather, day, hour)
    seen = features.of_hour(view, _usual(view), list(_outputs(variant.base, plain)))
    return Rows(plain._replace(blocks=_blocks(seen, len(day))), day, hour)


def _tens(site: Site, date: dt.date) -> list[HourSun]:
    midnight = dt.datetime.combine(date, dt.time())
    return [span_sun(site, midnight + dt.timedelta(0, (ten + 1) * LIVE_S), LIVE_S) for ten in range(TENS_A_DAY)]


def ordinal_of(ends_s: Indices) -> Indices:
    return (ends_s - 1) // DAY_S


def live_suns(site: Site, ends_s: Indices) -> Array:
    """HourSun's figures, in a row for each of these whole ten minutes."""
    ordinal, ten = np.divmod(ends_s // LIVE_S - 1, TENS_A_DAY)
    dates, day = np.unique(ordinal, return_inverse=True)
    return by_date(_tens, site, dates)[day, ten]


def _with_days(weather: Weather, ordinal: Indices) -> Weather:
    """With an empty day for each of these that it lacks."""
    whole = np.union1d(weather.ordinal, ordinal)

    def padded(fields: Mapping[str, Array]) -> dict[str, Array]:
        found = {name: np.full((len(whole), *values.shape[1:]), np.nan) for name, values in fields.items()}
        for name, values in fields.items():
            found[name][whole.searchsorted(weather.ordinal)] = values
        return found

    return Weather(whole, padded(weather.days), padded(weather.hours))


def _background(variant: MinuteVariant, site: Site, weather: Weather, numbers: Indices) -> Background:
    """For hours that are numbered from the calendar's start. They are in order, and may repeat."""
    numbers, rows = np.unique(numbers, return_inverse=True)
    weather = _with_days(weather, numbers // 24)
    day, hour = weather.ordinal.searchsorted(numbers // 24), numbers % 24
    chosen = np.zeros((len(weather.ordinal), 24), bool)
    chosen[day, hour] = True
    has_base, view = sunlit(site, weather)[day, hour], _view(site, weather, day, hour)
    base = np.zeros((3, len(day)))
    base[:, has_base] = _outputs(variant.base, tables.hour_table(site, weather, chosen)[0])
    usual, *rest = features.background(view, _usual(view), list(base), has_base)
    return Background._make([Usual(*np.array(usual)[:, rows]), *(np.asarray(each)[..., rows] for each in rest)])


def live_rows(
    variant: MinuteVariant, site: Site, weather: Weather, recording: Recording, ends_s: Indices, inputs: Collection[str]
) -> Rows:
    """A row for each of these whole ten minutes that is sunlit and has enough temperatures."""
    suns = HourSun(*live_suns(site, ends_s).T)
    is_dense = features.is_dense(recording.readings("temp_c", ends_s.astype(float)))
    place = np.flatnonzero(is_dense & (np.asarray(suns.h0_w_m2) > 0))
    if not len(place):
        return Rows(Table({}, np.zeros(0), place), place, place)
    nows_s, (last_hour, late_s) = ends_s[place].astype(float), np.divmod(ends_s[place] - LIVE_S - HOUR_S, HOUR_S)
    temps_c, rh_pct, wind_m_s = (recording.readings(name, nows_s) for name in ("temp_c", *_OTHER_SENSORS.values()))
    h0_w_m2, angle_deg = np.array([suns.h0_w_m2, suns.hour_angle_deg])[:, place]
    now = Recent(temps_c, rh_pct, wind_m_s, h0_w_m2, angle_deg, late_s / MINUTE_S)
    blocks = _blocks(features.of_live(series, now, _background(variant, site, weather, last_hour)), len(place))
    allowed = {name: block for name, block in blocks.items() if name in inputs or name not in _OTHER_SENSORS}
    day = np.minimum(weather.ordinal.searchsorted(ordinal_of(ends_s[place])), len(weather.ordinal) - 1)
    return Rows(Table(allowed, h0_w_m2, last_hour // 24), day, place)
