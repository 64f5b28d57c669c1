"""A live value's time on a station, and `softpyra estimate --live` against pandas, which reads and resamples its file.

python -m benchmarks.live_speed [--years 1 10]
"""

import argparse
import datetime as dt
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from softpyra.channels import Sample
from softpyra.coefficients import for_site
from softpyra.core.periods import Periods
from softpyra.core.recorder import Recorder
from softpyra.weather import Site
from softpyra_calibration.history.periods import periods_in

SITE = Site(latitude_deg=40.0, longitude_deg=0.0, elevation_m=200.0, utc_offset_h=0.0)
SENSORS = {"thermometer": ["temp_c"], "with humidity and wind": ["temp_c", "rh_pct", "wind_m_s"]}
PEER = "import pandas as pd; pd.read_csv('in.csv', parse_dates=[0], index_col=0).resample('10min').mean()"
OURS = "-m softpyra estimate in.csv --live -o out.csv --latitude 40 --longitude 0 --utc-offset 0"


def made_up_minutes(days: int) -> pd.DataFrame:
    """Seeded temperate weather, which flutters by day."""
    draw, elapsed = np.random.default_rng(0), np.arange(1, days * 1440 + 1) / 1440
    sunny = np.interp(elapsed, np.arange(days + 1), draw.uniform(0.3, 1, days + 1))
    course = sunny * np.cos(2 * np.pi * (elapsed - 0.6))
    flutter = draw.normal(size=len(elapsed)) * (0.02 + 0.1 * sunny * np.maximum(-np.cos(2 * np.pi * elapsed), 0))
    columns = {
        "timestamp": pd.date_range("2011-01-01 00:01", periods=len(elapsed), freq="min"),
        "temp_c": (14 - 9 * np.cos(2 * np.pi * elapsed / 365) + 6 * course + flutter).round(2),
        "rh_pct": (65 - 20 * course - 4 * flutter).round(1),
        "wind_m_s": (draw.gamma(6, 0.3, len(elapsed)) + course).clip(0).round(1),
    }
    return pd.DataFrame(columns)


def live_times_ms(readings: pd.DataFrame) -> list[float]:
    """In CPU time, from the samples to the record, for each minute of the last day's daylight."""
    recorder, periods, times_ms = Recorder("bench", for_site(SITE)), Periods(SITE), []
    recorder.record(periods_in(readings.iloc[:-1440], SITE))
    for row in readings.iloc[-1440:].to_dict("records"):
        end: dt.datetime = row.pop("timestamp").to_pydatetime()
        for channel, value in row.items():
            periods.add(Sample(channel, end, None, value))
        recorder.record(periods.close())
        if 8 <= end.hour < 16:
            start_s = time.process_time()
            assert recorder.live(periods, end)
            times_ms.append(1000 * (time.process_time() - start_s))
    return times_ms


def cost(words: list[str], folder: Path) -> tuple[float, float]:
    """A whole process's seconds of CPU time, and its peak in MiB."""
    with subprocess.Popen([sys.executable, *words], cwd=folder, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(words)} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--years", type=int, nargs="*", default=[1, 10])
    options = parser.parse_args()
    print("| a live value | median, ms | slowest, ms |\n|---|---|---|")
    for name, columns in SENSORS.items():
        times_ms = live_times_ms(made_up_minutes(70)[["timestamp", *columns]])
        print(f"| {name} | {statistics.median(times_ms):.2f} | {max(times_ms):.2f} |", flush=True)
    print("\n| file | years | ours, s | ours, MiB | pandas, s | times pandas |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        for years in options.years:
            for name, columns in SENSORS.items():
                folder = Path(temporary)
                made_up_minutes(365 * years)[["timestamp", *columns]].to_csv(folder / "in.csv", index=False)
                (ours_s, ours_mib), (peer_s, _) = cost(OURS.split(), folder), cost(["-c", PEER], folder)
                figures = f"{ours_s:.1f} | {ours_mib:.0f} | {peer_s:.2f} | {ours_s / peer_s:.1f}"
                print(f"| {name} | {years} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
