"""The sketch, built as the Arduino IDE builds it and run on an emulated Uno: python -m benchmarks.firmware.sketch

The station must give the same estimates for the extremes in its lines.
"""

import re
import sys
import tempfile
import warnings
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.firmware import FIGURES, HERE, generate, shell
from softpyra_calibration import calibrate, estimate

BUILD = (
    "mkdir -p build && arduino-builder -hardware /usr/share/arduino/hardware -tools /usr/bin -libraries arduino "
    "-fqbn arduino:avr:uno -build-path $PWD/build -prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__ "
    "arduino/softpyra/examples/logger/logger.ino"
)
UNPLUGGED = 9999


def made_up_minutes():
    """Four days with frosty nights. The second has a power dip, and the third no thermometer in the afternoon."""
    times = pd.date_range("2026-02-27", "2026-03-03", freq="min")
    hours = np.arange(len(times)) / 60
    sixteenths = pd.Series(np.round(16 * (3 + (4 + hours / 20) * np.cos((hours - 15) * np.pi / 12))), times, int)
    sixteenths["2026-02-28 10:00"], sixteenths["2026-03-01 13:00":"2026-03-01 16:00"] = 85 * 16, UNPLUGGED
    return sixteenths


def printed(folder, sixteenths):
    (folder / "minutes").write_text("".join(f"{time:%F %H:%M} {value}\n" for time, value in sixteenths.items()))
    text = shell("./uno build/logger.ino.elf eeprom <minutes", folder)
    print(text, end="")
    assert int(re.search(r"never used: (-?\d+)", text)[1]) > 0
    return [dict(pair.split("=") for pair in line.split(",")) for line in text.splitlines() if line.startswith("date=")]


def main():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder, sixteenths = Path(name), made_up_minutes()
        history, site_json = files("softpyra_calibration") / "demo" / "wageningen.csv", folder / "site.json"
        calibrate(history, latitude_deg=51.97, longitude_deg=5.67, elevation_m=7, inputs="temperature").save(site_json)
        generate(folder, "--coefficients", site_json, "--small")
        print(shell(BUILD, folder), end="")
        shell(f"gcc -O2 -I/usr/include/simavr '{HERE}/uno_simulator.c' -lsimavr -o uno", folder)
        # The power is cut after the first day, so the second needs what the EEPROM kept.
        days = pd.DataFrame(printed(folder, sixteenths[:1441]) + printed(folder, sixteenths[1440:]))
        days = days.set_index(pd.to_datetime(days.pop("date"))).replace("", np.nan).astype(float)
        true_c = (sixteenths[:-1][sixteenths < 60 * 16] / 16).resample("D").agg(["max", "min"]).drop("2026-03-01")
        assert np.allclose(days[["tmax_c", "tmin_c"]].dropna(), true_c, atol=0.051) and len(days) == 4
        records = estimate(days[["tmax_c", "tmin_c"]].reset_index(), coefficients=site_json)
        assert np.allclose(days[FIGURES], records[FIGURES].astype(float), atol=0.01, equal_nan=True)
        print("Each line has the day's extremes, and the station's estimate to 0.01 MJ/m2.")


if __name__ == "__main__":
    sys.exit(main())
