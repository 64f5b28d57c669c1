"""`softpyra demo`: the whole chain on this machine, on real measurements."""

import csv
import os
import sys
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from math import sqrt
from pathlib import Path
from typing import Any

from softpyra.errors import InputError
from softpyra.tables import aligned
from softpyra_calibration.api import calibrate, estimate
from softpyra_calibration.demo.serving import serve
from softpyra_calibration.demo.stage import Stage, stage
from softpyra_calibration.fitting.summary import number_text

SAMPLE = Path(__file__).with_name("wageningen.csv")
PLACE: dict[str, Any] = {"latitude_deg": 51.97, "longitude_deg": 5.67, "elevation_m": 7}
LAST_CALIBRATION_DAY = "1998-12-31"
FIRST_ACT, SECOND_ACT = ("1999-01-01", "1999-07-31"), ("1999-08-01", "1999-08-16")
DEAD_SPELL = ("1999-08-05", "1999-08-10")
_DAYS_SHOWN = 12

Row = dict[str, str]


def run(args: Namespace) -> int:
    if os.name != "posix":
        raise InputError("softpyra demo needs pseudo-terminals, which Windows lacks. Run it in WSL.")
    output = Path(args.output)
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{output}: cannot be made ({error.strerror}). Name another folder with -o.") from error
    print("Calibrating on Wageningen, 1995 to 1998 (Wageningen Agricultural University)...", file=sys.stderr)
    calibration = calibrate(SAMPLE, to_date=LAST_CALIBRATION_DAY, **PLACE)
    calibration.save(output / "site.json")
    calibration.save_report(output / "site.html")
    print("Starting a broker, a simulated logger and the service...", file=sys.stderr)
    with SAMPLE.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    with tempfile.TemporaryDirectory() as folder, stage(Path(folder), output / "site.json") as scene:
        _first_act(scene, [row for row in rows if _within(row, FIRST_ACT)])
        _second_act(scene, [row for row in rows if _within(row, SECOND_ACT)])
    print(f"\nThe coefficients are in {output / 'site.json'}, and the report in {output / 'site.html'}.")
    if args.serve:
        with tempfile.TemporaryDirectory() as folder:
            serve(Path(folder), {row["date"]: row for row in rows}, PLACE["latitude_deg"])
    return 0


def _within(row: Row, period: tuple[str, str]) -> bool:
    return period[0] <= row["date"] <= period[1]


def _rmse(values: Sequence[float], truth: Sequence[float]) -> float:
    return sqrt(sum((value - true) ** 2 for value, true in zip(values, truth, strict=True)) / len(truth))


def _first_act(scene: Stage, rows: list[Row]) -> None:
    print("\nAct 1. No pyranometer. The logger sends only Tmax and Tmin, for days that calibration never saw.")
    print(f"What a subscriber receives on {scene.topic}, beside what was measured, in MJ/m2:\n")
    records = scene.play([{name: row[name] for name in ("date", "tmax_c", "tmin_c")} for row in rows])
    measured = [float(row["radiation_mj_m2"]) for row in rows]
    table = [["date", "Tmax", "Tmin", "estimated", "90 % interval", "measured", "error"]]
    for record, true in list(zip(records, measured, strict=True))[-_DAYS_SHOWN:]:
        figures = (number_text(record[name], 1) for name in ("tmax_c", "tmin_c", "estimated_mj_m2"))
        interval = f"{record['low_mj_m2']:4.1f} to {record['high_mj_m2']:4.1f}"
        table.append([record["date"], *figures, interval, f"{true:.1f}", f"{record['estimated_mj_m2'] - true:+.1f}"])
    print("\n".join(aligned(table)))
    fao56 = estimate(SAMPLE, preset="fao56-inland", from_date=FIRST_ACT[0], to_date=FIRST_ACT[1], **PLACE)
    held = sum(each["low_mj_m2"] <= true <= each["high_mj_m2"] for each, true in zip(records, measured, strict=True))
    print(
        f"\nOver all {len(records)} days, by the model {records[-1]['model']}: "
        f"RMSE {_rmse([record['estimated_mj_m2'] for record in records], measured):.2f} MJ/m2, "
        f"where FAO-56's default has {_rmse(list(fao56['estimated_mj_m2']), measured):.2f}. "
        f"The interval held {held / len(records):.0%} of the days."
    )


def _second_act(scene: Stage, rows: list[Row]) -> None:
    print(f"\nAct 2. A pyranometer is connected. It dies on {DEAD_SPELL[0]}, and is mended after {DEAD_SPELL[1]}:\n")
    records = scene.play([row | {"radiation_mj_m2": "0"} if _within(row, DEAD_SPELL) else row for row in rows])
    table = [["date", "sensor", "estimated", "value to use", "source", "truly", "flags"]]
    for record, row in zip(records, rows, strict=True):
        figures = (number_text(record[name], 1) for name in ("measured_mj_m2", "estimated_mj_m2", "radiation_mj_m2"))
        true = f"{float(row['radiation_mj_m2']):.1f}"
        table.append([record["date"], *figures, record["source"], true, " ".join(record["flags"])])
    print("\n".join(aligned(table)))
