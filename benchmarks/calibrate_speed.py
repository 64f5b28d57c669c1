"""`softpyra calibrate` on ten years with every model, against a plain script that fits Bristow-Campbell once.

python -m benchmarks.calibrate_speed FOLDER   (FOLDER has daily/in-patancheru.csv, whose columns allow all 17 equations)
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LATITUDE_DEG = 17.54
DAYS = 3653
PLAIN_SCRIPT = f"""
import numpy as np, pandas as pd
from scipy.optimize import curve_fit

table = pd.read_csv("history.csv", parse_dates=["date"]).dropna(subset=["tmax_c", "tmin_c", "radiation_mj_m2"])
angle, latitude = 2 * np.pi * table["date"].dt.dayofyear / 365, np.radians({LATITUDE_DEG})
declination = 0.409 * np.sin(angle - 1.39)
sunset = np.arccos(-np.tan(latitude) * np.tan(declination))
height = sunset * np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.sin(sunset)
h0 = (24 / np.pi * 4.92 * (1 + 0.033 * np.cos(angle)) * height).to_numpy()
model = lambda range_c, a, b, c: h0 * a * (1 - np.exp(-b * range_c**c))
print(curve_fit(model, table["tmax_c"] - table["tmin_c"], table["radiation_mj_m2"], p0=(0.7, 0.07, 1.2))[0])
"""


def timed(command: list[str], folder: str) -> tuple[float, float, str]:
    """Wall seconds, CPU seconds and the output."""
    # Both get a bytecode cache, as an installed package has.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/cache"}
    start_s, before = time.perf_counter(), os.times()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    wall_s, after = time.perf_counter() - start_s, os.times()
    if done.returncode:
        sys.exit(done.stderr)
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return wall_s, cpu_s, done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    lines = (options.folder / "daily" / "in-patancheru.csv").read_text().splitlines(keepends=True)
    ours = ["-m", "softpyra", "calibrate", "history.csv", "--latitude", str(LATITUDE_DEG), "-o", "site.json", "--json"]
    commands = {"plain script": ["-c", PLAIN_SCRIPT], "`softpyra calibrate`": ours}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "history.csv").write_text("".join(lines[: DAYS + 1]))
        # In turns, so that a busy moment slows both; the first round only warms the caches.
        _, *rounds = (
            [timed([sys.executable, *words], folder) for words in commands.values()] for _ in range(options.runs + 1)
        )
    result = json.loads(rounds[0][1][2])
    models = sum(each["calibrated"] for each in result["models"])
    print(f"{result['period']['count']} days, {models} models, median of {options.runs} runs\n")
    print("| whole process | wall, s | CPU, s | wall ratio | CPU ratio |\n|---|---|---|---|---|")
    medians = [[statistics.median(run[kind] for run in runs) for kind in (0, 1)] for runs in zip(*rounds, strict=True)]
    for name, (wall_s, cpu_s) in zip(commands, medians, strict=True):
        print(f"| {name} | {wall_s:.2f} | {cpu_s:.2f} | {wall_s / medians[0][0]:.2f} | {cpu_s / medians[0][1]:.2f} |")


if __name__ == "__main__":
    main()
