"""The keys, units and habits of the programs that publish a weather station's readings."""

import datetime as dt
import re
import time
from collections.abc import Mapping
from math import inf

from softpyra.instruments import stamps
from softpyra.instruments.keyed import Pairs
from softpyra.settings import Section

Units = Mapping[str, str]  # by channel

IMPERIAL = {"temp_c": "F", "wind_m_s": "mph", "rain_mm": "in"}
WEEWX_UNITS: dict[int, Units] = {  # by usUnits: US, METRIC and METRICWX
    1: IMPERIAL,
    16: {"wind_m_s": "km/h", "rain_mm": "cm"},
    17: {},
}
_UNIT_ENDINGS = {
    "_f": "F", "_c": "C", "tempf": "F", "_in": "in", "rainin": "in", "_cm": "cm", "_mm": "mm", "mph": "mph",
    "_mi_h": "mph", "_kph": "km/h", "_km_h": "km/h", "_mps": "m/s", "_m_s": "m/s", "_knot": "knots",
}  # fmt: skip
_NUMBER = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?")


class Dialect:
    """This one is for any other sender, and changes nothing."""

    topic: str | None = None  # where it publishes unless it is told otherwise
    rain_is_total = False
    keys: Mapping[str, tuple[str, ...]] = {}  # by our name: its keys in lower case, the best first

    def __init__(self, section: Section) -> None:
        self._chosen = {name: str(key).lower() for name, key in section.table("keys").values.items()}
        self._has_unit = set(section.table("units").values)

    def translated(self, theirs: Pairs) -> Pairs:
        """The pairs with our names and with units, but for what the settings decide. None are left of a repeat."""
        if not self.keys:
            return theirs
        values = {key.lower(): value for key, value in theirs}
        units, names = self.units(values), {key: name for name, key in self._chosen.items()}
        for name, keys in self.keys.items():
            if name not in self._chosen and (best := next(filter(values.__contains__, keys), None)):
                names.setdefault(best, name)
        pairs = []
        for key, value in theirs:
            channel = names.get(key.lower(), "")
            if channel in IMPERIAL and channel not in self._has_unit and _NUMBER.fullmatch(value):
                endings = (unit for ending, unit in _UNIT_ENDINGS.items() if key.lower().endswith(ending))
                value += next(endings, units.get(channel, ""))
            pairs.append((key if channel in self._chosen else channel or key, value))
        return pairs

    def units(self, values: Mapping[str, str]) -> Units:
        """Of the keys that do not end in one."""
        return {}


class Weewx(Dialect):
    """Matthew Wall's MQTT extension. Its rain is the amount since the last packet or record."""

    topic = "weather/loop"
    keys: Mapping[str, tuple[str, ...]] = {
        "timestamp": ("datetime",),
        "temp_c": ("outtemp_c", "outtemp_f", "outtemp"),
        "rh_pct": ("outhumidity",),
        "wind_m_s": ("windspeed_mps", "windspeed_kph", "windspeed_mph", "windspeed_knot", "windspeed"),
        "rain_mm": ("rain_mm", "rain_cm", "rain_in", "rain"),
        "irradiance_w_m2": ("radiation_wpm2", "radiation"),
    }
    _PACKETS_LAST_S = 300.0
    _packet_at_s = -inf

    def translated(self, theirs: Pairs) -> Pairs:
        keys = {key.lower() for key, _ in theirs}
        if keys & {"interval", "interval_minute"}:
            if time.monotonic() - self._packet_at_s < self._PACKETS_LAST_S:
                return []  # an archive record, whose rain the packets have told already
        elif "datetime" in keys and len(keys) > 1:
            self._packet_at_s = time.monotonic()
        return super().translated(theirs)

    def units(self, values: Mapping[str, str]) -> Units:
        system = values.get("usunits", "").partition(".")[0]
        return next((units for number, units in WEEWX_UNITS.items() if str(number) == system), {})


class Ecowitt(Dialect):
    """ecowitt2mqtt, whose keys have no unit unless it passes on the gateway's raw data."""

    rain_is_total = True
    keys: Mapping[str, tuple[str, ...]] = {
        "temp_c": ("temp", "tempf"),
        "rh_pct": ("humidity",),
        "wind_m_s": ("windspeed", "windspeedmph"),
        "rain_mm": (
            "totalrain", "totalrainin", "yearlyrain", "yearlyrainin", "yrain_piezo", "dailyrain", "dailyrainin",
        ),
        "irradiance_w_m2": ("solarradiation",),
    }  # fmt: skip

    def units(self, values: Mapping[str, str]) -> Units:
        # The pressure shows which system it is set to: about 30 inHg, or 1000 hPa.
        is_metric = re.match(r"\d{3}", values.get("baromrel", values.get("baromabs", "")))
        return {"wind_m_s": "km/h"} if is_metric else IMPERIAL


class Rtl433(Dialect):
    """A radio sensor sends each message several times, and rtl_433 stamps it in a zone that it does not name."""

    topic = "rtl_433/+/events"
    rain_is_total = True
    keys: Mapping[str, tuple[str, ...]] = {
        "timestamp": ("time",),
        "temp_c": ("temperature_c", "temperature_f"),
        "rh_pct": ("humidity",),
        "wind_m_s": ("wind_avg_m_s", "wind_avg_km_h", "wind_avg_mi_h"),
        "rain_mm": ("rain_mm", "rain_in"),
    }
    _REPEAT_S, _LAG_S, _ZONE_STEP_S, _WIDEST_ZONE_S = 3.0, 60.0, 900, 14 * 3600
    _OF_RECEPTION = ("time", "rssi", "snr", "noise", "freq", "freq1", "freq2", "sequence_num", "repeat")
    _last: tuple[Pairs, float] = ([], -inf)  # a message, and its time
    _came_s, _lead_s = -inf, 0.0  # of the last stamp: when it came, and how far it was ahead of UTC

    def translated(self, theirs: Pairs) -> Pairs:
        time_s = self._stated_s(dict(theirs).get("time", ""))
        if time_s is None:
            time_s, theirs = time.time(), [pair for pair in theirs if pair[0] != "time"]
        content = [pair for pair in theirs if pair[0] not in self._OF_RECEPTION]
        last_content, last_s = self._last
        if content == last_content and abs(time_s - last_s) < self._REPEAT_S:
            return []
        self._last = content, time_s
        return super().translated(theirs)

    def _stated_s(self, text: str) -> float | None:
        """None for a stamp that only says that it is now in some zone: the station's own clock says that better."""
        try:
            stamp = stamps.parse(text)
        except ValueError:
            return None
        if not isinstance(stamp, dt.datetime):
            return None
        now_s, stated_s = time.time(), stamp.replace(tzinfo=stamp.tzinfo or dt.UTC).timestamp()
        lead_s = stated_s - now_s
        # A backlog passes through such times by chance, but its stamps run faster than the clock.
        is_live = now_s - self._came_s > self._REPEAT_S or abs(lead_s - self._lead_s) < self._REPEAT_S
        self._came_s, self._lead_s = now_s, lead_s
        is_in_a_zone = (lead_s + self._LAG_S) % self._ZONE_STEP_S < 2 * self._LAG_S and abs(
            lead_s
        ) < self._WIDEST_ZONE_S + self._LAG_S
        return None if is_live and is_in_a_zone and not stamp.tzinfo else stated_s


DIALECTS = {"weewx": Weewx, "rtl_433": Rtl433, "ecowitt2mqtt": Ecowitt}
