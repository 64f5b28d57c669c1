"""Daily estimates as the weather files of crop models: DSSAT's .WTH, PCSE's CSV and APSIM's .met."""

import re
from collections.abc import Mapping
from math import isnan

import pandas as pd

from softpyra.channels import CHANNELS
from softpyra.core.derived.evapotranspiration import DEFAULT_WIND_M_S, vapour_pressure_kpa
from softpyra.errors import InputError
from softpyra.models.learned.wind import to_standard_height
from softpyra_calibration.estimating.estimates import Estimates

# Each model's names for the columns without which it cannot run.
_DSSAT = {"SRAD": "radiation_mj_m2", "TMAX": "tmax_c", "TMIN": "tmin_c", "RAIN": "rain_mm"}
_PCSE = {"IRRAD": "radiation_kj_m2", "TMIN": "tmin_c", "TMAX": "tmax_c", "RAIN": "rain_mm"}
_APSIM = {"radn": "radiation_mj_m2", "maxt": "tmax_c", "mint": "tmin_c", "rain": "rain_mm"}
_APSIM_UNITS = {"maxt": "oC", "mint": "oC", "rain": "mm", "radn": "MJ/m^2", "SMEA": "MJ/m^2"}
_PCSE_RANGES = {"IRRAD": (0, 40_000), "TMIN": (-50, 60), "TMAX": (-50, 60), "RAIN": (0, 250)}


def _every_day(estimates: Estimates) -> pd.DataFrame:
    if estimates.kind != "daily":
        raise InputError("A crop model's file holds days. Leave out --hourly, --live and --monthly, or write CSV.")
    records = pd.DataFrame(estimates.rows)
    days = records[["tmax_c", "tmin_c", "radiation_mj_m2"]].astype(float)
    for name in ("rain_mm", "rh_pct", "sunshine_h", "wind_m_s"):
        values = pd.Series([inputs.get(name) for inputs in estimates.inputs], dtype=float)
        days[name] = values.where(values.between(CHANNELS[name].low, CHANNELS[name].high))
    days["trusted_mj_m2"] = days["radiation_mj_m2"].where(records["source"] == "measured")
    days["radiation_kj_m2"] = days["radiation_mj_m2"] * 1000
    days["wind_km"] = days["wind_m_s"] * 86.4
    return days.set_axis(pd.DatetimeIndex(records["date"])).asfreq("D")


def _origin(days: pd.DataFrame) -> tuple[str, dict[str, str]]:
    """Where the radiation comes from, and the column that must tell it day by day. The models pass over that one."""
    measured = days["trusted_mj_m2"].count()
    if 0 < measured < days["radiation_mj_m2"].count():
        return "measured where SMEA has it, and else estimated by softpyra", {"SMEA": "trusted_mj_m2"}
    return "measured" if measured else "estimated by softpyra", {}


def _mean_and_amplitude_c(days: pd.DataFrame) -> tuple[float, float] | None:
    """Of the twelve months' mean temperatures, from which the models work out the soil's."""
    monthly_c = ((days["tmax_c"] + days["tmin_c"]) / 2).groupby(pd.DatetimeIndex(days.index).month).mean().dropna()
    return (monthly_c.mean(), monthly_c.max() - monthly_c.min()) if len(monthly_c) == 12 else None


def _station(estimates: Estimates) -> str:
    """With nothing in it that a model's parser could take for its own punctuation."""
    return re.sub(r"[^A-Za-z0-9._-]", "_", estimates.rows[0]["station"])


def _text(lines: list[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode("ascii")


def _unknown(days: pd.DataFrame, columns: Mapping[str, str]) -> dict[str, "pd.Series[bool]"]:
    return {f"{key} is unknown": days[name].isna() for key, name in columns.items()}


def _counted(faults: Mapping[str, "pd.Series[bool]"], consequence: str) -> list[str]:
    return [
        f"{fault} on {days.sum()} of {len(days)} days, first on {days.idxmax():%Y-%m-%d}. {consequence}"
        for fault, days in faults.items()
        if days.any()
    ]


def _stops(faults: Mapping[str, "pd.Series[bool]"], how: str) -> list[str]:
    return _counted(faults, f"{how}. Fill those days in the history, or leave them out with --from and --to.")


def dssat(estimates: Estimates) -> bytes:
    """Fixed columns, with -99 for what is unknown."""
    days, site = _every_day(estimates), estimates.site
    origin, measured = _origin(days)
    optional = {"RHUM": "rh_pct", "SUNH": "sunshine_h", "WIND": "wind_km"}
    columns = _DSSAT | {key: name for key, name in optional.items() if days[name].count()} | measured

    def field(value: float | None, width: int = 6, decimals: int = 1) -> str:
        known = value is not None and -99 < value < 10 ** (width - 1)
        text = f"{value if known else -99:{width}.{decimals}f}"
        return text if text[0] == " " else f"{value:{width}.0f}"

    dates, code = pd.DatetimeIndex(days.index), re.sub("[._-]", "", _station(estimates)).upper()
    # Two-digit years are what every DSSAT version reads, but only from 1936 to 2035 are they unambiguous.
    short = dates[0].year >= 1936 and dates[-1].year <= 2035
    lines = [
        f"{'*' if short else '$'}WEATHER DATA : {code}",
        f"! SRAD is {origin}",
        "",
        "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT",
        f"  {code[:4]:X<4}{field(site.latitude_deg, 9, 3)}{field(site.longitude_deg, 9, 3)}"
        + field(site.elevation_m, 6, 0)
        + "".join(map(field, _mean_and_amplitude_c(days) or (None, None)))
        + field(None)
        + field(site.wind_height_m or 2 if "WIND" in columns else None),
        ("@DATE" if short else "@  DATE") + "".join(f"{key:>6}" for key in columns),
    ]
    for date, values in zip(dates, days[list(columns.values())].to_numpy(), strict=True):
        lines.append(date.strftime("%y%j" if short else "%Y%j") + "".join(map(field, values)))
    return _text(lines)


def dssat_warnings(estimates: Estimates) -> list[str]:
    days = _every_day(estimates)
    level = {"TMAX is not above TMIN": days["tmax_c"].round(1) <= days["tmin_c"].round(1)}
    return _stops(_unknown(days, _DSSAT) | level, "DSSAT ends a run at such a day, with no yield")


def pcse(estimates: Estimates) -> bytes:
    """For its CSVWeatherDataProvider, which skips a day with no VAP or WIND. So those get FAO-56's defaults."""
    days, site = _every_day(estimates), estimates.site
    air = days[["tmax_c", "tmin_c", "rh_pct"]].to_numpy()
    table = pd.DataFrame({key: days[name] for key, name in _PCSE.items()})
    table.insert(3, "VAP", [vapour_pressure_kpa(high, low, None if isnan(rh) else rh) for high, low, rh in air])
    table.insert(4, "WIND", (days["wind_m_s"] * to_standard_height(site)).fillna(DEFAULT_WIND_M_S))
    table = table.assign(SNOWDEPTH=float("nan"), SMEA=days["trusted_mj_m2"]).round(3)
    lines = [
        "## Site Characteristics",
        "Country = ''",
        f"Station = '{_station(estimates)}'",
        f"Description = 'IRRAD is {_origin(days)[0]}'",
        "Source = 'softpyra'",
        "Contact = ''",
        f"Longitude = {site.longitude_deg or 0}; Latitude = {site.latitude_deg}; Elevation = {site.elevation_m or 0}; "
        "AngstromA = 0.25; AngstromB = 0.5; HasSunshine = False",
        "## Daily weather observations (missing values are NaN)",
    ]
    rows = table.to_csv(index_label="DAY", date_format="%Y%m%d", na_rep="NaN", float_format="%g")
    return _text(lines + rows.splitlines())


def pcse_warnings(estimates: Estimates) -> list[str]:
    days, site = _every_day(estimates), estimates.site
    beyond = {
        f"{key} is outside {low} to {high}": (days[_PCSE[key]] < low) | (days[_PCSE[key]] > high)
        for key, (low, high) in _PCSE_RANGES.items()
    }
    known = days["tmin_c"].notna()
    return [
        *_stops(_unknown(days, _PCSE), "PCSE ends a run at such a day"),
        *_stops(beyond, "PCSE refuses a file with such a day"),
        *_counted({"Humidity is unknown": known & days["rh_pct"].isna()}, "There VAP is that of a dew point at TMIN."),
        *_counted({"Wind is unknown": known & days["wind_m_s"].isna()}, f"There WIND is {DEFAULT_WIND_M_S:g} m/s."),
        *(
            f"PCSE needs the {name}, so 0 is written. Give it with --{name}."
            for name, value in (("longitude", site.longitude_deg), ("elevation", site.elevation_m))
            if value is None
        ),
    ]


def apsim(estimates: Estimates) -> bytes:
    """APSIM would take -99 for weather, so what it needs is ? where unknown."""
    days, site = _every_day(estimates), estimates.site
    origin, measured = _origin(days)
    columns = _APSIM | measured
    lines = ["[weather.met.weather]", f"! Station {_station(estimates)}", f"! radn is {origin}"]
    for name, value in (("latitude", site.latitude_deg), ("longitude", site.longitude_deg)):
        lines += [] if value is None else [f"{name} = {value:.4f} (DECIMAL DEGREES)"]
    if climate_c := _mean_and_amplitude_c(days):
        lines += [f"tav = {climate_c[0]:.2f} (oC)", f"amp = {climate_c[1]:.2f} (oC)"]
    rows = [["year", "day", *columns], ["()", "()", *(f"({_APSIM_UNITS[key]})" for key in columns)]]
    values = days.fillna({"trusted_mj_m2": -99})[list(columns.values())].to_numpy()
    for date, row in zip(pd.DatetimeIndex(days.index), values, strict=True):
        rows.append([str(date.year), str(date.day_of_year), *("?" if isnan(each) else f"{each:.2f}" for each in row)])
    return _text([*lines, "", *(" ".join(f"{cell:>8}" for cell in row) for row in rows)])


def apsim_warnings(estimates: Estimates) -> list[str]:
    days = _every_day(estimates)
    warnings = _stops(_unknown(days, _APSIM), "APSIM cannot run over such a day")
    if not _mean_and_amplitude_c(days):
        warnings.append("tav and amp are left out, since they need all twelve months. Add them for APSIM's soil.")
    return warnings
