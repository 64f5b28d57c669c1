"""What known loggers and services leave unsaid. To add one, give it a row in LAYOUTS."""

import re
from typing import NamedTuple

from softpyra_calibration.reading.cells.table import Table


class Listed(NamedTuple):
    header: str
    role: str
    unit: str | None = None


class Layout(NamedTuple):
    name: str = ""
    mark: str = ""  # patterns, joined by " & ", for the preamble and then the headers, each between bars
    # "HEADER:role:unit, ...". The unit may be left to the file. Of two headers for one role, the first is taken.
    # A # stands for any digit.
    columns: str = ""
    wind: str = ""  # "HEADER:unit, ..." likewise, for the mean speed
    wind_height_m: float | None = None  # unless the header states another; a weather service's is the standard 10 m
    wind_follows_temperature: bool = False  # mph beside °F, m/s beside °C, and tenths beside tenths
    wind_in_whole_mph: bool = False  # so the steps between its values show the unit
    only: bool = False  # its other columns are not to be recognised by their names
    decoys: str = "(?!)"  # a pattern for headers that are not what they seem
    first_row: str = ""  # a further mark: a pattern for the first cells, each as |HEADER=cell
    date_order: str | None = None  # where the dates do not show it
    in_utc: bool = False
    utc_offset_h: float | None = None  # of the service's country
    stamps_are_local: bool = False  # an offset of zero is the station's own
    closes_day: bool = False  # a daily row is stamped at its end
    position: str | None = None  # "start" or "end": where in its interval a reading is known to be stamped
    modelled: bool = False
    trace: float | None = None  # the code for too little rain or sunshine to measure
    blank_is_dry: bool = False
    daylight_mean: bool = False  # its radiation is a mean from sunrise to sunset
    remark: str = ""

    def listed(self) -> list[Listed]:
        winds = (entry.partition(":") for entry in self.wind.split(", ") if entry)
        others = [Listed(*entry.split(":")) for entry in self.columns.split(", ") if entry]
        return others + [Listed(header, "wind_m_s", unit or None) for header, _, unit in winds]


_RAD = "radiation_mj_m2"
_CROP = "TMAX:tmax_c:C, TMIN:tmin_c:C, RAIN:rain_mm:mm"
_OWN_CROP = f"{_CROP}, SMEA:{_RAD}:MJ/m2"
_KNMI = Layout(
    "KNMI",
    r"\|STN\||\bKNMI\b & \|YYYYMMDD\|",
    f"TX:tmax_c:0.1C, TN:tmin_c:0.1C, T:temp_c:0.1C, TG:temp_c:0.1C, Q:{_RAD}:J/cm2, SQ:sunshine_h:0.1h, "
    "RH:rain_mm:0.1mm, UG:rh_pct:%, U:rh_pct:%",
    wind="FG:0.1m/s, FH:0.1m/s",
    wind_height_m=10,
    only=True,
    in_utc=True,
    utc_offset_h=1,
    trace=-1,
    remark="KNMI works out SQ from its pyranometer, which flatters the sunshine models",
)
_MIDAS = Layout(
    "Met Office MIDAS",
    r"BADC-CSV|\|ob_(end_)?time\|",
    f"glbl_irad_amt:{_RAD}:kJ/m2, wmo_hr_sun_dur:sunshine_h:h, rltv_hum:rh_pct:%, prcp_amt:rain_mm:mm",
    wind="mean_wind_speed:knots, wind_speed:knots",
    wind_height_m=10,
    in_utc=True,
    utc_offset_h=0,
)
_NSRDB = Layout("NSRDB", r"\bNSRDB\b", wind="Wind Speed:m/s", modelled=True)
_CIMIS = Layout("CIMIS", r"\|(CIMIS Region|Sol Rad \((Ly/day|W/sq\.m)\))\|", wind_height_m=2, date_order="mdy")
_VISUAL_CROSSING = Layout(
    "Visual Crossing",
    r"\|precip(prob|cover)\||(?-i:\|datetime\|.*\b(solarenergy|tempmax\|.*\bsolarradiation)\|)",
    f"solarradiation:{_RAD}:W/m2, solarenergy:{_RAD}:MJ/m2",
    modelled=True,
)
LAYOUTS = (
    Layout(
        "softpyra's own records",
        r"\|(measured|estimated).(mj|w).m2\|",
        f"measured_mj_m2:{_RAD}:MJ/m2, measured_w_m2:{_RAD}:W/m2",
        decoys=r"^(radiation|irradiance|h0|low|high|estimated|dhi|dni|poa).",
        stamps_are_local=True,
        position="end",
        remark="only the measured radiation is read, and no estimate",
    ),
    Layout(
        "softpyra's own DSSAT file",
        "SRAD is .*estimated by softpyra",
        f"{_OWN_CROP}, SUNH:sunshine_h:h, RHUM:rh_pct:%",
        wind="WIND:km/day",
        only=True,
        remark="only measured radiation is read; --column radiation_mj_m2=SRAD reads the estimates too",
    ),
    Layout(
        "softpyra's own PCSE or APSIM file",
        "Source = 'softpyra'|radn is .*estimated by softpyra",
        f"{_OWN_CROP}, maxt:tmax_c:C, mint:tmin_c:C",
        only=True,
        remark="only measured radiation is read, and no estimate or default",
    ),
    Layout("PCSE", r"HasSunshine *= *True", f"{_CROP}, IRRAD:sunshine_h:h", wind="WIND:m/s", only=True),
    Layout("PCSE", r"\|IRRAD\b & \|VAP\b", f"{_CROP}, IRRAD:{_RAD}:kJ/m2", wind="WIND:m/s", only=True),
    Layout(
        "DSSAT",
        r"@ *INSI|^[*$]WEATHER",
        f"{_CROP}, SRAD:{_RAD}:MJ/m2, SUNH:sunshine_h:h, RHUM:rh_pct:%",
        wind="WIND:km/day",
        only=True,
    ),
    Layout(
        "Campbell TOA5",
        r"^\W*TOA5|\|TIMESTAMP( TS)?\|RECORD\b",
        decoys=r"_TM[xn]\b| (TM[xn]|SMM|Std)$|MJ.* Avg$",
        closes_day=True,
        position="end",
    ),
    Layout(
        "Davis WeatherLink",
        r"\|Temp Out\| & \|(Hi Temp|Low Temp|Out Hum|Solar Rad\.|Solar Energy)\|",
        f"Temp Out:temp_c, Hi Temp:tmax_c, Low Temp:tmin_c, Out Hum:rh_pct:%, Rain:rain_mm, Solar Rad.:{_RAD}:W/m2, "
        f"Solar Energy:{_RAD}:langley",
        wind="Wind Speed",
        wind_in_whole_mph=True,
        only=True,
    ),
    Layout("Onset HOBO", r"Plot Title|LGR S/N"),
    Layout("WeeWX", r"\|dateTime\| & \|usUnits\|", position="end"),
    Layout(
        "NASA POWER",
        r"NASA/POWER|\|(ALLSKY_SFC_SW_DWN|T2M_MAX)\|",
        f"T2M_MAX:tmax_c:C, T2M_MIN:tmin_c:C, T2M:temp_c:C, ALLSKY_SFC_SW_DWN:{_RAD}, RH2M:rh_pct:%, "
        "PRECTOTCORR:rain_mm, PRECTOT:rain_mm, IMERG_PRECTOT:rain_mm",
        wind="WS2M:m/s, WS10M:m/s, WS50M:m/s",
        only=True,
        position="start",
        modelled=True,
    ),
    _KNMI,
    _KNMI._replace(mark=r"\|YYYYMMDD\| & (?-i:\|(Q|SQ|TG|UG|FG|FH)\|)", first_row="^[^.,]*$"),  # all whole numbers
    Layout(
        "GHCN-Daily",
        r"(?-i:\|STATION\|) & (?-i:\|DATE\|) & (?-i:\|TM(AX|IN)\|)",
        "TMAX:tmax_c, TMIN:tmin_c, PRCP:rain_mm, TSUN:sunshine_h:min, RHAV:rh_pct:%",
        wind="AWND",
        wind_height_m=10,
        wind_follows_temperature=True,
    ),
    Layout(
        "NOAA LCD",
        r"\|(Hourly|DailyMaximum)DryBulbTemperature\|",
        wind="HourlyWindSpeed, DailyAverageWindSpeed",
        wind_height_m=10,
        wind_follows_temperature=True,
    ),
    Layout("NOAA GSOD", r"(?-i:\|WDSP\|) & \|(MXSPD|FRSHTT|DEWP|PRCP|MAX)\|", wind="WDSP:knots", wind_height_m=10),
    Layout(
        "NOAA ISD",
        r"^NOAA ISD|\|CALL_SIGN\| & \|TMP\|",
        "TMP:temp_c:0.1C, PRCP:rain_mm:0.1mm",
        wind="WND:0.1m/s",
        wind_height_m=10,
        only=True,
        in_utc=True,
        trace=-1,
    ),
    Layout("NOAA buoy", r"\|#?YY(YY)?\b & \|ATMP\b", wind="WSPD:m/s", in_utc=True),
    Layout(
        "NOAA USCRN",
        r"\|WBANNO\|",
        f"T_DAILY_MAX:tmax_c:C, T_DAILY_MIN:tmin_c:C, SOLARAD_DAILY:{_RAD}:MJ/m2, P_DAILY_CALC:rain_mm:mm, "
        f"RH_DAILY_AVG:rh_pct:%, T_HR_AVG:temp_c:C, T_MAX:tmax_c:C, T_MIN:tmin_c:C, SOLARAD:{_RAD}:W/m2, "
        f"P_CALC:rain_mm:mm, RH_HR_AVG:rh_pct:%, AIR_TEMPERATURE:temp_c:C, SOLAR_RADIATION:{_RAD}:W/m2, "
        "PRECIPITATION:rain_mm:mm, RELATIVE_HUMIDITY:rh_pct:%",
        wind="WIND_1_5:m/s",
        wind_height_m=1.5,
        only=True,
    ),
    # Its hourly rows, too, are in langleys a day.
    _CIMIS._replace(mark=r"\|Sol Rad \(Ly/day\)\|", columns=f"Sol Rad (Ly/day):{_RAD}:0.48426W/m2"),
    _CIMIS,
    Layout("SIAR", r"\|IdProvincia\|", wind_height_m=2, date_order="dmy"),
    Layout(
        "AgriMet",
        r"\|[a-z]{4}_(mx|mn)\| & \|[a-z]{4}_(sr|pp|ta|ua)\|",
        f"mx:tmax_c, mn:tmin_c, sr:{_RAD}:langley, pp:rain_mm:in, ta:rh_pct:%",
        wind="ua:mph",
        only=True,
    ),
    Layout(
        "INMET",
        r"CODIGO \(WMO\)|NA HORA ANT",
        "TEMPERATURA MAXIMA NA HORA ANT. (AUT) (C):tmax_c:C, TEMPERATURA MINIMA NA HORA ANT. (AUT) (C):tmin_c:C",
        wind_height_m=10,
        date_order="dmy",
        in_utc=True,
    ),
    Layout("INMET", r"\|Hora \(UTC\)\| & \|Temp\. Ins\.", wind_height_m=10, date_order="dmy"),
    Layout(
        "ICRISAT",
        r"\|RH ?1\| & \|SSH\| & \|FAO ?56.ET\|",
        f"MaxT:tmax_c:C, MinT:tmin_c:C, RH1:rh_max:%, RH2:rh_min:%, Rain:rain_mm:mm, SSH:sunshine_h:h, "
        f"Radiation:{_RAD}:MJ/m2",
        wind="Wind:km/h",
        only=True,
    ),
    Layout(
        "DWD",
        r"\|MESS.DATUM(.BEGINN)?\|",
        "TXK:tmax_c:C, TNK:tmin_c:C, TMK:temp_c:C, SDK:sunshine_h:h, UPM:rh_pct:%, RSK:rain_mm:mm, "
        f"FG_STRAHL:{_RAD}:J/cm2, SD_STRAHL:sunshine_h:h, FG_LBERG:{_RAD}:J/cm2, SD_LBERG:sunshine_h:min, "
        "TT_TU:temp_c:C, RF_TU:rh_pct:%, R1:rain_mm:mm, SD_SO:sunshine_h:min, TT_10:temp_c:C, RF_10:rh_pct:%, "
        f"GS_10:{_RAD}:J/cm2, SD_10:sunshine_h:h, MO_TX:tmax_c:C, MO_TN:tmin_c:C, MO_SD_S:sunshine_h:h, "
        "RS:rain_mm:mm, RWS_10:rain_mm:mm, RS_01:rain_mm:mm, RS_05:rain_mm:mm, TX_10:tmax_c:C, TN_10:tmin_c:C, "
        "TT_STD:temp_c:C, RF_STD:rh_pct:%, TT:temp_c:C, TT_TER:temp_c:C, RF_TER:rh_pct:%, "
        # The names of its older files.
        "LUFTTEMPERATUR_MAXIMUM:tmax_c:C, LUFTTEMPERATUR_MINIMUM:tmin_c:C, LUFTTEMPERATUR:temp_c:C, "
        f"NIEDERSCHLAGSHOEHE:rain_mm:mm, REL_FEUCHTE:rh_pct:%, SONNENSCHEINDAUER:sunshine_h, GLOBAL_KW_J:{_RAD}:J/cm2, "
        "STUNDENSUMME_SONNENSCHEIN:sunshine_h:min",
        wind="FM:m/s, F:m/s, FF_10:m/s, FF:m/s, WINDGESCHWINDIGKEIT:m/s",
        wind_height_m=10,
        only=True,
        in_utc=True,
        utc_offset_h=1,
    ),
    Layout(
        "Météo-France",
        r"\|((NUM_)?POSTE|GLOT|AAAAMMJJHH)\|",
        f"TX:tmax_c:C, TN:tmin_c:C, T:temp_c:C, GLOT:{_RAD}:J/cm2, GLO:{_RAD}:J/cm2, RG:{_RAD}, INST:sunshine_h:min, "
        "INS:sunshine_h:min, UM:rh_pct:%, U:rh_pct:%, RR:rain_mm:mm, RR1:rain_mm:mm",
        wind="FF2M:m/s, FFM:m/s, FF:m/s",
        wind_height_m=10,
        only=True,
        in_utc=True,
    ),
    Layout(
        "Met Éireann",
        r"\|ind\|(rain|maxtp?|mintp?|temp)\||\|(maxtp|mintp)\|",
        f"maxtp:tmax_c:C, maxt:tmax_c:C, mintp:tmin_c:C, mint:tmin_c:C, temp:temp_c:C, glorad:{_RAD}:J/cm2, "
        "sun:sunshine_h:h, rhum:rh_pct:%, rain:rain_mm:mm",
        wind="wdsp:knots",
        wind_height_m=10,
        only=True,
        in_utc=True,
        utc_offset_h=0,
    ),
    Layout(
        "ECA&D",
        r"\|(SOUID|Q_(T[XNG]|QQ|SS|HU|RR|FG))\|",
        f"TX:tmax_c:0.1C, TN:tmin_c:0.1C, TG:temp_c:0.1C, QQ:{_RAD}:W/m2, SS:sunshine_h:0.1h, HU:rh_pct:%, "
        "RR:rain_mm:0.1mm",
        wind="FG:0.1m/s",
        wind_height_m=10,
        only=True,
    ),
    Layout(
        "MeteoSwiss",
        r"\|([tu]re200|[gs]re000|rre150|rka150|fkl010|fu3010)",
        f"tre200dx:tmax_c:C, tre200dn:tmin_c:C, gre000d0:{_RAD}:W/m2, sre000d0:sunshine_h:min, ure200d0:rh_pct:%, "
        "rka150d0:rain_mm:mm, rre150d0:rain_mm:mm, tre200h0:temp_c:C, tre200hx:tmax_c:C, tre200hn:tmin_c:C, "
        f"gre000h0:{_RAD}:W/m2, tre200s0:temp_c:C, gre000z0:{_RAD}:W/m2, sre000h0:sunshine_h:min, "
        "sre000z0:sunshine_h:min, ure200h0:rh_pct:%, ure200s0:rh_pct:%, rre150h0:rain_mm:mm, rre150z0:rain_mm:mm",
        wind="fkl010d0:m/s, fkl010h0:m/s, fkl010z0:m/s, fu3010d0:km/h, fu3010h0:km/h, fu3010z0:km/h",
        wind_height_m=10,
        only=True,
        in_utc=True,
        utc_offset_h=1,
    ),
    Layout(
        "GeoSphere Austria",
        r"\|(cglo|cglo_j|tlmax|tl_mittel|so_h)\||(?-i:\|time\|(.*\|)?(tl|strahl|nied)\|)",
        f"tlmax:tmax_c:C, tlmin:tmin_c:C, tl:temp_c:C, cglo_j:{_RAD}:J/cm2, cglo:{_RAD}:W/m2, so_h:sunshine_h:h, "
        "rf_mittel:rh_pct:%, rf:rh_pct:%, rr:rain_mm:mm, so:sunshine_h:s, "
        f"tmax:tmax_c:C, tmin:tmin_c:C, strahl:{_RAD}:J/cm2, sonne:sunshine_h:h, rel:rh_pct:%, nied:rain_mm:mm",
        wind="vv_mittel:m/s, ffam:m/s, ff:m/s, vv:m/s",
        wind_height_m=10,
        only=True,
        utc_offset_h=1,
        trace=-1,
    ),
    _MIDAS._replace(first_row=r"\|wind_speed_unit_id=[01]\b", wind="wind_speed:m/s"),
    _MIDAS,
    Layout(
        "Météo-France SYNOP",
        r"\|numer_sta\|",
        "t:temp_c:K, u:rh_pct:%",
        wind="ff:m/s",
        wind_height_m=10,
        only=True,
        in_utc=True,
    ),
    Layout(
        "FMI", r"\|(Precipitation amount|Sademäärä) [(\[]mm.\| & \|(Observation station|Time zone|Vuosi)\|", trace=-1
    ),
    Layout(
        "KMA", r"\|일시\| & \|(지점\||일?강수량)", wind_height_m=10, blank_is_dry=True, utc_offset_h=9, position="end"
    ),
    Layout("CMA", r"\|区站号\|", wind_height_m=10, trace=32700),
    Layout("Environment Canada", r"\|(Climate ID|Wind Spd \(km/h\))\|", wind_height_m=10),
    Layout(
        "AmeriFlux or FLUXNET",
        r"\|(TIMESTAMP_(START|END)|SW_IN_F)\|",
        f"TA:temp_c:C, TA_1_1_1:temp_c:C, TA_F:temp_c:C, TA_PI_F:temp_c:C, SW_IN:{_RAD}:W/m2, SW_IN_1_1_1:{_RAD}:W/m2, "
        f"SW_IN_F:{_RAD}:W/m2, SW_IN_PI_F:{_RAD}:W/m2, RH:rh_pct:%, RH_1_1_1:rh_pct:%, P:rain_mm:mm, P_F:rain_mm:mm, "
        f"P_1_1_1:rain_mm:mm, TA_#_#_#:temp_c:C, SW_IN_#_#_#:{_RAD}:W/m2, RH_#_#_#:rh_pct:%, P_#_#_#:rain_mm:mm",
        wind="WS:m/s, WS_1_1_1:m/s, WS_F:m/s, WS_#_#_#:m/s",
        decoys=r"^(TS|T_|SW_IN_POT|SWC)",
    ),
    Layout(
        "Meteostat",
        r"\|(wpgt|(wspd|rhum|tsun)_source)\|",
        "tmax:tmax_c:C, tmin:tmin_c:C, temp:temp_c:C, tsun:sunshine_h:min",
        wind="wspd:km/h",
        wind_height_m=10,
        in_utc=True,
    ),
    Layout(
        "Daymet",
        r"Daymet|\|dayl\b|\|yday\|.*\bsrad\W+W",
        f"srad (W/m^2):{_RAD}:W/m2, srad:{_RAD}:W/m2, dayl (s):daylight_s:s, dayl:daylight_s:s",
        daylight_mean=True,
        modelled=True,
    ),
    Layout(
        "PVGIS",
        r"Radiation database & Slope:\W*0 deg",
        f"G(i):{_RAD}:W/m2, T2m:temp_c:C",
        wind="WS10m:m/s",
        only=True,
        in_utc=True,
        modelled=True,
    ),
    Layout(
        "PVGIS",
        r"Radiation database|\|G\(h\)\|",
        f"G(h):{_RAD}:W/m2, H(h)_m:{_RAD}:kWh/m2, T2m:temp_c:C, RH:rh_pct:%",
        wind="WS10m:m/s",
        only=True,
        in_utc=True,
        modelled=True,
        remark="only radiation on a horizontal plane is read",
    ),
    Layout(
        "ERA5",
        r"\|valid_time\| & \|(t2m|ssrd|tp)\|",
        "tp:rain_mm:m",
        wind="si10:m/s",
        wind_height_m=10,
        in_utc=True,
        modelled=True,
    ),
    Layout("Open-Meteo", r"utc_offset_seconds|\|shortwave_radiation", modelled=True),
    _VISUAL_CROSSING._replace(first_row=r"\|tempmax=", decoys="^windspeed$"),  # in daily rows, that is the highest
    _VISUAL_CROSSING,
    Layout(
        "OpenWeather",
        r"\|dt\|dt_iso\|",
        "temp:temp_c, humidity:rh_pct:%",
        wind="wind_speed",
        wind_height_m=10,
        wind_follows_temperature=True,
        only=True,
        remark="temp_min and temp_max are the spread over a city, and no extremes",
    ),
    Layout(
        "Oklahoma Mesonet",
        r"\|(ATOT|HAVG|HMAX\|HMIN)\||\|STID\|.*\bTMAX\|",
        f"TMAX:tmax_c, TMIN:tmin_c, ATOT:{_RAD}:MJ/m2, HAVG:rh_pct:%, HMAX:rh_max:%, HMIN:rh_min:%, RAIN:rain_mm",
        wind="WSPD",
        wind_height_m=10,
        wind_follows_temperature=True,
        date_order="mdy",
    ),
    Layout(  # among its readings, RAIN counts up through the day
        "Oklahoma Mesonet",
        r"\|STID\| & \|(TAIR|RELH|SRAD)\|",
        f"TAIR:temp_c, RELH:rh_pct:%, SRAD:{_RAD}:W/m2",
        wind="WS2M, WSPD",
        wind_height_m=10,
        wind_follows_temperature=True,
        only=True,
    ),
    Layout(
        "Kansas Mesonet",
        r"\|(TEMP|WSPD|RELHUM)2M(AVG|MIN|MAX)\|",
        f"SRAVG:{_RAD}:W/m2, SR:{_RAD}:MJ/m2",
        wind="WSPD2MAVG:m/s, WSPD10MAVG:m/s",
    ),
    Layout("AEMET", r"\|velmedia\|", wind="velmedia:m/s", wind_height_m=10),
    Layout(
        "AEMET",
        r"\|fint\|",
        "ta:temp_c:C, tamax:tmax_c:C, tamin:tmin_c:C, hr:rh_pct:%, prec:rain_mm:mm, inso:sunshine_h:min",
        wind="vv:m/s",
        wind_height_m=10,
        only=True,
        in_utc=True,
    ),
    Layout(
        "General Lake Model",
        r"\|Air.?Temp\| & \|Short.?Wave\| & \|(RelHum|LongWave|Rain\|Snow)\|",
        f"ShortWave:{_RAD}:W/m2, Rain:rain_mm:m/day",
        wind="WindSpeed:m/s",
    ),
    Layout("CLIGEN", r"\|w-vl\b", f"rad:{_RAD}:langley", wind="w-vl:m/s", modelled=True),
    Layout("PVsyst", r"\|GlobHor\b", wind="WindVel:m/s", decoys=r"^Glob(?!Hor)", position="start", modelled=True),
    Layout("Bureau of Meteorology", r"Daily global solar exposure", modelled=True),
    Layout(
        "SILO",
        r"(?-i:\bSILO\b)|Patched Point|Data Drill|\|Smx|\|(radiation_source|rh_tmax)\|",
        "rh_tmax:rh_min:%, rh_tmin:rh_max:%, RHmaxT:rh_min:%, RHminT:rh_max:%",
        modelled=True,
    ),
    _NSRDB._replace(first_row=r"\|Hour=00?\|Minute=30\b", position="middle"),
    _NSRDB._replace(mark=r"\|ETRN \(W", wind_height_m=10),  # TMY3, with the winds of airports
    _NSRDB,
    Layout(
        "a satellite or model product",
        r"\b(Solcast|Solargis|Solar Atlas|Clean Power Research|ERA5|Meteonorm|EnergyPlus|reanalysis)"
        r"|(?-i:\b(MERRA|CAMS|SARAH|satellite))|satellite.(data|derived|based|estimate)"  # not a person or a town
        r"|\|(ssrd|swgdn|rsds|surface_solar_radiation_downwards\w*)\|",
        modelled=True,
    ),
)


def layout_of(table: Table) -> Layout:
    text = f"{table.preamble}\n|{'|'.join(table.headers)[:5000]}|"
    row = "".join(f"|{name}={cells[0]}" for name, cells in zip(table.headers, table.samples, strict=True) if cells)
    for layout in LAYOUTS:
        is_marked = all(re.search(pattern, text, re.IGNORECASE) for pattern in layout.mark.split(" & "))
        if is_marked and re.search(layout.first_row, row):
            return layout
    return Layout()
