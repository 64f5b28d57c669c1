"""How well our model does at stations that it never saw. docs/evidence/accuracy.md gives the method.

python -m benchmarks.accuracy FOLDER [--plot accuracy.png] [--shipped] [--work FOLDER]
"""

import argparse
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from benchmarks.accuracy_report import plot, print_tables
from benchmarks.accuracy_scores import FEWEST_DAYS, first_test_day, scores_of
from softpyra.errors import InputError
from softpyra.models.learned import layers
from softpyra_calibration.training.designs import examples_for, write_network
from softpyra_calibration.training.examples import examples_of
from softpyra_calibration.training.stations import Measured, Station, list_stations, read
from softpyra_calibration.training.workers import run_all

FOLDS = 5
NEIGHBOUR_KM = 75
NETWORKS_OF = {"daily": ("day",), "hourly": ("trace", "hour")}
SAME_REGION = {"north-america": "us"}  # the hourly and the daily list name it differently


def groups_of(stations: list[Station]) -> np.ndarray:
    """A number for each station, which a chain of neighbours shares."""
    north, east = np.radians([(each.site.latitude_deg, each.site.longitude_deg or 0) for each in stations]).T
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    ids = np.array([each.id for each in stations])
    return connected_components((points @ points.T > np.cos(NEIGHBOUR_KM / 6371)) | (ids[:, None] == ids))[1]


def folds_of(stations: list[Station]) -> list[int]:
    """Each station's fold. Neighbours stay together, and each region is spread as evenly as that allows."""
    groups, regions = groups_of(stations), np.array([each.region for each in stations])
    folds = np.full(len(stations), -1)
    for group in np.argsort(-np.bincount(groups), kind="stable"):
        region = regions == regions[groups == group][0]
        folds[groups == group] = min(range(FOLDS), key=lambda k: (sum(region & (folds == k)), sum(folds == k)))
    return folds.tolist()


def baselines_of(folder: Path) -> dict[tuple[str, str], dict]:
    path = folder / "baselines.csv"
    return pd.read_csv(path, dtype={"id": str}).set_index(["kind", "id"]).to_dict("index") if path.exists() else {}


def train_without(stations: list[Measured], tested: list[int], work: Path, effort: float) -> list[list[str | None]]:
    """For each tested station, the folders of weights that saw nothing of its fold, and nothing of its region."""
    examples = run_all("Features", examples_of, [(each, 0) for each in stations])
    places = [each.station for each in stations]
    labels = {"fold": folds_of(places), "region": [SAME_REGION.get(each.region, each.region) for each in places]}
    jobs, folders = {}, []
    for index in tested:
        folders.append([])
        for scheme, label in labels.items():
            folder = work / f"{scheme}-{label.index(label[index])}"
            folder.mkdir(exist_ok=True)
            names = NETWORKS_OF[places[index].kind][: 2 if scheme == "fold" else 1]
            # Minute stations name no region, and some are twins of hourly ones.
            barred = [
                its == label[index] or (scheme, place.kind) == ("region", "minutes")
                for its, place in zip(label, places, strict=True)
            ]
            others = [own for own, out in zip(examples, barred, strict=True) if not out]
            own_jobs = {(folder, name): (name, examples_for(name, others), folder, 0, effort) for name in names}
            possible = all(job[1] for job in own_jobs.values())
            if not possible and scheme == "fold":
                raise InputError(f"{places[index].id}: no distant station of its kind to train on. Add --shipped.")
            if possible:
                jobs |= {key: job for key, job in own_jobs.items() if not (folder / layers.file_name(job[0])).exists()}
            folders[-1].append(str(folder) if possible else None)
    run_all("Training", write_network, list(jobs.values()))
    return folders


def stations_of(folder: Path, work: Path) -> list[Measured]:
    kept = work / "stations.pickle"
    if not kept.exists():
        kept.write_bytes(pickle.dumps(run_all("Reading", read, [(each,) for each in list_stations(folder)])))
    return pickle.loads(kept.read_bytes())


def benchmark(folder: Path, work: Path, shipped: bool, effort: float) -> pd.DataFrame:
    stations = stations_of(folder, work)
    known = baselines_of(folder)
    baselines = [known.get((each.station.kind, each.station.id), {}) for each in stations]
    tested = [index for index, each in enumerate(stations) if first_test_day(each, baselines[index])]
    if not tested:
        raise InputError(f"{folder}: no station has the {FEWEST_DAYS} days that a test needs.")
    weights = [[layers.SHIPPED, None]] * len(tested) if shipped else train_without(stations, tested, work, effort)
    jobs = [(stations[index], baselines[index], *own) for index, own in zip(tested, weights, strict=True)]
    return pd.DataFrame([row for rows in run_all("Scoring", scores_of, jobs) for row in rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path, help="draw each station's error to this image")
    parser.add_argument("--csv", type=Path, help="write each station's scores to this file")
    parser.add_argument("--shipped", action="store_true", help="score the shipped weights: fair only on new stations")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the steps of training; 0.1 is a quick trial")
    parser.add_argument("--work", type=Path, help="keep the stations and the folds' weights here, and use them again")
    options = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as temporary:
            (work := options.work or Path(temporary)).mkdir(exist_ok=True)
            scores = benchmark(options.folder, work, options.shipped, options.effort)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    print_tables(scores)
    if options.csv:
        scores.round(4).to_csv(options.csv, index=False)
    if options.plot:
        plot(scores, options.plot)


if __name__ == "__main__":
    main()
