"""One station's scores for benchmarks.accuracy: a row for each set of inputs. Errors are RMSE on its test days."""

import datetime as dt
from collections.abc import Collection, Sequence
from zlib import crc32

import numpy as np

from softpyra import coefficients
from softpyra.coefficients import Coefficients
from softpyra.core.estimator import LadderEstimator
from softpyra.errors import InputError
from softpyra.models.contract import Rung, Situation
from softpyra.models.learned import SHIPPED_HOURLY, SHIPPED_LADDER, Variant, layers, variant_named
from softpyra.models.learned.view import DAY_FIELDS
from softpyra.models.published import MODELS
from softpyra.models.recollection import Recollection
from softpyra.solar import sun
from softpyra.weather import Day, Hour, Site
from softpyra_calibration.fitting import equations
from softpyra_calibration.fitting.calibration import calibrate_days
from softpyra_calibration.history.months import DAYS_FOR_A_MONTH
from softpyra_calibration.history.periods import Selection
from softpyra_calibration.learned import adapt, arrays
from softpyra_calibration.learned.tables import Table, dates_of, day_table, hour_table
from softpyra_calibration.reading import History
from softpyra_calibration.screening.cases import screened_cases
from softpyra_calibration.training.stations import Measured

FEWEST_DAYS, FEWEST_TEST_DAYS = 700, 365
SHORT_HISTORIES = (30, 90, 365)
HOURS, WORLD = "hours", "world"
WEEK, LATER_STARTS = 7, 6

# The blocks that a row may use. A station is in the row if most of its test days have those that come first.
ROWS = {
    "daily": {
        "extremes": ((), ()),
        "with rain": (("rain",), ()),
        "with rain and humidity": (("rain", "humidity"), ()),
    },
    "hourly": {
        "trace": (("trace",), ("range",)),
        "trace without the hours' own ranges": (("trace",), ()),
        "trace with wind": (("trace", "wind"), ("range",)),
        "trace with all that the station has": (("trace",), ("range", "rain", "humidity", "wind")),
    },
}
OPTIONAL = {"range", "rain", "humidity", "wind"}
IN_DEPTH = {"extremes": ("network",), "trace": ("network-trace-range", "network-trace", "network")}


def first_test_day(measured: Measured, baseline: dict) -> int | None:
    """The ordinal of the day from which a station is tested; None where its history is too short."""
    counted = measured.weather.ordinal[np.isfinite(measured.measured_mj_m2)]
    if not len(counted) or measured.station.kind not in ROWS:
        return None
    if measured.station.region == WORLD:
        return int(counted[0])
    if baseline:
        return dt.date.fromisoformat(baseline["first_test_date"]).toordinal()
    return int(counted[-max(FEWEST_TEST_DAYS, len(counted) // 4)]) if len(counted) >= FEWEST_DAYS else None


def rmse(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def covered_pct(estimates: np.ndarray, measured: np.ndarray) -> float:
    _, low, high = estimates
    return float(100 * np.mean((low <= measured) & (measured <= high)))


def monthly_rmse(errors: np.ndarray, ordinal: np.ndarray) -> float:
    _, months, counts = np.unique(dates_of(ordinal).astype("datetime64[M]"), return_inverse=True, return_counts=True)
    means = (np.bincount(months, errors) / counts)[counts >= DAYS_FOR_A_MONTH]
    return rmse(means) if len(means) else np.nan


def days_of(measured: Measured) -> list[Day]:
    """The days that the arrays were made of, with radiation on those that count."""
    _, weather, measured_mj_m2 = measured

    def rows(columns: dict[str, np.ndarray], fields: Sequence[str]) -> list[list]:
        lacking = np.full(next(iter(columns.values())).shape, np.nan)
        values = np.stack([columns.get(field, lacking) for field in fields], -1)
        return np.where(np.isnan(values), None, values).tolist()

    fields, columns = (*DAY_FIELDS, "radiation_mj_m2"), weather.days | {"radiation_mj_m2": measured_mj_m2}
    dates = map(dt.date.fromordinal, weather.ordinal.tolist())
    days = [
        Day(date, **dict(zip(fields, row, strict=True))) for date, row in zip(dates, rows(columns, fields), strict=True)
    ]
    hour_fields = [field for field in Hour._fields if field in weather.hours]
    for index, own in enumerate(rows(weather.hours, hour_fields) if weather.hours else ()):
        midnight = dt.datetime.combine(days[index].date, dt.time())
        hours = (Hour(midnight + dt.timedelta(hours=hour), *row) for hour, row in enumerate(own, 1))
        days[index] = days[index]._replace(hours=tuple(hours))
    return days


def published_rmse(site: Site, days: list[Day], earlier: np.ndarray, test: np.ndarray) -> float:
    """Of the temperature equations, fitted on the earlier days, the one that turns out best on the test days."""
    cases, _ = screened_cases(site, days, [sun(site.latitude_deg, day.date) for day in days], ["temperature"])
    best, test = np.inf, test & cases.usable
    for model in MODELS.values():
        if model.inputs == ("temperature",) and not model.domain:
            estimated = equations.predict(model, equations.fit(model, cases, earlier & cases.usable), cases, test)
            best = min(best, rmse((np.nan_to_num(estimated) - cases.measured_mj_m2)[test]))
    return best


def atlas_of(measured: Measured, earlier: np.ndarray) -> list[float]:
    """In place of an atlas: the earlier days' monthly means, with errors of 3.5 % for the year and for each month."""
    station, weather, measured_mj_m2 = measured
    draw = np.random.default_rng(crc32(station.id.encode()))
    months = dates_of(weather.ordinal).astype("datetime64[M]").astype(int) % 12
    chosen = [measured_mj_m2[earlier & (months == month)] for month in range(12)]
    means = np.array([own.mean() if len(own) >= DAYS_FOR_A_MONTH else np.nan for own in chosen])
    return list(means * (1 + draw.normal(0, 0.035) + draw.normal(0, 0.035, 12)))


def calibrated(site: Site, days: list[Day], models: Sequence[str] = ()) -> Coefficients:
    """The site.json that `calibrate` writes for these days; where it refuses them, the user has the shipped model."""
    try:
        return coefficients.from_document(calibrate_days(History(), site, days, Selection(), models).document, "")
    except InputError:
        return coefficients.for_site(site)


def with_only(table: Table, words: Collection[str]) -> Table:
    barred = {*OPTIONAL, "trace"} - set(words)
    return table._replace(blocks={name: own for name, own in table.blocks.items() if name.split("-")[0] not in barred})


class Trial:
    """A station's test days."""

    def __init__(self, measured: Measured, baseline: dict) -> None:
        self.measured, self.site, self.days = measured, measured.station.site, days_of(measured)
        counted, self.table = np.isfinite(measured.measured_mj_m2), day_table(self.site, measured.weather)
        self.test = counted & (self.table.ordinal >= first_test_day(measured, baseline))
        self.earlier, self.truth = counted & ~self.test, measured.measured_mj_m2[self.test]
        self.start = int(np.argmax(self.test))

    def answers(self, ladder: Sequence[Rung], words: Collection[str], table: Table | None = None) -> np.ndarray:
        """What `estimate` gives: each test day from the first rung that answers it."""
        tested = with_only(table or self.table, words).only(self.test)
        found = np.full((3, len(self.truth)), np.nan)
        for rung in ladder:
            waiting = np.isnan(found[0])
            if isinstance(rung, Variant) and (rows := waiting & arrays.applies(rung, tested)).any():
                found[:, rows] = arrays.estimates(rung, tested.only(rows))
            elif not isinstance(rung, Variant):
                for row in np.flatnonzero(waiting):
                    day = self.days[np.flatnonzero(self.test)[row]]
                    if answer := rung.estimate(Situation(self.site, day, sun(self.site.latitude_deg, day.date), list)):
                        found[:, row] = answer.value, answer.low, answer.high
        return np.nan_to_num(found)  # a day with no answer counts as a dark one

    def first_weeks(self, frozen: Coefficients, words: Collection[str], starts: Sequence[int]) -> tuple[float, float]:
        """The error of loggers that start on these days with only site.json, and that with a full memory."""
        inputs, full = ("temperature", *words), self.answers(frozen.ladder, words)[0]
        new, old = [], []
        for start in starts:
            logger = LadderEstimator(frozen, inputs)
            for index, day in enumerate(self.days[start : start + WEEK], start):
                answer = logger.day(day, sun(self.site.latitude_deg, day.date))
                if self.test[index]:
                    new.append(getattr(answer, "value", 0.0) - day.radiation_mj_m2)
                    old.append(full[self.test[:index].sum()] - day.radiation_mj_m2)
        return rmse(np.array(new)), rmse(np.array(old))

    def in_depth(self, frozen: Coefficients, words: Collection[str], models: Sequence[str]) -> tuple[dict, dict]:
        """Answers with less known of the site, and the scores of a logger's first week."""
        weather, means, history = (
            self.measured.weather,
            atlas_of(self.measured, self.earlier),
            self.table.only(self.earlier),
        )
        anchored = (adapt.fit_means(rung, self.site, history, means) for rung in map(variant_named, models))
        answers = {
            "first_day": self.answers(SHIPPED_LADDER, words, day_table(self.site, weather, 0)),
            "first_month": self.answers(SHIPPED_LADDER, words, day_table(self.site, weather, 30)),
            "latitude_only": self.answers(SHIPPED_LADDER, words, day_table(Site(self.site.latitude_deg), weather)),
            "atlas": self.answers(list(filter(None, anchored)), words),
        }
        for count in SHORT_HISTORIES:
            short = self.days[np.flatnonzero(self.earlier)[-count:][0] : self.start]
            answers[f"days_{count}"] = self.answers(calibrated(self.site, short, models).ladder, words)
        later = np.flatnonzero(self.test)[np.linspace(0, len(self.truth) - WEEK, LATER_STARTS + 1, dtype=int)[1:]]
        weeks = {}
        for name, its, starts in (
            ("week", frozen, [self.start]),
            ("later_week", frozen, later),
            ("forgetful_week", frozen._replace(memory=Recollection()), later),
        ):
            weeks[name], weeks[f"{name}_remembering"] = self.first_weeks(its, words, starts)
        return answers, weeks

    def hourly_scores(self, frozen: Coefficients | None) -> dict:
        """In W/m², over the test days' hours with the sun up."""
        table, truth = hour_table(self.site, self.measured.weather, np.repeat(self.test[:, None], 24, 1))
        clear_sky = table.top * np.exp(-0.057 * 1367 / table.top)  # the shape of Haurwitz's curve
        answers = {
            "thermometer": arrays.estimates(SHIPPED_HOURLY, with_only(table, ["range"])),
            "windless": arrays.estimates(SHIPPED_HOURLY, with_only(table, OPTIONAL - {"wind"})),
            "plain": arrays.estimates(SHIPPED_HOURLY, table),
        }
        if frozen:
            answers["calibrated"] = arrays.estimates(frozen.hourly, table)
        found = {"inputs": HOURS, "clear_sky": rmse(clear_sky * truth.mean() / clear_sky.mean() - truth)}
        for name, own in answers.items():
            found[name], found[f"{name}_covered_pct"] = rmse(own[0] - truth), covered_pct(own, truth)
        return found


def scores_of(measured: Measured, baseline: dict, folder: str, region_folder: str | None) -> list[dict]:
    """`folder` has weights that saw nothing of the station's fold, and `region_folder` nothing of its region."""
    layers.use_folder(folder)
    station, trial = measured.station, Trial(measured, baseline)
    frozen = calibrated(trial.site, trial.days[: trial.start]) if trial.earlier.any() else None
    tested, extremes = trial.table.only(trial.test), measured.weather.days
    fao56_errors = 0.16 * np.sqrt((extremes["tmax_c"] - extremes["tmin_c"])[trial.test]) * tested.top - trial.truth
    common = {"id": station.id, "region": station.region}
    baselines = {"fao56": rmse(fao56_errors), "fao56_monthly": monthly_rmse(fao56_errors, tested.ordinal)}
    baselines["metsim"] = baseline.get("metsim", np.nan)
    if frozen:
        baselines["published"] = baseline.get("published") or published_rmse(
            trial.site, trial.days, trial.earlier, trial.test
        )

    rows = [common | trial.hourly_scores(frozen)] if station.kind == "hourly" else []
    for inputs, (needed, others) in ROWS[station.kind].items():
        if np.all([tested.has(block) for block in ("temperature", *needed)], 0).mean() <= 0.5:
            continue
        words, row = (*needed, *others), {**common, "inputs": inputs, **baselines}
        answers = {"plain": trial.answers(SHIPPED_LADDER, words)}
        if frozen:
            answers["calibrated"] = trial.answers(frozen.ladder, words)
        if frozen and inputs in IN_DEPTH:
            more, weeks = trial.in_depth(frozen, words, IN_DEPTH[inputs])
            answers, row = answers | more, row | weeks
        if region_folder:
            layers.use_folder(region_folder)
            answers["region_out"] = trial.answers(SHIPPED_LADDER, words)
            layers.use_folder(folder)
        for name, own in answers.items():
            row[name], row[f"{name}_covered_pct"] = rmse(own[0] - trial.truth), covered_pct(own, trial.truth)
            row[f"{name}_monthly"] = monthly_rmse(own[0] - trial.truth, tested.ordinal)
        rows.append(row)
    return rows
