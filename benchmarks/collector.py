"""Direct normal and a collector's plane, from the readings on, at stations that none of the weights saw.

python -m benchmarks.collector FOLDER --work WORK [--kinds hourly minutes]

WORK keeps the networks that were trained without each station. benchmarks.minutes uses the same ones.
"""

import argparse
import pickle
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib import atmosphere, irradiance, solarposition

from benchmarks.minutes import LIGHT, calibrated, dates_of, history_of, is_test, train_base, train_without
from softpyra.coefficients import Coefficients, for_site
from softpyra.core.derived.collector import Collector
from softpyra.models import beam
from softpyra.models.learned import layers
from softpyra.solar import MJ_M2_PER_WH_M2
from softpyra.weather import INPUTS, Site
from softpyra_calibration.estimating.estimates import Replay
from softpyra_calibration.history.periods import Selection
from softpyra_calibration.training.beam import DIRECT, beam_examples, beam_weights, place_of, read_direct
from softpyra_calibration.training.minutes import THERMOMETER
from softpyra_calibration.training.stations import Station, list_stations

STATIONS = {
    "hourly": ("at-graz", "cn-qiqihar", "dk-lyngby-dtu", "mx-temixco"),
    "minutes": ("at-graz", "cn-qiqihar", "dk-lyngby", "mx-temixco"),
}
LENGTHS = {"hourly": pd.Timedelta(hours=1), "live": pd.Timedelta(minutes=10)}
LONGEST = pd.Timedelta(days=730)
SLACK = {"hourly": 1.0, "live": 1.0, "daily": 0.05}  # a pyrheliometer reads this much under full cloud
Tables = dict[str, pd.DataFrame]  # by the kind of record


def sun_of(site: Site, ends: pd.Index, length: pd.Timedelta) -> pd.DataFrame:
    middles = (pd.DatetimeIndex(ends) - length / 2 - pd.Timedelta(hours=site.zone_h)).tz_localize("UTC")
    return solarposition.get_solarposition(middles, site.latitude_deg, site.longitude_deg, method="ephemeris")


def reference(site: Site, readings: pd.DataFrame, length: pd.Timedelta) -> pd.DataFrame:
    """Each period's measurements, the plane's by pvlib's Perez from those, and pvlib's splits of global alone."""
    parts = readings.filter([LIGHT, DIRECT, "dhi_w_m2"]).resample(length, closed="right", label="right")
    means = parts.mean().where(parts.count() >= 0.8 * (length / readings.index.to_series().diff().median())).clip(0)
    sun = sun_of(site, means.index, length)
    ghi, dni, zenith = means[LIGHT].set_axis(sun.index), means[DIRECT].set_axis(sun.index), sun["zenith"]
    dhi = means["dhi_w_m2"].set_axis(sun.index) if "dhi_w_m2" in means else ghi - dni * np.cos(np.radians(zenith))
    normal = irradiance.get_extra_radiation(sun.index)
    plane = irradiance.get_total_irradiance(
        site.latitude_deg, 180, zenith.clip(upper=89), sun["azimuth"], dni, ghi, dhi.clip(0.001), normal,
        albedo=0.2, model="perez",
    )  # fmt: skip
    table = pd.DataFrame({"global": ghi, "dni": dni, "poa": plane["poa_global"]}).mask(zenith > 98, 0.0, axis=0)
    table["DIRINT"] = irradiance.dirint(ghi, zenith, sun.index, atmosphere.alt2pres(site.elevation_m)).fillna(0)
    table["Erbs"] = irradiance.erbs(ghi, zenith, sun.index)["dni"]
    return table.set_axis(means.index)


def references(station: Station, readings: pd.DataFrame) -> Tables:
    kinds = list(LENGTHS)[: 1 + (station.kind == "minutes")]
    tables = {kind: reference(station.site, readings, LENGTHS[kind]) for kind in kinds}
    days = tables["hourly"].groupby(dates_of(tables["hourly"].index)).sum(min_count=24) * MJ_M2_PER_WH_M2
    return {kind: own[own["global"] > 10].dropna(subset="dni") for kind, own in tables.items()} | {
        "daily": days.dropna(subset=["global", "dni"])
    }


def records(
    station: Station, readings: pd.DataFrame, frozen: Coefficients, inputs: Collection[str], kind: str
) -> Tables:
    """What `estimate --tilt` gives, where it comes from the source under test."""
    plane = Collector("fixed", station.site.latitude_deg)
    replay = Replay(history_of(station, readings.drop(columns=DIRECT)), frozen, Selection(inputs), "", plane)
    names, rows = ("global", "dni", "dni_low", "dni_high", "poa"), {}
    for record in replay.made(kind):
        if record.fields["source"] == ("measured" if LIGHT in readings else "estimated"):
            total, unit = ("radiation", "mj_m2") if record.kind == "daily" else ("irradiance", "w_m2")
            values = [record.fields[f"{name}_{unit}"] for name in (total, *names[1:])]
            rows.setdefault(record.kind, {})[record.key] = values
    return {kind: pd.DataFrame(own.values(), pd.DatetimeIndex(list(own)), names, float) for kind, own in rows.items()}


def cases(station: Station, readings: pd.DataFrame) -> Iterator[tuple[str, bool, Tables]]:
    """Each one's name, whether it was calibrated, and its records."""
    blind, shipped, is_fine = readings.drop(columns=LIGHT), for_site(station.site), station.kind == "minutes"
    seen = ~is_test(dates_of(readings.index))
    sources = {"minutes": THERMOMETER, "minutes, all sensors": INPUTS} if is_fine else {"trace": THERMOMETER}
    for name, inputs in (sources if is_fine else sources | {"extremes": ("temperature",)}).items():
        frozen, kind = calibrated(station, readings, inputs, seen), "daily" if name == "extremes" else "hourly"
        yield name, False, records(station, blind, shipped, inputs, kind)
        yield (
            f"{name}, calibrated on global",
            True,
            records(station, blind, frozen._replace(beam=shipped.beam), inputs, kind),
        )
        yield f"{name}, calibrated on both", True, records(station, blind, frozen, inputs, kind)
        if inputs is THERMOMETER:
            kind = "live" if is_fine else "hourly"
            yield "measured", False, records(station, readings, shipped, inputs, kind)
            yield "measured, calibrated", True, records(station, readings, frozen, inputs, kind)


def scores(made: pd.DataFrame, true: pd.DataFrame, kind: str) -> dict[str, float]:
    """In % of the measurement's mean."""
    made, true = made.align(true, "inner", axis=0)

    def rmse(values: pd.Series, name: str) -> float:
        return 100 * float(((values - true[name]) ** 2).mean() ** 0.5 / true[name].mean())

    return {
        "count": len(true),
        "RMSE": rmse(made["dni"], "dni"),
        "bias": 100 * (made["dni"].mean() / true["dni"].mean() - 1),
        "inside": 100 * true["dni"].between(made["dni_low"] - SLACK[kind], made["dni_high"] + SLACK[kind]).mean(),
        "global bias": 100 * (made["global"].mean() / true["global"].mean() - 1),
        "plane RMSE": rmse(made["poa"], "poa"),
        **{peer: rmse(true[peer], "dni") for peer in ("DIRINT", "Erbs")},
    }


def station_scores(station: Station, twin: Station) -> pd.DataFrame:
    """What is not calibrated is scored on all days, and on the test days as the rest is."""
    readings = read_direct(station)
    # Only the hourly files have had the days removed on which the tracker failed.
    is_checked = read_direct(twin)[DIRECT].reindex(readings.index.ceil("h")).notna().to_numpy()
    readings[DIRECT] = readings[DIRECT].where(is_checked)
    last = readings.index[readings[DIRECT] > 100].max()
    readings = readings[last - LONGEST : last]
    truth, rows = references(station, readings), {}
    for name, is_calibrated, tables in cases(station, readings):
        for kind, made in tables.items():
            tested = is_test(made.index if kind == "daily" else dates_of(made.index))
            rows[kind, "test", name] = scores(made[tested], truth[kind], kind)
            if not is_calibrated:
                rows[kind, "all", name] = scores(made, truth[kind], kind)
    return pd.DataFrame(rows).T.rename_axis(["period", "days", "from"]).sort_index()


def print_scores(results: dict[str, pd.DataFrame]) -> None:
    every = pd.concat(results, names=["station"])
    each = {
        name: every[name].round().astype(int).astype(str).groupby(level=[1, 2, 3]).agg(" ".join)
        for name in ("RMSE", "bias", "inside", "global bias")
    }
    means = every.groupby(level=[1, 2, 3]).mean().drop(columns=["count", "bias", "global bias"]).round(1)
    print(f"Direct normal, in %: means, and then each of {', '.join(results)}")
    print(means.join(pd.DataFrame(each).add_prefix("each ")).to_string(), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--kinds", nargs="+", choices=STATIONS, default=STATIONS)
    options = parser.parse_args()
    stations, base, kept = list_stations(options.folder), options.work / "minutes", options.work / "beam.pickle"
    base.mkdir(parents=True, exist_ok=True)
    if not (base / layers.file_name("hour")).exists():
        train_base(options.folder, options.work, base)
    if not kept.exists():
        places = beam_examples(stations)
        kept.write_bytes(
            pickle.dumps({out: beam_weights({k: v for k, v in places.items() if k != out}) for out in places})
        )
    twins = {place_of(each.site): each for each in stations if each.kind == "hourly" and each.id in STATIONS["hourly"]}
    for kind in options.kinds:
        scored, results = [each for each in stations if each.kind == kind and each.id in STATIONS[kind]], {}
        if kind == "minutes":
            train_without([each for each in stations if each.kind == kind], scored, base)
        for station in scored:
            layers.use_folder(str(base / station.id if kind == "minutes" else base))
            beam.shipped_weights().update(pickle.loads(kept.read_bytes())[place_of(station.site)])
            results[station.id] = station_scores(station, twins[place_of(station.site)])
        print_scores(results)


if __name__ == "__main__":
    main()
