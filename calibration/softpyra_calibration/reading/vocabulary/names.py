"""What a column's name says: its quantity and unit, or its part of the stamp."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from softpyra.channels import CHANNELS, DAY_S, HOUR_S
from softpyra_calibration.reading.vocabulary import words as w
from softpyra_calibration.reading.vocabulary.east_asian import in_english

EXTREMES = ("tmax_c", "tmin_c")
TEMPERATURES = (*EXTREMES, "temp_c")
WIND = "wind_m_s"
RADIATION = "radiation_mj_m2"  # a total or a mean: the unit tells which
SHOWERS = "showers"  # what is to be added to a rain that is no total
MONTH_S = 30.44 * DAY_S
DIRECT_NORMAL = ("dni_w_m2", "dni_mj_m2")
WEAK, USUAL, PREFERRED, CERTAIN = range(0, 8, 2)  # with room for a second best of each


class Meaning(NamedTuple):
    role: str  # one of our column names, or rh_max, rh_min or SHOWERS
    unit: str | None = None
    rank: int = USUAL  # of two columns for one role, the higher is taken
    span_s: float | None = None  # where the name says what it sums over


def _own_meaning(name: str) -> Meaning:
    unit = next((unit for unit, conversion in CHANNELS[name].units.items() if conversion == (1, 0)), None)
    return Meaning(RADIATION if name == "irradiance_w_m2" else name, unit, CERTAIN)


OWN_NAMES = {name: _own_meaning(name) for name in CHANNELS}

# role: (a pattern of words, its unit); the first that is found counts
_TEMPERATURE_UNITS = (
    ("tenths( deg| degrees| graden| of| grad)* (c|celsius)|tenths( of)? (deg|degrees?)", "0.1C"),
    ("c|celsius|centigrade|centigrados|oc", "C"),
    ("f|fahrenheit", "F"),
    ("k|kelvin", "K"),
)
_UNITS: dict[str, tuple[tuple[str, str], ...]] = {
    **dict.fromkeys(TEMPERATURES, _TEMPERATURE_UNITS),
    RADIATION: (
        ("btu", "11.357kJ/m2"),  # on a square foot
        ("kcal( per| sq)* cm", "1000langley"),
        ("kcal", "4.184kJ/m2"),
        ("(m ?wh|mw hr?)( per| sq)* cm", "10Wh/m2"),
        ("mw( per| sq)* cm", "10W/m2"),
        ("mj|mjm|m j m|megajoules?", "MJ/m2"),
        ("kj|kjm|k j|kilojoules?", "kJ/m2"),
        ("kwh|kwhm|kw hr?|k wh", "kWh/m2"),
        ("wh|whm|w hr?", "Wh/m2"),
        ("(j|joules?)( per| sq)* cm|jcm", "J/cm2"),
        ("j m|jm|joules?", "J/m2"),
        ("ly|langleys?|cal", "langley"),
        ("kw|kwm|k w", "kW/m2"),
        ("w|wm|wat|watts?", "W/m2"),
    ),
    "sunshine_h": (
        ("tenths( of)?( an)? (h|hours?|uur)", "0.1h"),
        ("min|mins|minutes?|minutos|minuten|mn", "min"),
        ("h|hr|hrs|hs|hours?|horas?|heures?|stunden|std", "h"),
        ("s|secs?|seconds?", "s"),
    ),
    **dict.fromkeys(("rh_pct", "rh_max", "rh_min"), (("%|pct|percent", "%"), ("fraction", "fraction"))),
    WIND: (
        ("tenths( of)? (m s|ms|met(er|re)s per second)", "0.1m/s"),
        ("(km|kilomet(er|re)s)( per)? (h|hr|hour|hora|u|t)|[a-z]*(kmh|kmph|kph)|kmhr", "km/h"),
        ("[a-z]*mph|mp h|(mi|miles)( per)? (h|hr|hour)", "mph"),
        ("kn|kts?|knots?|knoten|knopen|nudos|nos|noeuds|n uds|nodi", "knots"),
        ("(m|met(er|re|ro)s?)( per)? (s|se[cg]|second)|ms|mps", "m/s"),
        ("km( per)? (d|day|dia|j|jour|tag)", "km/day"),
        ("(mi|miles)( per)? (d|day)|mpd", "miles/day"),
    ),
    **dict.fromkeys(
        ("rain_mm", SHOWERS),
        (
            ("tenths( of)? mm", "0.1mm"),
            ("mm|millimet(re|er)s?|l m 2|kg m 2", "mm"),
            ("cm", "cm"),
            ("(hundredths( of)?( an)?|0 01|1 100) (in|inch|inches)|hundredths", "0.01in"),
            (r"(?<!\d )(m|met(er|re)s?)(?! \d)", "m"),  # not a height or an area
            ("inch|inches|in", "in"),
        ),
    ),
}
_UNITS |= {role: tuple(each for each in _UNITS[RADIATION] if each[1] in CHANNELS[role].units) for role in DIRECT_NORMAL}
_BEAM_WORDS = {"direct", "directa", "direta", "direkt", "beam", "dir"}
_PER = r"(?i)(?:/|per) ?_?(?:{0})(?![a-z])|(?<![a-z])(?:{0})[ ^]?-1"
_RATES = {"/day": _PER.format("d|day|dia|jour|tag"), "/h": _PER.format("h|hr|hour"), "/s": _PER.format("s|sec|second")}
_FACTOR = re.compile(r"(?i)((?<![\w.,])0[.,]0*1|(?<=[(\[])10+) ?[mk]?[jw]")  # as in "(10 kJ/m2)"
_SPANS_S = {"hourly": HOUR_S} | dict.fromkeys(("daily", "today", "hoy", "hoje", "heute"), DAY_S)
_SPANS_S |= dict.fromkeys(("monthly", "month", "mo"), round(MONTH_S))
_LENGTH = re.compile(r"(?i)(?<![\d.,/-])([1-9]\d?)[ _-]?(min|h|hrs?|hours?)(?![a-z])")  # as in "rain_3h"
_WINDOW = re.compile(r"(?<![\d.,-])(?<!: )([012]?\d)(?::00)?h?-([012]?\d)(?![\d-])")  # as in "Rain 09-21"
_HEIGHT = re.compile(
    r"(?i)(?<![\d.,])(?<!avg)(\d+(?:[.,]\d+)?) ?(cm|m|met(?:er|re|ro)s?|ft|feet)"
    r"(?:(?=min|max|avg|ave|mean|mn|mx|hi|lo|std)|(?![a-z/]| s\b))"
)
_METRES = {"c": 0.01, "m": 1.0, "f": 0.3048}
_THRESHOLD = re.compile(r"(?i)(?:[<>≤≥]=?|\b(?:above|below)) ?-?\d[^)\]]*")  # as in "Hours RH > 90 %"
_NOT_RELATIVE = {"g", "kg", "kpa", "hpa", "mb", "mbar", "hrs", "hours"}
_NOT_STAMPS = {"zone", "sunrise", "sunset", "length", "count", "wind", "gust", "water", "week"} | w.RAIN
# The papers' symbols, which mean this only beside a unit or in a table of months.
_SYMBOLS = {"H": RADIATION, "Hm": RADIATION, "Hg": RADIATION, "G": RADIATION, "Q": RADIATION, "measured": RADIATION}
_SYMBOLS |= {"Measured": RADIATION, "Observed": RADIATION, "S": "sunshine_h", "n": "sunshine_h"}


def _words(name: str) -> list[str]:
    name = re.sub(r"(?<![\d.,])0[.,]1(?!\d)|\b1/10\b", " tenths ", w.plain(in_english(name)))
    name = re.sub(r"(?i)short[ _-]wave", "shortwave", name)
    name = _HEIGHT.sub(r" \1 \2 ", name)  # it may run into a statistic, as in "TEMP2MMIN"
    name = re.sub(r"(?<![\w.])(5|10|15|30|60)[ -]?min\b", " ", name)  # an interval, not a minimum
    name = re.sub(r"(MJ|[kK]J|[kK]Wh|Wh|[kK]W|W|J)(c?m)(?=[-^]?\d|\b)", r" \1 \2 ", name)
    name = re.sub(r"(?<=mm|in)/(h|hr|hour)\b", " hourly ", name)
    name = re.sub(r"(?i)(?<![\d.])24[ _-]?(h|hrs?|hours?)(?![a-z])", " daily ", name)
    name = re.sub(r"(?i)(?<![^\s_(])(3|5|7|10|14|30)[ _-]?d(ay)?(?![a-z])", " days ", name)  # a sum of several
    return w.words_of(re.sub(r"\boF\b", "F", name))


def _spellings(role: str) -> Sequence[tuple[str, str]]:
    """A channel with no spellings here has its units as its table spells them, and the longest is tried first."""
    units = CHANNELS[role].units if role in CHANNELS else {}
    return _UNITS.get(role) or [(" ?".join(_words(unit)), unit) for unit in sorted(units, key=len, reverse=True)]


def unit_in(text: str, role: str) -> str | None:
    """The unit for `role` that a name or a description states."""
    spaced = _spaced(text)
    unit = next((unit for pattern, unit in _spellings(role) if re.search(f" ({pattern}) ", spaced)), None)
    if unit and role in ("rain_mm", SHOWERS):
        return unit + next((per for per, pattern in _RATES.items() if re.search(pattern, w.plain(text))), "")
    factor = _FACTOR.search(text) if unit and role == RADIATION and unit[0].isalpha() else None
    return f"{factor[1].replace(',', '.')}{unit}" if factor else unit


def height_in(name: str) -> float | None:
    """In metres, from a name such as "WS10M" or "Wind at 2 m"."""
    match = _HEIGHT.search(name)
    return round(float(match[1].replace(",", ".")) * _METRES[match[2][0].lower()], 2) if match else None


def key_of(name: str) -> str:
    """A name without what people vary: letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "_", w.plain(name).lower()).strip("_")


@lru_cache(maxsize=4096)
def meaning_of(name: str) -> Meaning | None:
    if key_of(name) in OWN_NAMES:
        return OWN_NAMES[key_of(name)]
    name = in_english(name)
    if "peak_sun_hours" in key_of(name):  # hours at 1 kW/m²
        return Meaning(RADIATION, "kWh/m2")
    if (bare := _THRESHOLD.sub("", name)) != name:  # sunshine is time above a threshold, and the others are counts
        meaning = meaning_of(bare)
        return meaning if meaning and meaning.role == "sunshine_h" else None
    words = set(_words(name))
    if words & {"dni", "pyrheliometer"} or ("normal" in words and words & _BEAM_WORDS):
        return _direct_normal(name, words - _BEAM_WORDS - {"dni", "normal"})
    if words & w.DECOYS or re.search(r"\b[HSR]_?[0oa]\b|\bn ?/ ?N\b|(?i:long.wave)", name):
        return None
    role, rank = _role(name, words)
    if role is None:
        return None
    if rank > WEAK and role not in (RADIATION, "sunshine_h", "rain_mm") and not 1 <= (height_in(name) or 2) <= 3:
        rank = WEAK + 1  # up a mast, or on the ground
    elif rank > WEAK and (words & w.SECOND_BEST or re.search("(?i)_(q|j|ind)$", name)):  # the latter may be codes
        rank -= 1
    span_s = next((span_s for word, span_s in _SPANS_S.items() if word in words), None)
    if role == "rain_mm" and (length := _LENGTH.search(name)):
        span_s = int(length[1]) * (60 if length[2].lower() == "min" else HOUR_S)
    elif role == "rain_mm" and (window := _WINDOW.search(name)):
        span_s, rank = (int(window[2]) - int(window[1])) % 24 * HOUR_S or DAY_S, rank - 1
    return Meaning(role, unit_in(name, role), rank, span_s)


def _direct_normal(name: str, other_words: set[str]) -> Meaning | None:
    if other_words & (w.DECOYS | w.HIGHEST | w.LOWEST | w.TEMPERATURE | w.SECOND_BEST) or _FACTOR.search(name):
        return None
    mean, total = DIRECT_NORMAL
    unit = unit_in(name, total)
    return Meaning(total, unit) if unit else Meaning(mean, unit_in(name, mean) or "W/m2")


def _role(name: str, words: set[str]) -> tuple[str | None, int]:
    high, low = bool(words & w.HIGHEST), bool(words & w.LOWEST)
    outdoors = PREFERRED if words & w.OPEN_AIR else USUAL
    # "In" is indoors, unless a unit follows it.
    indoors = re.search(r" in (?!(deg|degrees?|grad|tenths|c|k|celsius|fahrenheit|kelvin|%|percent) )", _spaced(name))
    indoors = None if re.search(r"\bin\W+F\b", name) else indoors
    when = bool(words & (w.TIME_PARTS["time"] | w.TIME_PARTS["date"] | w.STARTS | w.ENDS))
    warm, sunny = bool(words & w.TEMPERATURE), bool(words & (w.RADIATION | w.SUNSHINE | w.SUN))
    rainy = bool(words & w.RAIN)
    humid = bool(words & w.HUMIDITY - ({"hr"} if sunny or rainy or warm or "(hr" in name else set()))
    if warm + sunny + rainy + humid > 1 or ((sunny or rainy) and words & w.PART):
        return None, WEAK
    if sunny:
        return _sun_role(name, words, high, low)
    if rainy:
        other = high or low or words & (w.RUNNING_TOTAL | {"hours", "duration", "effective", "%"})
        is_total = words & w.PRECIPITATION and not words & w.STEADY_RAIN
        return None if other else SHOWERS if words & w.SHOWERS else "rain_mm", PREFERRED if is_total else USUAL
    if indoors or (high and low):
        return None, WEAK
    if humid:
        relative = "%" in words or words.isdisjoint(_NOT_RELATIVE)
        return (None if when or not relative else "rh_max" if high else "rh_min" if low else "rh_pct"), outdoors
    has_unit = unit_in(name, "temp_c") is not None
    near_ground = "surface" in words or re.search(r" \d\d? cm ", _spaced(name))
    if (when and not has_unit) or near_ground:  # "when" is the time of an extreme
        return None, WEAK
    role = "tmax_c" if high else "tmin_c" if low else "temp_c"
    if warm or words >= {"dry", "bulb"} or "drybulb" in words:
        return role, outdoors
    if (
        high or low or (has_unit and words & (w.OPEN_AIR | w.MEAN | {"celsius", "fahrenheit"}))
    ) and words <= w.KNOWN | {"c", "f"}:
        return role, WEAK
    return _SYMBOLS.get(re.split(r"[\s(\[]", name)[0]), WEAK


def _spaced(name: str) -> str:
    return f" {' '.join(_words(name))} "


def _sun_role(name: str, words: set[str], high: bool, low: bool) -> tuple[str | None, int]:
    if words & {"elevation", "altitude", "height"}:
        return None, WEAK
    energy = unit_in(name, RADIATION) is not None
    lasts = words & (w.SUNSHINE | {"duration", "duree", "dauer", "horas"}) or not words & w.RADIATION
    lasts = lasts or ("hours" in words and words & w.RADIATION == {"solar"})
    if lasts and not energy:
        share = words & {"%", "pct", "percent", "relative", "relativa", "fraction", "ratio"}
        return (None if high or share else "sunshine_h"), USUAL
    is_power = words >= {"power", "w"} or ("kw" in words and words & w.RADIATION == {"solar"})
    other_unit = not energy and re.search(r"[(\[ ](V|m?A|mm|%)[)\]]?$", name)  # a panel's, or irrigation
    if high or low or "out" in words or (is_power and "m" not in words) or other_unit:
        return None, WEAK
    return RADIATION, PREFERRED if words & {"global", "globale", "ghi"} else USUAL


@lru_cache(maxsize=4096)
def time_part_of(name: str) -> str | None:
    """The part of a stamp that a name stands for: one of `words.TIME_PARTS`."""
    name = in_english(name)
    words = set(w.words_of(re.sub(r"[(\[].*", "", name) or name))
    if meaning_of(name) or words & (w.HIGHEST | w.LOWEST | w.TEMPERATURE | _NOT_STAMPS):
        return None
    is_plain = w.are_plain(words)
    telling = {word for word in words if is_plain or len(word) > 2}  # not the "mm" of "evap_mm"
    parts = [part for part, its_words in w.TIME_PARTS.items() if telling & its_words]
    if not parts and position_in(name) and is_plain:
        return "time"  # a bare "Start" or "To"
    if parts == ["year", "day"]:
        return "day_of_year"
    if "day_of_year" in parts or "timestamp" in parts:
        return "day_of_year" if "day_of_year" in parts else "timestamp"
    return "date" if {"month", "day"} <= set(parts) else next(iter(parts), None)


def position_in(name: str) -> str | None:
    """Whether a stamp's name says that it is the "start" or the "end" of an interval."""
    words, bare = set(w.words_of(name)), w.words_of(re.sub(r"[(\[].*", "", name))
    outer = {*bare[:1], *bare[-1:]}
    starts, ends = bool(words & w.STARTS or outer & w.FROM), bool(words & w.ENDS or outer & w.UNTIL)
    return None if starts == ends else "start" if starts else "end"
