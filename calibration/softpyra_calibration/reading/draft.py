"""One file, in two steps: what it says by itself, and then, once the place is known, its rows in our units."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from softpyra_calibration.reading import clock, columns, rows
from softpyra_calibration.reading.cells import Floats
from softpyra_calibration.reading.columns import Column
from softpyra_calibration.reading.dates import DAY_S
from softpyra_calibration.reading.layouts import Layout, layout_of
from softpyra_calibration.reading.log import Log, listed
from softpyra_calibration.reading.names import OWN_NAMES, RADIATION, TEMPERATURES, key_of
from softpyra_calibration.reading.place import stated_place
from softpyra_calibration.reading.quantities import Converter
from softpyra_calibration.reading.table import Table, text_of
from softpyra_calibration.reading.timeline import NO_YEAR, Timeline, stamp_columns, timeline_of

_ESTIMATED = ("estimated", "none")


@dataclass
class Draft:
    log: Log
    layout: Layout
    timeline: Timeline
    columns: dict[str, Column]
    place: dict[str, float]
    stations: list[str]
    zone: dt.tzinfo | None  # of a DataFrame's stamps

    @property
    def has_thermometer(self) -> bool:
        return any(role in self.columns for role in TEMPERATURES)


def draft_of(table: Table, named: Mapping[str, int], left_out: set[str], date_format: str | None, log: Log) -> Draft:
    """`named` has the columns that --column names in this table, and `left_out` the names that it sets to none."""
    layout, headers = layout_of(table), table.headers
    unwanted = {OWN_NAMES[name].role for name in left_out if name in OWN_NAMES}
    named_weather = {name: column for name, column in named.items() if name in OWN_NAMES}
    named_stamp = {name: column for name, column in named.items() if name not in OWN_NAMES}
    if len(set(named.values())) < len(named):
        raise log.refusal("--column gives one column two names. Name a different header for each.")
    stamp = stamp_columns(table, named_stamp, set(named_weather.values()), log)
    if "time" in left_out:
        stamp = {part: column for part, column in stamp.items() if part not in ("time", "minute")}
    candidates = columns.candidates_of(table, layout, named_weather, unwanted)
    candidates = {column: meaning for column, meaning in candidates.items() if column not in stamp.values()}
    station = rows.station_column(table)
    source = next((column for column, header in enumerate(headers) if key_of(header) == "source"), None)
    labels = [column for column in (station, source) if column is not None and column not in stamp.values()]
    spelt = {stamp[part] for part in ("date", "time") if part in stamp}
    loaded = table.load({*stamp.values(), *candidates, *labels} - spelt, spelt)

    timeline = timeline_of(table, loaded, stamp, named_stamp, layout, date_format, log)
    cells, keep = loaded.values, rows.dated_rows(table, loaded, timeline.seconds, stamp, candidates, log)
    if not keep.all():
        cells = cells[keep]
        timeline = timeline._replace(seconds=timeline.seconds[keep], offsets_s=timeline.offsets_s[keep])
    chosen = columns.choose(table, cells, candidates, timeline, log)
    if not chosen:
        raise log.refusal(
            f"none of its columns ({listed(headers)}) has a known name and numbers under it. Name them, by header or "
            "by number, as in --column tmax_c=HEADER --column tmin_c=HEADER --column radiation_mj_m2=HEADER."
        )
    if source in cells and RADIATION in chosen and not chosen[RADIATION].header.lower().startswith("measured"):
        chosen[RADIATION].values[cells[source].isin(_ESTIMATED).to_numpy()] = np.nan  # our own records, cut down
    for column in chosen.values():
        if layout.trace is not None and column.meaning.role in ("rain_mm", "sunshine_h"):
            column.values[column.values == layout.trace] = 0.0
    stations = [] if station not in cells else list(map(text_of, cells[station].dropna().unique()))
    zone = getattr(loaded.stamps.get(stamp.get("date", -1)), "tz", None)
    draft = Draft(log, layout, timeline, chosen, stated_place(table), stations, zone)
    _settle_offsets(draft, table.preamble)
    used = {headers[column] for column in stamp.values()} | {column.header for column in chosen.values()}
    if unused := [name for name, sample in zip(headers, table.samples, strict=True) if sample and name not in used]:
        log.note(f"not used: {listed(unused, 12)}")
    return draft


def _settle_offsets(draft: Draft, preamble: str) -> None:
    """Give the stamps the offset that the file states elsewhere, and the place the offset that the stamps show."""
    layout, timeline = draft.layout, draft.timeline
    stated_h = draft.place.pop("utc_offset_h", 0.0 if layout.in_utc or " in UTC" in preamble else None)
    if timeline.kind != "readings":
        return
    if stated_h is not None and np.isnan(timeline.offsets_s).all():
        timeline.offsets_s[:] = stated_h * 3600
    offsets_s = timeline.offsets_s[np.isfinite(timeline.offsets_s)]
    if draft.zone is not None and offsets_s.any():
        draft.place["utc_offset_h"] = clock.standard_offset_h(draft.zone, timeline.seconds)
    elif offsets_s.any() or (len(offsets_s) and layout.stamps_are_local):
        # Summer time is ahead of standard time. Stamps in UTC among others say nothing of the place.
        local_s = offsets_s if np.ptp(offsets_s) <= 3600 else offsets_s[offsets_s != 0]
        draft.place["utc_offset_h"] = float(local_s.min()) / 3600
    elif layout.utc_offset_h is not None:
        draft.place["utc_offset_h"] = float(layout.utc_offset_h)


def finished(draft: Draft, place: dict[str, float], units: Mapping[str, str], zone: ZoneInfo | None) -> pd.DataFrame:
    """The file's rows, indexed by their stamps in seconds of standard time. May add the UTC offset to `place`."""
    log, kind = draft.log, draft.timeline.kind
    values = pd.DataFrame({role: column.values for role, column in draft.columns.items()}, copy=False)
    seconds = _standard_seconds(draft, values, place, zone)
    values = values.set_axis(pd.Index(seconds, copy=False))
    if np.isnan(seconds).any():
        log.skip(np.isnan(seconds).sum(), f"rows whose time does not exist in {zone}", "Does the clock follow it?")
        values = values[np.isfinite(seconds)]
    if kind == "readings" and all(np.isnan(column.values).any() for column in draft.columns.values()):
        values = values.dropna(how="all")  # a logger's events
    if values.empty:
        raise log.refusal("has no row with both a stamp and a value. Check --column and --timezone.")
    values = rows.once_each(values, kind, draft.stations, log)
    if draft.layout.remark:
        log.note(draft.layout.remark)
    unused = [log.notes.pop(number) for number, note in enumerate(log.notes) if note.startswith("  not used")]
    table = Converter(values, draft.columns, draft.timeline, units, place.get("latitude_deg"), log).converted()
    log.notes[:] = [f"{log.name}: {_summary(table, draft)}", *log.notes, *unused]
    return table


def _standard_seconds(draft: Draft, values: pd.DataFrame, place: dict[str, float], zone: ZoneInfo | None) -> Floats:
    log, (kind, seconds, offsets_s, step_s) = draft.log, draft.timeline
    unzoned = np.isnan(offsets_s)
    if kind == "months" or (kind == "days" and unzoned.all()):
        return seconds
    if zone is not None:
        place.setdefault("utc_offset_h", clock.standard_offset_h(zone, seconds))
        if unzoned.all():
            offsets_s, unzoned = clock.offsets_in_zone(seconds, zone), ~unzoned
    if unzoned.all():
        return clock.without_summer_time(seconds, values, step_s, log)
    if kind == "days":
        # A day that is stamped in UTC belongs to the local date. Its midnight may be an hour early, in summer time.
        offset_h = place.get("utc_offset_h", place.get("longitude_deg", 0) / 15)
        local_s = seconds + 3600 * offset_h + 5400
        return np.where(local_s % DAY_S <= 3 * 3600, local_s, seconds) // DAY_S * DAY_S
    if "utc_offset_h" not in place:
        if "longitude_deg" not in place:
            raise log.refusal(
                "its stamps are in UTC, and a day must run from local midnight. Give the station's standard time "
                "with --utc-offset HOURS, as in -5 or 5.5."
            )
        place["utc_offset_h"] = float(round(place["longitude_deg"] / 15))
        log.note("the station's time is taken from its longitude; --utc-offset overrides it")
    if np.any(offsets_s != 3600 * place["utc_offset_h"]):
        log.note(f"stamps are moved to standard time, UTC{place['utc_offset_h']:+g}")
    return np.where(unzoned, seconds, seconds - offsets_s + 3600 * place["utc_offset_h"])


def _summary(table: pd.DataFrame, draft: Draft) -> str:
    kind, step_s = draft.timeline.kind, draft.timeline.step_s
    first, last = (pd.Timestamp(table.index[end], unit="s") for end in (0, -1))
    spelling = {"readings": "%Y-%m-%d %H:%M", "days": "%Y-%m-%d", "months": "%Y-%m"}[kind]
    period = "of no one year" if first.year == NO_YEAR else f"from {first:{spelling}} to {last:{spelling}}"
    every = f", every {step_s / 60:g} min" if kind == "readings" else ""
    return f"{len(table)} {kind} {period}{every}" + (f" ({draft.layout.name})" if draft.layout.name else "")
