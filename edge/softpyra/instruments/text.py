"""A logger that sends lines of text: columns, `key=value` pairs, JSON objects or labelled values."""

from collections.abc import Iterator

from softpyra.instruments import keyed, labelled
from softpyra.instruments.contract import BadFrame, Heard, Instrument, Reading, Wire
from softpyra.instruments.fields import FIELD_KEYS, SKIP, Fields, column_list, columns_of
from softpyra.instruments.keyed import Pairs
from softpyra.instruments.lines import NOISE, Line, Poll, bad, interval_s, listen
from softpyra.instruments.named import NAMED_KEYS, TIME_NAMES, Named, Refused
from softpyra.settings import Section

DEFAULT_COLUMNS = ("date", "tmax_c", "tmin_c", "sunshine_h", "rh_pct", "rain_mm", "radiation_mj_m2")
_FEWEST_DEFAULT_COLUMNS = 3
_CUT = "the port was opened in mid-line, or noise hid the line's beginning. Once in a while this is harmless."


def from_settings(section: Section) -> "Text":
    section.allow(
        "type", "columns", "separator", "terminator", "decimal", "request", "interval_s", *NAMED_KEYS, *FIELD_KEYS
    )
    return Text(section, column_list(section, "columns", TIME_NAMES + columns_of(section)), Fields(section))


class Text(Instrument):
    """Without `columns` it takes the default line, a header and the lines under it, pairs, JSON and labels."""

    def __init__(self, section: Section, columns: tuple[str, ...] | None, fields: Fields) -> None:
        self._columns = columns
        self._header: tuple[str, ...] | None = None  # outlives the port: a logger sends it once
        self._named = Named(section, fields)
        self._chatter = labelled.Chatter()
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
        if columns and self._named.where:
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
        whole = whole or (text.startswith("{") and not self._columns)  # an object's tail would have a brace too many
        try:
            yield from self._results(text, line._replace(whole=whole))
        except Refused as refusal:
            if not noisy:
                yield bad(str(refusal) if whole else f"{_CUT} Otherwise: {refusal}", line.data)

    def _results(self, text: str, line: Line) -> Iterator[Reading | BadFrame]:
        named, old_header = self._named, self._header
        theirs = None if self._columns else self._keyed(text)
        if not self._columns and not (theirs and named.knows(theirs)) and labelled.is_prose(text, self._separator):
            if labelled.is_complaint(text):
                raise Refused("the sketch says that its sensor has failed. Check the sensor and its wiring.")
            theirs = labelled.pairs(text, named.names)
            if not named.knows(theirs) and named.names.get(text.lower()) is None:
                if self._chatter.goes_on(text):
                    raise Refused('no label is known. Name one, as in keys = { temp_c = "Outside" }, or set columns.')
                return
            self._chatter.clear()
        if theirs:
            if named.is_wanted(theirs):
                yield from named.results(named.by_key(theirs), theirs, line)
        elif ours := self._by_position(text, line.whole):
            yield from named.results(ours, [], line)
        elif self._header and self._header != old_header:
            yield from self._header_advice(self._header, line)

    def _header_advice(self, header: tuple[str, ...], line: Line) -> Iterator[BadFrame]:
        setting = "columns = [" + ", ".join(f'"{name}"' for name in header) + "]"
        if self._columns and header != self._columns:
            yield bad(f"the header differs from columns in [instrument]. By the header, {setting}.", line.data)
        elif not self._columns and header != DEFAULT_COLUMNS[: len(header)]:
            yield bad(f"the header holds only until softpyra restarts. Put {setting} in [instrument].", line.data)

    def _keyed(self, text: str) -> Pairs | None:
        """The keys and values of a line that has them."""
        try:
            pairs = keyed.json_pairs(text) if text.startswith("{") else keyed.pairs(text)
        except ValueError:
            raise Refused("the line is not one JSON object. Send each object on a line of its own.") from None
        return pairs or None

    def _by_position(self, text: str, whole: bool) -> Pairs:
        cells = _split(text, self._separator)
        columns = self._columns or self._header
        names = tuple(self._named.names.get(cell.lower(), SKIP) for cell in cells)
        if any(name in self._named.columns for name in names) and not any(cell[:1].isdigit() for cell in cells):
            # The tail of a header that agrees with the present order says nothing new.
            if whole or names[0] in TIME_NAMES or not _is_part_of(names, columns or DEFAULT_COLUMNS):
                self._header = names
            return []
        if columns is None and len(cells) == 5 and _are_tenths(cells[1:]):
            raise Refused('the numbers seem to have decimal commas. Send points, or set decimal = "," and send ";".')
        if columns is None and len(cells) >= _FEWEST_DEFAULT_COLUMNS:
            columns = DEFAULT_COLUMNS[: len(cells)]
        columns = columns or DEFAULT_COLUMNS[:_FEWEST_DEFAULT_COLUMNS]
        if cells[len(columns) :] == [""]:  # a separator after the last field
            cells.pop()
        if len(cells) != len(columns):
            raise Refused(
                f"the line has {len(cells)} field(s), not the {len(columns)} of {','.join(columns)}. "
                "Check columns and separator in [instrument]."
            )
        return list(zip(columns, cells, strict=True))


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
