import csv
import datetime as dt
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from softpyra import Estimator, InputError, coefficients
from softpyra.core.recorder import Recorder
from softpyra.weather import Day, Site

# Never change or remake these: they stand for the files that are in the field.
FROZEN = Path(__file__).parents[1] / "released" / "format-1"
PUBLISHED = FROZEN / "days-published.json"
TEXT = PUBLISHED.read_text()


@pytest.mark.parametrize("path", [PUBLISHED, FROZEN / "days-network.json"], ids=lambda path: path.stem)
def test_a_released_file_opens_and_gives_the_same_values_for_ever(path):
    estimator = Estimator.load(path)
    rows = list(csv.DictReader(path.with_suffix(".csv").read_text().splitlines()))
    assert len(rows) > 30
    for row in rows:
        date, model = dt.date.fromisoformat(row.pop("date")), row.pop("model")
        numbers = {name: float(text) if text else None for name, text in row.items()}
        expected = [numbers.pop(name) for name in ("estimated_mj_m2", "low_mj_m2", "high_mj_m2")]
        record = estimator.estimate(date, **numbers)
        assert record.model == model
        assert [record.estimated_mj_m2, record.low_mj_m2, record.high_mj_m2] == pytest.approx(expected, abs=0.0011)


def load(tmp_path, data):
    path = tmp_path / "site.json"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return coefficients.load(path)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.encode("utf-16-be"),
        json.dumps(json.loads(TEXT), sort_keys=True, separators=(",", ":")),
        json.dumps(json.loads(TEXT, parse_int=float)),
    ],
    ids=["bom", "utf-16 crlf", "utf-16 unmarked", "compact and sorted", "1 as 1.0"],
)
def test_saving_it_in_an_editor_does_no_harm(tmp_path, data):
    assert load(tmp_path, data) == coefficients.load(PUBLISHED)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "not JSON"),
        (TEXT[: len(TEXT) // 2], "not JSON"),
        (b"\0" * 4096, "not JSON"),
        ("[" * 100_000, "not JSON"),
        (TEXT.replace("17.54", "17.55"), "checksum does not match"),
        (TEXT.replace('"checksum"', '"sum"'), "'checksum' is missing"),
        (TEXT.replace('"format_version": 1', '"format_version": 3'), "newer than this release.*Upgrade"),
        (TEXT.replace('"format_version": 1', '"format_version": 3.0'), "newer than this release.*Upgrade"),
        ('{"a": 1}', "not a softpyra coefficient file"),
        ("[]", "not a softpyra coefficient file"),
        (" " * 5_000_000, "over the limit"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "NULs",
)
def test_a_damaged_or_newer_file_is_refused_with_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=f"site.json: .*{cause}"):
        load(tmp_path, data)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.json: cannot be read"):
        Estimator.load(tmp_path / "nowhere.json")


def slots(value):
    """Every container in a document, with each of its keys."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        if key != "scores":
            yield value, key
            yield from slots(value[key])


@given(st.data(), st.sampled_from([None, True, "", "x", [], [1], {}, {"a": 1}, -1, 1e308, float("nan"), 10**400]))
def test_a_wrong_value_under_a_right_checksum_is_refused_or_harmless(data, wrong):
    document = json.loads(TEXT)
    del document["checksum"]
    holder, key = data.draw(st.sampled_from(list(slots(document))))
    holder[key] = wrong
    document["checksum"] = coefficients._checksum(document)
    try:
        loaded = coefficients.from_document(document, "site.json")
    except InputError:
        return
    record = Recorder("test", loaded).daily_record(Day(dt.date(2024, 6, 1), 30, 20, None, 8))
    assert record.estimated_mj_m2 is None or 0 <= record.estimated_mj_m2 <= record.h0_mj_m2


def test_a_place_may_be_completed_but_not_contradicted():
    frozen = coefficients.load(PUBLISHED)
    given_place = {"latitude_deg": 17.5, "utc_offset_h": 5.5}
    assert coefficients.at_site(frozen, given_place, "x").site == Site(17.54, None, None, 5.5)
    with pytest.raises(InputError, match=r"latitude_deg -17\.54, but the coefficients are for 17\.54"):
        coefficients.at_site(frozen, {"latitude_deg": -17.54}, "x")
