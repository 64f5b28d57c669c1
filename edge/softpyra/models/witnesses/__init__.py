"""Witnesses: a station's companions, and its neighbours' pyranometers. docs/reference/backup.md gives the rules.

Each is one channel. Its Response turns its value into a clearness, and a ladder of Blends weighs those that work.
"""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import NamedTuple

from softpyra.channels import COMPANION, NEIGHBOUR, NEIGHBOUR_TMAX
from softpyra.models.contract import Entry, number
from softpyra.models.witnesses.blend import Blend
from softpyra.models.witnesses.response import Response

KINDS = ("daily", "hourly", "live")


class Witness(NamedTuple):
    hour: Response | None  # it serves ten minutes too, and a day is the sum of its hours
    day: Response | None  # for a day's own value
    spread: float = 1.0  # of the logarithm of its days over the pyranometer's

    def entry(self) -> Entry:
        return {
            "hour": self.hour and self.hour._asdict(),
            "day": self.day and self.day._asdict(),
            "spread": self.spread,
        }

    @classmethod
    def read(cls, entry: Entry) -> "Witness":
        hour, day = (Response.read(entry[key], key == "day") if entry[key] else None for key in ("hour", "day"))
        return cls(hour, day, number(entry["spread"]))


class Witnesses(NamedTuple):
    by_channel: Mapping[str, Witness] = MappingProxyType({})
    ladders: Mapping[str, tuple[Blend, ...]] = MappingProxyType({})  # by kind of record, best first

    def named(self, prefix: str) -> list[str]:
        """The user's own names for the companions, or the neighbours."""
        return [channel.removeprefix(prefix) for channel in self.by_channel if channel.startswith(prefix)]

    def with_neighbours(self, names: Collection[str]) -> "Witnesses":
        """Without the other neighbours, which nobody has asked for, so that they are not missed."""
        unwanted = {NEIGHBOUR + name for name in self.named(NEIGHBOUR) if name not in names}
        return self._replace(by_channel={key: each for key, each in self.by_channel.items() if key not in unwanted})

    def entry(self) -> Entry:
        return {
            "channels": {channel: witness.entry() for channel, witness in self.by_channel.items()},
            "ladders": {kind: [blend._asdict() for blend in ladder] for kind, ladder in self.ladders.items()},
        }

    @classmethod
    def read(cls, entry: Entry | None) -> "Witnesses":
        if not entry:
            return cls()
        by_channel = {channel: Witness.read(each) for channel, each in entry["channels"].items()}
        ladders = {kind: tuple(map(Blend.read, entry["ladders"][kind])) for kind in KINDS}
        used = {channel for ladder in ladders.values() for blend in ladder for channel in blend.channels}
        if not all(channel.startswith((COMPANION, NEIGHBOUR)) for channel in by_channel) or not all(
            channel in by_channel or channel.startswith(NEIGHBOUR_TMAX) for channel in used
        ):
            raise ValueError("a witness is not known")
        return cls(by_channel, ladders)
