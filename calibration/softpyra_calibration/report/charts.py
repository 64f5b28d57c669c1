"""The report's charts. Each function draws on the axes that it is given."""

import base64
import calendar
import io
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from softpyra_calibration.report.markup import Html, tag
from softpyra_calibration.screening.faulty_periods import FaultyPeriod

_INK, _SUN, _BAND, _GREY, _FAULT = "#1d3557", "#d9730d", "#fbd9b0", "#5b6572", "#f3c9c9"
_RED, _PALE_INK, _EMPTY = "#b3261e", "#b9c7da", "#dfe3e8"
_ENDS = ("low_mj_m2", "high_mj_m2")
_UNIT = "MJ/m² a day"
_NARROW_INCHES, _WIDE_INCHES = (4.3, 3.5), (9.0, 3.1)
_STYLE = {
    "font.size": 10,
    "font.sans-serif": ["Segoe UI", "Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "svg.fonttype": "none",
    "svg.hashsalt": "softpyra",  # or the same history would give another page each time
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8ebef",
    "legend.frameon": False,
}


def _data_address(draw: Callable[[Axes], None], inches: tuple[float, float]) -> str:
    with matplotlib.style.context(["default", _STYLE]):
        drawing = Figure(figsize=inches, layout="constrained")
        axes = drawing.add_subplot()
        draw(axes)
        if axes.get_legend_handles_labels()[0]:
            columns = 2 if inches == _NARROW_INCHES else 5
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.1, columnspacing=1)
        data = io.BytesIO()
        drawing.savefig(data, format="svg", dpi=200, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(data.getvalue()).decode()


def figure(draw: Callable[[Axes], None], name: str, caption: str, wide: bool = False) -> Html:
    """A chart with its caption. A wide one is drawn again for phones, where its text would shrink past reading."""
    narrow = _data_address(draw, _NARROW_INCHES)
    if wide:
        for_phones = tag("source", media="screen and (max-width: 640px)", srcset=narrow)
        image = tag("picture", for_phones, tag("img", src=_data_address(draw, _WIDE_INCHES), alt=name))
    else:
        image = tag("img", src=narrow, alt=name)
    return tag("figure", image, tag("figcaption", tag("b", f"{name}. "), caption))


def scatter(axes: Axes, table: pd.DataFrame) -> None:
    top = 1.05 * table[["measured_mj_m2", "estimated_mj_m2"]].max().max()
    many = len(table) > 200
    dots: dict[str, Any] = {"markersize": 3, "alpha": max(0.08, min(0.6, 15 / len(table) ** 0.5))} if many else {}
    axes.plot(table["measured_mj_m2"], table["estimated_mj_m2"], "o", color=_SUN, mew=0, rasterized=many, **dots)
    axes.plot([0, top], [0, top], color=_INK, linewidth=1)
    axes.set(xlim=(0, top), ylim=(0, top), xlabel=f"Measured, {_UNIT}", ylabel=f"Estimated, {_UNIT}")


def series(axes: Axes, table: pd.DataFrame, periods: Sequence[FaultyPeriod] = ()) -> None:
    """`table` is indexed by date, with a row for every step, so that a gap breaks the lines."""
    dates = table.index.to_numpy()
    if table["measured_mj_m2"].notna().any():
        axes.plot(dates, table["measured_mj_m2"], "o", color=_INK, markersize=2.6, mew=0, zorder=3, label="Measured")
    axes.plot(dates, table["estimated_mj_m2"], ".-", color=_SUN, linewidth=1, markersize=1.5, label="Estimated")
    if "low_mj_m2" in table:
        axes.fill_between(dates, table["low_mj_m2"], table["high_mj_m2"], color=_BAND, lw=0, label="90 % interval")
    first, last = table.index[0] - pd.Timedelta(days=15), table.index[-1] + pd.Timedelta(days=15)
    shown = [period for period in periods if period.start <= last.date() and period.end >= first.date()]
    for number, period in enumerate(shown):
        ends: list[Any] = [max(period.start, first.date()), min(period.end, last.date())]
        axes.axvspan(*ends, color=_FAULT, zorder=0, label=None if number else "Left out")
    _date_axis(axes)
    axes.set_ylim(0, None)


def repaired(axes: Axes, table: pd.DataFrame) -> None:
    """`table` has the daily records, indexed by date with a row for every day."""
    dates, source, values = table.index.to_numpy(), table["source"], table["radiation_mj_m2"]
    edges = np.append(dates, dates[-1] + np.timedelta64(1, "D")) - np.timedelta64(12, "h")
    filled, size = source == "estimated", 2.8 if len(table) > 150 else 4.5
    marks: list[tuple[pd.Series[float], str, str, dict[str, Any]]] = [
        (values.where(source == "measured"), "o", "Measured", {"color": _INK, "mew": 0}),
        (values.where(filled), "o-", "Filled", {"color": _SUN, "mew": 0, "linewidth": 0.8}),
        (table["measured_mj_m2"].where(source != "measured"), "x", "Reading not used", {"color": _RED, "mew": 0.7}),
    ]
    for series_mj_m2, mark, label, style in marks:
        if series_mj_m2.notna().any():
            axes.plot(dates, series_mj_m2.clip(0, table["h0_mj_m2"]), mark, markersize=size, label=label, **style)
    axes.set_ylim(-0.02 * axes.get_ylim()[1], max(axes.get_ylim()[1], 1.03 * table["high_mj_m2"][filled].max(), 0.1))
    # A day that kept its sound hours lies apart from the estimate, and its interval with it.
    low, high = (table[name].where(filled & (values == table["estimated_mj_m2"])) for name in _ENDS)
    if low.notna().any():
        axes.stairs(high, edges, baseline=low, fill=True, color=_BAND, zorder=1, label="90 % interval")
    if values.isna().any():
        top = np.where(values.isna(), axes.get_ylim()[1], np.nan)
        axes.stairs(top, edges, fill=True, color=_EMPTY, zorder=0, label="Left empty")
    _date_axis(axes)


def totals(axes: Axes, months: pd.DataFrame) -> None:
    """`months` has a Total in each row, indexed by the month's middle."""
    dates, total = months.index.to_numpy(), months["total_mj_m2"]
    measured, width = total * (1 - months["estimated_pct"] / 100), np.timedelta64(22, "D")
    axes.bar(dates, measured, width, color=_PALE_INK, label="Measured")
    axes.bar(dates, total - measured, width, bottom=measured, color=_SUN, label="Filled")
    axes.vlines(dates, months["total_low_mj_m2"], months["total_high_mj_m2"], color=_INK, label="90 % interval")
    _date_axis(axes)
    axes.set(ylim=(0, None), ylabel="MJ/m² a month")
    axes.grid(axis="x", visible=False)


def _date_axis(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=12 if axes.figure.bbox.width > 600 else 7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.set_ylabel(_UNIT)
    axes.margins(x=0.01)


def _month_axis(axes: Axes) -> None:
    axes.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
    axes.set_xlim(0.4, 12.6)
    axes.grid(axis="x", visible=False)


def by_month(axes: Axes, months: pd.DataFrame, reference: str) -> None:
    months = months.set_index("month").reindex(range(1, 13))
    axes.bar(months.index, months["measured_mj_m2"], color=_PALE_INK, width=0.7, label=reference)
    axes.plot(months.index, months["estimated_mj_m2"], "o-", color=_SUN, markersize=5, label="Estimated")
    axes.set_ylabel(_UNIT)
    _month_axis(axes)


def residuals(axes: Axes, table: pd.DataFrame) -> None:
    errors = (table["estimated_mj_m2"] - table["measured_mj_m2"]).groupby(table["date"].dt.month)
    months = np.array(list(errors.groups))
    if errors.size().median() >= 10:
        axes.vlines(months, errors.quantile(0.05), errors.quantile(0.95), color=_BAND, lw=13, label="90 % of errors")
    axes.axhline(0, color=_INK, linewidth=1)
    axes.plot(months, errors.mean(), "o", color=_SUN, markersize=5, label="Mean error")
    axes.set_ylabel(f"Estimated − measured, {_UNIT}")
    _month_axis(axes)
