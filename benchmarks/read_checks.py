"""The reader's checks against physics, on real stations as they are and with mistakes put in.

python -m benchmarks.read_checks FOLDER   (FOLDER has daily.csv, hourly.csv, daily/ and hourly/)
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from softpyra.channels import CHANNELS
from softpyra.errors import InputError
from softpyra_calibration.reading import ReadOptions, read_history

OUTCOMES = ("read rightly", "warned", "refused", "misread")
TEMPERATURES = ["tmax_c", "tmin_c"]


def outcome(source: Path | pd.DataFrame, options: ReadOptions, truth: pd.DataFrame | None) -> str:
    """`truth` is what must come out; None where nothing right could."""
    try:
        history = read_history([source], options)
    except InputError:
        return "refused"
    if history.warnings:
        return "warned"
    table = history.readings if history.days is None else history.days
    if truth is None:
        return "misread"
    names = [name for name in table.columns[1:] if name in truth]
    same = len(table) == len(truth) and np.allclose(table[names], truth[names], atol=0.01, equal_nan=True)
    return "read rightly" if same else "misread"


def mistakes(days: pd.DataFrame, latitude_deg: float) -> Iterator[tuple[str, pd.DataFrame, float, pd.DataFrame | None]]:
    """Each case's name, table, latitude and truth."""
    band = "beyond 30°" if abs(latitude_deg) > 30 else "at 20° to 30°" if abs(latitude_deg) > 20 else "within 20°"
    yield f"latitude of the wrong sign, {band}", days, -latitude_deg, None
    yield f"latitude in radians, {band}", days, np.radians(latitude_deg), None
    for factor in (3.6, 1 / 3.6, 11.57, 100):
        wrong = days.assign(radiation_mj_m2=days["radiation_mj_m2"] * factor)
        yield "radiation off by 3.6, 1/3.6, 11.57 or 100", wrong, latitude_deg, None
    for length, some in (("whole record", days), ("30 days", days[len(days) // 2 :][:30])):
        fahrenheit = some.assign(**{name: some[name] * 1.8 + 32 for name in TEMPERATURES})
        yield f"°F given as °C, {length}", fahrenheit, latitude_deg, None
        for table in (some, fahrenheit):
            bare = table[["date", *TEMPERATURES]].set_axis(["date", "tmax", "tmin"], axis=1)
            yield f"°C or °F with no unit, {length}", bare, latitude_deg, some
        for factor in (1, 1 / 3.6, 1 / 0.0864):
            bare = pd.DataFrame({"date": some["date"], "radiation": some["radiation_mj_m2"] * factor})
            yield f"MJ/m², kWh/m² or W/m² with no unit, {length}", bare, latitude_deg, some


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for kind, ending in (("daily", ".csv"), ("hourly", ".csv.gz")):
        for station in pd.read_csv(folder / f"{kind}.csv").itertuples():
            path = folder / kind / f"{station.id}{ending}"
            table = pd.read_csv(path, parse_dates=[0])
            if kind == "hourly":  # the reader drops readings that hold nothing
                table = table.dropna(how="all", subset=[name for name in table.columns[1:] if name in CHANNELS])
            place = (station.latitude, station.longitude, None, getattr(station, "utc_offset", None))
            options = ReadOptions(*(None if pd.isna(figure) else figure for figure in place))
            counts[f"{kind} stations as they are, sound or not"][outcome(path, options, table)] += 1
            if kind == "daily" and station.Index % 3 == 0:
                for name, source, latitude_deg, truth in mistakes(table, station.latitude):
                    counts[name][outcome(source, ReadOptions(latitude_deg), truth)] += 1
    print(f"| case | {' | '.join(OUTCOMES)} |\n|{'---|' * (len(OUTCOMES) + 1)}")
    for name in sorted(counts, key=lambda name: ("as they are" not in name, name)):
        print(f"| {name} | {' | '.join(str(counts[name][each]) for each in OUTCOMES)} |")


if __name__ == "__main__":
    main()
