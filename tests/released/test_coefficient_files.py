"""A released site.json gives the records that it gave then."""

import csv
import gzip
import io
from pathlib import Path

import pytest

from softpyra import coefficients
from softpyra.cli import main

FORMAT_1, FORMAT_2 = (Path(__file__).with_name(f"format-{number}") for number in (1, 2))


def as_value(text):
    try:
        return pytest.approx(float(text), abs=0.11 if len(text.partition(".")[2]) == 1 else 0.0011)
    except ValueError:
        return text


@pytest.mark.parametrize(
    ("folder", "name", "history", "kind", "flags"),
    [
        *((FORMAT_1, name, "days", "daily", []) for name in ("sunshine", "network", "monthly", "anchored")),
        (FORMAT_1, "trace", "hours", "daily", ["--collector", "two-axis"]),
        (FORMAT_1, "trace", "hours", "hourly", ["--hourly"]),
        (FORMAT_2, "trace", "hours", "daily", []),
        (FORMAT_2, "trace", "hours", "hourly", ["--hourly"]),
        (FORMAT_2, "witnesses", "panel", "daily", [f"--neighbour={FORMAT_2 / 'north.csv.gz'}"]),
        (FORMAT_2, "witnesses", "panel", "hourly", [f"--neighbour={FORMAT_2 / 'north.csv.gz'}", "--hourly"]),
        (FORMAT_2, "minutes", "minutes", "daily", []),
        *((FORMAT_2, "minutes", "minutes", kind, [f"--{kind}"]) for kind in ("hourly", "live")),
    ],
)
def test_the_records_are_the_same(capsys, folder, name, history, kind, flags):
    files = [str(folder / f"{history}.csv.gz"), "--coefficients", str(folder / f"{name}.json")]
    assert main(["estimate", *files, *flags]) == 0
    now = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    with gzip.open(folder / f"{name}.{kind}.csv.gz", "rt") as file:
        then = list(csv.DictReader(file))
    assert len(now) == len(then) >= 2
    for new, old in zip(now, then, strict=True):
        assert list(new)[: len(old)] == list(old)
        if "et0_mm" not in old:
            new["flags"] = new["flags"].removesuffix("et0_defaults").strip()  # it tells of a field that came later
            # Format 1's release split each value by one mean relation, which gave up to 40 % too little direct light.
            old = {field: text for field, text in old.items() if not field.startswith(("dhi", "dni", "poa"))}
        if new | old != new:
            assert {field: as_value(new[field]) for field in old} == {
                field: text if isinstance(as_value(text), str) else float(text) for field, text in old.items()
            }


def test_a_first_format_file_with_no_hourly_adaptation_keeps_the_first_weights():
    assert coefficients.load(FORMAT_1 / "network.json").hourly.adaptation == (1, (), (1.0, 1.0))
