"""Train one network by gradient descent, in numpy."""

import json
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from softpyra.models.learned.adaptation import clearness, reach
from softpyra_calibration.learned.series import Array
from softpyra_calibration.training.examples import Examples, Floats

BATCH = 512
RATE = 6e-3
TAIL = 0.05  # of days fall outside the interval on each side
SLOW_BLOCKS = ("climate", "elevation", "place")  # which hardly change at a station, and so could name it
SCRAP_DAYS = 100  # a record this short counts half
MOST_DOUBT = 0.4
MARGIN = 1.15  # inputs are familiar up to this far beyond nearly all that training saw

Layers = list[tuple[Floats, Floats]]


class Design(NamedTuple):
    blocks: tuple[str, ...]
    hidden: tuple[int, int]
    steps: int
    dropped: dict[str, float]  # how often each input is hidden, so that one network serves with and without it
    decay: float
    outlier: float  # larger errors in clearness pull no harder, for many are a faulty pyranometer's
    balance: float = 0.45  # 0 weighs all stations alike, and 1 all regions
    pull: float = 0.2  # on a station's own offset: 0.2 leaves it two thirds of the station's mean error
    doubt: float = 1.15  # in logits, over the root of its region's count of stations: how much more a new station errs
    blur: float = 0.0  # noise on the slow blocks, in their standard deviations


class Trained(NamedTuple):
    blocks: dict[str, int]
    centres: Floats
    gains: Floats
    layers: Layers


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


def _standardise(values: Floats, draw: Generator) -> tuple[Floats, Floats, Floats]:
    """Scale the columns in place, with zero for absent. Return their centres, spreads and familiar radii."""
    sample = values[draw.integers(len(values), size=50_000)]
    sample[:, np.isnan(sample).all(0)] = 1
    centres, spreads = np.nanmean(sample, 0), np.nanstd(sample, 0)
    lows, highs = np.nanquantile(sample, [1e-4, 1 - 1e-4], axis=0)
    constant = lows == highs  # such as a block's leading 1, which becomes 0 where the block is absent
    centres[constant], spreads[constant] = 0, np.maximum(np.abs(highs[constant]), 1)
    radii = (np.max([highs - centres, centres - lows, spreads], axis=0) * MARGIN).astype(np.float32)
    values -= centres
    values /= spreads
    values[np.isnan(values)] = 0
    np.clip(values, -radii / spreads, radii / spreads, out=values)
    return centres, spreads, radii


def _peers(examples: list[Examples]) -> Array:
    """For each part, how many stations its region has."""
    counts = Counter(station.region for station in {part.station for part in examples})
    return np.array([counts[part.station.region] for part in examples], float)


def _shares(examples: list[Examples], peers: Array, balance: float) -> Array:
    """How much each part counts. Long records and crowded regions count for less than their size, and so do scraps."""
    sizes, days = np.array([(len(part.top), part.days) for part in examples], float).T
    return np.asarray(sizes**0.3 * peers**-balance * days / (days + SCRAP_DAYS))


def _masks(columns: dict[str, slice], width: int, dropped: dict[str, float], draw: Generator) -> Floats:
    """Each row hides some inputs, with the blocks that come of them: rain takes rain-trace with it."""
    masks = np.ones((8 * BATCH, width), np.float32)
    for word, chance in dropped.items():
        hidden = draw.random(len(masks)) < chance
        for name, own in columns.items():
            if word in (name, name.split("-")[0]):
                masks[hidden, own] = 0
    return masks


def _gradient(outputs: Floats, offset: Floats, top: Floats, share: Floats, noise: Array, outlier: float) -> Floats:
    """Of Huber's loss in radiation for the estimate, and of the pinball loss for the interval's ends."""
    fitted = clearness(np, outputs[:, 0] + offset)
    gradient = np.empty_like(outputs)
    gradient[:, 0] = 8 * top * np.clip(top * (fitted - share), -outlier, outlier) * fitted * (1 - fitted)
    error = np.log(share / (1 - share)) - outputs[:, 0] + noise
    for column, side in (1, -1), (2, 1):
        gradient[:, column] = 0.3 * (TAIL - (side * error > reach(np, outputs[:, column])))
    return gradient


class Learner:
    """The layers and their optimiser, AdamW. All the numbers are parts of one array, which is stepped at once."""

    def __init__(self, sizes: list[int], draw: Generator) -> None:
        counts = [(rows + 1) * count for rows, count in pairwise(sizes)]
        self._numbers, self._slopes, self._momentum, self._energy = np.zeros((4, sum(counts)), np.float32)

        def views(flat: Floats) -> Layers:
            parts = np.split(flat, np.cumsum(counts)[:-1])
            tables = [part.reshape(-1, count) for part, count in zip(parts, sizes[1:], strict=True)]
            return [(table[:-1], table[-1]) for table in tables]

        self.layers, self._layer_slopes = views(self._numbers), views(self._slopes)
        for (matrix, _), size in zip(self.layers, (1, 1, 0.1), strict=True):
            matrix[:] = draw.normal(0, size / np.sqrt(len(matrix)), matrix.shape)
        self._seen: list[Floats] = []

    def forward(self, inputs: Floats) -> Floats:
        self._seen = [inputs]
        for matrix, biases in self.layers[:-1]:
            sums = self._seen[-1] @ matrix + biases
            self._seen.append(np.maximum(sums, np.zeros_like(sums), out=sums))
        return self._seen[-1] @ self.layers[-1][0] + self.layers[-1][1]

    def step(self, gradient: Floats, rate: float, decay: float) -> None:
        for depth in reversed(range(len(self.layers))):
            np.matmul(self._seen[depth].T, gradient, out=self._layer_slopes[depth][0])
            gradient.sum(0, out=self._layer_slopes[depth][1])
            if depth:
                gradient = (gradient @ self.layers[depth][0].T) * (self._seen[depth] > 0)
        # The tiny terms keep an idle unit's numbers from decaying into subnormals, which are slow.
        self._momentum += 0.1 * (self._slopes + 1e-20 - self._momentum)
        self._energy += 0.01 * (self._slopes * self._slopes + 1e-20 - self._energy)
        self._numbers -= rate * (self._momentum / (np.sqrt(self._energy) + 1e-7) + decay * self._numbers)


def train(examples: list[Examples], design: Design, draw: Generator) -> Trained:
    values, columns = _stack(examples, design.blocks)
    centres, spreads, radii = _standardise(values, draw)
    top = np.concatenate([part.top for part in examples])
    share = np.clip(np.concatenate([part.measured for part in examples]) / top, 0.01, 0.99)
    top = top / np.sqrt(np.mean(top**2))
    sizes, peers = np.array([len(part.top) for part in examples]), _peers(examples)
    chances = np.repeat(_shares(examples, peers, design.balance) / sizes, sizes)
    doubts = np.repeat(np.minimum(design.doubt / np.sqrt(peers), MOST_DOUBT), sizes)
    order = np.repeat(np.arange(len(top)), draw.multinomial(design.steps * BATCH, chances / chances.sum()))
    draw.shuffle(order)
    masks = _masks(columns, values.shape[1], design.dropped, draw)
    blurs = np.zeros_like(masks)
    for own in (columns[name] for name in SLOW_BLOCKS if name in columns):
        blurs[:, own] = draw.normal(0, design.blur, blurs[:, own].shape) * (centres[own] != 0)
    # Each station gets an offset, thrown away afterwards, so that the network gains little by recognising it.
    names, numbers = np.unique([part.station.id for part in examples], return_inverse=True)
    owners, offsets = np.repeat(numbers, sizes), np.zeros(len(names), np.float32)

    learner = Learner([values.shape[1], *design.hidden, 3], draw)
    for step, rows in enumerate(order.reshape(-1, BATCH), 1):
        start, offset = draw.integers(len(masks) - BATCH), offsets[owners[rows]]
        inputs = values.take(rows, 0)
        inputs += blurs[start : start + BATCH]
        inputs *= masks[start : start + BATCH]
        outputs = learner.forward(inputs)
        gradient = _gradient(
            outputs, offset, top[rows], share[rows], draw.normal(size=BATCH) * doubts[rows], design.outlier
        )
        pulls = np.bincount(owners[rows], gradient[:, 0] + design.pull * offset, len(names))
        offsets -= 0.01 * min(1, len(names) / 50) * pulls
        learner.step(gradient / np.float32(BATCH), RATE * min(step / 200, 1 - step / design.steps), design.decay)
    learner.layers[0][0][:] *= (radii / spreads)[:, None]
    return Trained(
        {name: own.stop - own.start for name, own in columns.items()}, centres, np.reciprocal(radii), learner.layers
    )


def encode(trained: Trained) -> bytes:
    """The file that softpyra.models.learned.layers reads."""
    header = {"blocks": trained.blocks, "layers": [len(biases) for _, biases in trained.layers]}
    parts = [trained.centres.astype("<f4"), trained.gains.astype("<f4")]
    for matrix, biases in trained.layers:
        steps = np.maximum(np.abs(matrix).max(0), 1e-9) / 127
        parts += [steps.astype("<f4"), biases.astype("<f4"), (matrix / steps).round().T.astype("i1")]
    return json.dumps(header).encode() + b"\n" + b"".join(part.tobytes() for part in parts)
