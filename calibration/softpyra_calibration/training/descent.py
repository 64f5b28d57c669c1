"""Train one network by gradient descent, in numpy."""

import json
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from softpyra.models.network.adaptation import clearness, reach
from softpyra_calibration.training.examples import Examples, Floats

BATCH = 512
TAIL = 0.05  # of days fall outside the interval on each side


class Design(NamedTuple):
    blocks: tuple[str, ...]  # the first is always there
    hidden: tuple[int, ...]
    steps: int
    dropped: dict[str, float]  # how often each input is hidden, so that one network serves with and without it
    rate: float = 4e-3
    decay: float = 0.05
    balance: float = 0.5  # 0 weighs all stations alike, and 1 all regions
    noise: float = 0.0
    huber: float = 10.0
    interval: float = 0.3


class Trained(NamedTuple):
    blocks: dict[str, int]
    centres: Floats
    gains: Floats
    layers: list[tuple[Floats, Floats]]


def _stack(examples: list[Examples], names: tuple[str, ...]) -> tuple[Floats, dict[str, slice]]:
    columns, width = {}, 0
    for name in names:
        count = next((part.blocks[name].shape[1] for part in examples if name in part.blocks), 0)
        if count:
            columns[name], width = slice(width, width + count), width + count
    values = np.full((sum(len(part.top) for part in examples), width), np.nan, np.float32)
    start = 0
    for part in examples:
        for name in columns.keys() & part.blocks.keys():
            values[start : start + len(part.top), columns[name]] = part.blocks[name]
        start += len(part.top)
    return values, columns


def _chances(examples: list[Examples], balance: float) -> Floats:
    """How often each row is drawn: long records and crowded regions count for less than their size."""
    stations = Counter(part.station.region for part in examples)
    each = [max(len(part.top), 1) ** -0.7 * stations[part.station.region] ** -balance for part in examples]
    return np.repeat(each, [len(part.top) for part in examples])


def _gradient(outputs: Floats, top: Floats, share: Floats, design: Design) -> Floats:
    """Of squared error in radiation for the estimate, and of the pinball loss for the interval's ends."""
    fitted = clearness(np, outputs[:, 0])
    gradient = np.empty_like(outputs)
    gradient[:, 0] = 8 * top * np.clip(top * (fitted - share), -design.huber, design.huber) * fitted * (1 - fitted)
    error = np.log(share / (1 - share)) - outputs[:, 0]
    for column, side in (1, -1), (2, 1):
        gradient[:, column] = design.interval * (TAIL - (side * error > reach(np, outputs[:, column])))
    return gradient / len(top)


def train(examples: list[Examples], design: Design, draw: Generator) -> Trained:
    values, columns = _stack(examples, design.blocks)
    sample = values[draw.integers(len(values), size=100_000)]
    means, spreads = np.nanmean(sample, 0), np.nanstd(sample, 0)
    lows, highs = np.nanquantile(sample, [1e-4, 1 - 1e-4], axis=0)
    flags = spreads < 1e-6  # a block's leading 1, which becomes 0 where the block is absent
    means[flags], spreads[flags] = 0, 1
    radii = np.where(flags, np.maximum(np.abs(highs), 1), np.maximum(highs - means, means - lows)) * 1.15
    limits = (radii / spreads).astype(np.float32)
    values -= means
    values /= spreads
    np.clip(np.nan_to_num(values, copy=False), -limits, limits, out=values)

    top = np.concatenate([part.top for part in examples])
    share = np.clip(np.concatenate([part.measured for part in examples]) / top, 0.01, 0.99)
    top = top / np.sqrt(np.mean(top**2))
    chances = _chances(examples, design.balance)
    order = np.repeat(np.arange(len(top)), draw.multinomial(design.steps * BATCH, chances / chances.sum()))
    draw.shuffle(order)
    # Each row of `masks` hides some inputs, with the blocks that come of them (rain takes rain-trace with it).
    masks = np.ones((4096, values.shape[1]), np.float32)
    for word, chance in design.dropped.items():
        hidden = draw.random(len(masks)) < chance
        for name, own in columns.items():
            if word in (name, name.split("-")[0]):
                masks[hidden, own] = 0

    sizes = [values.shape[1], *design.hidden, 3]
    flat = np.zeros(sum((rows + 1) * count for rows, count in pairwise(sizes)), np.float32)
    slopes, momentum, energy = np.zeros_like(flat), np.zeros_like(flat), np.zeros_like(flat)
    layers, layer_slopes = _views(flat, sizes), _views(slopes, sizes)
    for matrix, _ in layers:
        matrix[:] = draw.normal(0, (1 if matrix.shape[1] > 3 else 0.1) / np.sqrt(len(matrix)), matrix.shape)
    for step, rows in enumerate(order.reshape(-1, BATCH), 1):
        start = draw.integers(len(masks) - BATCH)
        seen = [values.take(rows, 0) * masks[start : start + BATCH]]
        for matrix, biases in layers[:-1]:
            seen.append(np.maximum(seen[-1] @ matrix + biases, 0))
        gradient = _gradient(seen[-1] @ layers[-1][0] + layers[-1][1], top[rows], share[rows], design)
        for depth in reversed(range(len(layers))):
            np.matmul(seen[depth].T, gradient, out=layer_slopes[depth][0])
            gradient.sum(0, out=layer_slopes[depth][1])
            if depth:
                gradient = (gradient @ layers[depth][0].T) * (seen[depth] > 0)
        # AdamW, with a short warm-up and then a straight fall to zero.
        rate = design.rate * min(step / 200, 1 - step / design.steps)
        momentum += 0.1 * (slopes - momentum)
        energy += 0.01 * (slopes * slopes + 1e-20 - energy)
        flat -= rate * (momentum / (np.sqrt(energy) + 1e-7) + design.decay * flat)
        if step % 100 == 0:  # the numbers of a dead unit would decay into subnormals, which are slow
            flat[np.abs(flat) < 1e-8] = momentum[np.abs(momentum) < 1e-20] = 0
    layers[0][0][:] *= limits[:, None]
    return Trained({name: own.stop - own.start for name, own in columns.items()}, means, 1 / radii, layers)


def _views(flat: Floats, sizes: list[int]) -> list[tuple[Floats, Floats]]:
    """Each layer's matrix and biases, as parts of one array that the optimiser steps at once."""
    parts = np.split(flat, np.cumsum([(rows + 1) * count for rows, count in pairwise(sizes)])[:-1])
    tables = [part.reshape(-1, count) for part, count in zip(parts, sizes[1:], strict=True)]
    return [(table[:-1], table[-1]) for table in tables]


def encode(trained: Trained) -> bytes:
    """The file that softpyra.models.network.layers reads."""
    header = {"blocks": trained.blocks, "layers": [len(biases) for _, biases in trained.layers]}
    parts = [trained.centres.astype("<f4"), trained.gains.astype("<f4")]
    for matrix, biases in trained.layers:
        steps = np.maximum(np.abs(matrix).max(0), 1e-9) / 127
        parts += [steps.astype("<f4"), biases.astype("<f4"), (matrix / steps).round().T.astype("i1")]
    return json.dumps(header).encode() + b"\n" + b"".join(part.tobytes() for part in parts)
