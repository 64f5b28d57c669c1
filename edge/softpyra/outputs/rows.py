"""Records as rows of CSV, in the form that `softpyra estimate` writes."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from softpyra.core.records import Fields
from softpyra.files import spreadsheet_cell
from softpyra.outputs.contract import Feed
from softpyra.store import StoredRecord

PAGE = 48  # records read at once: few enough that neither the store's lock nor memory is held for long


def columns_of(feed: Feed, kind: str) -> list[str]:
    return ["station", *feed.fields(kind)]


def line_of(cells: Iterable[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def row_of(fields: Fields, columns: Sequence[str]) -> bytes:
    return line_of(spreadsheet_cell(fields.get(column)) for column in columns)


def pages_of(feed: Feed, kind: str) -> Iterator[list[StoredRecord]]:
    """Every stored record, in order."""
    after = ""
    while page := feed.records(kind, after, PAGE):
        after = page[-1].key
        yield page
