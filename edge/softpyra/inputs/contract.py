"""What the station asks of an input."""

import os
import stat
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
    if_silent = "Check the instrument's power and wiring, and its settings."
    neighbour = ""  # site.json's name for the station whose records it brings, if it does
    is_remote = False  # then opening it may take long, and is not tried as often

    def resume(self, last_s: float | None) -> None:
        """The service says, before it opens the input, the Unix time of the newest sample that the station has."""

    def open(self) -> None:
        """Raises Unavailable."""

    def readings(self) -> Iterator[Heard]:
        """Until the transport fails or is closed, which may raise anything."""
        raise NotImplementedError

    def close(self) -> None:
        """This may come from another thread, and more than once. It ends `readings` promptly."""


def access_advice(path: str) -> str:
    """For a device or file that this user may not open. Some udev rules give ports to another group than dialout."""
    try:
        import grp

        facts = os.stat(path)
        group = grp.getgrgid(facts.st_gid).gr_name
    except (ImportError, KeyError, OSError):
        return "Let this user reach it, and each folder above it."
    needed = stat.S_IRGRP | stat.S_IWGRP * stat.S_ISCHR(facts.st_mode)
    if facts.st_gid == 0 or facts.st_mode & needed != needed:
        return "Only its owner may use it. Give it to a group of this user's; for a port, by a udev rule."
    return (
        f"Add this user to the group {group} (sudo usermod -aG {group} USER), then log in or start the service again."
    )
