"""A released site.json gives the records that it gave then."""

import csv
import gzip
import io
from pathlib import Path

import pytest

from softpyra.cli import main

FORMAT_1 = Path(__file__).with_name("format-1")


def as_value(text):
    try:
        return pytest.approx(float(text), abs=0.11 if len(text.partition(".")[2]) == 1 else 0.0011)
    except ValueError:
        return text


@pytest.mark.parametrize(
    ("name", "history", "kind", "flags"),
    [
        *((name, "days", "daily", []) for name in ("sunshine", "network", "monthly", "anchored")),
        ("trace", "hours", "daily", ["--collector", "two-axis"]),
        ("trace", "hours", "hourly", ["--hourly"]),
    ],
)
def test_a_year_of_records_is_the_same(capsys, name, history, kind, flags):
    files = [str(FORMAT_1 / f"{history}.csv.gz"), "--coefficients", str(FORMAT_1 / f"{name}.json")]
    assert main(["estimate", *files, *flags]) == 0
    now = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    with gzip.open(FORMAT_1 / f"{name}.{kind}.csv.gz", "rt") as file:
        then = list(csv.DictReader(file))
    assert len(now) == len(then) >= 365
    for new, old in zip(now, then, strict=True):
        assert list(new)[: len(old)] == list(old)
        new["flags"] = new["flags"].removesuffix("et0_defaults").strip()  # it tells of a field that came later
        if new | old != new:
            assert {field: as_value(new[field]) for field in old} == {
                field: text if isinstance(as_value(text), str) else float(text) for field, text in old.items()
            }
