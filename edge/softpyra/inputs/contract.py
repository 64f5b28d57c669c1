"""What the station asks of an input."""

from collections.abc import Iterator, Mapping

from softpyra.instruments.contract import Heard


class Unavailable(Exception):
    """The transport cannot be had just now. The message names the cause and the remedy."""


class InUse(Unavailable):
    """Another program has it."""


class Input:
    """It owns its transport. Making one has no effect; the station opens it, and opens it again after any error."""

    name = ""  # in `check`, the status and the log; the config sets it
    where = ""  # the transport, for people
    needs_clock = False  # whether its samples are known to have no time of their own
    promised: tuple[str, ...] = ()  # the channels that every reading should have
    hints: Mapping[str, str] = {}  # by channel: what `check` advises where it does not come
    warnings: tuple[str, ...] = ()

    def open(self) -> None:
        """Raises Unavailable."""

    def readings(self) -> Iterator[Heard]:
        """Until the transport fails or is closed, which may raise anything."""
        raise NotImplementedError

    def close(self) -> None:
        """This may come from another thread, and more than once. It ends `readings` promptly."""
