"""Formats whose columns or place have no names, rewritten as ordinary tables. To add one, give it a row in REWRITES."""

import re
from typing import NamedTuple

_HEAD_BYTES = 20_000


class Rewrite(NamedTuple):
    top: str  # a pattern for the file's start
    new_top: str
    in_rows: str = ""  # a pattern for what must change below it
    new_in_rows: str = ""


def _header(width: int, separator: str, names: str) -> str:
    """A line of names, from "NUMBER:NAME, ..." for the columns that matter."""
    known = dict(entry.split(":") for entry in names.split(", "))
    return separator.join(known.get(str(number), f"column{number}") for number in range(1, width + 1)) + r"\n"


def _cabo(sign: str, light: str) -> Rewrite:
    """Its Ångström coefficients are negative where it holds radiation. A row of station -999 has quality codes."""
    return Rewrite(
        rf"(?:\*.*\n)++ *(\S+) +(\S+) +(\S+)(?: +{sign}0?\.\d+){{2}}\s*\n(?= *-?\d+ +\d{{4}} +\d+ )",
        r"Longitude: \1 Latitude: \2 Elevation: \3\n\n"
        + _header(9, " ", f"2:Year, 3:DOY, 4:{light}, 5:tmin_c, 6:tmax_c, 8:wind_2m(m/s), 9:rain_mm"),
        r"(?m)^ *-999 .*",
    )


_GHCN_NAMES = r"ID,DATE,ELEMENT,VALUE"
_TIME = r"\d\d?:\d\d(?: ?[ap]m?)?"
REWRITES = {
    "EnergyPlus EPW": Rewrite(
        r"LOCATION,.*,([-+\d.]+),([-+\d.]+),([-+\d.]+),([-+\d.]+)\s*\n(?:.*\n){6}DATA PERIODS,\d+,1,.*\n",
        r"EnergyPlus Latitude: \1 Longitude: \2 Time zone: \3 Elevation: \4\n\n"
        + _header(35, ",", "1:Year, 2:Month, 3:Day, 4:Hour, 7:temp_c, 9:rh_pct, 14:GHI (Wh/m2), 22:Wind at 10 m (m/s)"),
    ),
    "TMY3": Rewrite(
        r"\d{6},.*,([-\d.]+),([-\d.]+),([-\d.]+),([-\d.]+)\s*\n(?=Date \(MM/DD/YYYY\),Time \(HH:MM\),ETR)",
        r"NSRDB Time zone: \1 Latitude: \2 Longitude: \3 Elevation: \4\n\n",
    ),
    "CABO with radiation": _cabo("-", "Radiation(kJ/m2)"),
    "CABO with sunshine": _cabo("", "sunshine_h"),
    "USCRN daily": Rewrite(
        r"(?=\d{5} \d{8}(?: +\S+){9} [RCU](?: +\S+){16}\s*\n)",
        _header(
            28,
            " ",
            "1:WBANNO, 2:LST_DATE, 4:LONGITUDE, 5:LATITUDE, 6:T_DAILY_MAX, 7:T_DAILY_MIN, 10:P_DAILY_CALC, "
            "11:SOLARAD_DAILY, 18:RH_DAILY_AVG",
        ),
    ),
    "USCRN hourly": Rewrite(
        r"(?=\d{5} \d{8} \d{4} \d{8} \d{4}(?: +\S+){14} [RCU](?: +\S+){18}\s*\n)",
        _header(
            38,
            " ",
            "1:WBANNO, 4:LST_DATE, 5:LST_TIME, 7:LONGITUDE, 8:LATITUDE, 10:T_HR_AVG, 11:T_MAX, 12:T_MIN, 13:P_CALC, "
            "14:SOLARAD, 27:RH_HR_AVG",
        ),
    ),
    "GHCN-Daily by station": Rewrite(
        r"(?=[A-Z]{2}\w{9},\d{8},[A-Z]\w{3},-?\d+,)", rf"{_GHCN_NAMES},M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
    ),
    "GHCN-Daily .dly, a month a line": Rewrite(
        r"(?=[A-Z]{2}\w{9}\d{6}[A-Z]\w{3}[- \d]{4}\d)",
        rf"{_GHCN_NAMES}\n",
        r"(?m)^(.{11})(\d{6})(TMAX|TMIN|PRCP|AWND)" + "(.{5})..." * 30 + "(.{5}).*",
        r"\n".join(rf"\1,\g<2>{day:02},\3,\g<{day + 3}>" for day in range(1, 32)),
    ),
    "the monthly summary of WeatherLink, WeeWX and Cumulus": Rewrite(
        r"(?is)(\s*MONTHLY CLIMATOLOGICAL SUMMARY for ([a-z]+)\.? (\d{4}).*?)"
        r"TEMPERATURE *\((.{1,3})\), RAIN *\((\w+)\)(?:, WIND SPEED *\(([\w/]+)\))?"
        r".*?\n *DAY +TEMP +HIGH +TIME +LOW +TIME +\w+ +\w+ +RAIN[^\n]*",
        r"\1\n\nYear,Month,Day,Tmax (\4),Tmin (\4),Rain (\5),Wind (\6)\n\3,\2,,,,,",
        rf"(?m)^ *(\d\d?) +\S+ +(\S+) +{_TIME} +(\S+) +{_TIME} +\S+ +\S+ +(\S+)(?: +(\S+))?.*",
        r",,\1,\2,\3,\4,\5",
    ),
    "NOAA ISD, with a quality code after each comma": Rewrite(
        r'(?=.*"CALL_SIGN".*"TMP")', "", r'"(?:([-+]\d{4})|\d{3},\w,\w,(\d{4})),\w"', r"\1\2"
    ),
    "InfluxDB, with types above the names": Rewrite(r"(?:#(?:group|datatype|default),.*\n)+", ""),
    "BADC-CSV": Rewrite(
        r"(Conventions,G,BADC-CSV(?s:.*?)\n)location,G,([-\d.]+),([-\d.]+)", r"\1Latitude: \2 Longitude: \3"
    ),
}


def rewritten(data: bytes) -> tuple[bytes, int]:
    """The text, and how many lines it has gained above its rows."""
    for rewrite in REWRITES.values():
        top, new_top, in_rows, new_in_rows = (text.encode() for text in rewrite)
        if match := re.match(top, data[:_HEAD_BYTES]):
            new_top, rows = match.expand(new_top), data[match.end() :]
            rows = re.sub(in_rows, new_in_rows, rows) if in_rows else rows
            return new_top + rows, new_top.count(b"\n") - match[0].count(b"\n")
    return data, 0
