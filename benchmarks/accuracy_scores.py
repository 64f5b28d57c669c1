"""One station's scores for benchmarks.accuracy: a row for each set of inputs. Errors are RMSE on its test days."""

import datetime as dt
from functools import cache
from zlib import crc32

import numpy as np

from softpyra.models.learned import SHIPPED_HOURLY, layers, variant_named, variants_for
from softpyra.models.learned.view import MEMORY_DAYS
from softpyra.models.published import MODELS
from softpyra.solar import sun
from softpyra.weather import Day, Site
from softpyra_calibration.fitting import equations
from softpyra_calibration.history.months import DAYS_FOR_A_MONTH
from softpyra_calibration.learned import adapt, arrays
from softpyra_calibration.learned.tables import Table, dates_of, day_table, hour_table
from softpyra_calibration.screening.cases import screened_cases
from softpyra_calibration.training.stations import Measured

FEWEST_DAYS, FEWEST_TEST_DAYS = 700, 365
SHORT_HISTORIES = (30, 90, 365)
HOURS = "hours"

# A row's ladder, best first. A station is in the row if most of its test days have the inputs of the named variant.
ROWS = {
    "daily": {
        "extremes": ("network", ["network"]),
        "with rain": ("network-rain", ["network-rain", "network"]),
        "with rain and humidity": (
            "network-rain-humidity",
            ["network-rain-humidity", "network-humidity", "network-rain", "network"],
        ),
    },
    "hourly": {
        "trace": ("network-trace", ["network-trace-range", "network-trace"]),
        "trace without the hours' own ranges": ("network-trace", ["network-trace"]),
        "trace with all that the station has": (
            "network-trace",
            [each.model for each in variants_for(["range", "rain", "humidity"]) if "trace" in each.inputs],
        ),
    },
}
IN_DEPTH = ("extremes", "trace")


def first_test_day(measured: Measured, baseline: dict) -> int | None:
    """The ordinal of the day from which a station is tested; None where its history is too short."""
    counted = measured.weather.ordinal[np.isfinite(measured.measured_mj_m2)]
    if baseline and len(counted):
        return dt.date.fromisoformat(baseline["first_test_date"]).toordinal()
    return int(counted[-max(FEWEST_TEST_DAYS, len(counted) // 4)]) if len(counted) >= FEWEST_DAYS else None


def rmse(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def covered_pct(estimates: np.ndarray, measured: np.ndarray) -> float:
    return float(100 * np.mean((estimates[1] <= measured) & (measured <= estimates[2])))


def monthly_rmse(errors: np.ndarray, ordinal: np.ndarray) -> float:
    _, months, counts = np.unique(dates_of(ordinal).astype("datetime64[M]"), return_inverse=True, return_counts=True)
    means = (np.bincount(months, errors) / counts)[counts >= DAYS_FOR_A_MONTH]
    return rmse(means) if len(means) else np.nan


def published_rmse(measured: Measured, earlier: np.ndarray, test: np.ndarray) -> float:
    """Of the temperature equations, fitted on the earlier days, the one that turns out best on the test days."""
    (station, weather, measured_mj_m2), best = measured, np.inf
    dates = [dt.date.fromordinal(ordinal) for ordinal in weather.ordinal]
    days = list(map(Day, dates, weather.days["tmax_c"], weather.days["tmin_c"], measured_mj_m2))
    cases, _ = screened_cases(station.site, days, [sun(station.site[0], date) for date in dates], ["temperature"])
    for model in MODELS.values():
        if model.inputs == ("temperature",) and not model.domain:
            coefficients = equations.fit(model, cases, earlier & cases.usable)
            estimated = np.nan_to_num(equations.predict(model, coefficients, cases, test & cases.usable))
            best = min(best, rmse((estimated - measured_mj_m2)[test & cases.usable]))
    return best


def atlas_of(measured: Measured, earlier: np.ndarray) -> list[float]:
    """In place of an atlas: the earlier days' monthly means, with errors of 3.5 % for the year and for each month."""
    station, weather, measured_mj_m2 = measured
    draw = np.random.default_rng(crc32(station.id.encode()))
    months = dates_of(weather.ordinal).astype("datetime64[M]").astype(int) % 12
    chosen = [measured_mj_m2[earlier & (months == month)] for month in range(12)]
    means = np.array([own.mean() if len(own) >= DAYS_FOR_A_MONTH else np.nan for own in chosen])
    return list(means * (1 + draw.normal(0, 0.035) + draw.normal(0, 0.035, 12)))


def ladder_estimates(ladder: list[str], table: Table, folder: str, adaptation_of=lambda variant: None) -> np.ndarray:
    """Each row answered by the first variant that has its inputs."""
    answers = np.full((3, len(table.top)), np.nan)
    layers.use_folder(folder)
    for variant in map(variant_named, ladder):
        rows = np.isnan(answers[0]) & arrays.applies(variant, table)
        if rows.any():
            answers[:, rows] = arrays.estimates(adaptation_of(variant) or variant, table.only(rows))
    return answers


def scores_of(measured: Measured, baseline: dict, folder: str, region_folder: str | None) -> list[dict]:
    station, weather, measured_mj_m2 = measured
    counted, table = np.isfinite(measured_mj_m2), day_table(station.site, weather)
    test = counted & (weather.ordinal >= first_test_day(measured, baseline))
    earlier, tested, truth = counted & ~test, table.only(test), measured_mj_m2[test]
    fao56_mj_m2 = 0.16 * np.sqrt((weather.days["tmax_c"] - weather.days["tmin_c"])[test]) * tested.top
    common = {
        "id": station.id,
        "region": station.region,
        "fao56": rmse(fao56_mj_m2 - truth),
        "published": baseline.get("published") or published_rmse(measured, earlier, test),
        "metsim": baseline.get("metsim", np.nan),
    }

    def calibrated_on(count: int):
        """The last earlier days only, as a new station would have seen them."""
        rows = earlier & (np.cumsum(earlier) > earlier.sum() - count)
        short = count < earlier.sum()
        memories = np.clip(weather.ordinal - weather.ordinal[rows][0], 0, MEMORY_DAYS)
        history = (day_table(station.site, weather, memories) if short else table).only(rows)
        folds = np.arange(rows.sum()) // min(365 if rows.sum() > 730 else 30, max(1, rows.sum() // 5)) % 5

        def adaptation_of(variant: str):
            adapted = adapt.fit(variant, history, measured_mj_m2[rows], folds)
            return adapted and adapted.variant

        return adaptation_of

    calibrated = cache(calibrated_on(earlier.sum()))

    def anchored(variant: str):
        return adapt.fit_means(variant, station.site, table.only(earlier), atlas_of(measured, earlier))

    def scores(ladder: list[str], in_depth: bool) -> dict:
        answers = {
            "plain": ladder_estimates(ladder, tested, folder),
            "calibrated": ladder_estimates(ladder, tested, folder, calibrated),
        }
        if region_folder:
            answers["region_out"] = ladder_estimates(ladder, tested, region_folder)
        if in_depth:
            answers["atlas"] = ladder_estimates(ladder, tested, folder, anchored)
            for name, memory_days in ("first_day", 0), ("first_month", 30):
                young = day_table(station.site, weather, memory_days).only(test)
                answers[name] = ladder_estimates(ladder, young, folder)
                answers[f"{name}_calibrated"] = ladder_estimates(ladder, young, folder, calibrated)
            bare = day_table(Site(station.site.latitude_deg), weather).only(test)
            answers["latitude_only"] = ladder_estimates(ladder, bare, folder)
            for count in SHORT_HISTORIES:
                answers[f"days_{count}"] = ladder_estimates(ladder, tested, folder, calibrated_on(count))
        found = {"fao56_monthly": monthly_rmse(fao56_mj_m2 - truth, tested.ordinal)}
        for name, own in answers.items():
            found[name], found[f"{name}_covered_pct"] = rmse(own[0] - truth), covered_pct(own, truth)
            found[f"{name}_monthly"] = monthly_rmse(own[0] - truth, tested.ordinal)
        return found

    rows = [
        {**common, "inputs": inputs, **scores(ladder, inputs in IN_DEPTH)}
        for inputs, (needed, ladder) in ROWS[station.kind].items()
        if arrays.applies(variant_named(needed), tested).mean() > 0.5
    ]
    if station.kind == "hourly":
        rows.append({"id": station.id, "region": station.region, **hourly_scores(measured, earlier, test, folder)})
    return rows


def hourly_scores(measured: Measured, earlier: np.ndarray, test: np.ndarray, folder: str) -> dict:
    """In W/m², over the test days' hours with the sun up."""
    layers.use_folder(folder)
    site, weather = measured.station.site, measured.weather
    table, truth = hour_table(site, weather, np.repeat(test[:, None], 24, 1))
    clear_sky = table.top * np.exp(-0.057 * 1367 / table.top)  # the shape of Haurwitz's curve
    thermometer = table._replace(blocks={k: v for k, v in table.blocks.items() if k not in ("rain", "humidity")})
    answers = {
        "thermometer": arrays.estimates(SHIPPED_HOURLY, thermometer),
        "plain": arrays.estimates(SHIPPED_HOURLY, table),
        "calibrated": arrays.estimates(adapt.fit_hourly(site, weather, earlier), table),
    }
    found = {"inputs": HOURS, "clear_sky": rmse(clear_sky * truth.mean() / clear_sky.mean() - truth)}
    for name, own in answers.items():
        found[name], found[f"{name}_covered_pct"] = rmse(own[0] - truth), covered_pct(own, truth)
    return found
