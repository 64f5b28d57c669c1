"""How far the C is from `softpyra estimate` at real stations: python -m benchmarks.firmware.agreement STATIONS

Each history is split. Its first part makes each kind of site.json, and both programs then estimate the rest.
The released kinds are calibrated by the released commit, so this needs the project's git history.
"""

import argparse
import contextlib
import io
import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd

from benchmarks.firmware import BAR_MJ_M2, HERE, Logger, differences, generate, shell
from softpyra.cli import main as softpyra
from softpyra_calibration import estimate, read
from softpyra_calibration.training.stations import list_stations

RELEASE = "535f7eb"
STATIONS = {
    "daily": """br-ap-macapa-a249 br-ap-porto-grande-a244 br-df-brasilia-a001 ph-los-banos in-patancheru hk-kings-park
        es-puerto-de-la-cruz us-al-fairhope-3-ne us-az-maricopa ar-buenos-aires es-tabernas au-preston ch-sion at-graz
        nl-de-bilt ie-malin-head se-svartberget us-ak-fairbanks-11-ne us-ak-deadhorse-3-s ru-sa-tiksi-4-sse""",
    "hourly": """br-ap-macapa-a249 br-ba-piata-a430 br-rs-quarai-a831 au-lake-alexandrina kr-cheongju us-dinosaur
        ch-davos us-ngc-arctic-council""",
    "minutes": """sg-nus br-brasilia mx-temixco us-hiseas cn-pvod01 us-bondville pt-upland us-cleveland fr-condat
        at-graz cn-qiqihar de-jena dk-copenhagen dk-lyngby gl-egp""",
}
MOST_DAYS = {"daily": 1500, "hourly": 800, "minutes": 400}
# name: (who calibrates, with which flags, and the flags for `generate`)
KINDS = {
    "place alone": (None, "", ""),
    "calibrated": ("now", "", ""),
    "released": ("released", "", ""),
    "preset": (None, "", "--preset fao56-inland"),
    "equation": ("now", "--model chen", ""),
    "monthly": ("now", "--monthly", ""),
    "released equation": ("released", "--model hargreaves", ""),
    "small, in tenths": ("now", "--inputs temperature", "--small"),
    "small": ("now", "--inputs temperature", "--small"),
    "place alone, in whole Fahrenheit": (None, "", ""),
}
FINER_THAN_THE_MEMORY = list(KINDS)[-2:]  # these show a stated limit, and do not fail the run
KINDS_WITH_READINGS = list(KINDS)[:3]


def calibrate_now(words, work):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as said:
        return softpyra(words) and said.getvalue()


def calibrate_as_released(words, work):
    paths = {"PYTHONPATH": f"{work}/released/edge:{work}/released/calibration"}
    done = subprocess.run([sys.executable, "-m", "softpyra", *words], env=paths, capture_output=True, text=True)
    return done.returncode and done.stderr


CALIBRATORS = {"now": calibrate_now, "released": calibrate_as_released}


def split(station, folder):
    key = "date" if station.kind == "daily" else "timestamp"
    table = pd.read_csv(station.path, dtype=str)
    dates = table[key].str[:10]
    kept = dates.unique()[-MOST_DAYS[station.kind] :]
    middle = kept[len(kept) * 2 // 5]
    for name, part in ("first", table[(dates >= kept[0]) & (dates < middle)]), ("rest", table[dates >= middle]):
        part.to_csv(folder / f"{name}.csv", index=False)
        if station.kind == "daily":
            extremes_c = part[["tmax_c", "tmin_c"]].astype(float)
            part.assign(**extremes_c.round(1)).to_csv(folder / f"{name}, in tenths.csv", index=False)
            in_fahrenheit = ((extremes_c * 1.8 + 32).round() - 32) / 1.8
            part.assign(**in_fahrenheit).to_csv(folder / f"{name}, in whole Fahrenheit.csv", index=False)


def compare(station, kind, folder):
    """The differences by date, or the reason why there is no such site.json."""
    calibrator, fitting, generating = KINDS[kind]
    rounding = "".join(kind.partition(",")[1:])
    site = station.site._replace(wind_height_m=None)
    place = {name: value for name, value in site._asdict().items() if value is not None}
    flags = " ".join(f"--{name.rpartition('_')[0].replace('_', '-')}={value}" for name, value in place.items())
    model = {"preset": generating.split()[1]} if "--preset" in generating else {}
    if calibrator:
        path = model["coefficients"] = folder / f"{kind}.json"
        words = ["calibrate", str(folder / f"first{rounding}.csv"), *flags.split(), *fitting.split(), "-o", str(path)]
        if not path.exists() and (error := CALIBRATORS[calibrator](words, folder.parent)):
            return error.strip().splitlines()[-1]
    words = [*flags.split(), *generating.split(), *["--readings"] * (station.kind != "daily")]
    generate(folder, *words, *(["--coefficients", model["coefficients"]] if calibrator else []))
    table = read(folder / f"rest{rounding}.csv", **place)
    inputs = ["temperature"] if generating == "--small" else None
    return differences(Logger(folder).days(table), estimate(table, inputs=inputs, **model, **place))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", type=Path, help="the folder that has daily.csv, hourly.csv and minutes.csv")
    parser.add_argument("--only", default="", help="a pattern that history/station/kind must hold")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the calibrations for the next run")
    args, rows = parser.parse_args(), []
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        work = (args.keep or Path(temporary)).resolve()
        (work / "released").mkdir(parents=True, exist_ok=True)
        shell(f"git archive {RELEASE} edge calibration | tar -x -C '{work}/released'", HERE.parents[1])
        for station in list_stations(args.stations):
            kinds = KINDS if station.kind == "daily" else KINDS_WITH_READINGS
            kinds = [kind for kind in kinds if re.search(args.only, f"{station.kind}/{station.id}/{kind}")]
            if station.id not in STATIONS[station.kind].split() or not kinds:
                continue
            (folder := work / f"{station.kind}-{station.id}").mkdir(exist_ok=True)
            split(station, folder)
            for kind in kinds:
                if isinstance(apart := compare(station, kind, folder), str):
                    print(f"{folder.name}, {kind}: not calibrated: {apart}", flush=True)
                    continue
                rows.append(apart.assign(history=station.kind, kind=kind, station=station.id))
                flags = apart["flags"][apart["flags"] != ""].value_counts().to_dict() or ""
                worst = f"{apart['largest'].max():.3f} on {apart['largest'].idxmax():%F}"
                print(f"{folder.name}, {kind}: {len(apart)} days, at most {worst}", flags, flush=True)
    days = pd.concat(rows).assign(over=lambda days: days["largest"] > BAR_MJ_M2, odd=lambda days: days["flags"] != "")
    summary = days.groupby(["history", "kind"], sort=False).agg(
        stations=("station", "nunique"),
        days=("over", "size"),
        estimate_mj_m2=("estimated_mj_m2", "max"),
        any_figure_mj_m2=("largest", "max"),
        days_over_bar=("over", "sum"),
        days_with_other_flags=("odd", "sum"),
    )
    print(summary.round(3).to_string())
    return int(days["over"][~days["kind"].isin(FINER_THAN_THE_MEMORY)].any())


if __name__ == "__main__":
    sys.exit(main())
