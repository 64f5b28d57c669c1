"""What companions and neighbours are worth on later days, by `calibrate` and then `estimate`.

python -m benchmarks.witnesses FOLDER [companions] [neighbours] [judge] [minutes] [--most N] [--inputs LIST]
"""

import argparse
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from softpyra.solar import sun
from softpyra_calibration import calibrate, estimate

LIGHT = ["irradiance_w_m2", "radiation_mj_m2"]
COMPANIONS = {"par_umol_m2_s": "PAR", "pv_power_kw": "PV power", "ground_temp_c": "ground temperature"}
NEAR_KM = 60
FAULT_DAYS, ORIGIN = 14, pd.Timestamp("2000-01-01")
QUICK_STATIONS = ("at-graz", "cn-qiqihar", "dk-lyngby", "fr-condat", "us-bondville")


class Station:
    def __init__(self, folder: Path, kind: str, row: pd.Series) -> None:
        self.id, self.region, self.key = row["id"], row.get("region", "all"), "date" if kind == "daily" else "timestamp"
        names = {"latitude": "latitude_deg", "longitude": "longitude_deg", "utc_offset": "utc_offset_h"}
        given = row.reindex([*names, "elevation_m"]).dropna()
        self.place = {names.get(name, name): float(value) for name, value in given.items()}
        self.path = next((folder / kind).glob(f"{self.id}.csv*"))

    def read(self) -> pd.DataFrame:
        return pd.read_csv(self.path, parse_dates=[self.key]).drop_duplicates(self.key)

    def dates(self, table: pd.DataFrame) -> pd.Series:
        return (table[self.key] - pd.Timedelta(seconds=int(self.key == "timestamp"))).dt.normalize()

    def truth(self, table: pd.DataFrame) -> pd.Series:
        """The days that count: whole, and with a possible total."""
        if self.key == "date":
            days = table[table["tmax_c"] > table["tmin_c"]].set_index("date")["radiation_mj_m2"]
        else:
            whole = table.dropna(subset=["temp_c", "irradiance_w_m2"])
            groups = whole.assign(light=whole["irradiance_w_m2"].clip(0)).groupby(self.dates(whole))
            days = (groups["light"].sum() * 0.0036)[(groups.size() == 24) & (groups["temp_c"].std() > 0)]
        h0 = np.array([sun(self.place["latitude_deg"], date.date()).h0_mj_m2 for date in days.index])
        return days[(h0 > 1) & (days > 0) & (days <= h0)]


def stations_in(folder: Path, kind: str) -> list[Station]:
    rows = pd.read_csv(folder / f"{kind}.csv")
    return [Station(folder, kind, row) for _, row in rows.iterrows() if row.get("sound", True)]


def later(truth: pd.Series) -> pd.Series:
    """The last quarter, and a year at least where the history has two."""
    return truth[-max(len(truth) // 4, 365 if len(truth) >= 700 else 0) :]


def scores(name: str, records: pd.DataFrame, truth: pd.Series, unit: str = "mj_m2") -> dict[str, float]:
    stamps = pd.to_datetime(records[truth.index.name or "date"]).dt.tz_localize(None)
    found = records.set_axis(stamps).reindex(truth.index)
    value, low, high = (found[f"{field}_{unit}"].astype(float) for field in ("estimated", "low", "high"))
    return {
        name: math.sqrt(((value.fillna(0) - truth) ** 2).mean()),
        f"{name} held": 100 * truth.between(low, high).mean(),
        f"{name} used": 100 * found["model"].str.contains(":", na=False).mean(),
    }


def companion_scores(station: Station, column: str) -> dict:
    table = station.read()
    dates, truth = station.dates(table), station.truth(table).rename_axis("date")
    # The days on which the companion has readings count, whatever they say.
    truth = later(truth[truth.index.isin(dates[table[column].notna().groupby(dates).transform("all")])])
    past = dates < truth.index[0]
    blind = table[dates >= truth.index[0] - pd.Timedelta(days=60)].drop(columns=LIGHT, errors="ignore")
    without = blind.drop(columns=column)
    site = calibrate(table[past], companions=[column], **station.place)
    hours = table[dates.isin(truth.index)].set_index("timestamp")["irradiance_w_m2"]
    hours = hours[hours > 5]
    return {
        "station": station.id,
        "region": station.region,
        **scores("thermometer", estimate(without, coefficients=site), truth),
        **scores("with", estimate(blind, coefficients=site), truth),
        **scores("alone", estimate(blind[["timestamp", column]], coefficients=site), truth),
        **scores("hours", estimate(blind, coefficients=site, hourly=True), hours, "w_m2"),
    }


def having(folder: Path, column: str) -> list[Station]:
    return [each for each in stations_in(folder, "hourly") if column in pd.read_csv(each.path, nrows=1)]


def distance_km(one: Station, other: Station) -> float:
    north, east = (one.place[key] - other.place.get(key, math.inf) for key in ("latitude_deg", "longitude_deg"))
    return 111.2 * math.hypot(north, east * math.cos(math.radians(one.place["latitude_deg"])))


def pairs(folder: Path) -> Iterator[tuple[Station, Station]]:
    """Each daily station with its nearest, where that is another site and near enough."""
    stations = [each for each in stations_in(folder, "daily") if "longitude_deg" in each.place]
    for station in stations:
        near = [other for other in stations if 1 < distance_km(station, other) <= NEAR_KM]
        if near:
            yield station, min(near, key=lambda other: distance_km(station, other))


def neighbour_scores(station: Station, neighbour: Station, inputs: list[str]) -> dict | None:
    table, theirs = station.read(), neighbour.read()
    both = pd.DataFrame({"own": station.truth(table), "theirs": neighbour.truth(theirs)}).dropna().rename_axis("date")
    if len(both) < 700:
        return None
    truth = later(both["own"])
    past, blind = table[table["date"] < truth.index[0]], table.drop(columns="radiation_mj_m2")
    blind = blind[blind["date"] >= truth.index[0] - pd.Timedelta(days=400)]
    h0 = pd.Series([sun(station.place["latitude_deg"], date.date()).h0_mj_m2 for date in both.index], both.index)
    clearness = both.div(h0, axis=0)
    earlier = clearness[clearness.index < truth.index[0]]
    line = np.polyval(np.polyfit(earlier["theirs"], earlier["own"], 1), clearness["theirs"]) * h0
    site = calibrate(past, neighbours={"near": theirs}, inputs=inputs, **station.place)
    knows = {"neighbours": {"near": theirs}} if "neighbour near is not used" not in " ".join(site.warnings) else {}
    return {
        "station": station.id,
        "region": station.region,
        "km": distance_km(station, neighbour),
        **scores("thermometer", estimate(blind, coefficients=site, inputs=inputs), truth),
        **scores("with", estimate(blind, coefficients=site, inputs=inputs, **knows), truth),
        "regression": math.sqrt(((line - truth).dropna() ** 2).mean()),
    }


class Trial:
    """Days on which a sensor loses light for a fortnight in every three, which are the test days of a minute series."""

    def __init__(self, station: Station, past: pd.DataFrame, table: pd.DataFrame, companions: list[str]) -> None:
        self._site = calibrate(past, companions=companions, **station.place)
        self._table, self._dates = table, pd.DatetimeIndex(station.dates(table))

    def flags(self, column: str = "irradiance_w_m2", gain: float = 1.0, always: bool = False) -> pd.Series:
        """The source and the flags of the days that the pyranometer has."""
        spoilt = self._table[column] * np.where(always | (fortnight(self._dates) % 3 == 2), gain, 1)
        records = estimate(self._table.assign(**{column: spoilt}), coefficients=self._site).set_index("date")
        return (records["source"] + " " + records["flags"].fillna("").astype(str))[records["measured_mj_m2"].notna()]

    def findings(self, column: str, gain: float) -> Iterator[dict]:
        """For each fault that begins with both sensors trusted, and has most of its days."""
        flags = self.flags(column, gain)
        blames = {"irradiance_w_m2": flags.str.contains("since_"), "other": flags.str.contains("companion_drift")}
        alarms, numbers = blames["irradiance_w_m2"] | blames["other"], fortnight(flags.index)
        for number in np.unique(numbers[numbers % 3 == 2]):
            if (numbers == number).sum() >= 0.8 * FAULT_DAYS and not alarms[numbers < number][-1:].any():
                found = np.flatnonzero(alarms & (numbers == number))[:1]
                yield {
                    "days": (flags.index[found[0]] - ORIGIN).days % FAULT_DAYS + 1 if len(found) else math.inf,
                    "right": blames.get(column, blames["other"]).iloc[found[0]] if len(found) else math.nan,
                }


def fortnight(dates: pd.DatetimeIndex) -> np.ndarray:
    return (dates - ORIGIN).days.to_numpy() // FAULT_DAYS


def minute_trial(station: Station) -> Trial:
    table = station.read()
    unseen = table["irradiance_w_m2"].where(fortnight(pd.DatetimeIndex(station.dates(table))) % 3 != 2)
    return Trial(station, table.assign(irradiance_w_m2=unseen), table, [])


def report_findings(title: str, rows: list[dict]) -> None:
    table = pd.DataFrame(rows).astype(float)
    found, right = 100 * np.isfinite(table["days"]).mean(), 100 * table["right"].mean()
    print(f"{title}: {len(table)} trials, median {table['days'].median():g} days, ", end="")
    print(f"{found:.0f} % found in {FAULT_DAYS}, {right:.0f} % of those laid to the right sensor", flush=True)


def report_alarms(title: str, series: list[pd.Series]) -> None:
    replaced = [~flags.str.startswith("measured") for flags in series]
    alarms, days = sum((each & ~each.shift(fill_value=False)).sum() for each in replaced), sum(map(len, replaced))
    share, dropped = pd.concat(replaced).mean(), pd.concat(series).str.contains("companion_drift").mean()
    print(f"{title}: {days / 365.25:.0f} station-years, {365.25 * alarms / days:.2f} alarms a year, ", end="")
    print(f"{100 * share:.2f} % of days replaced, companion distrusted on {100 * dropped:.1f} %", flush=True)


def judge_with_companions(stations: list[Station], column: str) -> None:
    faults = {"pyranometer": "irradiance_w_m2", "companion": column}
    findings, alarms = defaultdict(list), defaultdict(list)
    for station in tqdm(stations):
        table = station.read()
        start = later(station.truth(table.dropna(subset=column))).index[0]
        past, tested = table[station.dates(table) < start], table[station.dates(table) >= start]
        trial = Trial(station, past, tested, [column])
        alarms["As they are, with the companion"].append(trial.flags())
        alarms["As they are, without it"].append(trial.flags(column, math.nan, always=True))
        for name, spoilt in faults.items():
            findings[f"The {name} loses 10 %"] += trial.findings(spoilt, 0.9)
    for title, rows in findings.items():
        report_findings(title, rows)
    for title, series in alarms.items():
        report_alarms(title, series)


def judge_with_minutes(stations: list[Station]) -> None:
    findings, alarms = [], []
    for trial in map(minute_trial, stations):
        alarms.append(trial.flags())
        findings += trial.findings("irradiance_w_m2", 0.8)
    report_findings("With minutes alone, the pyranometer loses 20 %", findings)
    report_alarms("As they are", alarms)


def report(title: str, rows: list[dict]) -> None:
    """Each station's figure is averaged within its region, and then the regions are."""
    table = pd.DataFrame(rows).set_index("station")
    table = table.loc[:, ~table.columns.str.contains("thermometer (?:held|used)")]
    means = table.groupby("region").mean().mean()
    print(f"\n{title}, {len(table)} stations\n{table.drop(columns='region').round(2).to_string()}")
    print("; ".join(f"{name} {value:.2f}" for name, value in means.items()))
    print(f"ratio to the thermometer: {means['with'] / means['thermometer']:.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds daily.csv, hourly.csv, minutes.csv and the stations")
    parser.add_argument("parts", nargs="*", default=["companions", "neighbours", "judge", "minutes"])
    parser.add_argument("--most", type=int, help="stations in each part")
    parser.add_argument("--inputs", default="temperature", help="of the station that has a neighbour")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for column, title in COMPANIONS.items() if "companions" in options.parts else ():
        report(title, [companion_scores(each, column) for each in tqdm(having(options.folder, column)[: options.most])])
    if "neighbours" in options.parts:
        rows = [
            neighbour_scores(*pair, options.inputs.split(","))
            for pair in tqdm(list(pairs(options.folder))[: options.most])
        ]
        report(f"The nearest neighbour within {NEAR_KM} km", list(filter(None, rows)))
    if "judge" in options.parts:
        judge_with_companions(having(options.folder, "par_umol_m2_s")[: options.most], "par_umol_m2_s")
    if "minutes" in options.parts:
        quick = [each for each in stations_in(options.folder, "minutes") if each.id in QUICK_STATIONS]
        judge_with_minutes(quick[: options.most])


if __name__ == "__main__":
    main()
