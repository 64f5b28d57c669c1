"""What every model is to the rest of the program: a rung on a site's ladder."""

from collections.abc import Callable, Mapping, Sequence
from math import isfinite
from types import ModuleType
from typing import Any, NamedTuple, Protocol, Self

from softpyra.solar import Sun
from softpyra.weather import Day, Estimate, Site

# Equations and features are written once. They take their functions from a module, `xp`, that suits their numbers.
Number = Any  # a float on a station, an array of them at the desk
Maths = ModuleType
Entry = Mapping[str, Any]  # a part of site.json


class Situation(NamedTuple):
    """All that a model may know of a day."""

    site: Site
    day: Day  # screened
    sun: Sun
    recent: Callable[[], Sequence[Day]]  # the remembered days before it, oldest first; there may be none, or gaps


class Rung(Protocol):
    """A model, with what was fitted of it to one site."""

    @property
    def model(self) -> str: ...

    @property
    def scores(self) -> Entry | None: ...

    @property
    def inputs(self) -> tuple[str, ...]: ...

    @property
    def answers_every_day(self) -> bool:
        """Whether its inputs are all that it needs."""

    @property
    def needs_days(self) -> bool:
        """Whether it is of no use on monthly means."""

    @property
    def description(self) -> str: ...

    def estimate(self, situation: Situation) -> Estimate | None:
        """The day's radiation in MJ/m², or None to pass the day on to the next rung."""

    def entry(self) -> Entry:
        """What was fitted, for site.json."""

    def with_entry(self, entry: Entry) -> Self:
        """This model as site.json has it, scores and all. ValueError, KeyError or TypeError says that it is damaged."""


def number(value: object) -> float:
    """A number from site.json."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not isfinite(value):
        raise ValueError(f"{value!r} is not a number")
    return float(value)
