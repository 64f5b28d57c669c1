"""Columns that are set apart by spaces, turned into tab-separated ones. A blank cell shifts no other."""

import re
from collections import Counter

from softpyra_calibration.reading.cells.log import Log, shown
from softpyra_calibration.reading.tables.header import is_data
from softpyra_calibration.reading.vocabulary.words import MONTHS

Span = tuple[int, int]
_SAMPLE_LINES = 300
_WORD = re.compile(r"\S+")
# Spaces within a stamp: in "31 Jan 2024", and before AM or PM.
_WITHIN_STAMP = rf"(?i)\b\d\d? (?:{'|'.join(MONTHS)}) \d{{4}}\b|:\d\d [ap]m\b"


def to_tabs(header: list[str], names: int, body: str, log: Log) -> tuple[list[list[str]], str]:
    """The header rows as cells, and the body with tabs. `names` is the header row that names the columns."""
    if header and header[names].startswith("@"):  # DSSAT glues a letter to a value, in the next one's margin
        body = re.sub(r"(?<=[\d.])[A-Za-z]", " ", body)
    if re.search(_WITHIN_STAMP, body[:500]):
        body = re.sub(_WITHIN_STAMP, lambda match: match[0].replace(" ", "_"), body)
    header = [re.sub('^[@#]|"', " ", line).expandtabs() for line in header]
    lines = body.replace('"', " ").split("\n")
    rows = ["\t".join(line.split()) for line in lines]
    counts = [row.count("\t") + 1 if row else 0 for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)[0][0]
    odd = [line for line, count in zip(lines, counts, strict=True) if count not in (0, usual)]
    sample = [line for some in (lines, odd) for line in some[:: len(some) // _SAMPLE_LINES + 1]]
    sample = [line.expandtabs() for line in sample if is_data(line.split()) and not line.startswith("!")]
    spans = _spans(sample)
    aligned = len(spans) >= usual and any("  " in line.strip() for line in [*header, *sample])
    width = len(spans) if aligned else usual

    lost = []
    for number, count in enumerate(counts):
        if count not in (0, width) and is_data(lines[number].split()):
            rows[number] = "\t".join(_cut(lines[number].expandtabs(), spans)) if aligned else ""
            lost += [] if aligned else [lines[number]]
    if len(lost) > len(lines) / 5:
        raise log.refusal(
            f"its rows differ in length and are not aligned, as in {shown(lost[0])}, so a value could fall in the "
            "wrong column. Mark missing values with NA, or separate the cells with commas."
        )
    log.skip(len(lost), "rows whose cells do not match the header", f"The first is {shown(''.join(lost[:1]))}.")
    cells = [_header_cells(line, spans if aligned else None, width, sample) for line in header]
    if header and not cells[names]:
        raise log.refusal(
            f"the header's words do not match the {width} columns. Join each name's words with _, or use commas."
        )
    return cells, "\n".join(rows)


def _spans(lines: list[str]) -> list[Span]:
    """The stretches of a line in which any row has text."""
    spans: list[Span] = []
    for start, end in sorted({word.span() for line in lines for word in _WORD.finditer(line)}):
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans


def _overlap(one: Span, other: Span) -> int:
    return min(one[1], other[1]) - max(one[0], other[0])


def _nearest(word: Span, spans: list[Span]) -> int:
    return max(range(len(spans)), key=lambda column: _overlap(word, spans[column]))


def _cut(line: str, spans: list[Span]) -> list[str]:
    cells = [""] * len(spans)
    for word in _WORD.finditer(line):
        column = _nearest(word.span(), spans)
        cells[column] = f"{cells[column]} {word[0]}".lstrip()
    return cells


def _header_cells(line: str, spans: list[Span] | None, width: int, sample: list[str]) -> list[str]:
    """Names by count where that fits, else by where they stand. Empty where neither tells."""
    ways = [re.split(pattern, line.strip()) for pattern in (r"\s+(?![\s(\[])", r"\s+", r"\s{2,}")]
    for names in ways:
        if len(names) == width:
            return names
    first = sample[0].split() if sample else []
    for names in ways:
        if len(names) == width - 1 and len(first) > 1 and ":" in first[1]:  # one name for the date and the time
            return [names[0], "", *names[1:]]
    return _placed(line, spans) if spans else []


def _placed(line: str, spans: list[Span]) -> list[str]:
    """Each word goes to the column under it. One over no column joins the word next to it, or names an empty one."""
    words = list(_WORD.finditer(line))
    starts, ends = ({span[side] for span in spans} for side in (0, 1))
    flush_right = sum(word.end() in ends for word in words) >= sum(word.start() in starts for word in words)
    cells: list[list[str]] = [[] for _ in spans]
    last: tuple[Span, int] | None = None
    for word in reversed(words) if flush_right else words:
        column = _nearest(word.span(), spans)
        if _overlap(word.span(), spans[column]) <= 0:
            if last is None or _overlap(word.span(), last[0]) < -1:
                continue
            column = last[1]
        cells[column].insert(0 if flush_right else len(cells[column]), word[0])
        last = word.span(), column
    return [" ".join(cell) for cell in cells]
