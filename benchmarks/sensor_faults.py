"""Inject faults into sound pyranometers' test years, and count what the judge and the screening find.

python -m benchmarks.sensor_faults FOLDER [--cache DIR] [--jobs N] [--brief]
"""

import argparse
import copyreg
import csv
import datetime as dt
import math
import pickle
import random
import statistics
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise, repeat
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd
from tqdm import tqdm

from softpyra.coefficients import Coefficients, for_site
from softpyra.core.estimator import limited_to
from softpyra.core.judge import Judge, Verdict
from softpyra.core.judge.outages import DEAD_W_M2, DIM_HOUR_CLEARNESS
from softpyra.core.screen import screen
from softpyra.models.learned import SHIPPED_HOURLY
from softpyra.models.learned.view import MEMORY_DAYS
from softpyra.solar import MJ_M2_PER_WH_M2, HourSun, Sun, day_suns, solar_noon_h, sun
from softpyra.weather import Day, Estimate, Site
from softpyra_calibration.fitting.ranking import Ranking, choose_ladder, variants_of
from softpyra_calibration.history.periods import days_of
from softpyra_calibration.learned.replay import ReplayEstimator
from softpyra_calibration.reading import History
from softpyra_calibration.screening.cases import daily_cases
from softpyra_calibration.screening.drift import Floats, Mask
from softpyra_calibration.screening.faulty_periods import find_faulty_periods, level_warning
from softpyra_calibration.training.stations import Station

INPUTS = {"daily": ["temperature"], "hourly": ["temperature", "trace"]}
TITLES = {"daily": "from extremes", "hourly": "with the trace"}
ONSET_EVERY_DAYS = 120
HORIZON_DAYS = 90
RAMP_DAYS = 240
LEVEL_STATES = ("soiling", "shading", "drift")
OUTAGES = ("dead", "stuck", "impossible")
NOISY, NOISE_W_M2 = "dead, with hours of 0 to 15 W/m²", 15.0
BIASES = {"FAO-56's default": 1.0, "FAO-56's default × 0.7": 0.7, "FAO-56's default × 1.4": 1.4}

Row = tuple[Day, Sun, Estimate | None]
Listing = tuple[Station, str, dt.date | None]  # with its notes, and its first test day where it is sound
Gain = Callable[[int, float | None], float]  # of the days since the onset, and the hours since solar noon


class Case(NamedTuple):
    """A station with the estimates of its judged days."""

    station: Station
    sound: bool
    notes: str
    history: list[Day]  # all of it, without the hours
    rows: list[Row]


def shade(_: int, from_noon_h: float | None) -> float:
    return 0.2 if from_noon_h is not None and -3 <= from_noon_h < 0 else 1.0


# name: (gain, the state that it should get, days allowed)
FAULTS: dict[str, tuple[Gain, str, int]] = {
    "loss of 50 %": (lambda *_: 0.5, "soiling", HORIZON_DAYS),
    "loss of 20 %": (lambda *_: 0.8, "soiling", HORIZON_DAYS),
    "gain of 25 %": (lambda *_: 1.25, "drift", HORIZON_DAYS),
    "loss that grows to 30 % in 240 days": (lambda days, _: 1 - 0.3 * days / RAMP_DAYS, "drift", RAMP_DAYS),
    "80 % shade for 3 hours before noon": (shade, "shading", HORIZON_DAYS),
}
BRIEF_FAULTS = ("loss of 50 %", "loss of 20 %")
# name: (days, or 0 for all; the spoilt values of those rows)
SPOILINGS: dict[str, tuple[int, Callable[..., Floats | float]]] = {
    "loss of 20 % for 180 days": (180, lambda values, rows: 0.8 * values[rows]),
    "loss of 40 % for 60 days": (60, lambda values, rows: 0.6 * values[rows]),
    "dead for 10 days": (10, lambda values, rows: 0.0),
    "stuck for 10 days": (10, lambda values, rows: values[rows[0]]),
    "a day late for 365 days": (365, lambda values, rows: values[rows - 1]),
    "a day late throughout": (0, lambda values, rows: values[rows - 1]),
    "a day early throughout": (0, lambda values, rows: np.roll(values, -1)[rows]),
}


def read_days(station: Station) -> list[Day]:
    key = "date" if station.kind == "daily" else "timestamp"
    table = pd.read_csv(station.path, parse_dates=[key]).drop_duplicates(key).sort_values(key)
    return days_of(History(days=table) if key == "date" else History(readings=table), station.site)


def estimated(days: Sequence[Day], coefficients: Coefficients, inputs: Sequence[str]) -> list[Row]:
    estimator, rows = ReplayEstimator(coefficients, inputs, days), []
    for day in days:
        its_sun = sun(coefficients.site.latitude_deg, day.date, coefficients.sun_formula)
        screened = screen(coefficients.site, day, its_sun.day_length_h)
        answer = estimator.day(screened, its_sun)
        rows.append((screened, its_sun, None if isinstance(answer, str) else answer))
    return rows


def calibrated(site: Site, days: Sequence[Day], inputs: Sequence[str]) -> Coefficients:
    """The network's ladder as `softpyra calibrate` makes it, but for the hourly model, which the judge never needs."""
    samples, _ = daily_cases(site, days, inputs)
    candidates = Ranking(samples, monthly=False).candidates([each.model for each in variants_of(samples, ())])
    return Coefficients(site, tuple(each.rung for each in choose_ladder(candidates)), "")


def prepared(station: Station, notes: str, first_test: dt.date | None) -> Case:
    """A sound station is calibrated before its test years. Another is calibrated on all, and judged on all."""
    days, inputs = read_days(station), INPUTS[station.kind]
    start = first_test or days[0].date
    coefficients = calibrated(station.site, [day for day in days if not first_test or day.date < first_test], inputs)
    recent = [day for day in days if (start - day.date).days <= MEMORY_DAYS]
    rows = [row for row in estimated(recent, coefficients, inputs) if row[0].date >= start]
    return Case(station, bool(first_test), notes, [day._replace(hours=()) for day in days], rows)


def listed(folder: Path, kind: str) -> Iterator[Listing]:
    """The stations with test years, and those whose sensor is not sound."""
    with (folder / "baselines.csv").open(encoding="utf-8") as file:
        first_tests = {row["id"]: row["first_test_date"] for row in csv.DictReader(file) if row["kind"] == kind}
    with (folder / f"{kind}.csv").open(encoding="utf-8") as file:
        entries = list(csv.DictReader(file))
    for entry in entries:
        place = (entry.get(key) for key in ("latitude", "longitude", "elevation_m", "utc_offset"))
        site = Site(*(float(value) if value else None for value in place))
        station = Station(kind, entry["id"], entry["region"], site, next((folder / kind).glob(f"{entry['id']}.csv*")))
        if entry["sound"] == "False":
            yield station, entry["notes"], None
        elif station.id in first_tests:
            yield station, entry["notes"], dt.date.fromisoformat(first_tests[station.id])


def cached(listing: Listing, cache: Path | None) -> Case:
    if cache is None:
        return prepared(*listing)
    saved = cache / f"{listing[0].kind}-{listing[0].id}.pickle"
    if not saved.exists():
        cache.mkdir(parents=True, exist_ok=True)
        copyreg.pickle(MappingProxyType, lambda values: (dict, (dict(values),)))
        saved.write_bytes(pickle.dumps(tuple(prepared(*listing))))
    return Case(*pickle.loads(saved.read_bytes()))


def scaled(site: Site, row: Row, gain: Gain, days_since: int) -> Row:
    day, its_sun, estimate = row
    if not day.hours:
        total = day.radiation_mj_m2 and day.radiation_mj_m2 * gain(days_since, None)
        return day._replace(radiation_mj_m2=total), its_sun, estimate
    noon_h = solar_noon_h(site, day.date)
    values = [
        hour.irradiance_w_m2 and hour.irradiance_w_m2 * gain(days_since, index + 0.5 - noon_h)
        for index, hour in enumerate(day.hours)
    ]
    return with_hours(day, values), its_sun, estimate


def with_hours(day: Day, values_w_m2: Sequence[float | None]) -> Day:
    hours = tuple(hour._replace(irradiance_w_m2=value) for hour, value in zip(day.hours, values_w_m2, strict=True))
    total_mj_m2 = sum(max(0.0, value or 0.0) for value in values_w_m2) * MJ_M2_PER_WH_M2
    return day._replace(hours=hours, radiation_mj_m2=None if day.radiation_mj_m2 is None else total_mj_m2)


def copy_of(judge: Judge) -> Judge:
    copy = Judge(judge.site, calibrated=True)
    copy.restore(judge.state())
    return copy


def is_distrusted(verdict: Verdict) -> bool:
    return any(flag.startswith("since_") for flag in verdict.flags)


def is_condemned(verdict: Verdict) -> bool:
    """Whether a measurement was there, and was not used."""
    return verdict.measured is not None and verdict.source != "measured"


class Tally:
    """Lists of figures, by name."""

    def __init__(self) -> None:
        self.lists: defaultdict[str, list[float]] = defaultdict(list)

    def add(self, name: str, figure: float) -> None:
        self.lists[name].append(figure)

    def total(self, name: str) -> float:
        return sum(self.lists[name])

    def median(self, name: str) -> str:
        return f"{statistics.median(self.lists[name]):.0f}" if self.lists[name] else "-"

    def count(self, name: str) -> int:
        return len(self.lists[name])

    def share(self, name: str, digits: int = 0) -> str:
        return f"{100 * statistics.fmean(self.lists[name]):.{digits}f} %" if self.lists[name] else "-"

    def rates(self, label: str) -> tuple[str, str]:
        """Alarms a station-year, and the share of days replaced."""
        return f"{365.25 * statistics.fmean(self.lists[f'{label} alarms']):.2f}", self.share(f"{label} replaced", 2)


def inject_level(judge: Judge, rows: Sequence[Row], name: str, tally: Tally) -> None:
    (gain, kind, horizon_days), onset = FAULTS[name], rows[0][0].date
    if (rows[-1][0].date - onset).days < horizon_days:
        return
    judge, delay_days = copy_of(judge), math.inf
    for row in rows:
        days_since = (row[0].date - onset).days
        if days_since >= horizon_days:
            break
        if is_distrusted(judge.day(*scaled(judge.site, row, gain, days_since))):
            delay_days, status = days_since + 1, judge.status()
            if status["state"] in LEVEL_STATES:
                tally.add(f"{name} kind", status["state"] == kind)
                tally.add(f"{name} since", abs((dt.date.fromisoformat(status["since"]) - onset).days))
                tally.add(f"{name} size", status["size_pct"])
            break
    tally.add(name, delay_days)
    tally.add(f"{name} found", delay_days < math.inf)


def inject_and_mend(judge: Judge, rows: Sequence[Row], tally: Tally) -> None:
    """A loss of 20 % that is cleaned off after HORIZON_DAYS."""
    if len(rows) < HORIZON_DAYS + 60:
        return
    judge, gain = copy_of(judge), FAULTS["loss of 20 %"][0]
    distrusted = [is_distrusted(judge.day(*scaled(judge.site, row, gain, 0))) for row in rows[:HORIZON_DAYS]]
    if any(distrusted):
        judged = [each for each, row in zip(distrusted, rows, strict=False) if row[0].radiation_mj_m2 is not None]
        tally.add("lapsed", any(before and not after for before, after in pairwise(judged)))
    if distrusted[-1]:
        later = enumerate(rows[HORIZON_DAYS:], 1)
        tally.add("mended", next((count for count, row in later if judge.day(*row).source == "measured"), math.inf))


def judged_hours(judge: Judge, past: Sequence[Row], day: Day) -> Iterator[tuple[HourSun, Verdict]]:
    """An hour's estimate, uncalibrated, is made only where the judge would look at it."""
    days: list[Day] = []
    for index, (hour, its) in enumerate(zip(day.hours, day_suns(judge.site, day.date), strict=True)):
        estimate = None
        if hour.irradiance_w_m2 is not None and hour.irradiance_w_m2 <= DIM_HOUR_CLEARNESS * its.h0_w_m2 > DEAD_W_M2:
            days = days or [limited_to(INPUTS["hourly"], each) for each in (*(row[0] for row in past), day)]
            hours = [*(each for earlier in days[-3:-1] for each in earlier.hours), *days[-1].hours[: index + 1]]
            estimate = SHIPPED_HOURLY.estimate_hour(judge.site, hours[-48:], days[:-1])
        yield its, judge.hour(hour, its, estimate)


def inject_outages(judge: Judge, past: Sequence[Row], rows: Sequence[Row], tally: Tally) -> None:
    """From the second day (at 10:00, with hours) the sensor reads 0 or noise, holds its value, or reads too much."""
    if len(rows) < 12 or any(day.radiation_mj_m2 is None or its.h0_mj_m2 < 5 for day, its, _ in rows[:2]):
        return
    first, second = rows[0][0], rows[1][0]
    draw = random.Random(second.date.toordinal())
    noise_w_m2 = [[draw.uniform(0, NOISE_W_M2) for _ in range(24)] for _ in range(11)]
    for name in (*OUTAGES, NOISY):
        copy = copy_of(judge)
        copy.day(*rows[0])
        if not second.hours:
            total = {"dead": 0.0, "stuck": first.radiation_mj_m2, "impossible": 1.1 * rows[1][1].h0_mj_m2}.get(name)
            totals = [round(sum(hours) * MJ_M2_PER_WH_M2, 2) if name == NOISY else total for hours in noise_w_m2]
            verdicts = [
                copy.day(day._replace(radiation_mj_m2=each), *rest)
                for each, (day, *rest) in zip(totals, rows[1:12], strict=True)
            ]
        else:
            values = [hour.irradiance_w_m2 for hour in second.hours]
            value = {"dead": 0.0, "stuck": values[9], "impossible": 1900.0}.get(name)
            values[10:] = noise_w_m2[0][10:] if name == NOISY else [value] * 14
            day = with_hours(second, values)
            hourly = [verdict.source for _, verdict in judged_hours(copy, [*past, rows[0]], day)]
            tally.add(f"{name} in two hours", all(source != "measured" for source in hourly[11:14]))
            verdicts = [copy.day(day, *rows[1][1:])]
        delay_days = next((count for count, each in enumerate(verdicts, 1) if each.source != "measured"), math.inf)
        tally.add(name, delay_days)
        tally.add(f"{name} same day", delay_days == 1)


def replay(judge: Judge, rows: Sequence[Row], tally: Tally, label: str) -> Iterator[int]:
    """Judge the rows as they are, and count the alarms. Yields the index of each row that finds the sensor trusted."""
    alarmed = False
    for index, row in enumerate(rows):
        if not alarmed:
            yield index
        verdict = judge.day(*row)
        if verdict.measured is not None:
            tally.add(f"{label} replaced", is_condemned(verdict))
            tally.add(f"{label} alarms", is_condemned(verdict) and not alarmed)
            if is_condemned(verdict) and not alarmed:
                tally.add(f"{label} {judge.status()['state']}", 1)
            alarmed = is_condemned(verdict)


def try_sound(case: Case, tally: Tally, brief: bool) -> None:
    site, rows = case.station.site, case.rows
    judge, phase = Judge(site, calibrated=True), crc32(case.station.id.encode()) % ONSET_EVERY_DAYS
    for index in replay(judge, rows, tally, "sound"):
        if index % ONSET_EVERY_DAYS == phase and rows[index][0].radiation_mj_m2 is not None:
            for name, (gain, _, _) in FAULTS.items():
                if (gain is not shade or case.station.kind == "hourly") and (name in BRIEF_FAULTS or not brief):
                    inject_level(judge, rows[index:], name, tally)
            if not brief:
                inject_and_mend(judge, rows[index:], tally)
                inject_outages(judge, rows[:index][-MEMORY_DAYS:], rows[index:], tally)
    if brief:
        return
    if case.station.kind == "hourly":
        judge = Judge(site)
        for index, (day, _, _) in enumerate(rows):
            for its, verdict in judged_hours(judge, rows[:index][-MEMORY_DAYS:], day):
                if its.h0_w_m2 and verdict.measured is not None:
                    tally.add("hours replaced", is_condemned(verdict))
        return
    preset = estimated([row[0] for row in rows], for_site(site, "fao56-inland"), INPUTS["daily"])
    for label, factor in BIASES.items():
        biased = [(day, its, guess and guess._replace(value=factor * guess.value)) for day, its, guess in preset]
        deque(replay(Judge(site), biased, tally, label), maxlen=0)


def causes_of(case: Case) -> list[str]:
    """What the list of stations says is wrong with one."""
    return case.notes.partition("QC:")[2].split() or ["no fault of the sensor"]


def try_unsound(case: Case, tally: Tally) -> None:
    own = Tally()
    deque(replay(Judge(case.station.site, calibrated=True), case.rows, own, "own"), maxlen=0)
    for cause in causes_of(case):
        tally.lists[f"{cause} replaced"] += own.lists["own replaced"]
        tally.lists[f"{cause} alarms"] += own.lists["own alarms"]
        tally.add(f"{cause} judged", statistics.fmean(own.lists["own replaced"]) > 0.03)


def try_screening(case: Case, tally: Tally) -> None:
    site = case.station.site
    suns = [sun(site.latitude_deg, day.date) for day in case.history]
    days = [screen(case.site, day, its.day_length_h) for day, its in zip(case.history, suns, strict=True)]
    h0 = np.array([its.h0_mj_m2 for its in suns])
    dates = np.array([day.date for day in days], "datetime64[D]")
    measured = np.array([day.radiation_mj_m2 for day in days], float)

    def left_out(values: Floats) -> Mask:
        values = np.where((values >= 0) & (values <= h0), values, np.nan)
        mask = np.zeros(len(days), bool)
        for period in find_faulty_periods(days, h0, values):
            mask |= (dates >= period.start) & (dates <= period.end)
        return mask

    known, mask = np.isfinite(measured), left_out(measured)
    for cause in ["sound"] if case.sound else causes_of(case):
        tally.lists[f"{cause} left out"] += mask[known].tolist()
        tally.add(f"{cause} screened", bool(mask.any()))
        tally.add(f"{cause} warned", level_warning(h0, np.where(mask, np.nan, measured)) is not None)
    if not case.sound:
        return
    rows = np.flatnonzero(known)
    for name, (length, spoil) in SPOILINGS.items():
        start = (len(rows) - length) * (crc32(case.station.id.encode()) % 100) // 100 if length else 0
        spoilt, values = rows[start : start + length] if length else rows, measured.copy()
        values[spoilt] = spoil(measured, spoilt)
        tally.add(name, left_out(values)[spoilt].mean() >= 0.75)


def tried(listing: Listing, cache: Path | None, brief: bool) -> dict[str, list[float]]:
    case, tally = cached(listing, cache), Tally()
    if case.sound:
        try_sound(case, tally, brief)
    else:
        try_unsound(case, tally)
    if case.station.kind == "daily" and not brief:
        try_screening(case, tally)
    return tally.lists


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |")


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print(f"|{'---|' * len(titles)}")


def report_levels(tallies: dict[str, Tally]) -> None:
    print_header(
        "fault", "estimate", "trials", "days to find", "found", "right kind", "error of `since`, days", "`size_pct`"
    )
    for name in FAULTS:
        for kind, tally in tallies.items():
            if tally.count(name):
                shares = tally.share(f"{name} found"), tally.share(f"{name} kind")
                medians = tally.median(f"{name} since"), tally.median(f"{name} size")
                print_row(name, TITLES[kind], tally.count(name), tally.median(name), *shares, *medians)


def report_mending(tallies: dict[str, Tally]) -> None:
    print_header("loss of 20 % for 90 days", "trusted again too soon", "days to trust once mended")
    for kind, tally in tallies.items():
        print_row(TITLES[kind], tally.share("lapsed"), tally.median("mended"))


def report_outages(daily: Tally, hourly: Tally) -> None:
    print_header("outage", "daily totals: same day", "days to find", "with hours: same day", "from the second hour")
    for name in (*OUTAGES, NOISY):
        by_hours = hourly.share(f"{name} same day"), hourly.share(f"{name} in two hours")
        print_row(name, daily.share(f"{name} same day"), daily.median(name), *by_hours)


def report_sound(tallies: dict[str, Tally]) -> None:
    print_header("estimate", "station-years", "alarms a station-year", "days replaced", "alarms by state")
    runs = [(f"calibrated, {TITLES[kind]}", tally, "sound") for kind, tally in tallies.items()]
    for title, tally, label in runs + [
        (label, tallies["daily"], label) for label in BIASES if tallies["daily"].count(f"{label} alarms")
    ]:
        counts = {state: tally.count(f"{label} {state}") for state in (*LEVEL_STATES, *OUTAGES)}
        states = ", ".join(f"{state} {count}" for state, count in counts.items() if count)
        print_row(title, round(tally.count(f"{label} replaced") / 365.25), *tally.rates(label), states)
    print(f"\nDaylight hours replaced for an outage: {tallies['hourly'].share('hours replaced', 2)}.")


def report_stations(tally: Tally) -> None:
    causes = [name.removesuffix(" judged") for name in tally.lists if name.endswith(" judged")]
    print_header("listed as", "stations", "with over 3 % replaced", "alarms a station-year", "days replaced")
    for cause in causes:
        print_row(cause, tally.count(f"{cause} judged"), tally.total(f"{cause} judged"), *tally.rates(cause))
    print_header("listed as", "stations", "with a period left out", "days left out", "warned of the level", "either")
    for cause in ["sound", *causes]:
        screened, warned = tally.lists[f"{cause} screened"], tally.lists[f"{cause} warned"]
        either = sum(map(max, screened, warned))
        print_row(cause, len(screened), sum(screened), tally.share(f"{cause} left out", 2), sum(warned), either)
    print_header("put into a sound history", "three quarters or more left out")
    for name in SPOILINGS:
        print_row(name, tally.share(name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds daily.csv, hourly.csv, baselines.csv and the stations")
    parser.add_argument("--cache", type=Path, help="keep the estimates here; empty it when the model changes")
    parser.add_argument("--jobs", type=int, help="processes; the default is one a core")
    parser.add_argument("--brief", action="store_true", help="only sound sensors' alarms, and two steady losses")
    options = parser.parse_args()
    tallies = {kind: Tally() for kind in INPUTS}
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind, tally in tallies.items():
            listings = [each for each in listed(options.folder, kind) if each[2] or not options.brief]
            results = pool.map(tried, listings, repeat(options.cache), repeat(options.brief))
            for lists in tqdm(results, kind, len(listings), mininterval=30):
                for name, figures in lists.items():
                    tally.lists[name] += figures
    report_levels(tallies)
    report_sound(tallies)
    if not options.brief:
        report_mending(tallies)
        report_outages(tallies["daily"], tallies["hourly"])
        report_stations(tallies["daily"])


if __name__ == "__main__":
    main()
