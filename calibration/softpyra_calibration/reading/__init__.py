"""History files, as people have them, turned into tables in our names and units.

tables/ ─► stamps/ ─► columns/, with checks/ ─► join. `draft` takes one file through these stages.
"""

import os
from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd

from softpyra.errors import InputError, unknown
from softpyra.plausibility import place_warning
from softpyra.weather import Site
from softpyra_calibration.reading.cells.log import Log, listed, shown
from softpyra_calibration.reading.cells.table import from_frame
from softpyra_calibration.reading.columns.choice import NAMED, columns_named
from softpyra_calibration.reading.columns.converter import units_by_role
from softpyra_calibration.reading.draft import Draft, draft_of, finished
from softpyra_calibration.reading.history import History, ReadOptions
from softpyra_calibration.reading.join import Part, join
from softpyra_calibration.reading.stamps.dates import ORDERS, order_in
from softpyra_calibration.reading.stamps.standard_time import POSITIONS
from softpyra_calibration.reading.stamps.zones import zone_named
from softpyra_calibration.reading.tables.reshape import with_a_column_for_each_variable
from softpyra_calibration.reading.tables.source import open_table
from softpyra_calibration.reading.vocabulary.names import OWN_NAMES, RADIATION
from softpyra_calibration.reading.vocabulary.words import TIME_PARTS

__all__ = ["History", "ReadOptions", "read_history"]

Source = str | os.PathLike[str] | pd.DataFrame


def read_history(sources: Sequence[Source], options: ReadOptions) -> History:
    """Read paths, `-` for standard input, or DataFrames, joined by date. docs/reference/files.md has the rules."""
    if not sources:
        raise InputError("There is nothing to read. Name a history file.")
    for source in sources:
        if not isinstance(source, str | os.PathLike | pd.DataFrame):
            raise InputError(f"A history must be a path or a DataFrame, and this is of type {type(source).__name__}.")
    wanted, units = _wanted_columns(options.columns), units_by_role(options.units)
    date_format, zone = _date_format(options.date_format), zone_named(options.timezone) if options.timezone else None
    if options.stamps not in (None, *POSITIONS):
        raise InputError(f"--stamps {shown(str(options.stamps))} is not known. Give start, middle or end.")
    logs = _logs(sources)
    drafts = _drafts(sources, logs, wanted, date_format, options)
    place = _place(drafts, options)
    parts = [
        Part(
            draft.log,
            draft.timeline.kind,
            draft.timeline.step_s,
            finished(
                draft, place, _units_for(draft, drafts, units), zone, _position_for(draft, drafts, options.stamps)
            ),
            draft.layout.modelled,
            RADIATION in draft.columns and draft.columns[RADIATION].meaning.rank == NAMED,
            draft.wind_height_m,
        )
        for draft in drafts
    ]
    joined = join(parts)
    return History(
        days=joined.tables.get("days"),
        readings=joined.tables.get("readings"),
        months=joined.tables.get("months"),
        place={"wind_height_m": joined.wind_height_m, **place} if joined.wind_height_m else place,
        wind_height_m=joined.wind_height_m,
        sources=tuple(log.name for log in logs),
        radiation_from=joined.radiation_from,
        radiation_modelled=joined.radiation_modelled,
        notes=tuple(note for log in logs for note in log.notes),
        warnings=tuple(warning for log in logs for warning in log.warnings),
        skipped=dict(sum((log.skipped for log in logs), Counter[str]())),
        spare={header: days for draft in drafts for header, days in draft.spare_days.items()},
    )


def _logs(sources: Sequence[Source]) -> list[Log]:
    """A log for each source, under a name that tells it from the others."""
    paths = ["DataFrame" if isinstance(source, pd.DataFrame) else os.fspath(source) for source in sources]
    names = ["standard input" if path == "-" else os.path.basename(path) for path in paths]
    return [Log(name if names.count(name) == 1 else f"{name} ({number})") for number, name in enumerate(names, 1)]


def _wanted_columns(given: Mapping[str, str]) -> dict[str, str]:
    for name in given:
        if name.lower() not in (*OWN_NAMES, *TIME_PARTS):
            raise unknown("In --column, the name", name, [*OWN_NAMES, *TIME_PARTS])
    return {name.lower(): str(header) for name, header in given.items()}


def _date_format(given: str | None) -> str | None:
    if given is None or "%" in given or order_in(given):
        return given
    raise InputError(f"--date-format {shown(given)} is not known. Give {', '.join(ORDERS)}, or codes such as %d/%m/%Y.")


def _drafts(
    sources: Sequence[Source],
    logs: Sequence[Log],
    wanted: Mapping[str, str],
    date_format: str | None,
    options: ReadOptions,
) -> list[Draft]:
    """A header in --column counts for the files that have it, and at least one must."""
    left_out = {name for name, header in wanted.items() if header.lower() == "none"}
    headers = {name: header for name, header in wanted.items() if name not in left_out}
    found = []
    for source, log in zip(sources, logs, strict=True):
        if isinstance(source, pd.DataFrame) and source.empty:
            raise log.refusal("is empty. Give one with a row for each day or reading.")
        table = (
            from_frame(source)
            if isinstance(source, pd.DataFrame)
            else open_table(os.fspath(source), options.sheet, log)
        )
        table = with_a_column_for_each_variable(table, log)
        found.append((table, columns_named(table, headers, log), log))
    for name, header in headers.items():
        if not any(name in named for _, named, _ in found):
            known = listed(header for table, _, _ in found for header in table.headers)
            raise logs[0].refusal(f"has no column {shown(header)} for --column {name}. Choose from: {known}.")
    return [draft_of(table, named, left_out, date_format, options, log) for table, named, log in found]


def _units_for(draft: Draft, drafts: Sequence[Draft], units: Mapping[str, str]) -> dict[str, str]:
    """Among several files, a --unit is meant for those that state none, or else for those that are not a model's."""

    def claim(each: Draft, role: str) -> tuple[bool, bool]:
        return each.columns[role].meaning.unit is None, not each.layout.modelled

    return {
        role: unit
        for role, unit in units.items()
        if role not in draft.columns or claim(draft, role) == max(claim(d, role) for d in drafts if role in d.columns)
    }


def _position_for(draft: Draft, drafts: Sequence[Draft], position: str | None) -> str | None:
    """Among several files of readings, --stamps is meant for those that do not say."""
    some_are_silent = any(each.timeline.kind == "readings" and not each.timeline.position for each in drafts)
    return None if draft.timeline.position and some_are_silent else position


def _place(drafts: Sequence[Draft], options: ReadOptions) -> dict[str, float]:
    """The flags, and then what the files state, the station's own first."""
    place = {name: float(value) for name in Site._fields if (value := getattr(options, name)) is not None}
    ordered = sorted(
        drafts, key=lambda each: (each.layout.modelled, not each.has_thermometer, RADIATION in each.columns)
    )
    for draft in ordered:
        stated = draft.place
        if draft.layout.modelled and draft is not ordered[0]:
            stated.pop("elevation_m", None)  # that of a grid cell
        if options.timezone:
            stated.pop("utc_offset_h", None)
        for name in ("latitude_deg", "longitude_deg"):
            if name in stated and abs(stated[name] - place.get(name, stated[name])) > 1:
                draft.log.warn(f"states {name} {stated[name]:g}, but {place[name]:g} is used. Is it the right file?")
        if new := {name: value for name, value in stated.items() if name not in place}:
            draft.log.note(f"place: {', '.join(f'{name} {value:g}' for name, value in new.items())}")
            place |= new
    if warning := place_warning(Site(**{"latitude_deg": 0.0, **place}).checked()):
        ordered[0].log.warn(f"its place is in doubt. {warning}")
    return place
