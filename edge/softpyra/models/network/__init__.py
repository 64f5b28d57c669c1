"""Our own model: three small trained networks, for a day's extremes, a day's trace, and an hour."""

import datetime as dt
import math
from binascii import crc32
from collections.abc import Mapping, Sequence
from operator import mul
from typing import Any

from softpyra.models.network import layers
from softpyra.models.network.adaptation import band, check, site_terms
from softpyra.models.network.daily import MEMORY_DAYS
from softpyra.models.network.features import Blocks, day_blocks, hour_blocks
from softpyra.solar import hour_sun, sun
from softpyra.weather import Day, Estimate, Hour, Site

__all__ = ["HOURLY", "MEMORY_DAYS", "VARIANTS", "check_adaptation", "estimate_day", "estimate_hour", "weights_checksum"]

HOURLY = "network-hourly"

# Best first. A name lists the blocks of features that it needs besides the extremes.
NEEDS = {
    name: tuple(name.split("-")[1:])
    for name in (
        "network-trace-range-rain-humidity",
        "network-trace-range-humidity",
        "network-trace-range-rain",
        "network-trace-range",
        "network-trace-rain-humidity",
        "network-trace-humidity",
        "network-trace-rain",
        "network-trace",
        "network-rain-humidity",
        "network-humidity",
        "network-rain",
        "network",
    )
}
VARIANTS = {name: ("temperature", *(need for need in needs if need != "range")) for name, needs in NEEDS.items()}


def network_of(variant: str) -> str:
    """Which of the three networks answers for a variant."""
    return "hour" if variant == HOURLY else "trace" if "trace" in NEEDS[variant] else "day"


def weights_checksum() -> str:
    """Eight hex digits that change whenever the newest weights do."""
    checksum = 0
    for name in layers.NETWORKS:
        with open(layers.path_of(name), "rb") as file:
            checksum = crc32(file.read(), checksum)
    return f"{checksum:08x}"


def check_adaptation(variant: str, adaptation: Any) -> None:
    """Raise ValueError where a stored adaptation is malformed."""
    if variant != HOURLY and variant not in NEEDS:
        raise ValueError(f"{variant!r} is not one of the network's variants")
    check(network_of(variant), adaptation)


def estimate_day(
    variant: str, site: Site, day: Day, recent: Sequence[Day], adaptation: Mapping[str, Any] | None
) -> Estimate | None:
    """A day's radiation in MJ/m², or None where it lacks the variant's inputs.

    `recent` holds the earlier days within MEMORY_DAYS, oldest first. It may be empty or have gaps.
    """
    needs = NEEDS[variant]
    if (
        ("trace" in needs and not day.hours)
        or ("rain" in needs and day.rain_mm is None)
        or ("humidity" in needs and day.rh_pct is None)
    ):
        return None  # a ladder asks every variant in turn, so this must be quick
    day_sun = sun(site.latitude_deg, day.date)
    blocks = day_blocks(site, day_sun, day, recent, needs)
    if not blocks or not all(map(blocks.__contains__, needs)):
        return None
    return _estimate(variant, blocks, day.date, day_sun.h0_mj_m2, adaptation)


def estimate_hour(
    site: Site, hours: Sequence[Hour], recent: Sequence[Day], adaptation: Mapping[str, Any] | None
) -> Estimate | None:
    """Mean irradiance in W/m² in the last of these consecutive hours, or None where it has no temperature."""
    if not hours:
        return None
    last_sun = hour_sun(site, hours[-1].end)
    if last_sun.h0_w_m2 <= 0:
        return Estimate(0.0, 0.0, 0.0, HOURLY)
    blocks = hour_blocks(site, hours, recent)
    date = (hours[-1].end - dt.timedelta(hours=1)).date()
    return _estimate(HOURLY, blocks, date, last_sun.h0_w_m2, adaptation) if blocks else None


def _estimate(
    variant: str, blocks: Blocks, date: dt.date, top: float, adaptation: Mapping[str, Any] | None
) -> Estimate:
    network = layers.load(network_of(variant), adaptation["generation"] if adaptation else layers.GENERATION)
    inputs, unfamiliar = layers.scale(network, blocks)
    seen, outputs = layers.forward(network, inputs)
    shift, widths = 0.0, (1.0, 1.0)
    if adaptation:
        terms = site_terms(math, date.toordinal(), outputs[0]) + seen
        shift, widths = sum(map(mul, adaptation["shift"], terms)), adaptation["widths"]
    value, low, high = band(math, top, outputs, shift, widths)
    return Estimate(value, low, high, variant, ("unfamiliar_inputs",) if unfamiliar else ())
