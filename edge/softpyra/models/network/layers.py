"""A trained network's file, and its arithmetic in plain Python.

A file is one line of JSON (the width of each block of inputs and of each layer), the inputs' centres and gains, and
then for each layer its units' steps and biases (all little-endian float32) and a signed byte for each weight.
"""

import json
import os
from collections.abc import Mapping, Sequence
from functools import cache
from math import dist, hypot
from operator import mul, sub
from struct import unpack_from
from typing import NamedTuple

GENERATION = 1  # weights never change once released: retrained ones get the next number, and both ship
SHIPPED = os.path.dirname(__file__)
NETWORKS = ("day", "trace", "hour")

# Every weight points at one of these 256 floats, and so takes 8 bytes of memory and not 32.
_LEVELS = [float(byte - 256 * (byte > 127)) for byte in range(256)]


class Unit(NamedTuple):
    """One neuron. Its weights are `levels` times `step`."""

    levels: tuple[float, ...]
    step: float
    bias: float
    square: float  # the levels' sum of squares


class Network(NamedTuple):
    """Centres and gains map what training saw of each input to the range -1 to 1."""

    blocks: dict[str, slice]
    centres: tuple[float, ...]
    gains: tuple[float, ...]
    layers: list[list[Unit]]


def path_of(name: str, generation: int = GENERATION, folder: str = SHIPPED) -> str:
    return os.path.join(folder, f"{name}-{generation}.bin")


@cache
def load(name: str, generation: int = GENERATION, folder: str = SHIPPED) -> Network:
    """Read a network, the first time that it is needed."""
    with open(path_of(name, generation, folder), "rb") as file:
        header = json.loads(file.readline())

        def floats(count: int) -> tuple[float, ...]:
            return unpack_from(f"<{count}f", file.read(4 * count))

        blocks, width = {}, 0
        for block, count in header["blocks"].items():
            blocks[block] = slice(width, width + count)
            width += count
        network = Network(blocks, floats(width), floats(width), [])
        for count in header["layers"]:
            units = []
            for step, bias in zip(floats(count), floats(count), strict=True):
                levels = tuple([_LEVELS[byte] for byte in file.read(width)])
                units.append(Unit(levels, step, bias, sum(map(mul, levels, levels))))
            network.layers.append(units)
            width = count
    return network


def scale(network: Network, blocks: Mapping[str, Sequence[float]]) -> tuple[tuple[float, ...], bool]:
    """The network's inputs, with zeros for absent blocks, and whether any had to be cut to what training saw."""
    values = list(network.centres)
    for name, block in blocks.items():
        if name in network.blocks:  # older weights know nothing of newer blocks
            values[network.blocks[name]] = block
    inputs = tuple(map(mul, map(sub, values, network.centres), network.gains))
    if max(map(abs, inputs)) <= 1:
        return inputs, False
    return tuple([max(-1.0, min(1.0, value)) for value in inputs]), True


def _sums(units: list[Unit], inputs: tuple[float, ...]) -> list[float]:
    # w·x = (|w|² + |x|² − |w − x|²) / 2. `dist` loops in C, five times as fast as sum(map(mul, w, x)).
    own = hypot(*inputs) ** 2
    return [
        (square + own - (d := dist(levels, inputs)) * d) * 0.5 * step + bias for levels, step, bias, square in units
    ]


def forward(network: Network, inputs: tuple[float, ...]) -> tuple[tuple[float, ...], list[float]]:
    """The inputs followed by every hidden unit's value, and the outputs."""
    seen = inputs
    for units in network.layers[:-1]:
        inputs = tuple([value if value > 0.0 else 0.0 for value in _sums(units, inputs)])
        seen += inputs
    return seen, _sums(network.layers[-1], inputs)


def widths(name: str, generation: int, folder: str = SHIPPED) -> list[int]:
    """How many inputs a network has, and how many units in each hidden layer, without loading it."""
    with open(path_of(name, generation, folder), "rb") as file:
        header = json.loads(file.readline())
    return [sum(header["blocks"].values()), *header["layers"][:-1]]
