"""A logger that sends lines of text: columns, `key=value` pairs or JSON objects."""

import datetime as dt
from collections.abc import Iterator

from serial import Serial

from softpyra.channels import COLUMNS
from softpyra.instruments import stamps
from softpyra.instruments.contract import BadFrame
from softpyra.instruments.fields import FIELD_KEYS, SKIP, Fields, column_list
from softpyra.instruments.lines import NOISE, Line, Poll, bad, interval_s, listen
from softpyra.settings import Section
from softpyra.weather import Reading

DEFAULT_COLUMNS = ("date", "tmax_c", "tmin_c", "sunshine_h", "rh_pct", "rain_mm", "radiation_mj_m2")
TIME_NAMES = ("date", "time", "timestamp")
NAMES = TIME_NAMES + COLUMNS
_FEWEST_DEFAULT_COLUMNS = 3
_CUT = "the port was opened in mid-line, or noise hid the line's beginning. Once in a while this is harmless."

Pairs = list[tuple[str, str]]


class _Refused(Exception):
    """The line gives no reading; the message says why."""


def from_settings(section: Section) -> "Text":
    section.allow(
        "type", "columns", "keys", "separator", "terminator", "decimal", "date_format", "request", "interval_s",
        *FIELD_KEYS,
    )  # fmt: skip
    return Text(section, column_list(section, "columns", NAMES), Fields(section))


class Text:
    """Without `columns` it takes the default line, a header and the lines under it, pairs, and JSON."""

    def __init__(self, section: Section, columns: tuple[str, ...] | None, fields: Fields) -> None:
        self._columns = columns
        self._header: tuple[str, ...] | None = None  # outlives the port: a logger sends it once
        self._fields = fields
        self._names = _names_by_key(section)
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
        if columns and "time" in columns and "date" not in columns:
            raise section.error("columns", 'has time but no date. Add "date", or skip the time with "-".')
        if columns and "date" in columns and "timestamp" in columns:
            raise section.error("columns", 'has both date and timestamp. Skip one with "-".')

    def readings(self, port: Serial) -> Iterator[Reading | BadFrame | None]:
        return stamps.joined(listen(port, self.parse, self._poll, self._terminator.encode()))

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
            pairs, whole = self._pairs(text, whole)
            if not pairs:
                if self._header and self._header != old_header:
                    yield from self._header_advice(self._header, line)
                return
            reading, unreadable = self._reading(pairs, whole)
        except _Refused as refusal:
            if not noisy:
                yield bad(str(refusal) if whole else f"{_CUT} Otherwise: {refusal}", line.data)
            return
        if unreadable:
            yield bad(f"{unreadable} is not a number. If that marks a missing value, add it to `missing`.", line.data)
        if reading != Reading():
            yield reading
        elif not unreadable:
            yield bad("every value is missing. Check the sensors and their wiring.", line.data)

    def _header_advice(self, header: tuple[str, ...], line: Line) -> Iterator[BadFrame]:
        setting = "columns = [" + ", ".join(f'"{name}"' for name in header) + "]"
        if self._columns and header != self._columns:
            yield bad(f"the header differs from columns in [instrument]. By the header, {setting}.", line.data)
        elif not self._columns and header != DEFAULT_COLUMNS[: len(header)]:
            yield bad(f"the header holds only until softpyra restarts. Put {setting} in [instrument].", line.data)

    def _pairs(self, text: str, whole: bool) -> tuple[Pairs, bool]:
        """The line's fields under our names (none for a header), and whether it is now known to be whole."""
        if self._columns or not (text.startswith("{") or "=" in text):
            return self._by_position(text, whole), whole
        from softpyra.instruments import keyed

        if text.startswith("{"):
            try:
                theirs = keyed.json_pairs(text)
            except ValueError:
                raise _Refused("the line is not one JSON object. Send each object on a line of its own.") from None
            whole = True  # a tail would have a brace too many
        else:
            theirs = keyed.pairs(text)
        pairs = [(self._names.get(key.lower(), SKIP), value) for key, value in theirs]
        if not any(name in COLUMNS for name, _ in pairs):
            raise _Refused('no key is known. Name them in [instrument], as in keys = { temp_c = "T" }.')
        # Milliseconds are taken only beside a key, since the tail of a bare count would pass for seconds.
        return [(n, v[:10] if n == "timestamp" and len(v) == 13 and v.isdigit() else v) for n, v in pairs], whole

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

    def _reading(self, pairs: Pairs, whole: bool) -> tuple[Reading, str]:
        """The reading, and the name of a field that held a word in place of a number."""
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
        for name in COLUMNS:
            try:
                values[name] = self._fields.parse(name, texts[name]) if name in texts else None
            except ValueError:
                # A word is a sensor's complaint. A broken number shows damage that may have moved the other fields.
                if any(letter.isdigit() for letter in texts[name]):
                    raise _Refused(
                        f"{name} is not a number. Check columns, separator and decimal in [instrument], and the cable."
                    ) from None
                unreadable = name
        values = self._fields.with_rain_amount(values)
        if isinstance(stamp, dt.datetime):
            return Reading(None, stamp, **values), unreadable
        return Reading(stamp, None, **values), unreadable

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
