"""Run the station's own code on symbols, and note what it calls its values."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from inspect import getsource
from types import FrameType, ModuleType, SimpleNamespace
from typing import Any

from softpyra import plausibility, solar
from softpyra.core.periods import counter
from softpyra.models.contract import Number
from softpyra.models.learned import hourly, place
from softpyra_calibration.generate.symbols import Symbol, apply, elements, maths, named

_CALLED_BY_OTHERS = {module.__name__ for module in (solar, plausibility, place, hourly)}
SUN_FIELDS = ("h0_mj_m2", "day_length_h")
LABELS: ContextVar[dict[object, str]] = ContextVar("labels")  # a symbol, or a tuple of them: its name in Python


class Date:
    """The date of the day that the C is working on."""

    ordinal, tm_yday = named("(float)view->date"), named("view->day_of_year")

    def toordinal(self) -> Symbol:
        return self.ordinal

    def fromordinal(self, ordinal: Symbol) -> "Date":
        return self

    def timetuple(self) -> "Date":
        return self


DATE: Any = Date()


class _Months(list[float]):
    """The place's network runs at the desk, and the C gets its twelve answers."""

    def __getitem__(self, month: Number) -> Number:
        return apply("FLASH_FLOAT(&USUAL_CLEARNESS[(int){}])", month)


def sun_named(name: str) -> Any:
    """A day's sun, which the C has worked out already."""
    return SimpleNamespace(**{field: named(f"view->{name}.{field}") for field in SUN_FIELDS})


def _day_suns(site: object, date: object) -> list[SimpleNamespace]:
    h0_w_m2, angles_deg = (elements(f"view->hours->{name}", 24) for name in ("h0_w_m2", "hour_angle_deg"))
    return [SimpleNamespace(h0_w_m2=h0, hour_angle_deg=angle) for h0, angle in zip(h0_w_m2, angles_deg, strict=True)]


_WORKED_OUT: dict[object, Any] = {solar.sun: lambda *_: sun_named("sun"), solar.day_suns: _day_suns}
_STAND_INS: dict[ModuleType, dict[str, Any]] = {
    solar: {"_day_of_year": lambda date: date.tm_yday, "dt": SimpleNamespace(date=DATE)},
    place: {"monthly_clearness": lambda *at: _Months(place.monthly_clearness(*at)), "int": lambda whole: whole},
    counter: {"float": lambda number: number},
}


@cache
def copy_of(module: ModuleType) -> Any:
    """A second instance of a module that takes no `xp`, in which `math`, `min` and `max` accept symbols."""
    copy = ModuleType(module.__name__)
    names = vars(copy)
    exec(compile(getsource(module), str(module.__file__), "exec"), names)
    for name, value in list(names.items()):
        home = getattr(value, "__module__", None)
        if home == math.__name__:
            names[name] = getattr(maths, name)
        elif callable(value) and home in _CALLED_BY_OTHERS and home != module.__name__:
            names[name] = _WORKED_OUT.get(value) or on_symbols(value)
        else:
            names[name] = getattr(value, "__wrapped__", value)  # with no cache
    names.update(math=maths, max=maths.highest, min=maths.lowest, **_STAND_INS.get(module, {}))
    return copy


def on_symbols(function: Callable[..., Any]) -> Any:
    """A function's twin in the copy of its module."""
    return getattr(copy_of(sys.modules[function.__module__]), function.__name__)


def _note_names(frame: FrameType, event: str, _: object) -> None:
    code = frame.f_code
    if event != "return" or not frame.f_globals.get("__name__", "").startswith("softpyra.") or "<" in code.co_name:
        return
    own = {name: value for name, value in frame.f_locals.items() if name not in code.co_varnames[: code.co_argcount]}
    for name, value in (own | getattr(frame.f_locals.get("self"), "__dict__", {})).items():
        value = getattr(value, "symbol", value)
        if isinstance(value, list) and value and all(isinstance(each, Symbol) for each in value):
            LABELS.get().setdefault(tuple(value), name.strip("_"))
        elif isinstance(value, Symbol) and name.strip("_"):
            LABELS.get().setdefault(value, name.strip("_"))


@contextmanager
def labelling() -> Iterator[None]:
    """Fill LABELS from the variables of each station's function that returns. They only make the C easier to read."""
    token, profiler = LABELS.set({}), sys.getprofile()
    sys.setprofile(_note_names)
    try:
        yield
    finally:
        sys.setprofile(profiler)
        LABELS.reset(token)
