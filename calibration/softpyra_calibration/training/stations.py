"""A folder of stations: `daily.csv` lists the files in `daily/`, and so on for each kind, and for folders inside."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from softpyra.channels import COLUMNS
from softpyra.errors import InputError
from softpyra.solar import sun
from softpyra.weather import Day, Site
from softpyra_calibration.history.periods import days_in, periods_in
from softpyra_calibration.learned.series import Array
from softpyra_calibration.learned.tables import Weather, weather_of

KINDS = ("daily", "hourly", "minutes")
WIND_HEIGHTS_M = {"INMET": 10.0}  # by who runs the station, where its list gives no wind_height_m


class Station(NamedTuple):
    kind: str
    id: str
    region: str
    site: Site
    path: Path


class Measured(NamedTuple):
    station: Station
    weather: Weather
    measured_mj_m2: Array  # NaN on the days that do not count


def list_stations(folder: Path) -> list[Station]:
    """The folder's stations, but for those whose `sound` column is false."""
    stations = []
    for index in (path for kind in KINDS for path in sorted(folder.rglob(f"{kind}.csv"))):
        with index.open(newline="", encoding="utf-8-sig") as file:
            for line, row in enumerate(csv.DictReader(file), 2):
                if (row.get("sound") or "").lower() != "false":
                    stations.append(_station(index.stem, row, index, line))
    if not stations:
        raise InputError(f"{folder}: lists no stations. It needs daily.csv or hourly.csv, with id and latitude.")
    return stations


def _station(kind: str, row: dict[str, str], index: Path, line: int) -> Station:
    try:
        rest = [float(row[key]) if row.get(key) else None for key in ("longitude", "elevation_m", "utc_offset")]
        height_m = float(row.get("wind_height_m") or 0) or WIND_HEIGHTS_M.get(row.get("network") or "")
        site = Site(float(row["latitude"]), *rest)._replace(wind_height_m=height_m).checked()
        paths = [index.parent / kind / f"{row['id']}{ending}" for ending in (".csv", ".csv.gz")]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{index}, line {line}: needs an id and a place in decimal degrees ({error}).") from error
    for path in paths:
        if path.exists():
            return Station(kind, row["id"], row.get("region") or "all", site, path)
    raise InputError(f"{index}, line {line}: {paths[0]} is missing. Add it, or remove the line.")


def _read_days(station: Station) -> list[Day]:
    """A station's days, built as the product builds them."""
    key = "date" if station.kind == "daily" else "timestamp"
    try:
        frame = pd.read_csv(station.path, parse_dates=[key]).drop_duplicates(key).sort_values(key)
        table = frame.filter(COLUMNS).astype(float).assign(**{key: frame[key].dt.as_unit("us")})
    except (ValueError, AttributeError) as error:
        raise InputError(f"{station.path}: needs an ISO `{key}` column and numbers in the others ({error}).") from error
    periods = days_in(table) if station.kind == "daily" else periods_in(table, station.site)
    return [period for period in periods if isinstance(period, Day)]


def _counts(site: Site, day: Day) -> bool:
    if day.tmax_c is None or day.tmin_c is None or day.radiation_mj_m2 is None:
        return False
    h0_mj_m2 = sun(site.latitude_deg, day.date).h0_mj_m2
    whole = all(hour.temp_c is not None and hour.irradiance_w_m2 is not None for hour in day.hours)
    return whole and day.tmax_c > day.tmin_c and h0_mj_m2 > 1 and 0 < day.radiation_mj_m2 <= h0_mj_m2


def read(station: Station) -> Measured:
    days = _read_days(station)
    measured_mj_m2 = [day.radiation_mj_m2 if _counts(station.site, day) else None for day in days]
    return Measured(station, weather_of(days), np.array(measured_mj_m2, float))
