"""The time to read one-minute rows, against pandas.read_csv with dates parsed: python -m benchmarks.read_speed"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from softpyra_calibration.reading import ReadOptions, read_history

YEAR_ROWS = 525_600
OPTIONS = ReadOptions(latitude_deg=45)


def minutes(years: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    stamps = pd.date_range("2010-01-01 00:01", periods=years * YEAR_ROWS, freq="min")
    days = np.arange(len(stamps)) / 1440
    summer, noon = -np.cos(2 * np.pi * days / 365.25), -np.cos(2 * np.pi * days)
    light_w_m2 = (550 + 150 * summer) * (noon + 0.35 * summer).clip(0) * random.uniform(0.5, 1, len(stamps))
    columns = {
        "temp_c": 11 + 10 * summer + 5 * noon + random.normal(0, 0.1, len(stamps)),
        "rh_pct": 70 - 20 * noon,
        "irradiance_w_m2": light_w_m2,
    }
    return pd.DataFrame(columns, index=stamps.rename("timestamp")).round(2)


def own_names(table: pd.DataFrame, path: Path) -> dict[str, Any]:
    table.to_csv(path)
    return {"parse_dates": ["timestamp"]}


def windows(table: pd.DataFrame, path: Path) -> dict[str, Any]:
    table = table.set_axis(["Air temperature (°C)", "Humidity (%)", "Solar radiation (W/m²)"], axis=1)
    table.rename_axis("Time").to_csv(path, lineterminator="\r\n", encoding="utf-8-sig")
    return {"parse_dates": ["Time"]}


def german(table: pd.DataFrame, path: Path) -> dict[str, Any]:
    table = table.set_axis(["Temperatur (°C)", "Feuchte (%)", "Strahlung (W/m²)"], axis=1).rename_axis("Datum")
    spelling = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "encoding": "cp1252"}
    table.to_csv(path, lineterminator="\r\n", **spelling)
    return {"parse_dates": ["Datum"], **spelling}


def toa5(table: pd.DataFrame, path: Path) -> dict[str, Any]:
    path.write_text(
        '"TOA5","Station","CR1000"\n"TIMESTAMP","RECORD","AirTC_Avg","RH","SlrW_Avg"\n'
        '"TS","RN","Deg C","%","W/m^2"\n"","","Avg","Smp","Avg"\n'
    )
    table = table.reset_index().astype({"timestamp": str})
    table.insert(1, "record", table.index)
    table.to_csv(path, mode="a", header=False, index=False, quoting=2)
    return {"parse_dates": ["TIMESTAMP"], "skiprows": [0, 2, 3]}


def processor_s(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def best_times_s(path: Path, settings: dict[str, Any], runs: int) -> tuple[float, float]:
    """Ours and pandas', taken in turn so that both meet the same load."""
    jobs = (lambda: read_history([path], OPTIONS), lambda: pd.read_csv(path, **settings))
    ours_s, theirs_s = np.min([[processor_s(job) for job in jobs] for _ in range(runs)], axis=0)
    return ours_s, theirs_s


def main() -> None:
    print("| file | rows | softpyra, s | `pandas.read_csv`, s | ratio |\n|---|---|---|---|---|")
    cases = (
        ("our names", own_names, 1),
        ("other names, CR LF and a byte-order mark", windows, 1),
        ("German: semicolons, decimal commas, day first", german, 1),
        ("TOA5", toa5, 1),
        ("our names", own_names, 10),
    )
    times_s = []
    with tempfile.TemporaryDirectory() as folder:
        for name, write, years in cases:
            path = Path(folder, "minutes.csv")
            ours_s, theirs_s = best_times_s(path, write(minutes(years), path), runs=3)
            times_s.append((ours_s, theirs_s))
            print(f"| {name} | {years * YEAR_ROWS:,} | {ours_s:.2f} | {theirs_s:.2f} | {ours_s / theirs_s:.2f} |")
    ours, theirs = np.divide(times_s[-1], times_s[0])
    print(f"\nTen times the rows take softpyra {ours:.1f} times as long, and pandas {theirs:.1f} times.")


if __name__ == "__main__":
    main()
