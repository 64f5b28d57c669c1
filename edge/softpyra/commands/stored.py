"""`softpyra status` and `softpyra export`: the store, read without disturbing the service."""

import json
import os
import sqlite3
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager

from softpyra import outputs, store
from softpyra.channels import COLUMNS, COMPANION
from softpyra.core.periods.summaries import sensor_of
from softpyra.core.records import STORED_KINDS, Fields, offline
from softpyra.errors import InputError
from softpyra.files import write_whole
from softpyra.outputs.contract import VALUE_TO_USE
from softpyra.outputs.rows import line_of, row_of
from softpyra.settings import Section
from softpyra.station import config
from softpyra.station.arrival import Arrival
from softpyra.station.clock import ClockWatch, SystemClock
from softpyra.store import database
from softpyra.store.lock import is_claimed
from softpyra.tables import aligned

_DAY_COLUMNS = ("date", "tmax_c", "tmin_c", "estimated_mj_m2", "measured_mj_m2", "radiation_mj_m2", "source", "flags")
_TIME_COLUMNS = {"daily": "date", "hourly": "timestamp"}
_HOURS_FIRST = ("temp_c", "tmax_c", "tmin_c", "rh_pct", "rain_mm", "irradiance_w_m2")  # scripts may count on this order


@contextmanager
def _opened(folder: str) -> Iterator[sqlite3.Connection]:
    path = os.path.join(folder, database.FILE_NAME)
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no store yet, or this user may not see it. `softpyra run` makes it.")
    try:
        with closing(database.open_to_read(path)) as connection:
            yield connection
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: cannot be read ({error}). Run this as the service's user. "
            "If the file is damaged, `softpyra run` sets it aside and keeps what it can."
        ) from error


def status(args: Namespace) -> int:
    root = config.read_tables(args.config)
    folder, station = config.state_dir(root), root.table("station")
    with _opened(folder) as connection:
        health = store.recall(connection, "health") or offline(station.need("id", str))
        newest = (store.recall(connection, "station") or {}).get("newest", {})
        last = list(store.select(connection, "kind = 'daily' ORDER BY key DESC LIMIT ?", args.days))
        health |= {
            "online": is_claimed(folder),
            "backlog": store.backlog(connection, sum(outputs.queues(root).values())),
        }
    clock = SystemClock()
    watch = ClockWatch(clock, station.get("trust_clock", bool, False), None)
    clock_state = health["clock"] if health["online"] else watch.state  # the service has watched it for longer
    for kind, stale_s in config.stale_s(station).items():
        arrival = Arrival.restored(newest[kind]) if kind in newest else None
        health[f"{kind}_stale"] = arrival and arrival.fresh_for_s(stale_s, clock, clock_state) <= 0
    if (disk := database.disk_fault(folder)) and health["disk"] == "ok":  # the service could not write this down
        health |= {"disk": disk, "problems": [*health["problems"], f"disk: it is {disk}, so all this may be old."]}
    days = [record.fields for record in reversed(last)]
    print(json.dumps({**health, "days": days}, indent=1) if args.json else "\n".join(_status_lines(health, days)))
    return 0


def _text(value: object) -> str:
    if isinstance(value, list):
        return " ".join(value)
    return "-" if value is None else f"{value:.2f}" if isinstance(value, float) else str(value)


def _status_lines(health: Fields, days: list[Fields]) -> Iterator[str]:
    sensor = health["pyranometer"]
    since = f" since {sensor['since']}" if sensor["since"] else ""
    size = f" ({sensor['size_pct']:+g} %)" if sensor["size_pct"] else ""
    facts = {
        "station": health["station"],
        "service": "running" if health["online"] else "not running",
        "backlog": f"{health['backlog']} record(s) not yet delivered",
        "stale": ", ".join(kind for kind in STORED_KINDS if health[f"{kind}_stale"]) or "nothing",
        "health as of": health["time"],
        **{name: health[name] for name in ("port", "clock", "disk", "coefficients")},
        "pyranometer": f"{_text(sensor['state'])}{since}{size}",
        "last reading": health["last_reading"],
        "bad lines": f"{_text(health['bad_lines'])}, beside {_text(health['readings'])} readings since the start",
    }
    yield from (f"{name:14}{_text(value)}" for name, value in facts.items())
    for each in health.get("inputs", []) if len(health.get("inputs", [])) > 1 else []:
        yield f"{'input':14}{each['name']}: {each['state']}, last reading {_text(each['last_reading'])}"
    yield from (f"{'problem':14}{problem}" for problem in health["problems"])
    rows = [_DAY_COLUMNS, *([_text(day[column]) for column in _DAY_COLUMNS] for day in days)]
    yield ""
    yield from aligned(rows, left=len(_DAY_COLUMNS)) if days else ["No day has closed yet."]


def export(args: Namespace) -> int:
    kind = "hourly" if args.hourly else "daily"
    root = config.read_tables(args.config)
    folder, output = config.state_dir(root), None if args.output == "-" else args.output
    with _opened(folder) as connection:
        records = store.select(connection, "kind = ? ORDER BY key", kind)
        rows = [record.fields if args.records else _measured(record) for record in records]
    if not rows:
        raise InputError(f"{folder}: holds no {kind} records yet. See `softpyra status`.")
    if output and os.path.realpath(output) in map(os.path.realpath, _own_files(args.config, root)):
        raise InputError(f"{output}: is the station's own file, and would be overwritten. Name another.")
    present = dict.fromkeys(name for row in reversed(rows) for name in row)
    companions = [name for name in present if name.startswith(COMPANION) and name == sensor_of(name)]
    order = (
        present
        if args.records
        else dict.fromkeys((_TIME_COLUMNS[kind], *_HOURS_FIRST * args.hourly, *COLUMNS, *companions))
    )
    columns = [name for name in order if name in present]
    text = b"".join(
        [line_of([name.removeprefix(COMPANION) for name in columns]), *(row_of(row, columns) for row in rows)]
    )
    if output:
        write_whole(output, text)
    else:
        sys.stdout.write(text.decode())
    return 0


def _own_files(config_path: str, root: Section) -> list[str]:
    store_path = os.path.join(config.state_dir(root), database.FILE_NAME)
    tables = [root.table("station"), root.table("mqtt"), root.table("opcua"), *root.tables("input")]
    named = [table.path(key) for table in tables for key in table.values if "_file" in key or key == "coefficients"]
    return [config_path, store_path, f"{store_path}-wal", f"{store_path}-shm", *filter(None, named)]


def _measured(record: store.StoredRecord) -> Fields:
    """Only what trusted instruments read: calibrating on the station's own estimates would prove nothing."""
    is_trusted = record.fields["source"] == "measured"
    inputs = {name: value for name, value in record.inputs.items() if is_trusted or name != VALUE_TO_USE[record.kind]}
    return {_TIME_COLUMNS[record.kind]: record.key, **inputs}
