"""The whole chain's error, from readings to a collector's plane, at stations that measure direct irradiance.

python -m benchmarks.collector FOLDER   (with hourly.csv and hourly/ID.csv.gz)
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib import irradiance, solarposition, tracking

from softpyra import coefficients
from softpyra.core.derived.collector import Collector
from softpyra.core.recorder import Recorder
from softpyra.solar import MJ_M2_PER_WH_M2
from softpyra.weather import Site
from softpyra_calibration.history.periods import days_in, periods_in

STATIONS = ("at-graz", "cn-qiqihar", "dk-lyngby-dtu", "mx-temixco")
QUANTITIES = ("global", "diffuse", "direct normal", "fixed plane", "trough's beam")
HOUR = pd.Timedelta(hours=1)
LONGEST = pd.Timedelta(days=730)


class PlaneAndTrough(Collector):
    """A fixed plane whose beam field is a north-south trough's, so that one pass through the core serves both."""

    def hour(self, *args):
        return super().hour(*args) | {"poa_beam_w_m2": Collector("one-axis").hour(*args)["poa_beam_w_m2"]}

    def day(self, *args):
        return super().day(*args) | {"poa_beam_mj_m2": Collector("one-axis").day(*args)["poa_beam_mj_m2"]}


def reference_w_m2(site: Site, table: pd.DataFrame) -> pd.DataFrame:
    """Each hour's QUANTITIES from the measured components, turned into each plane by pvlib. Dark hours are 0."""
    middles = (table.index - HOUR / 2 - site.utc_offset_h * HOUR).tz_localize("UTC")
    position = solarposition.get_solarposition(middles, site.latitude_deg, site.longitude_deg).set_axis(table.index)
    zenith, azimuth = position["zenith"].clip(upper=89), position["azimuth"]
    ghi, dni = table["irradiance_w_m2"].clip(lower=0), table["dni_w_m2"].clip(lower=0)
    dhi = (table["dhi_w_m2"] if "dhi_w_m2" in table else ghi - dni * np.cos(np.radians(zenith))).clip(lower=0)
    tilt, facing = abs(site.latitude_deg), 180 if site.latitude_deg > 0 else 0
    normal = irradiance.get_extra_radiation(middles.day_of_year.to_numpy())
    plane = irradiance.get_total_irradiance(
        tilt, facing, zenith, azimuth, dni, ghi, dhi.clip(lower=0.001), normal, albedo=0.2, model="perez"
    )
    trough = dni * np.cos(np.radians(tracking.singleaxis(zenith, azimuth, max_angle=90, backtrack=False)["aoi"]))
    hours = pd.DataFrame(dict(zip(QUANTITIES, (ghi, dhi, dni, plane["poa_global"], trough), strict=True)))
    hours.loc[position["zenith"] > 98] = 0.0
    return hours.dropna()


def chain(site: Site, table: pd.DataFrame, preset: str | None = None) -> dict[str, pd.DataFrame]:
    """QUANTITIES as a station would publish them, by kind of record, where they come from the source under test."""
    measured = "irradiance_w_m2" in table or "radiation_mj_m2" in table
    recorder = Recorder(
        "benchmark", coefficients.for_site(site, preset), PlaneAndTrough("fixed", abs(site.latitude_deg))
    )
    rows: dict[str, dict[pd.Timestamp, list[float]]] = {"hourly": {}, "daily": {}}
    for record in recorder.record(days_in(table) if "date" in table else periods_in(table, site)):
        if record.fields["source"] == ("measured" if measured else "estimated"):
            total, unit = ("irradiance", "w_m2") if record.kind == "hourly" else ("radiation", "mj_m2")
            names = (total, "dhi", "dni", "poa", "poa_beam")
            rows[record.kind][pd.Timestamp(record.key)] = [record.fields[f"{name}_{unit}"] for name in names]
    return {kind: pd.DataFrame.from_dict(each, orient="index", columns=QUANTITIES) for kind, each in rows.items()}


def errors_pct(answers: dict[str, pd.DataFrame], truth: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """RMSE and bias as percentages of the reference's mean, over the periods that every source answers."""
    for answer in answers.values():
        truth = truth[truth.index.isin(answer.index)]
    errors = {source: (answer.loc[truth.index] - truth) / truth.mean() * 100 for source, answer in answers.items()}
    scores = {
        source: pd.DataFrame({"rmse": (error**2).mean() ** 0.5, "bias": error.mean()})
        for source, error in errors.items()
    }
    return pd.concat(scores), len(truth)


def score_station(site: Site, path: Path) -> dict[str, tuple[pd.DataFrame, int]]:
    table = pd.read_csv(path, parse_dates=["timestamp"], index_col="timestamp")
    last = table.index[table["dni_w_m2"] > 100].max()
    table = table[last - LONGEST : last]
    hours_w_m2 = reference_w_m2(site, table)
    by_day = hours_w_m2.groupby((hours_w_m2.index - HOUR).normalize())
    days_mj_m2 = (by_day.sum() * MJ_M2_PER_WH_M2)[by_day.size() == 24]

    hours = table[["temp_c", "irradiance_w_m2"]].reset_index()
    temperatures = table["temp_c"].groupby((table.index - HOUR).normalize())
    extremes = temperatures.agg(tmax_c="max", tmin_c="min")[temperatures.count() == 24].reset_index(names="date")
    totals = days_mj_m2["global"].to_frame("radiation_mj_m2").reset_index(names="date")

    measured = chain(site, hours)
    traced = chain(site, hours.drop(columns="irradiance_w_m2"))
    hourly = {"measured": measured["hourly"], "estimated from the trace": traced["hourly"]}
    daily = {
        "measured each hour": measured["daily"],
        "measured, the total only": chain(site, totals)["daily"],
        "estimated from the trace": traced["daily"],
        "estimated from extremes": chain(site, extremes)["daily"],
        "preset `fao56-inland`": chain(site, extremes, "fao56-inland")["daily"],
    }
    return {
        "daylight hours": errors_pct(hourly, hours_w_m2[hours_w_m2["global"] > 10]),
        "days": errors_pct(daily, days_mj_m2),
    }


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    places = pd.read_csv(folder / "hourly.csv", index_col="id")[["latitude", "longitude", "elevation_m", "utc_offset"]]
    results = {
        name: score_station(Site(*map(float, places.loc[name])), folder / "hourly" / f"{name}.csv.gz")
        for name in STATIONS
    }
    summary, direct = [], []
    for period in ("daylight hours", "days"):
        scores = pd.concat({name: result[period][0] for name, result in results.items()})
        for source in scores.index.unique(1):
            cells = [scores.xs((source, quantity), level=(1, 2)) for quantity in QUANTITIES]
            spreads = [f"{c.rmse.mean():.0f} ({round(c.bias.min()):+} to {round(c.bias.max()):+})" for c in cells]
            summary.append([period, source, *spreads])
            direct.append([period, source, *(f"{rmse:.0f} ({round(bias):+})" for rmse, bias in cells[2].to_numpy())])
        direct.append([period, "(how many)", *(str(result[period][1]) for result in results.values())])
    print("RMSE in % of the mean, averaged over the stations (and the range of their biases):\n")
    print_table(["period", "global radiation", *QUANTITIES], summary)
    print("Direct normal at each station, as RMSE (and bias) in % of the mean:\n")
    print_table(["period", "global radiation", *STATIONS], direct)


if __name__ == "__main__":
    main()
