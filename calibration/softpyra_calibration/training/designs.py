"""The three networks' designs, and the making of their files."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from softpyra.models.learned import layers
from softpyra_calibration.training.descent import Design, encode, train
from softpyra_calibration.training.examples import Examples

_OPTIONAL = {"rain": 0.45, "humidity": 0.55, "range": 0.25, "elevation": 0.3, "wind": 0.3, "place": 0.2}
_DAY = ("temperature", "climate", "warmth", "elevation", "place", "rain", "humidity")
_TRACE = (*_DAY, "trace", "range", "rain-trace", "humidity-trace", "wind")
_HOUR = ("hours", "days", "warmth", "elevation", "place", "range", "rain", "humidity", "wind")

DESIGNS = {
    "day": Design(_DAY, (64, 32), 14000, _OPTIONAL, decay=0.18, outlier=0.3, balance=0.6),
    "trace": Design(_TRACE, (128, 64), 6000, _OPTIONAL, decay=0.85, outlier=0.2, doubt=1.0),
    "hour": Design(_HOUR, (128, 32), 14000, _OPTIONAL, decay=0.15, outlier=0.4, doubt=1.6),
}


def examples_for(name: str, stations: Iterable[dict[str, list[Examples]]]) -> list[Examples]:
    """A station that has files of several kinds counts once, with the first."""
    parts = [part for station in stations for part in station.get(name, ()) if len(part.top)]
    kinds = {part.station.id: part.station.kind for part in reversed(parts)}
    return [part for part in parts if part.station.kind == kinds[part.station.id]]


def write_network(name: str, examples: list[Examples], folder: Path, seed: int, effort: float = 1.0) -> Path:
    """Train one network and write its file. `effort` scales the number of steps."""
    design = DESIGNS[name]._replace(steps=max(1, round(DESIGNS[name].steps * effort)))
    path = folder / layers.file_name(name)
    path.write_bytes(encode(train(examples, design, np.random.default_rng(seed))))
    return path
