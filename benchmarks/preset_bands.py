"""The 90 % band of each preset: the 5th and 95th percentiles of its daily errors in H/H0 at sound stations.

python -m benchmarks.preset_bands FOLDER   (FOLDER has daily.csv and daily/ID.csv)
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from softpyra.models.presets import PRESETS
from softpyra.models.published import MODELS
from softpyra.solar import FORMULAS, sun
from softpyra.weather import INPUTS
from softpyra_calibration.fitting import equations
from softpyra_calibration.history.periods import days_of, site_of
from softpyra_calibration.reading import ReadOptions, read_history
from softpyra_calibration.screening.cases import screened_cases

# Elsewhere sunshine is computed from the pyranometer, which would make the bands too narrow.
OWN_SUNSHINE_RECORDER = (
    "in-patancheru",
    "hk-kings-park",
    "ch-sion",
    "ie-malin-head",
    "ie-valentia-observatory",
    "ie-belmullet",
)


def station_errors(path: Path, latitude_deg: float) -> dict[str, np.ndarray]:
    """Measured minus estimated H/H0, for each preset that the station can test."""
    history = read_history([path], ReadOptions(latitude_deg))
    site = site_of(history)
    days = days_of(history, site)
    by_formula = {
        formula: screened_cases(site, days, [sun(latitude_deg, day.date, formula) for day in days], INPUTS)[0]
        for formula in FORMULAS
    }
    errors = {}
    for name, preset in PRESETS.items():
        model, cases = MODELS[preset.model], by_formula[preset.source.sun_formula]
        if "sunshine" not in model.inputs or path.stem in OWN_SUNSHINE_RECORDER:
            estimated = equations.predict(model, preset.coefficients, cases, equations.in_domain(model, cases))
            answered = np.isfinite(estimated)
            errors[name] = (cases.measured_mj_m2 - estimated)[answered] / cases.terms.h0_mj_m2[answered]
    return {name: values for name, values in errors.items() if len(values)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    found = defaultdict(list)
    for station in pd.read_csv(folder / "daily.csv").query("sound").itertuples():
        for name, errors in station_errors(folder / "daily" / f"{station.id}.csv", station.latitude).items():
            found[name].append((station.region, errors))

    print("| preset | stations | days | 5 % | 95 % | shipped band | days inside it |\n|---|---|---|---|---|---|---|")
    for name, preset in PRESETS.items():
        regions = [region for region, _ in found[name]]
        errors = np.concatenate([each for _, each in found[name]])
        # Regions count alike, and so do the stations in each, or the largest network would set the band.
        weights = np.concatenate(
            [np.full(len(each), 1 / len(each) / regions.count(region)) for region, each in found[name]]
        )
        order = np.argsort(errors)
        low, high = np.interp([0.05, 0.95], np.cumsum(weights[order]) / weights.sum(), errors[order])
        inside = np.average((preset.band[0] <= errors) & (errors <= preset.band[1]), weights=weights)
        print(
            f"| `{name}` | {len(regions)} | {len(errors)} | {low:+.3f} | {high:+.3f} "
            f"| {preset.band[0]:+.3f}, {preset.band[1]:+.3f} | {100 * inside:.0f} % |"
        )


if __name__ == "__main__":
    main()
