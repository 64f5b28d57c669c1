"""From named values to a reading. Lines of text and MQTT messages share this, with `keys` and `where`."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress

from softpyra.channels import Sample
from softpyra.instruments import stamps
from softpyra.instruments.contract import BadFrame, Reading
from softpyra.instruments.fields import SKIP, Fields, columns_of
from softpyra.instruments.keyed import Pairs
from softpyra.instruments.lines import Line, bad
from softpyra.settings import Section

NAMED_KEYS = ("keys", "where", "date_format")
TIME_NAMES = ("date", "time", "timestamp")
# Keys by which lines from two sensors usually differ.
_SENDER_KEYS = (
    "model",
    "id",
    "channel",
    "sensor",
    "sensor_id",
    "device",
    "device_id",
    "node",
    "mac",
    "address",
    "name",
)
_LINES_TO_MATCH = 10


class Refused(Exception):
    """The line gives no reading; the message says why."""


class Named:
    """`theirs` are a line's pairs under the sender's keys, and `ours` the same under our names."""

    def __init__(self, section: Section, fields: Fields) -> None:
        self._fields = fields
        self.columns = columns_of(section)
        self.names = _names_by_key(section)
        self.where = _where(section)
        self._passed_over = 0  # lines that `where` left out, until one has matched
        self._date_format = stamps.date_format(section)

    def is_wanted(self, theirs: Pairs) -> bool:
        values = {key.lower(): value for key, value in theirs}
        if all(key in values and _is_equal(values[key], wanted) for key, wanted in self.where.items()):
            self._passed_over = -1
            return True
        self._passed_over += self._passed_over >= 0
        if self._passed_over >= _LINES_TO_MATCH:
            raise Refused("no line so far has the values in `where`. Hold them against this one.")
        return False

    def results(self, ours: Pairs, theirs: Pairs, line: Line) -> Iterator[Reading | BadFrame]:
        """A reading, the reason why there is none, or both where only a part is bad. Raises Refused."""
        samples, unreadable = self._samples(ours, line.whole)
        if unreadable:
            yield bad(f"{unreadable} is not a number. If that marks a missing value, add it to `missing`.", line.data)
        if samples:
            yield self._reading(samples, theirs)
        elif not unreadable:
            names = ", ".join(name for name, _ in ours if name in self.columns)
            yield bad(f"every value is missing ({names}). Check the sensors and their wiring.", line.data)

    def _reading(self, samples: list[Sample], theirs: Pairs) -> Reading:
        others = {key: value for key, value in theirs if key.lower() not in self.names}
        sender = ", ".join(f"{key} = {shown(value)}" for key, value in others.items() if key.lower() in _SENDER_KEYS)
        ignored = (key for key in others if key.lower() not in (*_SENDER_KEYS, *self.where))
        return Reading(samples, sender, tuple(map(shown, ignored)))

    def knows(self, theirs: Pairs) -> bool:
        return any(self.names.get(key.lower()) in self.columns for key, _ in theirs)

    def by_key(self, theirs: Pairs) -> Pairs:
        pairs = [(self.names.get(key.lower(), SKIP), value) for key, value in theirs]
        if not self.knows(theirs):
            keys = ", ".join(shown(key) for key, _ in theirs[:12])
            raise Refused(f'no key is known, of: {keys}. Name them, as in keys = {{ temp_c = "T" }}.')
        # Milliseconds are taken only beside a key, since the tail of a bare count would pass for seconds.
        return [(n, v[:10] if n == "timestamp" and len(v) == 13 and v.isdigit() else v) for n, v in pairs]

    def _samples(self, pairs: Pairs, whole: bool) -> tuple[list[Sample], str]:
        """The samples, and the name of a field that held a word in place of a number."""
        texts = {name: text for name, text in pairs if name != SKIP}
        if len(texts) != sum(name != SKIP for name, _ in pairs):
            raise Refused("a name comes twice. Two lines may have run together.")
        first = pairs[0][0]
        stamp = self._stamp(texts, whole or first not in TIME_NAMES)
        if not whole and stamp is None:
            raise Refused("a line with no date cannot show that it is whole.")
        if not whole and first in self.columns:
            del texts[first]  # 5.3 may be what is left of 25.3
        values: dict[str, float | None] = {}
        unreadable = ""
        for name in filter(texts.__contains__, self.columns):
            try:
                values[name] = self._fields.parse(name, texts[name])
            except ValueError:
                # A word is a sensor's complaint. A broken number shows damage that may have moved the other fields.
                if any(letter.isdigit() for letter in texts[name]):
                    raise Refused(
                        f"{name} is not a number. Check columns, separator and decimal, and the cable."
                    ) from None
                values[name], unreadable = None, name
        return self._fields.samples(values, stamp), unreadable

    def _stamp(self, texts: dict[str, str], whole: bool) -> dt.date | dt.datetime | None:
        only_date = "timestamp" not in texts and "time" not in texts
        text = texts.get("timestamp", texts.get("date"))
        if text is None:
            return stamps.full_time(texts.get("time", ""))
        if "timestamp" not in texts and "time" in texts:
            text += " " + texts["time"]
        try:
            stamp = stamps.parse(text, self._date_format, whole)
        except ValueError:
            example = self._date_format or "2026-06-21 or 2026-06-21 14:30"
            raise Refused(f"the date is not like {example}. Check columns and date_format.") from None
        if only_date and isinstance(stamp, dt.datetime):
            if self._date_format:
                return stamp.date()
            raise Refused(
                'the date has a time of day. Name that column "timestamp", or set type = "campbell" '
                "if a midnight stamp sums up the day before."
            )
        if not only_date and "timestamp" not in texts and not isinstance(stamp, dt.datetime):
            raise Refused('date_format must cover the date, a space and the time, as in "%d/%m/%Y %H:%M".')
        return stamp


def _names_by_key(section: Section) -> dict[str, str]:
    keys = section.table("keys")
    keys.allow(*(ours := TIME_NAMES + columns_of(section)))
    names = {name.lower(): name for name in ours if name not in keys.values}
    theirs = [keys.need(name, str).lower() for name in keys.values]
    if len(set(theirs)) < len(theirs):
        raise section.error("keys", "gives one key to two names. Keys are compared without regard to case.")
    return names | dict(zip(theirs, keys.values, strict=True))


def shown(text: str, length: int = 40) -> str:
    """A sensor's text, fit for a log."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:length])


def _where(section: Section) -> dict[str, str]:
    where = section.get("where", dict, {})
    if not all(type(value) in (str, int, float) for value in where.values()):
        raise section.error("where", 'must give a number or text for each key, as in { id = 12 } or { "a.b" = "x" }.')
    return {key.lower(): str(value) for key, value in where.items()}


def _is_equal(text: str, wanted: str) -> bool:
    with suppress(ValueError):
        return text == wanted or float(text) == float(wanted)
    return False
