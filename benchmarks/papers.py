"""Our figures beside the papers': H0 against pvlib, Patancheru's days, and Hebron's monthly means.

python -m benchmarks.papers FOLDER   (FOLDER has stations/daily/in-patancheru.csv and the papers' text in papers/)
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from softpyra import sun
from softpyra.solar import FORMULAS
from softpyra_calibration import calibrate, estimate
from softpyra_calibration.fitting.statistics import rmse, statistics

PATANCHERU = {"latitude_deg": 17.54, "from_date": "2009-01-01", "to_date": "2011-04-01"}
PATANCHERU_RMSE_MJ_M2 = {"bristow-campbell": 2.40, "hargreaves-offset": 2.53, "richardson": 2.52, "goodin": 2.44}
HEBRON_LATITUDE_DEG = 31.53
# The columns of Alsamamra's Table 4, with the RMSE and MAPE that Table 3 gives them.
ALSAMAMRA = {
    "hargreaves": (0.89, 9.11),
    "allen": (0.82, 8.36),
    "bristow-campbell": (0.92, 9.44),
    "chen": (0.76, 0.66),
    "alsamamra": (0.71, 0.51),
}


def pvlib_h0_mj_m2(latitude_deg: float, dates: pd.DatetimeIndex) -> np.ndarray:
    """pvlib's sun at longitude 0, summed over each day in steps of ten minutes."""
    times = dates.tz_localize("UTC").repeat(144) + pd.to_timedelta(np.tile(np.arange(5, 1440, 10), len(dates)), "min")
    zenith_deg = pvlib.solarposition.get_solarposition(times, latitude_deg, 0)["zenith"]
    normal_w_m2 = pvlib.irradiance.get_extra_radiation(times, solar_constant=1367)
    flat_w_m2 = (normal_w_m2 * np.cos(np.radians(zenith_deg))).clip(lower=0).to_numpy()
    return flat_w_m2.reshape(-1, 144).mean(axis=1) * 0.0864


def _twelve_rows(folder: Path, paper: str, title: str) -> np.ndarray:
    text = next((folder / "papers").glob(f"{paper}_*")).read_text(encoding="utf-8")
    rows = re.findall(r"^(?:\| )?[A-Z]{3}[\t ]([\d.|\t ]+)$", text[text.rindex(title) :], re.MULTILINE)
    return np.array([re.findall(r"[\d.]+", row) for row in rows[:12]], float).T


def alsamamra_table_4(folder: Path) -> np.ndarray:
    """The measured monthly means, then those of each model."""
    return _twelve_rows(folder, "000", "Table 4. The comparison")


def thesis_table_3_1(folder: Path) -> pd.DataFrame:
    measured_mj_m2, _, sunshine_h, _ = _twelve_rows(folder, "003", "Table 3.1: Input parameters")
    return pd.DataFrame({"month": range(1, 13), "radiation_mj_m2": measured_mj_m2, "sunshine_h": sunshine_h})


def _heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")


def _print_sun() -> None:
    dates, latitudes_deg = pd.date_range("2023-01-01", "2024-12-31"), (0, 31.5, 52, 78)
    expected = {latitude: pvlib_h0_mj_m2(latitude, dates) for latitude in latitudes_deg}
    _heading("worst error in H0", *(f"{latitude}° N" for latitude in latitudes_deg))
    for formula in FORMULAS:
        ours = {latitude: [sun(latitude, date, formula).h0_mj_m2 for date in dates.date] for latitude in expected}
        print(f"| `{formula}` |", *(f"{abs(ours[key] - expected[key]).max():.2f} |" for key in expected))


def _print_refit(table: pd.DataFrame, site: str, model: str, printed: str, **options) -> None:
    records = estimate(table, preset=f"{site}-{model}", **options)
    ours = calibrate(table, models=[model], **options).scores.iloc[0]
    print(
        f"| `{model}` |{printed} {rmse(records['estimated_mj_m2'], records['measured_mj_m2']):.2f} "
        f"| {', '.join(f'{value:.3g}' for value in ours['coefficients'].values())} "
        f"| {ours['fitted_rmse_mj_m2']:.2f} | {ours['rmse_mj_m2']:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore")
    _print_sun()

    refit = ("RMSE of the preset", "our fit (a, b, c)", "its RMSE", "held out")
    _heading("Patancheru", "RMSE as printed", *refit)
    days = pd.read_csv(folder / "stations/daily/in-patancheru.csv")
    for model, printed in PATANCHERU_RMSE_MJ_M2.items():
        _print_refit(days, "patancheru", model, f" {printed:.2f} |", **PATANCHERU)

    _heading("Alsamamra", "RMSE, Table 3", "RMSE from Table 4", "MAPE %, Table 3", "MAPE % from Table 4")
    measured, *columns = alsamamra_table_4(folder)
    for (model, (error, share)), estimated in zip(ALSAMAMRA.items(), columns, strict=True):
        ours = statistics(estimated, measured)
        print(f"| `{model}` | {error:.2f} | {ours.rmse_mj_m2:.2f} | {share:.2f} | {ours.mape_pct:.2f} |")

    _heading("Dawabsheh", *refit)
    for model in ("angstrom-prescott", "sunshine-quadratic", "sunshine-log"):
        _print_refit(thesis_table_3_1(folder), "hebron", model, "", latitude_deg=HEBRON_LATITUDE_DEG, monthly=True)


if __name__ == "__main__":
    main()
