"""A calibration as tables: for Python, for the terminal, and as JSON."""

import calendar
from collections import Counter

import numpy as np
import pandas as pd

from softpyra.models.contract import Entry
from softpyra.tables import aligned
from softpyra_calibration.fitting.calibration import Outcome
from softpyra_calibration.fitting.ranking import Candidate, first_answers

_AGAINST = {
    "pyranometer": "the station's own pyranometer",
    "other file": "radiation from another file",
    "satellite or model": "modelled or satellite radiation",
    "monthly means": "twelve monthly means",
}
# column: (heading, decimals)
_STATISTICS = {
    "mbe_mj_m2": ("MBE", 2),
    "mae_mj_m2": ("MAE", 2),
    "rmse_mj_m2": ("RMSE", 2),
    "mape_pct": ("MAPE%", 1),
    "r2": ("R2", 3),
    "nse": ("NSE", 3),
    "d": ("d", 3),
    "ratio_to_fao56": ("/FAO-56", 2),
}


def coefficients_of(candidate: Candidate) -> dict[str, float]:
    return dict(candidate.rung.entry().get("coefficients", {}))


def score_rows(outcome: Outcome) -> list[Entry]:
    """One row a model, best first, then the uncalibrated yardsticks."""
    chosen = {each.name for each in outcome.ladder}
    return [
        {
            "model": each.name,
            "inputs": list(each.rung.inputs),
            "calibrated": each.calibrated,
            "on_ladder": each.name in chosen,
            "coefficients": coefficients_of(each),
            **each.scores,
        }
        for each in (*outcome.candidates, *outcome.yardsticks)
    ]


def statistics_shown(outcome: Outcome) -> dict[str, tuple[str, int]]:
    # Twelve means leave little to hold out, and the papers give only the in-sample error, so months show both.
    return _STATISTICS | ({"fitted_rmse_mj_m2": ("in-sample RMSE", 2)} if outcome.monthly else {})


def by_month(outcome: Outcome) -> pd.DataFrame:
    """Measured against estimated for each calendar month. `fitted_mj_m2` is in-sample, as the papers give it."""
    table = outcome.held_out
    if outcome.monthly:
        table = table.assign(fitted_mj_m2=first_answers(outcome.ladder, "fitted_mj_m2"))
    if atlas_mj_m2 := outcome.document["calibrated_against"].get("means_mj_m2"):
        table = table.assign(measured_mj_m2=np.array(atlas_mj_m2)[table["date"].dt.month - 1])
    table = table.dropna(subset="estimated_mj_m2")
    groups = table.groupby(table["date"].dt.month.rename("month"))
    means = groups[[name for name in ("measured_mj_m2", "estimated_mj_m2", "fitted_mj_m2") if name in table]].mean()
    return means.assign(count=groups.size()).round(3).reset_index()


def witness_rows(outcome: Outcome) -> list[Entry]:
    """The days' rungs that use companions or neighbours, best first."""
    blends = outcome.document["witnesses"]["ladders"]["daily"] if "witnesses" in outcome.document else ()
    return [
        {
            "inputs": [*["thermometer"] * blend["with_thermometer"], *blend["channels"]],
            "count": blend["scores"]["count"],
            "rmse_mj_m2": blend["scores"]["rmse"],
            "ratio_to_thermometer": blend["scores"]["ratio_to_thermometer"],
        }
        for blend in blends
    ]


def witness_table(outcome: Outcome) -> list[list[str]]:
    """The same as text, with its headings first; empty where there are none."""
    rows = [
        [" + ".join(row["inputs"]), str(row["count"]), f"{row['rmse_mj_m2']:.2f}", f"{row['ratio_to_thermometer']:.2f}"]
        for row in witness_rows(outcome)
    ]
    return rows and [["from", "days", "RMSE", "/thermometer"], *rows]


def left_out(outcome: Outcome) -> dict[str, int]:
    return dict(Counter(outcome.history.skipped) + Counter(outcome.screening.counts))


def period_text(period: Entry, monthly: bool) -> str:
    length = 7 if monthly else 10  # a month's means have no day
    span = f", {period['from'][:length]} to {period['to'][:length]}" if period["from"] else ""
    return f"{period['count']} {'months' if monthly else 'days'}{span}"


def calibrated_against(outcome: Outcome) -> str:
    against = outcome.document["calibrated_against"]
    return _AGAINST[against["kind"]] + (f" ({against['file']})" if against["file"] else "")


def direct_normal_text(outcome: Outcome) -> str:
    if not (fit := outcome.document["direct_normal"]):
        return ""
    faulty = f", leaving out {fit['left_out']} on which it disagreed with global radiation" * bool(fit["left_out"])
    return (
        f"Direct normal was calibrated on {fit['count']} days{faulty}. From measured global radiation, its RMSE over "
        f"those {fit['scored_on']} is {fit['rmse_pct']} % of the mean, and was {fit['uncalibrated_rmse_pct']} %."
    )


def as_json(outcome: Outcome) -> Entry:
    months = by_month(outcome)
    return {
        **{key: outcome.document[key] for key in ("site", "fitted_on", "calibrated_against", "period", "checksum")},
        "validation": outcome.document.get("validation"),
        "direct_normal": outcome.document["direct_normal"],
        "ladder": [entry["model"] for entry in outcome.document["ladder"]],
        "models": score_rows(outcome),
        "months": months.astype(object).where(months.notna(), None).to_dict("records"),
        "left_out": left_out(outcome),
        "faulty_periods": [
            {"from": period.start.isoformat(), "to": period.end.isoformat(), "kind": period.kind, "text": period.text}
            for period in outcome.screening.periods
        ],
        "warnings": list(outcome.warnings),
        "witnesses": witness_rows(outcome),
        "hints": list(outcome.hints),
    }


def number_text(value: float | None, decimals: int) -> str:
    return "-" if value is None or np.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def month_rows(outcome: Outcome) -> list[list[str]]:
    """The papers' table by month, with its headings first."""
    columns = {"measured_mj_m2": "measured" if outcome.candidates else "atlas"}
    if outcome.monthly:
        columns["fitted_mj_m2"] = "estimated"
    columns["estimated_mj_m2"] = "held out" if outcome.monthly else "estimated"
    rows = [["month", *columns.values(), "error %"]]
    for month in by_month(outcome).to_dict("records"):
        measured, estimated = month["measured_mj_m2"], month["estimated_mj_m2"]
        error = number_text(100 * (estimated / measured - 1) if measured else None, 1)
        rows.append([calendar.month_abbr[month["month"]], *(number_text(month[key], 2) for key in columns), error])
    return rows


def as_text(outcome: Outcome) -> str:
    document, unit = outcome.document, "months" if outcome.monthly else "days"
    period = period_text(document["period"], outcome.monthly)
    lines = [f"Calibrated against {calibrated_against(outcome)}, on {period}."]
    if counts := left_out(outcome):
        lines += ["", "Left out:", *(f"{count:7d}  {why}" for why, count in counts.items())]
        lines += [f"  {each.text}" for each in outcome.screening.periods]
    if outcome.candidates:
        what = "monthly means" if outcome.monthly else "single days"
        lines += ["", f"Errors of {what} in MJ/m2 a day, with {document['validation']} (* is on the ladder):"]
        lines += _score_table(outcome, unit)
    if outcome.monthly or not outcome.candidates:
        lines += ["", "Monthly means in MJ/m2 a day:", *aligned(month_rows(outcome))]
    if direct_normal := direct_normal_text(outcome):
        lines += ["", direct_normal]
    lines += ["", "Ladder, best first:"]
    for entry in document["ladder"]:
        values = "".join(f"  {letter} = {value:.4g}" for letter, value in entry.get("coefficients", {}).items())
        lines.append(f"  {entry['model']} (from {', '.join(entry['inputs'])}){values}")
    if table := witness_table(outcome):
        lines += ["", "With companions and neighbours, best first:", *(f"  {line}" for line in aligned(table))]
    return "\n".join([*lines, *(f"\n{hint}" for hint in outcome.hints)])


def _score_table(outcome: Outcome, unit: str) -> list[str]:
    columns = statistics_shown(outcome)
    rows = [["  model", unit, *(heading for heading, _ in columns.values())]]
    for row in score_rows(outcome):
        figures = (number_text(row[name], decimals) for name, (_, decimals) in columns.items())
        rows.append([("* " if row["on_ladder"] else "  ") + row["model"], str(row["count"]), *figures])
    lines = aligned(rows)
    lines.insert(1 + len(outcome.candidates), "With no calibration:")
    return lines
