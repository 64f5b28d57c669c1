"""The instruments that the simulator can play, each as its sample config in deploy/ expects it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from softpyra.instruments.text import DEFAULT_COLUMNS
from softpyra.simulator.history import History

if TYPE_CHECKING:
    from softpyra.simulator.terminal import Terminal

Player = Callable[["Terminal"], None]


def default(history: History) -> Player:
    """The default line; or pairs in our names, which need no settings either, for what that line cannot carry."""
    if not history.daily or not set(history.columns) <= set(DEFAULT_COLUMNS):
        name = "date" if history.daily else "timestamp"
        lines = (
            ",".join([f"{name}={stamp.isoformat()}", *(f"{c}={values.get(c, '')}" for c in history.columns)])
            for stamp, values in history.rows
        )
    else:
        count = max(3, *(DEFAULT_COLUMNS.index(name) + 1 for name in history.columns))
        lines = (
            ",".join([str(stamp), *(str(values.get(name, "")) for name in DEFAULT_COLUMNS[1:count])])
            for stamp, values in history.rows
        )
    return lambda terminal: terminal.play(f"{line}\r\n".encode() for line in lines)


MODES: dict[str, Callable[[History], Player]] = {"default": default}
