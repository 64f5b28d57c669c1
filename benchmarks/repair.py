"""What a repair is worth at stations that the weights never saw: monthly intervals, usual values and --reconcile.

python -m benchmarks.repair FOLDER --work WORK [--fold 0]

One of the accuracy benchmark's five folds is tested, on its test days, with the pyranometer hidden.
"""

import argparse
import datetime as dt
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import folds_of, stations_of
from benchmarks.accuracy_scores import first_test_day
from softpyra.channels import COLUMNS
from softpyra.coefficients import for_site, from_document
from softpyra.errors import InputError
from softpyra.models.learned import layers
from softpyra.solar import MJ_M2_PER_WH_M2
from softpyra_calibration.estimating import totals
from softpyra_calibration.estimating.estimates import Replay
from softpyra_calibration.fitting.calibration import calibrate_history
from softpyra_calibration.history.periods import Selection
from softpyra_calibration.reading import History
from softpyra_calibration.training.designs import DESIGNS, examples_for, write_network
from softpyra_calibration.training.examples import examples_of
from softpyra_calibration.training.stations import Measured, Station

FEWEST_DAYS = 25  # with a true value, for a month to count
MOST_YEARS = {"daily": 10, "hourly": 2}  # before the test days, and of them
INDEPENDENT = totals.Persistence(0, 0)


def use_weights_without(barred: list[bool], stations: list[Measured], folder: Path) -> None:
    """Train the day, trace and hour networks on the other stations, unless benchmarks.accuracy has done so."""
    folder.mkdir(exist_ok=True)
    if missing := [name for name in DESIGNS if not (folder / layers.file_name(name)).exists()]:
        examples = [examples_of(each, 0) for each, out in zip(stations, barred, strict=True) if not out]
        for name in missing:
            write_network(name, examples_for(name, examples), folder, 0)
    layers.use_folder(str(folder))


def history_of(station: Station, table: pd.DataFrame) -> History:
    place = {name: value for name, value in station.site._asdict().items() if value is not None}
    return History(**{"days" if "date" in table else "readings": table}, place=place, sources=(station.id,))


def reconciling(replay: Replay, true_w_m2: pd.Series) -> dict[str, float]:
    figures = {}
    for name, reconcile in ("as made", False), ("reconciled", True):
        made = Replay(replay.history, replay.coefficients, replay.selection, "", None, reconcile=reconcile)
        estimates = made.records("hourly")
        hours = pd.DataFrame(estimates.rows)
        hours = hours.set_index(pd.DatetimeIndex(hours["timestamp"].str[:19])).filter(like="_w_m2").astype(float)
        sums = hours["irradiance_w_m2"].groupby((hours.index - pd.Timedelta(hours=1)).strftime("%F")).sum(min_count=24)
        days = pd.Series({day["date"]: day["radiation_mj_m2"] for day in estimates.days}, dtype=float)
        lit = hours.assign(true=true_w_m2).query("h0_w_m2 > 0").dropna(subset=["true", "irradiance_w_m2"])
        figures[f"{name}: hours apart from their day, MJ/m²"] = (sums * MJ_M2_PER_WH_M2 - days).abs().mean()
        figures[f"{name}: hourly RMSE, W/m²"] = ((lit["irradiance_w_m2"] - lit["true"]) ** 2).mean() ** 0.5
        figures[f"{name}: hours inside, %"] = 100 * lit["true"].between(lit["low_w_m2"], lit["high_w_m2"]).mean()
    return figures


def repairs(measured: Measured) -> dict:
    """The test days' records in each case, each with its `true` value, and the figures of --reconcile."""
    station, first = measured.station, dt.date.fromordinal(first_test_day(measured, {}))
    key, light = ("date", "radiation_mj_m2") if station.kind == "daily" else ("timestamp", "irradiance_w_m2")
    table = pd.read_csv(station.path, parse_dates=[key]).drop_duplicates(key).sort_values(key).filter([key, *COLUMNS])
    table = table[(table[key] - pd.Timestamp(first)).abs().dt.days < 366 * MOST_YEARS[station.kind]]
    earlier, tested = table[key] < pd.Timestamp(first), Selection(from_date=first)
    frozen = from_document(calibrate_history(history_of(station, table[earlier]), Selection()).document, station.id)
    blind = history_of(station, table.drop(columns=light))
    replays = {
        "calibrated": Replay(blind, frozen, tested, "", None),
        "uncalibrated": Replay(blind, for_site(station.site), tested, "", None),
    }
    if station.kind == "daily":  # every third month of the test days has no row
        kept = history_of(station, table[earlier | (table[key].dt.month % 3 > 0)])
        replays["usual values"] = Replay(kept, frozen, tested, "", None, hindsight=True)
    true_mj_m2 = dict(zip(measured.weather.ordinal.tolist(), measured.measured_mj_m2.tolist(), strict=True))
    cases = {}
    for name, replay in replays.items():
        days = [day for day in replay.records("daily").rows if (day["model"] == "usual") == replay.hindsight]
        days = [day | {"true": true_mj_m2.get(totals.date_of(day).toordinal(), np.nan)} for day in days]
        cases[name] = [day for day in days if day["source"] == "estimated" and np.isfinite(day["true"])]
    hours = reconciling(replays["calibrated"], table.set_index(key)[light]) if station.kind == "hourly" else {}
    return {"kind": station.kind, "cases": cases, "hours": hours}


def coverage(days: list[dict], persistence: totals.Persistence) -> dict[str, float]:
    months, whole = [], totals.total_of(days, len(days), persistence)
    for (_, own, total), (*_, plain) in zip(*(totals.months_of(days, each) for each in (persistence, INDEPENDENT))):  # noqa: B905
        if len(own) >= FEWEST_DAYS:
            true = sum(day["true"] for day in own)
            inside = [each.total_low_mj_m2 <= true <= each.total_high_mj_m2 for each in (total, plain)]
            months.append([*inside, total.total_high_mj_m2 / total.total_mj_m2 - 1])
    names = ("months inside, %", "were days independent, %", "half width, %")
    return {
        "months": len(months),
        "days inside, %": 100 * np.mean([day["low_mj_m2"] <= day["true"] <= day["high_mj_m2"] for day in days]),
        **(dict(zip(names, 100 * np.mean(months, axis=0), strict=True)) if months else {}),
        "all inside, %": 100.0 * (whole.total_low_mj_m2 <= sum(day["true"] for day in days) <= whole.total_high_mj_m2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--work", type=Path, required=True, help="keeps the stations, weights and records")
    parser.add_argument("--fold", type=int, default=0, choices=range(5))
    options = parser.parse_args()
    options.work.mkdir(exist_ok=True)
    kept = options.work / f"repairs-{options.fold}.pickle"
    if not kept.exists():
        stations = stations_of(options.folder, options.work)
        barred = [fold == options.fold for fold in folds_of([each.station for each in stations])]
        use_weights_without(barred, stations, options.work / f"fold-{barred.index(True)}")
        results = []
        for each, is_tested in zip(stations, barred, strict=True):
            if is_tested and each.station.region != "world" and first_test_day(each, {}):
                try:
                    results.append(repairs(each))
                except InputError as error:
                    print(f"Left out: {error}")
        kept.write_bytes(pickle.dumps(results))
    results = pickle.loads(kept.read_bytes())
    rows = [
        {"kind": result["kind"], "case": name}
        | coverage(days, totals.UNCALIBRATED if name == "uncalibrated" else totals.CALIBRATED)
        for result in results
        for name, days in result["cases"].items()
        if days
    ]
    groups = pd.DataFrame(rows).groupby(["kind", "case"])
    print(groups.mean().assign(months=groups["months"].sum(), stations=groups.size()).round(1).to_string())
    hours = pd.DataFrame([result["hours"] for result in results if result["hours"]])
    print(f"\nMeans of {len(hours)} hourly stations, calibrated:", hours.mean().round(2).to_string(), sep="\n")


if __name__ == "__main__":
    main()
