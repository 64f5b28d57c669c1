"""Fit beam.json on the stations that measure direct normal."""

import datetime as dt
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from softpyra.core.live import LIVE_S
from softpyra.core.periods.light import LIGHT
from softpyra.core.periods.series import time_of
from softpyra.errors import InputError
from softpyra.models.beam import measured_clues, plain_clues
from softpyra.solar import HourSun, span_sun
from softpyra.weather import Day, Hour, Site
from softpyra_calibration.fitting.beam import COVERAGE, Example, fit_curve, logistic, measured_days, period_example
from softpyra_calibration.history.periods import periods_in
from softpyra_calibration.minutes.recording import Recording
from softpyra_calibration.training.stations import Station

DIRECT = "dni_w_m2"
CASES = ("hour", "past", "minutes", "live", "day")
FULL_WEIGHT_SHARE = 0.2  # of the most examples that a place has; every place with so many counts alike
PULL = 0.02  # on each weight, against the sum of the examples' squared errors
_ANY_HOUR = measured_clues(Site(0), HourSun(1, 1, 1, 0, 0), Hour(dt.datetime(2000, 1, 1)), ())
_TERMS_OF = {"hour": len(plain_clues("hour", 1, 1, 1).terms), "past": len(_ANY_HOUR.terms)}
Place = tuple[int, int]


def place_of(site: Site) -> Place:
    """The same for a station and its twin."""
    return round(site.latitude_deg), round(site.longitude_deg or 0)


def read_direct(station: Station) -> pd.DataFrame | None:
    """Its readings by time, if it measures direct normal."""
    if station.kind == "daily" or DIRECT not in pd.read_csv(station.path, nrows=0):
        return None
    table = pd.read_csv(station.path, parse_dates=["timestamp"]).drop_duplicates("timestamp")
    return table.set_index("timestamp").sort_index()


def _tens(readings: pd.DataFrame) -> pd.DataFrame:
    return readings.resample("10min", closed="right", label="right").mean().dropna(how="all")


def _examples(site: Site, readings: pd.DataFrame) -> list[Example]:
    examples: list[Example] = []
    recording, hours = Recording(), {}
    for day in periods_in(readings.reset_index(), site, recording.watch):
        if isinstance(day, Day) and (measured := next(measured_days(site, [day]), None)) and measured.is_sound:
            examples += filter(None, (measured.whole, *measured.hours))
            hours[day.date] = day.hours
    normals_w_m2 = _tens(readings[[DIRECT]])[DIRECT].clip(0).to_dict()
    for end, light in zip(map(time_of, recording.ends_s), recording.lights, strict=True):
        if LIGHT in light and end.date() in hours:
            above, period = span_sun(site, end, LIVE_S), Hour(end, irradiance_w_m2=light[LIGHT], values=light)
            if (clues := measured_clues(site, above, period, hours[end.date()], is_live=True)).case == "live":
                examples += period_example(clues, above, normals_w_m2.get(end))
    return examples


def beam_examples(stations: Sequence[Station]) -> dict[Place, list[Example]]:
    """Minutes also count as the ten-minute means that a slower logger would keep."""
    places: dict[Place, list[Example]] = {}
    for station in stations:
        if (readings := read_direct(station)) is not None:
            readings, own = readings[[LIGHT, DIRECT]], places.setdefault(place_of(station.site), [])
            own += _examples(station.site, readings)
            if station.kind == "minutes" and len(tens := _tens(readings)) < len(readings) / 2:
                own += (each for each in _examples(station.site, tens) if each.clues.case == "minutes")
    return places


def _serves(example: Example, case: str) -> bool:
    """An hour of which more is known also teaches the cases that know less."""
    return example.clues.case in (("past", "minutes") if case in _TERMS_OF else (case,))


def _case_weights(places: Mapping[Place, Sequence[Example]], case: str) -> dict[str, list[float]]:
    rows = [(place, each) for place, examples in places.items() for each in examples if _serves(each, case)]
    if not rows:
        raise InputError(f"No station has `{DIRECT}` for the case {case!r}. Add one with readings every minute.")
    counts = Counter(place for place, _ in rows)
    weights = np.array([1 / max(counts[place], FULL_WEIGHT_SHARE * max(counts.values())) for place, _ in rows])
    terms = np.array([each.clues.terms[: _TERMS_OF.get(case)] for _, each in rows])
    tops, targets = np.array([(each.clues.most * each.gain, each.direct_normal) for _, each in rows]).T
    share = fit_curve(terms, tops, targets, weights, PULL / len(rows))
    errors = np.abs(tops * logistic(terms @ share) - targets)
    reach = fit_curve(terms, tops, errors, weights, PULL / len(rows))
    for _ in range(8):  # from the mean error to the one that nine in ten stay under
        ratios = errors / (tops * logistic(terms @ reach))
        reach[0] += np.log(np.quantile(ratios, COVERAGE, weights=weights, method="inverted_cdf"))
    return {"share": share.round(4).tolist(), "reach": reach.round(4).tolist()}


def beam_weights(places: Mapping[Place, Sequence[Example]]) -> dict[str, dict[str, list[float]]]:
    return {case: _case_weights(places, case) for case in CASES}


def write_beam(stations: Sequence[Station], output: Path) -> Path:
    lines = (f" {json.dumps(case)}: {json.dumps(own)}" for case, own in beam_weights(beam_examples(stations)).items())
    output.mkdir(parents=True, exist_ok=True)
    (path := output / "beam.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    return path
