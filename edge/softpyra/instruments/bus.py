"""What all polled sensors share: they are asked in turn for one reading."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from time import monotonic

from softpyra.instruments.contract import IDLE_S, BadFrame, Heard, Reading, Wire
from softpyra.instruments.fields import SKIP, Fields
from softpyra.instruments.lines import set_timeout
from softpyra.settings import Section

# Asking one sensor: yields what went wrong, or None while it waits long, and returns the numbers that it got.
Asking = Generator[BadFrame | None, None, dict[str, float]]


def sensor_sections(section: Section, example: str) -> list[Section]:
    """The `[[instrument.sensors]]` or `[[input.sensors]]` tables."""
    tables = section.values.get("sensors")
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        parent = "instrument" if section.where.endswith("[instrument]") else "input"
        raise section.error("sensors", f"needs an [[{parent}.sensors]] table for each sensor, as with {example}.")
    return [section.inner(f"{section.where} sensor {number}:", table) for number, table in enumerate(tables, 1)]


def once_each(section: Section, columns: Iterable[str]) -> tuple[str, ...]:
    """The channels of all sensors together."""
    names = tuple(name for name in columns if name != SKIP)
    for name in names:
        if names.count(name) > 1:
            raise section.error("sensors", f"give {name} twice. Take it from one sensor only.")
    return names


def drain(wire: Wire, wait_s: float) -> None:
    """Wait, and throw away what comes. Unlike a sleep, this notices at once that the port has gone."""
    deadline_s = monotonic() + wait_s
    while (left_s := deadline_s - monotonic()) > 0.05 * wait_s:
        set_timeout(wire, left_s)
        if not wire.read(4096):
            return


def poll(
    wait: Callable[[float], None],
    sensors: Sequence[Callable[[], Asking]],
    fields: Fields,
    interval_s: float,
    warm_up_s: float = 0.0,
) -> Iterator[Heard]:
    """One reading each interval, for ever, from whichever sensors answer. It ends when `wait` raises."""
    reported_s = monotonic()
    due_s = reported_s + warm_up_s
    while True:
        wait_s, idle_s = due_s - monotonic(), reported_s + IDLE_S - monotonic()
        if idle_s < wait_s or idle_s <= 0:
            wait(idle_s)
            yield None
            reported_s = monotonic()
            continue
        wait(wait_s)
        numbers: dict[str, float] = {}
        for ask in sensors:
            numbers |= yield from ask()
        values = {column: fields.convert(column, number) for column, number in numbers.items()}
        faulty = [column for column, value in values.items() if value is None]
        if faulty:
            yield BadFrame(f"a fault code came in place of {' and '.join(faulty)}. Check that sensor.")
        if samples := fields.samples(values):
            yield Reading(samples)
            reported_s = monotonic()
        due_s = max(due_s + interval_s, monotonic())
