"""A logger that sends lines of text: columns, `key=value` pairs or JSON objects."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress

from softpyra.channels import COLUMNS, Sample
from softpyra.instruments import keyed, stamps
from softpyra.instruments.contract import BadFrame, Heard, Instrument, Reading, Wire
from softpyra.instruments.fields import FIELD_KEYS, SKIP, Fields, column_list
from softpyra.instruments.lines import NOISE, Line, Poll, bad, interval_s, listen
from softpyra.settings import Section

DEFAULT_COLUMNS = ("date", "tmax_c", "tmin_c", "sunshine_h", "rh_pct", "rain_mm", "radiation_mj_m2")
TIME_NAMES = ("date", "time", "timestamp")
NAMES = TIME_NAMES + COLUMNS
_FEWEST_DEFAULT_COLUMNS = 3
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
_CUT = "the port was opened in mid-line, or noise hid the line's beginning. Once in a while this is harmless."

Pairs = list[tuple[str, str]]


class _Refused(Exception):
    """The line gives no reading; the message says why."""


def from_settings(section: Section) -> "Text":
    section.allow(
        "type", "columns", "keys", "separator", "terminator", "decimal", "date_format", "request", "interval_s",
        "where", *FIELD_KEYS,
    )  # fmt: skip
    return Text(section, column_list(section, "columns", NAMES), Fields(section))


class Text(Instrument):
    """Without `columns` it takes the default line, a header and the lines under it, pairs, and JSON."""

    def __init__(self, section: Section, columns: tuple[str, ...] | None, fields: Fields) -> None:
        self._columns = columns
        self._header: tuple[str, ...] | None = None  # outlives the port: a logger sends it once
        self._fields = fields
        self._names = _names_by_key(section)
        self._where = _where(section)
        self._passed_over = 0  # lines that `where` left out, until one has matched
        self._date_format = stamps.date_format(section)
        self._poll = _poll(section)
        decimal = section.get("decimal", str, ".")
        self._separator = section.get("separator", str, ";" if decimal == "," else ",")
        self._terminator = section.get("terminator", str, "").strip("\r\n")
        if not self._separator or any(letter in f'0123456789+-"\r\n{decimal}' for letter in self._separator):
            raise section.error("separator", 'must be no part of a number. The usual ones are ",", ";", " " and "\\t".')
        if any(letter in f"0123456789+-{decimal}{self._separator}" for letter in self._terminator):
            raise section.error("terminator", "must differ from the separator and be no part of a number.")
        if columns and "keys" in section.values:
            raise section.error(
                "keys", "is for lines that name their values, and columns for those that don't. Keep one."
            )
        if columns and self._where:
            raise section.error("where", "needs lines that name their values, so it cannot be used beside columns.")
        if columns and "time" in columns and "date" not in columns:
            raise section.error("columns", 'has time but no date. Add "date", or skip the time with "-".')
        if columns and "date" in columns and "timestamp" in columns:
            raise section.error("columns", 'has both date and timestamp. Skip one with "-".')

    def readings(self, wire: Wire) -> Iterator[Heard]:
        return listen(wire, self.parse, self._poll, self._terminator.encode())

    def parse(self, line: Line) -> Iterator[Reading | BadFrame]:
        """What one line holds: a reading, the reason why there is none, or both where only a part is bad."""
        text, noisy = _after_noise(line.data)
        if noisy:
            yield bad(NOISE, line.data)
        if not text or text.startswith("#"):
            return
        whole = line.whole and not noisy
        old_header = self._header
        try:
            theirs, whole = self._keyed(text, whole)
            if theirs is not None and not self._is_wanted(theirs):
                return
            pairs = self._by_position(text, whole) if theirs is None else self._by_key(theirs)
            if not pairs:
                if self._header and self._header != old_header:
                    yield from self._header_advice(self._header, line)
                return
            samples, unreadable = self._samples(pairs, whole)
        except _Refused as refusal:
            if not noisy:
                yield bad(str(refusal) if whole else f"{_CUT} Otherwise: {refusal}", line.data)
            return
        if unreadable:
            yield bad(f"{unreadable} is not a number. If that marks a missing value, add it to `missing`.", line.data)
        if samples:
            yield self._reading(samples, theirs or [])
        elif not unreadable:
            names = ", ".join(name for name, _ in pairs if name in COLUMNS)
            yield bad(f"every value is missing ({names}). Check the sensors and their wiring.", line.data)

    def _header_advice(self, header: tuple[str, ...], line: Line) -> Iterator[BadFrame]:
        setting = "columns = [" + ", ".join(f'"{name}"' for name in header) + "]"
        if self._columns and header != self._columns:
            yield bad(f"the header differs from columns in [instrument]. By the header, {setting}.", line.data)
        elif not self._columns and header != DEFAULT_COLUMNS[: len(header)]:
            yield bad(f"the header holds only until softpyra restarts. Put {setting} in [instrument].", line.data)

    def _keyed(self, text: str, whole: bool) -> tuple[Pairs | None, bool]:
        """The keys and values of a line that has them, and whether it is now known to be whole."""
        if self._columns or not (text.startswith("{") or "=" in text):
            return None, whole
        try:
            # The tail of a JSON object would have a brace too many.
            return (keyed.json_pairs(text), True) if text.startswith("{") else (keyed.pairs(text), whole)
        except ValueError:
            raise _Refused("the line is not one JSON object. Send each object on a line of its own.") from None

    def _is_wanted(self, theirs: Pairs) -> bool:
        values = {key.lower(): value for key, value in theirs}
        if all(key in values and _is_equal(values[key], wanted) for key, wanted in self._where.items()):
            self._passed_over = -1
            return True
        self._passed_over += self._passed_over >= 0
        if self._passed_over >= _LINES_TO_MATCH:
            raise _Refused("no line so far has the values in `where`. Hold them against this one.")
        return False

    def _reading(self, samples: list[Sample], theirs: Pairs) -> Reading:
        others = {key: value for key, value in theirs if key.lower() not in self._names}
        sender = ", ".join(f"{key} = {_shown(value)}" for key, value in others.items() if key.lower() in _SENDER_KEYS)
        ignored = (key for key in others if key.lower() not in (*_SENDER_KEYS, *self._where))
        return Reading(samples, sender, tuple(map(_shown, ignored)))

    def _by_key(self, theirs: Pairs) -> Pairs:
        pairs = [(self._names.get(key.lower(), SKIP), value) for key, value in theirs]
        if not any(name in COLUMNS for name, _ in pairs):
            keys = ", ".join(_shown(key) for key, _ in theirs[:12])
            raise _Refused(f'no key is known, of: {keys}. Name them, as in keys = {{ temp_c = "T" }}.')
        # Milliseconds are taken only beside a key, since the tail of a bare count would pass for seconds.
        return [(n, v[:10] if n == "timestamp" and len(v) == 13 and v.isdigit() else v) for n, v in pairs]

    def _by_position(self, text: str, whole: bool) -> Pairs:
        cells = _split(text, self._separator)
        columns = self._columns or self._header
        names = tuple(self._names.get(cell.lower(), SKIP) for cell in cells)
        if any(name in COLUMNS for name in names) and not any(cell[:1].isdigit() for cell in cells):
            # The tail of a header that agrees with the present order says nothing new.
            if whole or names[0] in TIME_NAMES or not _is_part_of(names, columns or DEFAULT_COLUMNS):
                self._header = names
            return []
        if columns is None and len(cells) == 5 and _are_tenths(cells[1:]):
            raise _Refused('the numbers seem to have decimal commas. Send points, or set decimal = "," and send ";".')
        if columns is None and len(cells) >= _FEWEST_DEFAULT_COLUMNS:
            columns = DEFAULT_COLUMNS[: len(cells)]
        columns = columns or DEFAULT_COLUMNS[:_FEWEST_DEFAULT_COLUMNS]
        if cells[len(columns) :] == [""]:  # a separator after the last field
            cells.pop()
        if len(cells) != len(columns):
            raise _Refused(
                f"the line has {len(cells)} field(s), not the {len(columns)} of {','.join(columns)}. "
                "Check columns and separator in [instrument]."
            )
        return list(zip(columns, cells, strict=True))

    def _samples(self, pairs: Pairs, whole: bool) -> tuple[list[Sample], str]:
        """The samples, and the name of a field that held a word in place of a number."""
        texts = {name: text for name, text in pairs if name != SKIP}
        if len(texts) != sum(name != SKIP for name, _ in pairs):
            raise _Refused("a name comes twice. Two lines may have run together.")
        first = pairs[0][0]
        stamp = self._stamp(texts, whole or first not in TIME_NAMES)
        if not whole and stamp is None:
            raise _Refused("a line with no date cannot show that it is whole.")
        if not whole and first in COLUMNS:
            del texts[first]  # 5.3 may be what is left of 25.3
        values: dict[str, float | None] = {}
        unreadable = ""
        for name in filter(texts.__contains__, COLUMNS):
            try:
                values[name] = self._fields.parse(name, texts[name])
            except ValueError:
                # A word is a sensor's complaint. A broken number shows damage that may have moved the other fields.
                if any(letter.isdigit() for letter in texts[name]):
                    raise _Refused(
                        f"{name} is not a number. Check columns, separator and decimal in [instrument], and the cable."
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
            raise _Refused(f"the date is not like {example}. Check columns and date_format in [instrument].") from None
        if only_date and isinstance(stamp, dt.datetime):
            if self._date_format:
                return stamp.date()
            raise _Refused(
                'the date has a time of day. In [instrument], name that column "timestamp", or set type = "campbell" '
                "if a midnight stamp sums up the day before."
            )
        if not only_date and "timestamp" not in texts and not isinstance(stamp, dt.datetime):
            raise _Refused('date_format must cover the date, a space and the time, as in "%d/%m/%Y %H:%M".')
        return stamp


def _names_by_key(section: Section) -> dict[str, str]:
    keys = section.table("keys")
    keys.allow(*NAMES)
    names = {name: name for name in NAMES if name not in keys.values}
    theirs = [keys.need(name, str).lower() for name in keys.values]
    if len(set(theirs)) < len(theirs):
        raise section.error("keys", "gives one key to two names. Keys are compared without regard to case.")
    return names | dict(zip(theirs, keys.values, strict=True))


def _shown(text: str) -> str:
    """A sensor's text, fit for a log."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:40])


def _where(section: Section) -> dict[str, str]:
    where = section.get("where", dict, {})
    if not all(type(value) in (str, int, float) for value in where.values()):
        raise section.error("where", 'must give a number or text for each key, as in { id = 12 } or { "a.b" = "x" }.')
    return {key.lower(): str(value) for key, value in where.items()}


def _is_equal(text: str, wanted: str) -> bool:
    with suppress(ValueError):
        return text == wanted or float(text) == float(wanted)
    return False


def _poll(section: Section) -> Poll | None:
    request = section.get("request", str)
    if request:
        return Poll((request.encode(),), interval_s(section))
    if request is not None or "interval_s" in section.values:
        raise section.error("request", 'is needed for polling. Give what to send, as in "READ\\r\\n".')
    return None


def _after_noise(data: bytes) -> tuple[str, bool]:
    """The text after the last byte that is not text, and whether there was one. Noise often precedes a good line."""
    data = data.strip(b"\x02\x03")
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.replace(b"\xb0C", b"C").replace(b"\xb0F", b"F").decode(errors="replace")  # Latin-1 degree signs
    text = text.removeprefix("\ufeff")
    if not (text.isascii() and text.isprintable()):
        for index in reversed(range(len(text))):
            if text[index] == "\ufffd" or not (text[index].isprintable() or text[index] == "\t"):
                return text[index + 1 :].strip(" "), True
    return text.strip(" "), False


def _split(text: str, separator: str) -> list[str]:
    """Fields without their quotes. A run of spaces is one separator."""
    parts = text.split('"')
    parts[1::2] = [quoted.replace(separator, "\0") or "\0" for quoted in parts[1::2]]
    text = "".join(parts)
    cells = text.split() if separator == " " else text.split(separator)
    return ["" if cell == "\0" else cell.replace("\0", separator).strip() for cell in cells]


def _are_tenths(cells: list[str]) -> bool:
    """31,2,18,4 would pass for two temperatures, sunshine and a humidity of 4 %."""
    return all(cell.lstrip("-").isdigit() for cell in cells) and all(len(cell) == 1 for cell in cells[1::2])


def _is_part_of(names: tuple[str, ...], columns: tuple[str, ...]) -> bool:
    known = ",".join(names[1:] if names[0] == SKIP else names)
    return known in ",".join(columns)
