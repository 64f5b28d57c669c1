"""A filled series as one page to hand in: what was filled and why, and what the totals are worth."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import pandas as pd

from softpyra.core.records import Fields
from softpyra_calibration.estimating import hindsight
from softpyra_calibration.estimating.estimates import Estimates, Replay
from softpyra_calibration.estimating.spells import Spell, spells_of
from softpyra_calibration.estimating.totals import (
    Persistence,
    Total,
    is_calibrated,
    length_days,
    months_of,
    persistence_of,
    total_of,
)
from softpyra_calibration.report import charts
from softpyra_calibration.report.markup import Html, joined, page, row, section, table, tag, tile, warnings_box

ONE_CHART_DAYS = 400
MOST_CHARTS = 8


def render(replay: Replay, estimates: Estimates) -> str:
    days, persistence = estimates.days, persistence_of(replay.coefficients)
    whole = total_of(days, length_days(days), persistence)
    sections = [
        section("findings", "In short", _in_short(whole), warnings_box(estimates.warnings)),
        section("series", "The series", *_series(days)),
        section("spells", "Gaps and distrusted spells", _spells(spells_of(days), persistence)),
        section("totals", "Monthly totals", _totals(days, whole, persistence)),
        section("method", "The method", tag("p", _method(replay, days))),
    ]
    period, footer = f"{days[0]['date']} to {days[-1]['date']}", f"coefficients {replay.coefficients.checksum}"
    return page("Solar radiation, filled", replay.history.sources, estimates.site, period, sections, footer)


def _days_text(count: int) -> str:
    return f"{count} day{'s' * (count != 1)}"


def _interval(total: Total) -> str:
    return f"{total.total_low_mj_m2:.1f} to {total.total_high_mj_m2:.1f}" if total.estimated_days else "–"


def _in_short(whole: Total) -> Html:
    reach_mj_m2 = whole.total_high_mj_m2 - whole.total_mj_m2
    lacking = f" It lacks the {_days_text(whole.empty_days)} left empty." if whole.empty_days else ""
    tiles = [
        tile(
            "Filled",
            f"{whole.estimated_days}",
            f"of {_days_text(whole.measured_days + whole.estimated_days + whole.empty_days)}",
            f"{whole.measured_days} measured, and {whole.empty_days} left empty.",
        ),
        tile(
            "Total radiation",
            f"{whole.total_mj_m2:.0f}",
            f"± {reach_mj_m2:.0f} MJ/m²",
            f"That is {whole.total_mj_m2 / 3.6:.0f} ± {reach_mj_m2 / 3.6:.0f} kWh/m², at 90 %.{lacking}",
        ),
        tile("Estimated share", f"{whole.estimated_pct:.1f} %", "of the total", "The rest is the pyranometer's."),
    ]
    return tag("dl", *tiles, css="tiles")


def _series(days: Sequence[Fields]) -> list[Html]:
    """One chart, or one for each year in which something was filled."""
    frame = pd.DataFrame(days).set_index(pd.DatetimeIndex([day["date"] for day in days])).asfreq("D")
    frame = frame.astype({name: float for name in frame.columns if name.endswith("_m2")})
    parts, note = [frame], []
    if len(frame) > ONE_CHART_DAYS:
        years = [year for _, year in frame.groupby(pd.DatetimeIndex(frame.index).year)]
        touched = [year for year in years if (year["source"] != "measured").any()] or years[-1:]
        most = sorted(touched, key=lambda year: (year["source"] == "measured").sum() - len(year))[:MOST_CHARTS]
        parts = sorted(most, key=lambda year: year.index[0])
        if len(parts) < len(years):
            which = "were measured throughout" if len(parts) == len(touched) else "had less to fill"
            note = [tag("p", f"The years that are not drawn {which}.", css="note")]
    caption = "Each dot is a day's global radiation on the horizontal."
    names = (f"{part.index[0]:%Y-%m-%d} to {part.index[-1]:%Y-%m-%d}" for part in parts)
    draws = (partial(charts.repaired, table=part) for part in parts)
    return [*(charts.figure(draw, name, caption, wide=True) for draw, name in zip(draws, names, strict=True)), *note]


def _spell_row(spell: Spell, persistence: Persistence) -> Html:
    total, flags = total_of(spell.days, spell.length_days, persistence), [day["flags"] for day in spell.days]
    early = sum(hindsight.FLAG in own and hindsight.USUAL_FLAG not in own for own in flags)
    notes = [
        f"It read about {spell.size}." if spell.size else "",
        f"{_days_text(early)} before the alarm replaced in hindsight." if early else "",
        *(
            f"{_days_text(count)} {words}." if count else ""
            for count, words in (
                (sum("gap_filled" in own for own in flags), "completed from the sound hours"),
                (sum(hindsight.USUAL_FLAG in own for own in flags), "filled from the site's usual values"),
                (total.empty_days, "left empty" + (f", as {spell.why_empty}" if spell.why_empty else "")),
            )
        ),
    ]
    dates = [tag("time", f"{date}") for date in dict.fromkeys((spell.first, spell.last))]
    filled = [f"{total.total_mj_m2:.1f}", tag("small", _interval(total))] if total.estimated_days else ["–"]
    cause = joined([spell.cause, tag("small", " ".join(filter(None, notes)))])
    return row(
        [joined([dates[0], " to ", *dates[1:]] if dates[1:] else dates), cause, f"{spell.length_days}", joined(filled)]
    )


def _spells(spells: Sequence[Spell], persistence: Persistence) -> Html:
    if not spells:
        return tag("p", "Every day was measured by a pyranometer that was trusted.")
    rows = (_spell_row(spell, persistence) for spell in spells)
    return table(["Dates", "Cause", "Days", joined(["Filled, MJ/m²", tag("small", "90 % interval")])], rows, "words")


def _total_row(name: str, total: Total, css: str = "") -> Html:
    mark = "\xa0*" if total.empty_days else ""
    amounts = f"{total.total_mj_m2:.1f}{mark}", _interval(total), f"{total.total_mj_m2 / 3.6:.1f}{mark}"
    return row([name, *amounts, f"{total.estimated_pct:.0f} %", *map(str, total[:3])], css)


def _totals(days: Sequence[Fields], whole: Total, persistence: Persistence) -> Html:
    months = {middle: total for middle, _, total in months_of(days, persistence)}
    rows = [_total_row(f"{middle:%Y-%m}", total, "touched" * any(total[1:3])) for middle, total in months.items()]
    headings = ["Month", "MJ/m²", "90 % interval", "kWh/m²", "Estimated", "Days measured", "Days filled", "Days empty"]
    frame = pd.DataFrame(list(months.values()), pd.DatetimeIndex(list(months)))
    chart = charts.figure(partial(charts.totals, months=frame), "Month by month", "Totals, by their source.", wide=True)
    has_empty = whole.empty_days or any(total.empty_days for total in months.values())
    return joined(
        [
            chart if len(months) > 2 else "",
            table(headings, [*rows, _total_row("All", whole, "sum")], "compact months"),
            tag("p", "* Days with no value are not in this total.", css="note") if has_empty else "",
        ]
    )


def _method(replay: Replay, days: Sequence[Fields]) -> str:
    models = Counter(day["model"] for day in days if day["source"] == "estimated")
    used = ", ".join(f"{model} ({_days_text(count)})" for model, count in models.most_common() if model)
    fitted = (
        "The coefficients were calibrated on this site's own history."
        if is_calibrated(replay.coefficients)
        else "The models were not calibrated on daily measurements from this site, so the intervals are wider."
    )
    looking_back = (
        "With hindsight, a fault's days are replaced from its likeliest start, and a day with no input at all gets "
        "the mean clearness of its season (the model “usual”)."
        if replay.hindsight
        else "No hindsight was used: each day was judged on what was known by its end."
    )
    return " ".join(
        [
            "Each day's reading was checked for outages, and held against an estimate from the station's other "
            "sensors, which shows a pyranometer that reads steadily low or high. A reading that passed is kept as it "
            "is, and any other is replaced by the estimate.",
            f"The filled days came from {used}. {fitted}" if used else "",
            looking_back,
            "Nine true values in ten are expected inside an interval. That of a total allows for errors that last for "
            "days or months. It takes measured days as exact, so the pyranometer's own uncertainty comes on top. "
            "A day that was completed from its sound hours counts wholly as estimated.",
        ]
    )
