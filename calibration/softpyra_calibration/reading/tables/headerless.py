"""Formats whose columns or place have no names, rewritten as ordinary tables. To add one, give it a row in REWRITES."""

import datetime as dt
import re
from collections.abc import Callable
from typing import NamedTuple

from softpyra_calibration.reading.cells.log import Log

_HEAD_BYTES = 20_000

Edit = Callable[[re.Match[bytes], bytes], bytes]  # given the file's start and the rows below it


class Rewrite(NamedTuple):
    top: str  # a pattern for the file's start
    new_top: str
    rows: Edit = lambda _, rows: rows


def _replacing(pattern: str, new: str) -> Edit:
    return lambda _, rows: re.sub(pattern.encode(), new.encode(), rows)


def _counting_days(top: re.Match[bytes], rows: bytes) -> bytes:
    """Each line is the next day, from the date that the top gives."""
    first = dt.date(*(int(top[part]) for part in ("year", "month", "day")))
    cells = (re.split(rb"[\s,]+", line.strip(b" \t\r")) for line in rows.rstrip().split(b"\n"))
    return b"".join(b",".join([str(first + dt.timedelta(day)).encode(), *row]) + b"\n" for day, row in enumerate(cells))


def _naming_srml(top: re.Match[bytes], rows: bytes) -> bytes:
    """Its header has the year, and for each column an element's number, whose last digit counts the instruments."""
    names = {b"100": b"GHI (W/m2)", b"921": b"Wind (m/s)", b"930": b"Temp (C)", b"933": b"RH (%)"}
    header = [names.pop(number[:3], b"element " + number) for number in top[2].split()]
    return b"\t".join([b"Year\tDOY\tTime", *header]) + b"\n" + re.sub(rb"(?m)^(?=\d)", top[1] + b"\t", rows)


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
        _replacing(r"(?m)^ *-999 .*", ""),
    )


def _noaa_radiation(width: int, more: str = "") -> Rewrite:
    """All its stations lie west of Greenwich, and older files leave out the sign."""
    return Rewrite(
        rf".*\n *([\d.]+) +-?([\d.]+) +(\d+) .*version.*\n(?= *\d{{4}}(?: +\S+){{{width - 1}}}\s*\n)",
        r"Latitude: \1 Longitude: -\2 Elevation: \3 Times in UTC, at the end of each interval\n\n"
        + _header(width, " ", f"1:Year, 3:Month, 4:Day, 5:Hour, 6:Minute, 9:irradiance_w_m2{more}"),
    )


def _aquacrop(title: str, names: str) -> Rewrite:
    return Rewrite(
        r"(?i).*\n *1 *:.*\n *(?P<day>\d+) *:.*\n *(?P<month>\d+) *:.*\n *(?P<year>\d{4}) *:.*\n"
        rf"\s*.*{title}.*\s+=+\s*\n",
        rf"date,{names}\n",
        _counting_days,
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
    "TMY2": Rewrite(
        r" ?\d{5} .* (-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +(-?\d+)\s*\n(?= ?\d{20})",
        r"NSRDB Time zone: \1 Latitude: \3:\4 \2 Longitude: \6:\7 \5 Elevation: \8\n\n"
        r"Year,Month,Day,Hour,GHI (Wh/m2),Temperature (0.1 C),RH (%),Wind at 10 m (0.1 m/s)\n",
        _replacing(r"(?m)^ ?(\d\d)(..)(..)(..).{8}(.{4}).{46}(.{4}).{8}(...).{13}(...).*", r"\1,\2,\3,\4,\5,\6,\7,\8"),
    ),
    "SURFRAD": _noaa_radiation(48, ", 39:temp_c, 41:rh_pct, 43:wind_10m(m/s)"),
    "SOLRAD": _noaa_radiation(22),
    "SOLRAD with infrared": _noaa_radiation(31),
    "SRML": Rewrite(r"\d{5}\t(\d{4})((?:\t\d{4}\t0)+)\s*\n", "", _naming_srml),
    "AquaCrop's temperatures": _aquacrop("Tmin.*Tmax", "tmin_c,tmax_c"),
    "AquaCrop's rain": _aquacrop("Rain", "rain_mm"),
    "SWAT's temperatures": Rewrite(
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)\s*\n(?=[-\d.]{1,7}, ?[-\d.]+\s*\n)",
        r"date,tmax_c,tmin_c\n",
        _counting_days,
    ),
    "SWAT+'s temperatures": Rewrite(
        r"(?i).*\n *nbyr +tstep +lat +lon +elev\s+\d+ +0 +(\S+) +(\S+) +(\S+)\s*\n(?= *\d{4}(?: +\S+){3}\s*\n)",
        r"Latitude: \1 Longitude: \2 Elevation: \3\n\nYear DOY tmax_c tmin_c\n",
    ),
    "STICS": Rewrite(
        r"(?=[A-Za-z]\S* +\d{4}(?: +\d\d?){2} +\d{1,3}(?: +[-\d.]+){8}\s*\n)",
        _header(13, " ", "2:Year, 3:Month, 4:Day, 6:tmin_c, 7:tmax_c, 8:radiation_mj_m2, 10:rain_mm, 11:wind_m_s"),
    ),
    "AZMET daily": Rewrite(
        r"(?=20\d\d,\d{1,3},\d\d?(?:,[-\d.]+){25}\s*\n)",
        _header(
            28, ",", "1:Year, 2:DOY, 4:tmax_c, 5:tmin_c, 9:rh_pct, 11:radiation_mj_m2, 12:rain_mm, 19:wind_3m(m/s)"
        ),
    ),
    "AZMET hourly": Rewrite(
        r"(?=20\d\d,\d{1,3},1,[-\d.]+,[\d.]+,\d?\.?\d*(?:,[-\d.]+){12}\s*\n)",
        _header(18, ",", "1:Year, 2:DOY, 3:Hour, 4:temp_c, 5:rh_pct, 7:radiation_mj_m2, 8:rain_mm, 11:wind_3m(m/s)"),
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
    "USCRN every five minutes": Rewrite(
        r"(?=\d{5} \d{8} \d{4} \d{8} \d{4}(?: +\S+){8} [RCU](?: +\S+){9}\s*\n)",
        _header(
            23,
            " ",
            "1:WBANNO, 4:LST_DATE, 5:LST_TIME, 7:LONGITUDE, 8:LATITUDE, 9:AIR_TEMPERATURE, 10:PRECIPITATION, "
            "11:SOLAR_RADIATION, 16:RELATIVE_HUMIDITY, 22:WIND_1_5",
        ),
    ),
    "GHCN-Daily by station": Rewrite(
        r"(?=[A-Z]{2}\w{9},\d{8},[A-Z]\w{3},-?\d+,)", rf"{_GHCN_NAMES},M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
    ),
    "GHCN-Daily .dly, a month a line": Rewrite(
        r"(?=[A-Z]{2}\w{9}\d{6}[A-Z]\w{3}[- \d]{4}\d)",
        rf"{_GHCN_NAMES}\n",
        _replacing(
            r"(?m)^(.{11})(\d{6})(TMAX|TMIN|PRCP|AWND)" + "(.{5})..." * 30 + "(.{5}).*",
            r"\n".join(rf"\1,\g<2>{day:02},\3,\g<{day + 3}>" for day in range(1, 32)),
        ),
    ),
    "the monthly summary of WeatherLink, WeeWX and Cumulus": Rewrite(
        r"(?is)(\s*MONTHLY CLIMATOLOGICAL SUMMARY for ([a-z]+)\.? (\d{4}).*?)"
        r"TEMPERATURE *\((.{1,3})\), RAIN *\((\w+)\)(?:, WIND SPEED *\(([\w/]+)\))?"
        r".*?\n *DAY +TEMP +HIGH +TIME +LOW +TIME +\w+ +\w+ +RAIN[^\n]*",
        r"\1\n\nYear,Month,Day,Tmax (\4),Tmin (\4),Rain (\5),Wind (\6)\n\3,\2,,,,,",
        _replacing(
            rf"(?m)^ *(\d\d?) +\S+ +(\S+) +{_TIME} +(\S+) +{_TIME} +\S+ +\S+ +(\S+)(?: +(\S+))?.*", r",,\1,\2,\3,\4,\5"
        ),
    ),
    "NOAA ISD": Rewrite(  # with a quality code after each comma
        r'(?=.*"TMP".*\n.*"[-+]\d{4},\w")',
        r"NOAA ISD\n\n",
        _replacing(r'"(?:([-+]\d{4})|\d{3},\w,\w,(\d{4})),\w"', r"\1\2"),
    ),
    "NOAA ISD-Lite": Rewrite(
        r"(?=\d{4} \d\d \d\d \d\d(?: [- \d]{4}\d){8}\s*\n)",
        r"NOAA ISD\n\n" + _header(12, " ", "1:Year, 2:Month, 3:Day, 4:Hour, 5:TMP, 9:WND, 11:PRCP"),
    ),
    "InfluxDB": Rewrite(r"(?:#(?:group|datatype|default),.*\n)+", ""),  # with types above the names
    "BADC-CSV": Rewrite(
        r"(Conventions,G,BADC-CSV(?s:.*?)\n)location,G,([-\d.]+),([-\d.]+)",
        r"\1Latitude: \2 Longitude: \3",
        _replacing(r"(?m)(^.{10} 23:00:00,.*\n).{10} 23:59:00,.*", r"\1"),  # the day's total, after its hours
    ),
}


def rewritten(data: bytes, log: Log) -> tuple[bytes, int]:
    """The text, and how many lines it has gained above its rows."""
    for name, rewrite in REWRITES.items():
        if match := re.match(rewrite.top.encode(), data[:_HEAD_BYTES]):
            log.note(f"format: {name}")
            new_top = match.expand(rewrite.new_top.encode())
            try:
                rows = rewrite.rows(match, data[match.end() :])
            except (ValueError, OverflowError) as error:
                raise log.refusal(f"its days cannot be counted ({error}). Mend the date at its top.") from error
            return new_top + rows, new_top.count(b"\n") - match[0].count(b"\n")
    return data, 0
