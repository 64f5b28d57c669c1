"""`softpyra estimate` against MetSim on 30 years of days, as whole processes, and our model's time for one day.

python -m benchmarks.estimate_speed --peer-python PATH   (an interpreter that has `pip install metsim "pandas<3"`)
"""

import argparse
import datetime as dt
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from softpyra.models.contract import Situation
from softpyra.models.learned import variant_named
from softpyra.models.learned.view import MEMORY_DAYS
from softpyra.solar import sun
from softpyra.weather import Day, Hour, Site

SITE = Site(latitude_deg=40.0, longitude_deg=0.0, elevation_m=200.0, utc_offset_h=0.0)
FIRST_DAY = dt.date(1991, 1, 1)
DAYS = 10958
VARIANTS = ("network", "network-rain-humidity", "network-trace", "network-trace-range-rain-humidity")
SPIN_UP_DAYS = 90  # MetSim asks for this much history before its first day

# Run by the peer's interpreter, outside the timing: MetSim reads NetCDF.
TO_NETCDF = f"""
import pandas as pd, xarray as xr
place = dict(lat=[{SITE.latitude_deg}], lon=[{SITE.longitude_deg}])
for name in "forcing", "state":
    table = pd.read_csv(name + ".csv", parse_dates=["date"]).rename(columns=dict(date="time")).set_index("time")
    table.to_xarray().expand_dims(place).transpose("time", "lat", "lon").to_netcdf(name + ".nc")
grid = ("lat", "lon")
xr.Dataset(dict(mask=(grid, [[1]]), elev=(grid, [[{SITE.elevation_m}]])), coords=place).to_netcdf("domain.nc")
"""
COLUMNS = "t_max = tmax_c\nt_min = tmin_c\nprec = rain_mm"
PEER_CONFIG = f"""[MetSim]
time_step = 1440
start = {FIRST_DAY:%Y/%m/%d}
stop = {FIRST_DAY + dt.timedelta(DAYS - 1):%Y/%m/%d}
forcing = forcing.nc
domain = domain.nc
state = state.nc
forcing_fmt = netcdf
out_dir = .
out_vars = ['shortwave']
[chunks]
lat = 1
lon = 1
[forcing_vars]
{COLUMNS}
[state_vars]
{COLUMNS}
[domain_vars]
lat = lat
lon = lon
mask = mask
elev = elev
"""


def made_up_days(first: dt.date, count: int, with_hours: bool = False) -> list[Day]:
    """Seeded temperate weather. Neither program's time depends on the values."""
    draw = random.Random(0)
    days = []
    for date in (first + dt.timedelta(n) for n in range(count)):
        mean_c = 14 - 9 * math.cos(2 * math.pi * date.timetuple().tm_yday / 365) + draw.gauss(0, 2)
        half_c = draw.uniform(1.5, 8)
        rain_mm = round(draw.expovariate(0.2), 1) if draw.random() < 0.3 else 0.0
        hours = []
        for hour in range(1, 25) if with_hours else ():
            temp_c = mean_c + half_c * math.cos(2 * math.pi * (hour - 15) / 24)
            end = dt.datetime.combine(date, dt.time()) + dt.timedelta(hours=hour)
            hours.append(Hour(end, temp_c, temp_c, temp_c + 0.5, temp_c - 0.5, 65.0, rain_mm / 24))
        tmax_c, tmin_c = round(mean_c + half_c, 1), round(mean_c - half_c, 1)
        days.append(Day(date, tmax_c, tmin_c, rh_pct=65.0, rain_mm=rain_mm, hours=tuple(hours)))
    return days


def write_days(path: Path, days: list[Day]) -> None:
    rows = (f"{day.date},{day.tmax_c},{day.tmin_c},{day.rain_mm}\n" for day in days)
    path.write_text("date,tmax_c,tmin_c,rain_mm\n" + "".join(rows))


def seconds(command: list[str], folder: Path) -> float:
    """CPU time, with that of the processes which it starts."""
    start = os.times()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command[:3])} failed:\n{done.stderr[-2000:]}")
    return sum(os.times()[2:4]) - sum(start[2:4])


def compare_processes(peer_python: str, runs: int) -> None:
    ours = [sys.executable, "-m", "softpyra", "estimate", "forcing.csv", "-o", "out.csv"]
    peer = [peer_python, "-c", "from metsim.cli.ms import main; main()", "metsim.ini"]
    commands = {
        "softpyra estimate": [*ours, "--latitude", str(SITE.latitude_deg)],
        "MetSim, as it comes": peer,
        "MetSim, -s synchronous": [*peer, "-s", "synchronous"],  # its fastest setting for one station
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_days(folder / "forcing.csv", made_up_days(FIRST_DAY, DAYS))
        write_days(folder / "state.csv", made_up_days(FIRST_DAY - dt.timedelta(SPIN_UP_DAYS), SPIN_UP_DAYS))
        (folder / "metsim.ini").write_text(PEER_CONFIG)
        seconds([peer_python, "-c", TO_NETCDF], folder)
        # In turns, so that a busy moment slows both; the first round only warms the caches.
        rounds = [[seconds(command, folder) for command in commands.values()] for _ in range(runs + 1)][1:]
        if not list(folder.glob("forcing_*.nc")) or len((folder / "out.csv").read_text().splitlines()) != DAYS + 1:
            sys.exit("One of the two programs did not write its estimates.")
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print("\n| 30 years of days | seconds of CPU | times ours |\n|---|---|---|")
    for label, median in zip(commands, medians, strict=True):
        print(f"| {label} | {median:.2f} | {median / medians[0]:.1f} |")


def time_one_day() -> None:
    memory = MEMORY_DAYS
    days = made_up_days(FIRST_DAY, memory + 300, with_hours=True)
    times: dict[str, list[float]] = {variant: [] for variant in VARIANTS}
    for index in range(memory, len(days)):
        day, recent = days[index], days[index - memory : index]
        situation = Situation(SITE, day, sun(SITE.latitude_deg, day.date), recent.copy)
        for variant, own in times.items():  # in turns, so that a busy moment slows all alike
            start = time.perf_counter()
            variant_named(variant).estimate(situation)
            own.append(time.perf_counter() - start)
    print("| model | ms a day |\n|---|---|")
    for variant, own in times.items():
        print(f"| {variant} | {statistics.median(own) * 1000:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer-python", help="an interpreter with MetSim; without it only our model is timed")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    time_one_day()
    if options.peer_python:
        compare_processes(str(Path(options.peer_python).absolute()), options.runs)


if __name__ == "__main__":
    main()
