"""What our radiation gains in ET0 over FAO-56's default, against ET0 from the pyranometer, at stations it never saw.

python -m benchmarks.evapotranspiration FOLDER [--work FOLDER]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import baselines_of, stations_of, train_without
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
        "thermometer": trial.answers(SHIPPED_LADDER, ("trace", "range"))[0],
        "every input": trial.answers(SHIPPED_LADDER, ("trace", *OPTIONAL))[0],
    }
    truth_mm = from_radiation(trial.truth)
    errors = {name: rmse((from_radiation(own) - truth_mm)[np.isfinite(truth_mm)]) for name, own in radiations.items()}
    return {"kind": measured.station.kind, **errors}


def benchmark(folder: Path, work: Path) -> pd.DataFrame:
    stations, known, rows = stations_of(folder, work), baselines_of(folder), []
    baselines = [known.get((each.station.kind, each.station.id), {}) for each in stations]
    tested = [index for index, each in enumerate(stations) if first_test_day(each, baselines[index])]
    for index, (weights, _) in zip(tested, train_without(stations, tested, work, effort=1.0), strict=True):
        layers.use_folder(weights)
        rows.append(errors_of(stations[index], baselines[index]))
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--work", type=Path, help="the same as for benchmarks.accuracy, whose weights it uses")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        (work := options.work or Path(temporary)).mkdir(exist_ok=True)
        errors = benchmark(options.folder, work)
    for kind, own in errors.groupby("kind"):
        print(f"{len(own)} {kind} stations; medians. FAO-56's default radiation: {own['fao56'].median():.3f} mm")
        for name in ("thermometer", "every input"):
            ratios = own[name] / own["fao56"]
            print(f"  {name}: {own[name].median():.3f} mm, {ratios.median():.2f} of it, better at {sum(ratios < 1)}")


if __name__ == "__main__":
    main()
