"""One file, in two steps: what it says by itself, and then, once the place is known, its rows in our units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from softpyra_calibration.reading.cells.log import Log, listed
from softpyra_calibration.reading.cells.numbers import Floats
from softpyra_calibration.reading.cells.table import Table, text_of
from softpyra_calibration.reading.checks.noon import check_noon
from softpyra_calibration.reading.columns import choice, companions
from softpyra_calibration.reading.columns.choice import Column
from softpyra_calibration.reading.columns.converter import Converter
from softpyra_calibration.reading.history import ReadOptions
from softpyra_calibration.reading.stamps.stamp_columns import stamp_columns
from softpyra_calibration.reading.stamps.standard_time import shown_offset_h, standard_seconds, to_ends_s
from softpyra_calibration.reading.stamps.timeline import NO_YEAR, Timeline, timeline_of
from softpyra_calibration.reading.stamps.zones import standard_offset_h
from softpyra_calibration.reading.tables import stray_rows
from softpyra_calibration.reading.tables.layouts import Layout, layout_of
from softpyra_calibration.reading.tables.place import stated_place, stated_zone
from softpyra_calibration.reading.vocabulary.names import OWN_NAMES, RADIATION, TEMPERATURES, WIND, key_of

_STATION = r"(stations?|stn|site)(_id|_name|_number)?|(num_)?poste|(id_?)?estacion|estacao|indicativo"
_ESTIMATED = ("estimated", "none")


@dataclass
class Draft:
    log: Log
    layout: Layout
    timeline: Timeline
    columns: dict[str, Column]
    place: dict[str, float]
    zone: ZoneInfo | None
    stations: list[str]
    unused: list[str]
    wind_height_m: float | None
    companions: dict[str, Floats]  # by channel
    spare: dict[str, Floats]  # by header
    spare_days: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def has_thermometer(self) -> bool:
        return any(role in self.columns for role in TEMPERATURES)


def draft_of(
    table: Table, named: Mapping[str, int], left_out: set[str], date_format: str | None, options: ReadOptions, log: Log
) -> Draft:
    """`named` has the columns that --column names in this table, and `left_out` the names that it sets to none."""
    layout = layout_of(table)
    named_weather = {name: column for name, column in named.items() if name in OWN_NAMES}
    named_stamp = {name: column for name, column in named.items() if name not in OWN_NAMES}
    named_companions = companions.companions_in(table, options.companions, log)
    stamp = stamp_columns(table, named_stamp, [*named_weather.values(), *named_companions.values()], log)
    stamp = {part: column for part, column in stamp.items() if part not in left_out & {"time", "minute"}}
    candidates = choice.candidates_of(table, layout, named_weather, left_out)
    taken = {*stamp.values(), *named_companions.values()}
    candidates = {column: meaning for column, meaning in candidates.items() if column not in taken}
    station, source = (_column_called(table, names) for names in (_STATION, "source"))
    spelt = {stamp[part] for part in ("date", "time") if part in stamp}
    labels = [column for column in (station, source) if column is not None]
    spare = companions.spare_in(table, {*taken, *candidates, *labels}) if options.keep_spare else []
    loaded = table.load({*taken, *candidates, *labels, *spare} - spelt, spelt)

    timeline = timeline_of(table, loaded, stamp, named_stamp, layout, date_format, log)
    telling = {column: meaning for column, meaning in candidates.items() if meaning.role != WIND} or candidates
    cells, keep = (
        loaded.values,
        stray_rows.dated_rows(table, loaded, timeline.seconds, stamp, telling or named_companions.values(), log),
    )
    if not keep.all():
        cells, timeline = cells[keep], timeline.only(keep)
    chosen = (
        choice.choose(table, cells, candidates, timeline, layout, log) if candidates or not named_companions else {}
    )
    others = {channel: companions.values_of(cells[column], table) for channel, column in named_companions.items()}
    for channel, position in named_companions.items():
        companions.note(channel, table.headers[position], others[channel], log)
    for role, column in chosen.items():
        if role in ("rain_mm", "sunshine_h") and layout.trace is not None:
            column.values[column.values == layout.trace] = 0.0
        if role == "rain_mm" and layout.blank_is_dry:
            column.values[np.isnan(column.values)] = 0.0
        if role == RADIATION and source in cells and not column.header.lower().startswith("measured"):
            column.values[cells[source].isin(_ESTIMATED).to_numpy()] = np.nan  # our own records, cut down

    place = stated_place(table)
    stamps_offset_h = place.pop("utc_offset_h", 0.0 if layout.in_utc else None)
    zone = None
    if timeline.kind == "readings":
        stamp_headers = " ".join(table.headers[column] for column in stamp.values())
        if zone := stated_zone(table, stamp_headers):
            log.note(f"time zone: {zone}")
        if stamps_offset_h is not None and np.isnan(timeline.offsets_s).all():
            timeline.offsets_s[:] = stamps_offset_h * 3600
        typed_zone = getattr(loaded.stamps.get(stamp.get("date", -1)), "tz", None)
        if (offset_h := shown_offset_h(timeline, layout, typed_zone or zone)) is not None:
            place["utc_offset_h"] = float(offset_h)
        if zone and re.search(r"(?i)standard|\blst\b", stamp_headers.replace("_", " ")):  # no summer time to remove
            place["utc_offset_h"], zone = standard_offset_h(zone, timeline.seconds), None
    stations = list(map(text_of, cells[station].dropna().unique())) if station in cells else []
    used = {table.headers[column] for column in taken}
    used |= {header for column in chosen.values() for header in (column.header, column.added)}
    unused = [name for name, sample in zip(table.headers, table.samples, strict=True) if sample and name not in used]
    wind_height_m = choice.wind_height_m(chosen[WIND].header, table, layout) if WIND in chosen else None
    spares = {table.headers[column]: companions.values_of(cells[column], table) for column in spare}
    return Draft(
        log, layout, timeline, chosen, place | table.place, zone, stations, unused, wind_height_m, others, spares
    )


def _column_called(table: Table, pattern: str) -> int | None:
    return next((column for column, name in enumerate(table.headers) if re.fullmatch(pattern, key_of(name))), None)


def finished(
    draft: Draft, place: dict[str, float], units: Mapping[str, str], zone: ZoneInfo | None, position: str | None
) -> pd.DataFrame:
    """The file's rows, indexed by their stamps in seconds of standard time. May add the UTC offset to `place`."""
    log, kind, zone = draft.log, draft.timeline.kind, zone or draft.zone
    values = pd.DataFrame(
        {role: column.values for role, column in draft.columns.items()} | draft.companions, copy=False
    )
    seconds = standard_seconds(
        draft.timeline, values.drop(columns=WIND) if WIND in values else values, place, zone, log
    )
    # Only now, since the clock may change between an interval's start and its end.
    if kind == "readings" and (to_end_s := to_ends_s(draft.timeline, position, log)):
        seconds = seconds + to_end_s
    values.index = pd.Index(seconds, copy=False)
    draft.spare_days = {
        name: companions.by_date(each, seconds, kind == "readings") for name, each in draft.spare.items()
    }
    if np.isnan(seconds).any():
        log.skip(np.isnan(seconds).sum(), f"rows whose time does not exist in {zone}", "Does the clock follow it?")
        values = values[np.isfinite(seconds)]
    if kind == "readings" and all(np.isnan(column.values).any() for column in draft.columns.values()):
        values = values.dropna(how="all")  # a logger's events
    if values.empty:
        raise log.refusal("has no row with both a stamp and a value. Check --column and --timezone.")
    values = stray_rows.once_each(values, kind, draft.stations, log)
    table = Converter(
        values, draft.columns, draft.timeline, draft.layout, units, place.get("latitude_deg"), log
    ).converted()
    for channel in draft.companions:
        table[channel] = values[channel]
    if kind == "readings" and WIND in values and WIND not in table:
        table = table.dropna(how="all")  # the rows that held only that wind
    if table.empty:
        raise log.refusal("has no value that can be used. Check the columns, and name them with --column NAME=HEADER.")
    if kind == "readings":
        check_noon(table, draft.timeline.step_s, position or draft.timeline.position, place, log)
    log.notes.insert(0, f"{log.name}: {_summary(table, draft)}")
    if WIND in table and draft.wind_height_m:
        log.note(f"wind is measured at {draft.wind_height_m:g} m")
    if draft.unused:
        log.note(f"not used: {listed(draft.unused, 12)}")
    if draft.layout.remark:
        log.note(draft.layout.remark)
    return table


def _summary(table: pd.DataFrame, draft: Draft) -> str:
    kind, step_s = draft.timeline.kind, draft.timeline.step_s
    first, last = (pd.Timestamp(table.index[end], unit="s") for end in (0, -1))
    spelling = {"readings": "%Y-%m-%d %H:%M", "days": "%Y-%m-%d", "months": "%Y-%m"}[kind]
    period = "of no one year" if first.year == NO_YEAR else f"from {first:{spelling}} to {last:{spelling}}"
    every = f", every {step_s / 60:g} min" if kind == "readings" else ""
    return f"{len(table)} {kind[:-1] if len(table) == 1 else kind} {period}{every}" + (
        f" ({draft.layout.name})" if draft.layout.name else ""
    )
