"""Score the models that read minutes on what a user gets, each station by weights that never saw it.

python -m benchmarks.minutes FOLDER [--cases main short sensors] [--work FOLDER]
"""

import argparse
import shutil
import tempfile
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import baselines_of, groups_of, stations_of
from softpyra.coefficients import Coefficients, for_site, from_document
from softpyra.errors import InputError
from softpyra.models.learned import layers
from softpyra.weather import INPUTS
from softpyra_calibration.estimating.estimates import Replay
from softpyra_calibration.fitting.calibration import calibrate_history
from softpyra_calibration.history.periods import Selection
from softpyra_calibration.reading import History
from softpyra_calibration.training.designs import DESIGNS, examples_for, write_network
from softpyra_calibration.training.examples import examples_of
from softpyra_calibration.training.minutes import THERMOMETER, minute_examples, read_minutes, write_minute_networks
from softpyra_calibration.training.stations import Station, list_stations
from softpyra_calibration.training.workers import run_all

LIGHT = "irradiance_w_m2"
SENSORS = {"thermometer": THERMOMETER, "all sensors": INPUTS}
UNITS = {"daily": "mj_m2", "hourly": "w_m2", "live": "w_m2"}
STATIONS = ("at-graz", "cn-qiqihar", "dk-lyngby", "fr-condat", "us-bondville")  # with a year or more of minutes
SENSOR_DAYS = 182
SHORT_DAYS = (14, 30, 90)
Scores = dict[str, float]


def _noisy(readings: pd.DataFrame, noise_c: float) -> pd.DataFrame:
    return readings.assign(temp_c=readings["temp_c"] + np.random.default_rng(0).normal(0, noise_c, len(readings)))


def _rounded(readings: pd.DataFrame, step_c: float) -> pd.DataFrame:
    return readings.assign(temp_c=(readings["temp_c"] / step_c).round() * step_c)


def _slow(readings: pd.DataFrame, minutes: float) -> pd.DataFrame:
    lagged_c = readings["temp_c"].ewm(halflife=pd.Timedelta(minutes=0.693 * minutes), times=readings.index).mean()
    return _rounded(readings.assign(temp_c=lagged_c), 0.0625)


def _filled_in(temps_c: pd.Series) -> pd.Series:
    return temps_c.where(pd.DatetimeIndex(temps_c.index).minute == 0).interpolate("time").round(2)


OTHER_PROBES: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "as it is": lambda readings: readings,
    "each five minutes": lambda readings: readings[pd.DatetimeIndex(readings.index).minute % 5 == 0],
    "rounded to 0.06 °C": lambda readings: _rounded(readings, 0.0625),
    "rounded to 0.1 °C": lambda readings: _rounded(readings, 0.1),
    "rounded to 0.5 °C": lambda readings: _rounded(readings, 0.5),
    "slow, 5 minutes": lambda readings: _slow(readings, 5),
    "noise of 0.2 °C": lambda readings: _noisy(readings, 0.2),
    "a fifth lost": lambda readings: readings.sample(frac=0.8, random_state=0).sort_index(),
    "hourly, filled in": lambda readings: readings.assign(temp_c=_filled_in(readings["temp_c"])),
}
WIND_FACTORS = {"wind as it is": 1.0, "wind from a mast": 1.5, "wind in shelter": 0.5}


def train_base(folder: Path, work: Path, base: Path) -> None:
    """The networks whose answers are refined, trained without any station of minutes or its neighbours."""
    stations = stations_of(folder, work)
    groups = groups_of([each.station for each in stations])
    barred = {group for group, each in zip(groups, stations, strict=True) if each.station.kind == "minutes"}
    others = [(each, 0) for group, each in zip(groups, stations, strict=True) if group not in barred]
    examples = run_all("Features", examples_of, others)
    run_all("Training", write_network, [(name, examples_for(name, examples), base, 0) for name in DESIGNS])


def train_without(stations: list[Station], scored: list[Station], base: Path) -> None:
    """In a folder for each scored station, networks that never saw it."""
    missing = [station for station in scored if not (base / station.id / layers.file_name("live")).exists()]
    layers.use_folder(str(base))
    examples = {station.id: minute_examples(station, 0) for station in stations} if missing else {}
    for station in missing:
        (base / station.id).mkdir(exist_ok=True)
        for path in base.glob("*.bin"):
            shutil.copy(path, base / station.id)
        others = [part for name, parts in examples.items() if name != station.id for part in parts]
        write_minute_networks(others, base / station.id, 0, 1.0)


def dates_of(ends: pd.Index) -> pd.DatetimeIndex:
    return (pd.DatetimeIndex(ends) - pd.Timedelta(seconds=1)).normalize()


def is_test(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray((dates - pd.Timestamp("2000-01-01")).days // 14 % 3 == 2)


def measurements(readings: pd.DataFrame) -> dict[str, pd.Series]:
    """By pandas, not by our own periods. A period needs four fifths of its readings, and a day all of its hours."""
    step = readings.index.to_series().diff().median()

    def means(column: str, length: str) -> pd.Series:
        parts = readings[column].resample(length, closed="right", label="right")
        return parts.mean().where(parts.count() >= int(0.8 * pd.Timedelta(length) / step))

    hours = means(LIGHT, "60min").clip(0)
    days = hours.where(means("temp_c", "60min").notna()).groupby(dates_of(hours.index)).sum(min_count=24) * 0.0036
    return {"daily": days, "hourly": hours, "live": means(LIGHT, "10min").clip(0)}


def history_of(station: Station, readings: pd.DataFrame) -> History:
    place = {name: value for name, value in station.site._asdict().items() if value is not None}
    return History(readings=readings.dropna(how="all").reset_index(), place=place, sources=(station.id,))


def calibrated(
    station: Station, readings: pd.DataFrame, inputs: Collection[str], seen: Collection[bool]
) -> Coefficients:
    history = history_of(station, readings.assign(**{LIGHT: readings[LIGHT].where(np.array(seen))}))
    return from_document(calibrate_history(history, Selection(inputs)).document, station.id)


def estimates(
    station: Station, readings: pd.DataFrame, inputs: Collection[str], coefficients: Coefficients, kind: str = "live"
) -> dict[str, pd.DataFrame]:
    """What `estimate` gives without the pyranometer, by kind."""
    replay = Replay(history_of(station, readings.drop(columns=LIGHT)), coefficients, Selection(inputs), "", None)
    rows: dict[str, dict[str, list[float]]] = {}
    for record in replay.made(kind):
        names = (f"{name}_{UNITS[record.kind]}" for name in ("h0", "estimated", "low", "high"))
        rows.setdefault(record.kind, {})[record.key] = [record.fields[name] for name in names]
    columns = ["h0", "value", "low", "high"]
    return {
        kind: pd.DataFrame(list(own.values()), pd.DatetimeIndex(list(own)), columns, float)
        for kind, own in rows.items()
    }


def scores(found: dict[str, pd.DataFrame], measured: dict[str, pd.Series], on_all_days: bool = False) -> Scores:
    figures = {}
    for kind, table in found.items():
        table = table.assign(measured=measured[kind]).dropna().query("h0 > 0")
        table = table.query("h0 > 1 and 0 < measured <= h0") if kind == "daily" else table
        scaled = table["h0"] * table["measured"].mean() / table["h0"].mean()
        tested = is_test(pd.DatetimeIndex(table.index) if kind == "daily" else dates_of(table.index))
        table = table.assign(scaled=scaled)[tested | on_all_days]
        figures[kind] = float(np.sqrt(((table["value"] - table["measured"]) ** 2).mean()))
        figures[f"{kind} bias"] = float((table["value"] - table["measured"]).mean())
        figures[f"{kind} %"] = 100 * float(table["measured"].between(table["low"], table["high"]).mean())
        if kind == "daily":
            figures["days"] = len(table)
        if kind == "live":
            figures["scaled H0"] = float(np.sqrt(((table["scaled"] - table["measured"]) ** 2).mean()))
    return figures


def main_cases(station: Station, readings: pd.DataFrame) -> dict[str, Scores]:
    measured, seen, found = measurements(readings), ~is_test(dates_of(readings.index)), {}
    for name, inputs in SENSORS.items():
        for how, frozen in ("", for_site(station.site)), (", calibrated", calibrated(station, readings, inputs, seen)):
            found[name + how] = scores(estimates(station, readings, inputs, frozen), measured)
    return found


def borrowed_dates(spare: pd.DatetimeIndex) -> dict[str, list[pd.DatetimeIndex]]:
    """Two trials of each: days in a row from spring and from late summer, or a week in each season."""

    def from_month(month: int, days: int) -> pd.DatetimeIndex:
        first = min(int(np.argmax(spare.month >= month)), len(spare) - days)
        return spare[max(first, 0) :][:days]

    found = {f"{days} days": [from_month(month, days) for month in (4, 8)] for days in SHORT_DAYS}
    weeks = [[from_month(month, 7) for month in range(first, 13, 3)] for first in (1, 2)]
    return found | {"a week in each season": [first.append(rest).unique() for first, *rest in weeks]}


def short_cases(station: Station, readings: pd.DataFrame) -> dict[str, Scores]:
    """Calibrated beside a borrowed pyranometer, on days that are not test days."""
    dates, measured, found = dates_of(readings.index), measurements(readings), {}
    for name, choices in borrowed_dates(dates.unique()[~is_test(dates.unique())]).items():
        trials = []
        for chosen in choices:
            own = (dates >= chosen.min()) & (dates <= chosen.max())
            try:
                frozen = calibrated(station, readings[own], THERMOMETER, dates[own].isin(chosen))
            except InputError:  # too few whole days, so the user goes without
                frozen = for_site(station.site)
            frozen = frozen._replace(memory=for_site(station.site).memory)
            trials.append(scores(estimates(station, readings, THERMOMETER, frozen), measured))
        found[f"calibrated on {name}"] = pd.DataFrame(trials).mean().to_dict()
    return found


def sensor_cases(station: Station, readings: pd.DataFrame) -> dict[str, Scores]:
    """Uncalibrated, on all days of the first half year, with the minutes and with the trace alone."""
    readings = readings[(readings.index - readings.index[0]).days < SENSOR_DAYS]
    measured, frozen, found = measurements(readings), for_site(station.site), {}
    for name, change in OTHER_PROBES.items():
        changed = change(readings[["temp_c", LIGHT]])
        without = scores(estimates(station, changed, ["trace"], frozen, "hourly"), measured, True)
        found[name] = scores(estimates(station, changed, THERMOMETER, frozen), measured, True)
        found[name] |= {f"{kind}, trace alone": without[kind] for kind in ("daily", "hourly")}
    for name, factor in WIND_FACTORS.items():
        changed = readings[["temp_c", LIGHT]].join(factor * readings.filter(["wind_m_s"]))
        found[name] = scores(estimates(station, changed, INPUTS, frozen), measured, True)
    return found


CASES = {"main": main_cases, "short": short_cases, "sensors": sensor_cases}


def print_means(results: dict[str, pd.DataFrame], known: dict[tuple[str, str], dict]) -> None:
    means = pd.concat(results).groupby(level=1, sort=False).mean()
    ratios = {"live / scaled H0": means["live"] / means["scaled H0"]}
    if all(("minutes", name) in known for name in results):
        for baseline in "fao56", "published":
            ratios[f"daily / {baseline}"] = means["daily"] / np.mean([known["minutes", n][baseline] for n in results])
    print("The mean of the stations", means.assign(**ratios).round(3).to_string(), "", sep="\n", flush=True)


def benchmark(folder: Path, work: Path, names: Collection[str], cases: Collection[str]) -> None:
    stations, base = [station for station in list_stations(folder) if station.kind == "minutes"], work / "minutes"
    scored = [station for station in stations if station.id in names]
    base.mkdir(parents=True, exist_ok=True)
    if not all((base / layers.file_name(name)).exists() for name in DESIGNS):
        train_base(folder, work, base)
    train_without(stations, scored, base)
    for case in cases:
        results = {}
        for station in scored:
            layers.use_folder(str(base / station.id))
            if (readings := read_minutes(station)) is not None:
                results[station.id] = pd.DataFrame(CASES[case](station, readings)).T
                print(station.id, results[station.id].round(2).to_string(), sep="\n", flush=True)
        print_means(results, baselines_of(folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--stations", nargs="+", default=STATIONS)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--work", type=Path, help="keep the weights here, and use them again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        benchmark(options.folder, options.work or Path(temporary), options.stations, options.cases)


if __name__ == "__main__":
    main()
