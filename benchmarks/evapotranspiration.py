"""What our radiation gains in ET0 over FAO-56's default, against ET0 from the pyranometer, at stations it never saw.

python -m benchmarks.evapotranspiration FOLDER --work FOLDER
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import baselines_of, folds_of, stations_of
from benchmarks.accuracy_scores import OPTIONAL, Trial, first_test_day, rmse
from softpyra.core.derived.evapotranspiration import et0_mm
from softpyra.core.screen import screen
from softpyra.models.learned import SHIPPED_LADDER, layers
from softpyra.solar import sun
from softpyra_calibration.training.stations import Measured

FAO56_INLAND = 0.16  # equation 50


def errors_of(measured: Measured, baseline: dict) -> dict:
    """RMSE in mm a day. Only the radiation differs: each has the station's own humidity and wind, where it has them."""
    trial = Trial(measured, baseline)
    site, tested = trial.site, [trial.days[index] for index in np.flatnonzero(trial.test)]
    suns = [sun(site.latitude_deg, day.date, "fao56") for day in tested]
    days = [screen(site, day, its.day_length_h) for day, its in zip(tested, suns, strict=True)]
    h0_mj_m2 = np.array([its.h0_mj_m2 for its in suns])

    def from_radiation(radiation_mj_m2: np.ndarray) -> np.ndarray:
        return np.array([et0_mm(site, *each) for each in zip(days, radiation_mj_m2, h0_mj_m2, strict=True)], float)

    radiations = {
        "fao56": FAO56_INLAND * np.sqrt([day.tmax_c - day.tmin_c for day in tested]) * h0_mj_m2,
        "extremes": trial.answers(SHIPPED_LADDER, ())[0],
        "hours": trial.answers(SHIPPED_LADDER, ("trace", "range"))[0],
        "every input": trial.answers(SHIPPED_LADDER, ("trace", *OPTIONAL))[0],
    }
    truth_mm = from_radiation(trial.truth)
    return {name: rmse((from_radiation(own) - truth_mm)[np.isfinite(truth_mm)]) for name, own in radiations.items()}


def benchmark(folder: Path, work: Path) -> pd.DataFrame:
    """The hourly stations, since most of them have the humidity and wind that ET0 needs."""
    stations, known, rows = stations_of(folder, work), baselines_of(folder), []
    folds = folds_of([each.station for each in stations])
    for measured, fold in zip(stations, folds, strict=True):
        baseline = known.get((measured.station.kind, measured.station.id), {})
        if measured.station.kind == "hourly" and first_test_day(measured, baseline):
            weights = work / f"fold-{folds.index(fold)}"
            if not (weights / layers.file_name("trace")).exists():
                sys.exit(f"{weights} has no weights. Run benchmarks.accuracy with --work {work} first.")
            layers.use_folder(str(weights))
            rows.append(errors_of(measured, baseline))
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--work", type=Path, required=True, help="that of benchmarks.accuracy, for its folds' weights")
    options = parser.parse_args()
    errors = benchmark(options.folder, options.work)
    print(f"Medians of {len(errors)} stations.")
    for name, own in errors.items():
        ratios = own / errors["fao56"]
        print(
            f"{name:12} {own.median():.3f} mm, {ratios.median():.2f} of FAO-56's default, better at {sum(ratios < 1)}"
        )


if __name__ == "__main__":
    main()
