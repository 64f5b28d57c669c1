"""What the status page says."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator, Sequence
from math import isnan

from softpyra.channels import DAY_S, HOUR_S, MINUTE_S
from softpyra.core.records import Fields
from softpyra.markup import Html, escape, joined, tag
from softpyra.outputs.contract import VALUE_TO_USE, Feed, LastValue, Latest, unit_of
from softpyra.outputs.web import charts
from softpyra.solar import day_suns

_PYRANOMETER_ADVICE = {
    "missing": "its readings have stopped. Check the cable, the channel and the logger's program.",
    "dead": "it reads next to nothing in daylight. Look for snow, a cap, or an open circuit.",
    "stuck": "it repeats one value. Restart the logger or the sensor's converter.",
    "impossible": "it reads what no sky gives. Check the multiplier, the unit, and for water in the cable.",
    "soiling": "it has lost light at all hours. Clean the dome, and check the level and the desiccant.",
    "shading": "it has lost light at some hours of the day. Look for a new obstacle, or a tilted mount.",
    "drift": "its level has drifted. Have it calibrated.",
}
_TILES = {"live": "Last 10 minutes", "hourly": "Last hour", "daily": "Last day"}
_AWAITED = {
    "live": "The first comes after ten minutes of readings that are at most five minutes apart.",
    "hourly": "The first comes when an hour of readings has ended.",
    "daily": "The first comes when a day has ended.",
}
_DAY_COLUMNS = {
    "radiation_mj_m2": "MJ/m²", "source": "source", "estimated_mj_m2": "estimate", "measured_mj_m2": "pyranometer",
    "tmax_c": "max °C", "tmin_c": "min °C", "et0_mm": "ET₀ mm", "flags": "flags",
}  # fmt: skip


def render(feed: Feed, nonce: str) -> str:
    status, latest = feed.status(), {kind: feed.latest(kind) for kind in _TILES}
    zone = dt.timezone(dt.timedelta(hours=feed.site.zone_h))
    now = dt.datetime.fromtimestamp(feed.clock.now_s(), zone)
    has_only_days = latest["daily"] and not latest["hourly"] and not latest["live"]
    # A station that has gone on for a day with no such value will not have one.
    kinds = [kind for kind in _TILES if latest[kind] or kind == "daily" or not latest["daily"]]
    header = tag("header", tag("h1", feed.id), tag("p", f"Solar radiation on {_day(now)} at {now:%H:%M} ({zone})"))
    values = [
        tag("section", *(_tile(kind, latest[kind], now.date()) for kind in kinds), css="tiles"),
        "" if has_only_days else _today(feed, latest, now.date()),
        _month(feed, latest["daily"]),
    ]
    inputs = _inputs(feed, status)
    body = [*values, inputs] if any(latest.values()) else [inputs, *values]  # a new station has only its readings
    main = joined([header, _health(status, latest), *body, _facts(status)])
    with open(os.path.join(os.path.dirname(__file__), "page.html"), encoding="utf-8") as file:
        start, middle, end = file.read().replace("$NONCE", nonce).split("$TEXT")
    return start + escape(feed.id) + middle + main + end


def _day(date: dt.date) -> str:
    return f"{date.day} {date:%b %Y}"


def _age(seconds: float) -> str:
    for unit, unit_s in (("days", DAY_S), ("h", HOUR_S), ("min", MINUTE_S)):
        if seconds >= 2 * unit_s:
            return f"{seconds // unit_s:.0f} {unit} ago"
    return f"{max(0, seconds):.0f} s ago"


def _section(heading: str, *children: str) -> Html:
    return tag("section", tag("h2", heading), *children)


def _troubles(status: Fields, latest: dict[str, Latest | None]) -> Iterator[str]:
    yield from status["problems"]
    sensor = status["pyranometer"]
    if sensor["state"] not in ("ok", "absent", None):
        since = f" since {sensor['since']}" if sensor["since"] else ""
        size = f", by {sensor['size_pct']:+g} %" if sensor["size_pct"] and sensor["state"] != "dead" else ""
        advice = _PYRANOMETER_ADVICE.get(sensor["state"], "check it.")
        yield f"pyranometer ({sensor['state']}{since}{size}): {advice} The estimate stands in for it."
    if stale := [kind for kind, each in latest.items() if each and each.stale]:
        yield f"stale: no new {' or '.join(stale)} value has come in time. Check the inputs below, and the clock."


def _health(status: Fields, latest: dict[str, Latest | None]) -> Html:
    if troubles := [trouble.partition(": ") for trouble in _troubles(status, latest)]:
        items = (tag("li", tag("b", subject + colon), text) for subject, colon, text in troubles)
        return tag("section", tag("h2", "What is wrong"), tag("ul", *items), css="notice wrong")
    if not status["readings"]:
        return tag("p", "The station has started, and waits for a reading.", css="notice")
    if status["clock"] == "settling" and not any(latest.values()):
        text = (
            "No time service vouches for the clock, so readings that have no time of their own are kept back for "
            "the first 15 minutes. If the time above is right, trust_clock = true in [station] ends the wait."
        )
        return tag("p", text, css="notice")
    return tag("p", "Nothing is wrong.", css="notice well")


def _tile(kind: str, latest: Latest | None, today: dt.date) -> Html:
    heading = tag("h2", _TILES[kind])
    if latest is None:
        return tag("div", heading, tag("p", _AWAITED[kind]), id=kind)
    fields, end = latest.record.fields, dt.datetime.fromisoformat(latest.record.key)
    value, (ending, digits) = fields[VALUE_TO_USE[kind]], ("mj_m2", 1) if kind == "daily" else ("w_m2", 0)
    figure = ["no value"] if value is None else [tag("b", f"{value:.{digits}f}"), f" {unit_of(VALUE_TO_USE[kind])}"]
    if latest.stale:
        figure.append(tag("mark", "stale"))
    low, high = fields[f"low_{ending}"], fields[f"high_{ending}"]
    source = " ".join(fields["flags"]) if value is None else fields["source"]
    if fields["source"] == "estimated" and low is not None and "gap_filled" not in fields["flags"]:
        source += f", likely {low:.{digits}f} to {high:.{digits}f}"
    lines = [source, _day(end) if kind == "daily" else f"until {end:%H:%M}" + f", {_day(end)}" * (end.date() != today)]
    if fields.get("et0_mm") is not None:
        lines[-1] += f" · ET₀ {fields['et0_mm']:.1f} mm"
    paragraphs = (tag("p", line) for line in lines)
    return tag("div", heading, tag("p", *figure, css="figure"), *paragraphs, id=kind, css="stale" * latest.stale)


def _today(feed: Feed, latest: dict[str, Latest | None], today: dt.date) -> Html:
    """The day of the newest value, which is another where readings have stopped or are replayed."""
    ends = {kind: dt.datetime.fromisoformat(each.record.key) for kind, each in latest.items() if each}
    ends.pop("daily", None)
    date = (max(ends.values()) - dt.timedelta(seconds=1)).date() if ends else today
    midnight = dt.datetime.combine(date, dt.time())

    def hours_in(key: str) -> float:
        return (dt.datetime.fromisoformat(key) - midnight).total_seconds() / HOUR_S

    hours = {round(hours_in(each.key)): each.fields for each in feed.records("hourly", midnight.isoformat(), 24)}
    live, point = latest["live"], None
    if live and not live.stale and (value := live.record.fields["irradiance_w_m2"]) is not None:
        point = max(0.0, hours_in(live.record.key) - 5 / 60), value
    curve = charts.day_curve([hour.h0_w_m2 for hour in day_suns(feed.site, date)], hours, point)
    return _section("Today" if date == today else _day(date), tag("p", "W/m², by the hour of standard time"), curve)


def _cell(value: object) -> str:
    if isinstance(value, list):
        return " ".join(value)
    return "–" if value is None else f"{value:.1f}" if isinstance(value, float) else str(value)


def _table(headings: Iterable[str], rows: Iterable[Sequence[str]]) -> Html:
    head = tag("tr", *(tag("th", heading) for heading in headings))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", head, *body), css="scrolls", tabindex="0")


def _month(feed: Feed, latest: Latest | None) -> Html:
    if latest is None:
        return Html()
    last = dt.date.fromisoformat(latest.record.key)
    records = feed.records("daily", (last - dt.timedelta(days=charts.DAYS)).isoformat(), charts.DAYS)
    days = [record.fields for record in records if record.key <= latest.record.key]
    columns = [column for column in _DAY_COLUMNS if any(day.get(column) not in (None, []) for day in days)]
    rows = ([day["date"], *(_cell(day.get(column)) for column in columns)] for day in reversed(days))
    table = _table(["date", *(_DAY_COLUMNS[column] for column in columns)], rows)
    details = tag("details", tag("summary", "As a table"), table)
    return _section(f"The last {charts.DAYS} days", tag("p", "MJ/m² a day"), charts.month_bars(last, days), details)


def _value(channel: str, heard: LastValue, newest_s: float) -> Html:
    text = "no value" if isnan(heard.value) else f"{heard.value:.6g} {unit_of(channel) or ''}"
    is_older = heard.age_s - newest_s > 10 * MINUTE_S
    return tag("div", tag("dt", channel), tag("dd", text, f" ({_age(heard.age_s)})" * is_older))


def _inputs(feed: Feed, status: Fields) -> Html:
    parts, last_values = [], feed.last_values()
    for each in status["inputs"]:
        values = last_values[each["name"]]
        newest_s = min((heard.age_s for heard in values.values()), default=0)
        when = f"last reading {_age(newest_s)}" if values else "no reading yet"
        state = tag("mark", each["state"]) if each["state"] != "ok" else ""
        counts = f"{when}; {each['readings']} read and {each['bad_lines']} skipped since the start"
        listed = tag("dl", *(_value(channel, heard, newest_s) for channel, heard in values.items()))
        parts.append(tag("div", tag("h3", each["name"], state), tag("p", counts), listed, css="input"))
    if status["last_bad_line"]:
        parts.append(tag("p", f"The last line that was skipped: {status['last_bad_line']}"))
    return _section("Inputs", *parts)


def _facts(status: Fields) -> Html:
    files = ("daily.csv", "hourly.csv", "latest.json", "status.json")
    facts = (
        f"softpyra {status['version']}",
        f"pyranometer {status['pyranometer']['state']}",
        *(f"{name} {status[name]}" for name in ("clock", "disk", "coefficients")),
        f"{status['backlog']} record(s) not yet delivered",
    )
    links = tag("nav", *(tag("a", name, href=name) for name in files))
    return joined([_section("Download", links), tag("footer", " · ".join(facts))])
