"""The body of the report: the tables and charts behind its findings."""

from functools import partial

import numpy as np
import pandas as pd

from softpyra.coefficients import from_document
from softpyra.solar import sun
from softpyra.weather import INPUTS
from softpyra_calibration.fitting import summary
from softpyra_calibration.fitting.calibration import Outcome
from softpyra_calibration.fitting.statistics import rmse
from softpyra_calibration.history import months
from softpyra_calibration.history.dates import dates_text
from softpyra_calibration.minutes.replay import MinuteReplay
from softpyra_calibration.report import charts
from softpyra_calibration.report.markup import Html, bullets, joined, row, section, table, tag

_SEASONS = {"Dec to Feb": (12, 1, 2), "Mar to May": (3, 4, 5), "Jun to Aug": (6, 7, 8), "Sep to Nov": (9, 10, 11)}
_HEADINGS = {"MAPE%": "MAPE %", "R2": "R²", "/FAO-56": "÷ FAO-56", "in-sample RMSE": "In-sample"}
_GLOSSARY = (
    "MBE is the mean error (estimate minus measurement), MAE the mean absolute error and RMSE the root mean square "
    "error, all in MJ/m² a day. MAPE is the mean absolute error in per cent. R², NSE (Nash-Sutcliffe) and d (Willmott) "
    "are 1 for a perfect model. ÷ FAO-56 is the RMSE over that of FAO-56's default on the same {unit}, and sets the "
    "rank. In the equations H is the day's radiation and H0 that above the atmosphere, ΔT is Tmax − Tmin, s is "
    "sunshine hours over day length, RH is relative humidity in per cent, and φ is latitude."
)


def _number(value: float | None, decimals: int) -> str:
    text = summary.number_text(value, decimals)
    return "–" if text == "-" else text.replace("-", "−")


def ladder(outcome: Outcome) -> Html:
    rows = []
    for entry in outcome.document["ladder"]:
        scores = entry["scores"] or {}
        error = [_number(scores["rmse_mj_m2"], 2)] if scores else []
        rows.append(row([entry["model"], ", ".join(entry["inputs"]), *error]))
    headings = ["Model", "Needs", *(["RMSE, MJ/m² a day"] if outcome.ladder else [])]
    words = (
        "The coefficient file holds this ladder. Each day the station uses the first model whose inputs it has, "
        "so losing an optional sensor costs only accuracy."
    )
    parts = [tag("p", words), table(headings, rows, "words")]
    if witnesses := summary.witness_table(outcome):
        words = "Above that ladder stand these, for the days on which their companions and neighbours work."
        headings = ["From", "Days", "RMSE, MJ/m² a day", "÷ thermometer"]
        parts += [tag("p", words), table(headings, [row(cells) for cells in witnesses[1:]], "words")]
    return section("ladder", "What the station will use", *parts, *(tag("p", hint) for hint in outcome.hints))


def _model_cell(name: str, description: str, coefficients: dict[str, float]) -> Html:
    values = [f"{letter}\xa0=\xa0{value:.4g}".replace("-", "−") for letter, value in coefficients.items()]
    return joined([name, *(tag("small", text) for text in (description, ", ".join(values)) if text)])


def models(outcome: Outcome) -> Html:
    unit, columns = "months" if outcome.monthly else "days", summary.statistics_shown(outcome)
    headings = ["Model", unit.title(), *(_HEADINGS.get(heading, heading) for heading, _ in columns.values())]
    rows: list[Html] = []
    for candidate, each in zip([*outcome.candidates, *outcome.yardsticks], summary.score_rows(outcome), strict=True):
        if len(rows) == len(outcome.candidates):
            rows.append(tag("tr", tag("th", "With no calibration", colspan=str(len(headings))), css="divider"))
        name = ("★\xa0" if each["on_ladder"] else "") + each["model"]
        figures = (_number(each[key], decimals) for key, (_, decimals) in columns.items())
        cell = _model_cell(name, candidate.rung.description, each["coefficients"])
        rows.append(row([cell, f"{each['count']}", *figures], "chosen" if each["on_ladder"] else ""))
    what = "monthly means" if outcome.monthly else "single days"
    words = f"Errors of {what} that each model had not been fitted on, best first. ★ marks the ladder."
    glossary = tag("p", _GLOSSARY.format(unit=unit), css="note")
    hint = tag("span", " Slide the table sideways for more.", css="phone")
    return section("models", "The models compared", tag("p", words, hint), table(headings, rows, "models"), glossary)


def _scored(outcome: Outcome) -> pd.DataFrame:
    return outcome.held_out.dropna(subset=["measured_mj_m2", "estimated_mj_m2"])


def agreement(outcome: Outcome) -> Html:
    scored, rows = _scored(outcome), []
    for season, its_months in _SEASONS.items():
        part = scored[scored["date"].dt.month.isin(its_months)]
        if len(part):
            estimated, measured = part["estimated_mj_m2"].to_numpy(), part["measured_mj_m2"].to_numpy()
            inside = part["measured_mj_m2"].between(part["low_mj_m2"], part["high_mj_m2"])
            figures = (measured.mean(), (estimated - measured).mean(), rmse(estimated, measured))
            rows.append(
                row([season, f"{len(part)}", *(_number(x, 2) for x in figures), f"{100 * inside.mean():.0f} %"])
            )
    unit = "month" if outcome.monthly else "day"
    pair = tag(
        "div",
        charts.figure(
            partial(charts.scatter, table=scored),
            "Measured against estimated",
            f"Each dot is a {unit}. On the line, the estimate equals the measurement.",
        ),
        charts.figure(
            partial(charts.residuals, table=scored),
            "Residuals through the year",
            "Above zero, the estimate is too high.",
        ),
        css="pair",
    )
    headings = ["Season", f"{unit.title()}s", "Measured", "MBE", "RMSE", "In the interval"]
    return section("agreement", "Agreement, and errors by season", pair, table(headings, rows))


def _with_gaps_estimated(outcome: Outcome) -> pd.DataFrame:
    """The held-out days by date. Those that were not fitted get the finished ladder's answer."""
    steps, days = outcome.held_out.set_index("date"), outcome.cases.days
    gaps = steps["estimated_mj_m2"].isna().to_numpy()
    if outcome.monthly or not gaps.any():
        return steps
    coefficients = from_document(outcome.document, "The calibration")
    estimator, latitude_deg = MinuteReplay(coefficients, INPUTS, days), coefficients.site.latitude_deg
    answers = (estimator.day(day, sun(latitude_deg, day.date)) for day in days)
    estimates = np.array([(None,) * 3 if isinstance(each, str) else each[:3] for each in answers], float)
    steps.loc[gaps, ["estimated_mj_m2", "low_mj_m2", "high_mj_m2"]] = estimates[gaps]
    return steps


def series(outcome: Outcome) -> Html:
    """Nothing for twelve long-term means, which are no series."""
    if outcome.cases.days[0].date.year == months.TYPICAL_YEAR:
        return Html()
    steps = _with_gaps_estimated(outcome)
    periods, figures = outcome.screening.periods, []
    if outcome.monthly:
        draw = partial(charts.series, table=steps.resample("MS").mean(), periods=periods)
        figures.append(charts.figure(draw, "Month by month", "Monthly means, with their 90 % interval.", wide=True))
    else:
        answered = pd.DatetimeIndex(steps["estimated_mj_m2"].dropna().index)
        recent = answered[answered > answered[-1] - pd.Timedelta(days=365)]
        draw = partial(charts.series, table=steps.asfreq("D").loc[recent[0] : recent[-1]], periods=periods)
        caption = f"From {recent[0]:%Y-%m-%d} to {recent[-1]:%Y-%m-%d}, with the 90 % interval of each estimate."
        figures.append(charts.figure(draw, "Day by day", caption, wide=True))
        if periods or len(recent) < len(answered):
            groups = steps[["measured_mj_m2", "estimated_mj_m2"]].resample("MS")
            means = groups.mean().where(groups.count() >= 10).shift(14, freq="D")
            draw = partial(charts.series, table=means, periods=periods)
            caption = "Monthly means. The estimate goes on where the measurement is missing or was left out."
            figures.append(charts.figure(draw, "The whole history", caption, wide=True))
    return section("series", "The series", *figures)


def by_month(outcome: Outcome) -> Html:
    names, *cells = summary.month_rows(outcome)
    headings = [name.capitalize() for name in names]
    rows = (row([cell.replace("-", "−") for cell in each]) for each in cells)
    caption = "Means of each calendar month, in MJ/m² a day."
    if outcome.monthly:
        caption += " “Estimated” is in-sample, as papers print it. The chart and the error are of months held out."
    elif not outcome.ladder:
        caption += " The estimates are for this history's weather, so they need not equal a long-term mean."
    draw = partial(charts.by_month, months=summary.by_month(outcome), reference=headings[1])
    chart = charts.figure(draw, "Monthly means", caption)
    return section("months", "By month", tag("div", chart, table(headings, rows, "compact"), css="pair"))


def left_out(outcome: Outcome) -> Html:
    counts, periods = summary.left_out(outcome), outcome.screening.periods
    rows = (row([why[0].upper() + why[1:], f"{count}"]) for why, count in counts.items())
    parts = [table(["Reason", "Count"], rows, "reasons") if counts else tag("p", "Nothing was left out.")]
    unread = [day.date for day in outcome.cases.days if day.radiation_mj_m2 is None]
    if unread and outcome.candidates and not outcome.monthly:
        parts.append(tag("p", f"Radiation is missing {dates_text(unread)}."))
    if periods:
        parts += [tag("h3", "Periods in which the radiation looks faulty"), bullets(each.text for each in periods)]
    if outcome.history.notes:
        parts += [tag("h3", "How the files were read"), tag("pre", "\n".join(outcome.history.notes))]
    return section("left-out", "What was left out, and why", *parts)
