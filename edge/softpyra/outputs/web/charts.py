"""The page's two charts, as SVG that takes any width while its letters keep their size."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from math import ceil

from softpyra.core.records import Fields
from softpyra.markup import Html, joined, tag

DAYS = 30
_HEIGHT_PX, _TOP_PX, _AXIS_PX = 190, 10, 24
_STEPS = (0.5, 1, 2, 5, 10, 20, 50, 100, 200, 250, 500)
_MOST_STEPS = 5

Point = tuple[float, float]


def _path(css: str, strokes: Iterable[Sequence[Point]], title: str = "") -> Html:
    """A stroke of one point is a dot."""
    outline = "".join("M" + "L".join(f"{x:g} {-y:g}" for x, y in points) + "h0" for points in strokes)
    return tag("path", tag("title", title) if title else "", css=css, d=outline) if outline else Html()


def _chart(label: str, width: int, highest: float, ticks: Mapping[float, str], shapes: Iterable[Html]) -> Html:
    step = next((step for step in _STEPS if highest <= _MOST_STEPS * step), _STEPS[-1])
    levels = [step * index for index in range(max(1, ceil(highest / step)) + 1)]
    plot = tag(
        "svg",
        _path("grid", ([(0, level), (width, level)] for level in levels)),
        *shapes,
        y=str(_TOP_PX),
        height=str(_HEIGHT_PX),
        viewBox=f"0 {-levels[-1]:g} {width} {levels[-1]:g}",
        preserveAspectRatio="none",
    )
    y_px = {level: f"{_TOP_PX + _HEIGHT_PX * (1 - level / levels[-1]) + 4:.0f}" for level in levels}
    left = (tag("text", f"{level:g}", css="level", x="-6", y=y) for level, y in y_px.items())
    height_px = _TOP_PX + _HEIGHT_PX + _AXIS_PX
    below = (tag("text", text, x=f"{100 * x / width:.1f}%", y=str(height_px - 6)) for x, text in ticks.items())
    return tag("svg", plot, *left, *below, css="chart", height=str(height_px), role="img", **{"aria-label": label})


def _legend(names: Mapping[str, str]) -> Html:
    return tag("ul", *(tag("li", text, css=css) for css, text in names.items() if text), css="legend")


def _runs(hours: Mapping[int, Fields], field: str) -> list[list[Point]]:
    """Each hour's mean at its middle. A missing hour breaks the line."""
    values = [(end_h - 0.5, hours.get(end_h, {}).get(field)) for end_h in range(1, 25)]
    runs = groupby(values, key=lambda point: point[1] is not None)
    return [[(x, max(0, y or 0)) for x, y in run] for is_known, run in runs if is_known]


def day_curve(h0_w_m2: Sequence[float], hours: Mapping[int, Fields], live: Point | None) -> Html:
    """`hours` are records by the hour at which they end, and `live` is a time of day with its value."""
    above_air: list[Point] = [(hour + 0.5, round(value)) for hour, value in enumerate(h0_w_m2)]
    estimated, measured, low, high = (_runs(hours, f"{name}_w_m2") for name in ("estimated", "measured", "low", "high"))
    bands = [[*lows, *reversed(highs)] for lows, highs in zip(low, high, strict=False)]
    now = [[live]] if live else []
    shapes = (
        _path("above-air", [above_air]),
        _path("interval", bands),
        _path("estimated line", estimated),
        _path("estimated dot", ([point] for run in estimated for point in run)),
        _path("measured line", measured),
        _path("measured dot", ([point] for run in measured for point in run)),
        _path("live dot", now),
    )
    highest = max(y for run in (above_air, *bands, *estimated, *measured, *now) for _, y in run)
    names = {
        "estimated": "estimate" * bool(estimated),
        "interval": "its 90 % interval" * bool(bands),
        "measured": "pyranometer" * bool(measured),
        "live": "last ten minutes" * bool(live),
        "above-air": "above the atmosphere",
    }
    ticks: dict[float, str] = {hour: f"{hour:02}" for hour in range(0, 25, 3)}
    return joined([_chart("Irradiance through the day, in W/m²", 24, max(highest, 50), ticks, shapes), _legend(names)])


def month_bars(last: dt.date, days: Sequence[Fields]) -> Html:
    shapes, highest, sources = [], 1.0, {day["source"] for day in days}
    for day in days:
        x, value = DAYS - 0.5 - (last - dt.date.fromisoformat(day["date"])).days, day["radiation_mj_m2"]
        highest = max(highest, *(day[f"{name}_mj_m2"] or 0 for name in ("radiation", "high", "measured")))
        if value is not None:
            bar = [(x - 0.38, 0), (x - 0.38, value), (x + 0.38, value), (x + 0.38, 0)]
            shapes.append(_path(f"{day['source']} bar", [bar], f"{day['date']}: {value:.1f} MJ/m², {day['source']}"))
        if day["low_mj_m2"] is not None:
            shapes.append(_path("whisker", [[(x, day["low_mj_m2"]), (x, day["high_mj_m2"])]]))
    doubted = [day for day in days if day["source"] != "measured" and day["measured_mj_m2"] is not None]
    for day in doubted:
        x = DAYS - 0.5 - (last - dt.date.fromisoformat(day["date"])).days
        shapes.append(_path("doubted dot", [[(x, max(0, day["measured_mj_m2"]))]]))
    dates = {DAYS - 0.5 - ago: last - dt.timedelta(days=ago) for ago in range(0, DAYS, 7)}
    ticks = {x: f"{date.day} {date:%b}" for x, date in dates.items()}
    names = {
        "measured": "measured" * ("measured" in sources),
        "estimated": "estimated" * ("estimated" in sources),
        "whisker": "the estimate's 90 % interval" * any(day["low_mj_m2"] is not None for day in days),
        "doubted": "pyranometer, not used" * bool(doubted),
    }
    return joined([_chart("Radiation of each day, in MJ/m²", DAYS, highest, ticks, shapes), _legend(names)])
