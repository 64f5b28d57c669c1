"""The lines that Arduino's example sketches print for people, as in `Humidity: 41.00%  Temperature: 23.40°C`."""

import re
from collections import Counter
from collections.abc import Collection

from softpyra.instruments.keyed import Pairs

# A label must match whole, so that a heat index, a dew point or the soil's temperature is never taken for the air's.
_AIR = r"(?:(?:air|ambient|outside|outdoor|current|relative|rel\.?|(?:dht|bm[ep]|sht|aht|ds18b)\d+) )?"
_LABELS = {
    "temp_c": rf"{_AIR}temp(?:erature|\.)?(?: is)?",
    "rh_pct": rf"{_AIR}(?:hum(?:idity|\.)?|rh)",
    "wind_m_s": r"wind ?speed",
    "irradiance_w_m2": r"(?:solar )?irradiance|solar radiation",
}
_ONE_OF_MANY = re.compile(r"temperature for the device (\d+) \(index \d+\) is", re.IGNORECASE)
_UNIT = (
    r"(?:[°º*] ?|deg(?:rees)?\.? ?)?(?:celsius|fahrenheit|[cfk])|%(?: ?rh)?|m/s|km/h|mph|knots|w/m[2²]"
    r"|[hk]?pa|mbar|mb|inhg|mmhg|m|ft|v|lux|lx|ppm|kohms"
)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?|nan|inf|ovf"
_VALUE = re.compile(
    rf"\s*(?P<value>\d{{4}}-\d\d-\d\d(?:[ T][\d:]+Z?)?|{_NUMBER}|\w+) ?(?P<unit>{_UNIT})?(?=$|[\s,;|])"
    rf"(?(unit)(?:[\s,/|~]+(?:and )?(?:{_NUMBER}) ?(?:{_UNIT})\.?(?=$|[\s,;|]))?)",  # again, in another unit
    re.IGNORECASE,
)
_SIMPLE_DHT = re.compile(r"Sample OK: (\S+) \*C, (\S+) (?:H|RH%|%)")  # that library prints no labels
_UNIT_IN_LABEL = re.compile(rf"(.*?)(?: in)?(?: | ?[(\[])({_UNIT})[)\]]?", re.IGNORECASE)
_SIGN = re.compile(r"=|(?<!\d):|:(?!\d)")  # not the colon of a time
_COMPLAINT = re.compile(r"\b(?:fail|error|could ?n.?t|unable|not found)", re.IGNORECASE)
_LONGEST_LINE = 400
_TIMES_OF_CHATTER = 3


def is_prose(text: str, separator: str) -> bool:
    """Whether a line is meant for people, unlike columns, JSON and bare `key=value` pairs."""
    if len(text) > _LONGEST_LINE or not (text[0].isalpha() or text.startswith("--")):
        return False
    if "=" in text:
        return " = " in text
    return separator != ":" and (separator not in text or bool(_SIGN.search(text)) or is_complaint(text))


def is_complaint(text: str) -> bool:
    return bool(_COMPLAINT.search(text)) and not re.search(r"[:=]\s*-?\d", text)


def pairs(text: str, their_keys: Collection[str]) -> Pairs:
    """Each value with its unit, under its channel's name where the label is a usual one and not in `their_keys`."""
    label, *parts = _SIGN.split(_SIMPLE_DHT.sub(r"Temperature: \1 C, Humidity: \2 %", text))
    found: Pairs = []
    for number, part in enumerate(parts, 1):
        match = _VALUE.match(part)
        rest = part[match.end() :].strip(" \t,;|") if match else ""
        # A damaged value is kept whole, so that it is refused and not cut short.
        if match is None or rest[:1].isdigit() or (rest and number == len(parts)):
            value, unit, rest = part.strip(), "", ""
        else:
            value, unit = match["value"], match["unit"] or ""
        for key, shown in _named(label.strip(), value, unit, their_keys):
            # `Temp C: 23.44 Temp F: 74.19` says one thing twice; the same unit twice is two lines run together.
            if not any(key == earlier and shown[-1:] + other[-1:] in ("CF", "FC") for earlier, other in found):
                found.append((key, shown))
        label = rest
    return found


def _named(label: str, value: str, unit: str, their_keys: Collection[str]) -> Pairs:
    if device := _ONE_OF_MANY.fullmatch(label):
        return [("device", device[1]), *_named("temperature", value, unit, their_keys)]
    if label.lower() == "device address":
        return [("device", value + unit)]
    bare = label
    if in_label := _UNIT_IN_LABEL.fullmatch(label):
        bare, unit = in_label[1], unit or in_label[2]
    usual = (name for name, pattern in _LABELS.items() if re.fullmatch(pattern, bare, re.IGNORECASE))
    name = label if label.lower() in their_keys else next((name for name in usual if name in their_keys), label)
    return [(name, "nan" if value.lower() in ("nan", "inf", "ovf") else value + _plain(unit))]


def _plain(unit: str) -> str:
    degrees = re.fullmatch(r"(?:\W+|deg(?:rees)?\W*)?(c|f|k)(?:elsius|ahrenheit)?", unit, re.IGNORECASE)
    return degrees[1].upper() if degrees else "%" if unit.startswith("%") else unit


class Chatter:
    """Sketches print banners and other sensors' values. They are a fault only if they recur with no reading."""

    def __init__(self) -> None:
        self._times: Counter[str] = Counter()

    def goes_on(self, text: str) -> bool:
        words = "".join(filter(str.isalpha, text))
        self._times[words] += bool(words)
        if len(self._times) > _LONGEST_LINE:
            self.clear()
            return True
        return self._times[words] >= _TIMES_OF_CHATTER

    def clear(self) -> None:
        self._times.clear()
