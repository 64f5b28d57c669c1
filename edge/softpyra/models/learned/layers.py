"""A trained network's file, and its arithmetic in plain Python.

A file is one line of JSON (the width of each block of inputs and of each layer), the inputs' centres and gains, and
then for each layer its units' steps and biases (all little-endian float32) and a signed byte for each weight.
"""

import json
import os
from binascii import crc32
from collections.abc import Mapping, Sequence
from functools import cache
from math import dist, hypot
from operator import mul, sub
from struct import unpack_from
from typing import NamedTuple

GENERATION = 2  # weights never change once released: retrained ones get the next number, and both ship
SHIPPED = os.path.dirname(__file__)
NETWORKS = ("day", "trace", "hour", "place", "minutes-day", "minutes-hour", "live")
RAISE = 128
_folder = SHIPPED


class Unit(NamedTuple):
    """One neuron. Its weights are `levels` times `step`."""

    raised: bytes  # the levels plus RAISE: as floats they would cost the station a megabyte, and signed they are slow
    step: float
    bias: float
    square: float  # the sum of the squares of `raised`

    @property
    def levels(self) -> list[int]:
        return [each - RAISE for each in self.raised]


class Network(NamedTuple):
    """Centres and gains map what training saw of each input to the range -1 to 1."""

    blocks: dict[str, slice]
    centres: tuple[float, ...]
    gains: tuple[float, ...]
    layers: list[list[Unit]]


class Header(NamedTuple):
    blocks: dict[str, int]  # how many inputs each has
    layers: list[int]  # how many units

    @property
    def widths(self) -> list[int]:
        """How many inputs there are, and how many units in each hidden layer."""
        return [sum(self.blocks.values()), *self.layers[:-1]]


def use_folder(folder: str = SHIPPED) -> None:
    """Take the weights that this folder has in place of the shipped ones: for scoring at stations they never saw."""
    global _folder
    _folder = folder


def file_name(name: str, generation: int = GENERATION) -> str:
    return f"{name}-{generation}.bin"


def path_of(name: str, generation: int = GENERATION) -> str:
    path = os.path.join(_folder, file_name(name, generation))
    return path if _folder == SHIPPED or os.path.exists(path) else os.path.join(SHIPPED, file_name(name, generation))


def checksum() -> str:
    """Eight hex digits that change whenever the newest weights do."""
    total = 0
    for name in NETWORKS:
        with open(path_of(name), "rb") as file:
            total = crc32(file.read(), total)
    return f"{total:08x}"


def header(name: str, generation: int = GENERATION) -> Header:
    """A network's shape, without loading it."""
    return _header(path_of(name, generation))


@cache
def _header(path: str) -> Header:
    with open(path, "rb") as file:
        return Header(**json.loads(file.readline()))


def load(name: str, generation: int = GENERATION) -> Network:
    """A network, which is read the first time that it is needed."""
    return _read_once(path_of(name, generation))


def read(path: str) -> Network:
    with open(path, "rb") as file:
        shape = Header(**json.loads(file.readline()))

        def floats(count: int) -> tuple[float, ...]:
            return unpack_from(f"<{count}f", file.read(4 * count))

        blocks, width = {}, 0
        for block, count in shape.blocks.items():
            blocks[block] = slice(width, width + count)
            width += count
        network = Network(blocks, floats(width), floats(width), [])
        for count in shape.layers:
            units = []
            for step, bias in zip(floats(count), floats(count), strict=True):
                raised = bytes([byte ^ RAISE for byte in file.read(width)])
                units.append(Unit(raised, step, bias, sum(map(mul, raised, raised))))
            network.layers.append(units)
            width = count
    return network


_read_once = cache(read)


def scale(network: Network, blocks: Mapping[str, Sequence[float]]) -> tuple[tuple[float, ...], bool]:
    """The network's inputs, with zeros for absent blocks, and whether any had to be cut to what training saw."""
    values = list(network.centres)
    for name, block in blocks.items():
        values[network.blocks[name]] = block
    inputs = tuple(map(mul, map(sub, values, network.centres), network.gains))
    if max(map(abs, inputs)) <= 1:
        return inputs, False
    return tuple([max(-1.0, min(1.0, value)) for value in inputs]), True


def _sums(units: list[Unit], inputs: tuple[float, ...]) -> list[float]:
    # w·x = (|w|² + |x|² − |w − x|²) / 2. `dist` loops in C, and so is quicker than sum(map(mul, w, x)).
    own = hypot(*inputs) ** 2 - 2 * RAISE * sum(inputs)
    return [
        (square + own - (d := dist(raised, inputs)) * d) * 0.5 * step + bias for raised, step, bias, square in units
    ]


def forward(network: Network, inputs: tuple[float, ...]) -> tuple[tuple[float, ...], list[float]]:
    """The inputs followed by every hidden unit's value, and the outputs."""
    seen = inputs
    for units in network.layers[:-1]:
        inputs = tuple([value if value > 0.0 else 0.0 for value in _sums(units, inputs)])
        seen += inputs
    return seen, _sums(network.layers[-1], inputs)
