"""A station-year on each emulated board, and what it costs: python -m benchmarks.firmware.boards STATIONS

Flash is softpyra.c alone, at -Os. RAM is the state and the deepest stack, which includes that of libm.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd

from benchmarks.firmware import ATMEGA, BAR_MJ_M2, CORTEX_M3, Logger, calls_of, days_in, differences, generate, shell
from softpyra.models.presets import PRESETS
from softpyra_calibration import calibrate, estimate, read
from softpyra_calibration.training.stations import list_stations

DAYS, MINUTES = ("daily", "nl-de-bilt"), ("minutes", "dk-lyngby")  # both have rain and humidity; Lyngby has wind too
# name: (board, station, the flags of `generate`, the most flash and RAM in KiB)
RUNS = {
    "Cortex-M3, equation": (CORTEX_M3, DAYS, "--preset fao56-inland", 32, 4),
    "Cortex-M3, daily model": (CORTEX_M3, DAYS, "--inputs temperature,rain,humidity", 32, 4),
    "Cortex-M3, --readings": (CORTEX_M3, MINUTES, "--readings", 128, 24),
    **{f"ATmega328P, {name}": (ATMEGA, DAYS, f"--preset {name}", 32, 2) for name in PRESETS},
    "ATmega328P, --small": (ATMEGA, DAYS, "--small", 32, 2),
}


def measure(station, board, flags, folder):
    """The last 365 days, calibrated on the two years before them unless the flags name a preset."""
    place = {name: value for name, value in station.site._asdict().items() if value is not None}
    table = read(station.path, **place)
    times = table["date" if station.kind == "daily" else "timestamp"]
    start = times.iloc[-1].floor("D") - pd.Timedelta(days=365)
    words = flags.split()
    inputs = "temperature" if flags == "--small" else words[1] if words[0] == "--inputs" else None
    if words[0] == "--preset":
        model, words = {"preset": words[1]}, [*words, "--latitude", station.site.latitude_deg]
    else:
        model, words = {"coefficients": folder / "site.json"}, [*words, "--coefficients", folder / "site.json"]
        earlier = table[(times <= start) & (times > start - pd.Timedelta(days=730))]
        calibrate(earlier, inputs=inputs, **place).save(folder / "site.json")
    generate(folder, *words)
    logger, year = Logger(folder, board), table[times > start]
    answers = logger.answers(calls_of(year))
    apart = differences(days := days_in(answers), estimate(year, inputs=inputs, **model, **place))
    code, data, zeroed = map(int, shell("size softpyra.o", folder).split()[6:9])
    readings = answers["instructions"][answers["returned"] == 0]
    return {
        "days": len(apart),
        "apart_mj_m2": apart["largest"].max(),
        "flash": code + data,
        "whole_program": sum(map(int, shell("size replay", folder).split()[6:8])),
        "state": logger.state_bytes(),
        "stack": answers["stack_bytes"].max(),
        "ram": data + zeroed + logger.state_bytes() + answers["stack_bytes"].max(),
        "instructions_a_day": round(days["instructions"].mean()),
        "most_a_day": days["instructions"].max(),
        **({"a_reading": round(readings.mean()), "most_a_reading": readings.max()} if len(readings) else {}),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", type=Path, help="the folder that has daily.csv and minutes.csv")
    parser.add_argument("--only", default="", help="the runs whose name holds this text")
    args, is_met = parser.parse_args(), True
    warnings.simplefilter("ignore")
    stations = {(station.kind, station.id): station for station in list_stations(args.stations)}
    for name, (board, station, flags, flash_kib, ram_kib) in RUNS.items():
        if args.only in name:
            with tempfile.TemporaryDirectory() as folder:
                found = measure(stations[station], board, flags, Path(folder))
            print(f"{name}:", ", ".join(f"{key} {round(float(v), 3):.10g}" for key, v in found.items()), flush=True)
            fits = found["flash"] <= flash_kib * 1024 and found["ram"] <= ram_kib * 1024
            is_met &= fits and found["apart_mj_m2"] <= BAR_MJ_M2
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
