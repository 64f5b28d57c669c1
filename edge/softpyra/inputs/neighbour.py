"""Another softpyra's records. Only what it measured counts, so that two stations never feed each other's guesses."""

import datetime as dt
import json
from collections.abc import Iterator
from math import nan

from softpyra.channels import DAY_S, HOUR_S, NEIGHBOUR, NEIGHBOUR_TMAX, Sample, samples_of
from softpyra.core.live import LIVE_S
from softpyra.core.screen import TEMPERATURE_FAULTS
from softpyra.inputs.mqtt import Subscriber, broker_of
from softpyra.instruments.contract import BadFrame, Reading
from softpyra.instruments.lines import bad
from softpyra.mqtt.broker import CONNECTION_KEYS, topic_level
from softpyra.settings import Section

_OWN_KEYS = ("id", "neighbour")
_SPANS_S = {"daily": DAY_S, "hourly": HOUR_S, "live": LIVE_S}
_LONGEST_BYTES = 8192


def from_settings(table: Section, root: Section) -> "Neighbour":
    table.allow(*_OWN_KEYS, *CONNECTION_KEYS, *{"password"} & table.values.keys())
    return Neighbour(table, root)


def samples_in(name: str, kind: str, payload: bytes) -> list[Sample]:
    """NaN for a period that it did not measure. ValueError, TypeError or LookupError where this is no record."""
    record, channel = json.loads(payload[:_LONGEST_BYTES]), NEIGHBOUR + name
    if kind != "daily":
        value = float(record["irradiance_w_m2"]) if record["source"] == "measured" else nan
        return [Sample(channel, _checked(dt.datetime.fromisoformat(record["timestamp"])), _SPANS_S[kind], value)]
    values = {channel: nan}
    if record["source"] == "measured":
        values[channel] = float(record["radiation_mj_m2"]) * 1e6 / DAY_S
        if record["tmax_c"] is not None and TEMPERATURE_FAULTS.keys().isdisjoint(record["flags"]):
            values[NEIGHBOUR_TMAX + name] = float(record["tmax_c"])
    return samples_of(values, _checked(dt.datetime.fromisoformat(record["date"])).date())


def _checked(time: dt.datetime) -> dt.datetime:
    if not 1900 < time.year < 9000:
        raise ValueError(time)
    return time


class Neighbour(Subscriber):
    retained_endings = ("/daily", "/hourly")  # these say when they are of, but an old live value would pass for now
    if_silent = "Check that the neighbour runs and publishes to this broker, and its id."

    def __init__(self, table: Section, root: Section) -> None:
        its_id, own_id = topic_level(table, "id"), root.table("station").get("id", str, "")
        if its_id == own_id:
            raise table.error("id", "is this station's own. Give the id of the other station.")
        self.neighbour = table.get("neighbour", str, its_id)
        topics = [f"softpyra/{its_id}/{kind}" for kind in _SPANS_S]
        super().__init__(topics, broker_of(table.without(*_OWN_KEYS), root), own_id)

    def results(self, topic: str, payload: bytes) -> Iterator[Reading | BadFrame]:
        try:
            yield Reading(samples_in(self.neighbour, topic.rpartition("/")[2], payload))
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            yield bad("the message is not a softpyra record. Check the neighbour's id.", payload)
