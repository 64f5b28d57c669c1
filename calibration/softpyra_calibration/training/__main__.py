"""Retrain our model on a folder of stations. docs/reference/models.md says how."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from softpyra.errors import InputError
from softpyra.models.learned import layers
from softpyra_calibration.training.atlas import write_place
from softpyra_calibration.training.beam import write_beam
from softpyra_calibration.training.designs import DESIGNS, examples_for, write_network
from softpyra_calibration.training.examples import examples_of
from softpyra_calibration.training.minutes import minute_examples, write_minute_networks
from softpyra_calibration.training.stations import list_stations, read
from softpyra_calibration.training.workers import run_all

# The demo's station and the papers' one: the figures given for them are of stations that the model never saw.
LEFT_OUT = ("nl-wageningen", "in-patancheru")


def retrain(folder: Path, output: Path, seed: int, effort: float) -> list[Path]:
    output.mkdir(parents=True, exist_ok=True)
    if folder.suffix == ".npz":
        return [write_place(folder, output, seed, effort)]
    stations = run_all("Reading", read, [(each,) for each in list_stations(folder) if each.id not in LEFT_OUT])
    examples = run_all("Features", examples_of, [(each, seed) for each in stations])
    jobs = [(name, own, output, seed, effort) for name in DESIGNS if (own := examples_for(name, examples))]
    if not jobs:
        raise InputError(f"{folder}: no station has a day with both temperatures and radiation. Check the columns.")
    return run_all("Training", write_network, jobs)


def retrain_minutes(folder: Path, output: Path, seed: int, effort: float) -> list[Path]:
    """On the answers of the trace and hour networks in `output`, or else of the shipped ones."""
    output.mkdir(parents=True, exist_ok=True)
    layers.use_folder(str(output))
    stations = [each for each in list_stations(folder) if each.kind == "minutes"]
    examples = [part for station in tqdm(stations, "Features") for part in minute_examples(station, seed)]
    if not examples:
        raise InputError(f"{folder}: no station in minutes.csv has a reading every five minutes. Check the list.")
    return write_minute_networks(examples, output, seed, effort)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m softpyra_calibration.training", description=__doc__)
    parser.add_argument("folder", type=Path, help="of stations; or an atlas (.npz), to fit the sense of place")
    parser.add_argument("-o", "--output", type=Path, default=Path("weights"), help="a folder (default: weights)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the steps of training; 0.1 is a quick trial")
    parser.add_argument("--minutes", action="store_true", help="train the three networks that read minutes instead")
    parser.add_argument("--beam", action="store_true", help="fit the share of direct radiation (beam.json) instead")
    options = parser.parse_args()
    if options.seed < 0 or not 0 < options.effort <= 100:
        parser.error("--seed must not be negative, and --effort must be above 0 and at most 100")
    try:
        if options.beam:
            print(write_beam(list_stations(options.folder), options.output))
        else:
            train = retrain_minutes if options.minutes else retrain
            print(*train(options.folder, options.output, options.seed, options.effort), sep="\n")
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
