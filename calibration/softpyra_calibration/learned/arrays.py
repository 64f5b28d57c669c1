"""Our networks' arithmetic over a whole table of features at once."""

from functools import cache
from typing import Any

import numpy as np

from softpyra.models import network
from softpyra.models.network import layers
from softpyra.models.network.adaptation import band, site_terms
from softpyra_calibration.learned.series import Array
from softpyra_calibration.learned.tables import Mask, Table


def applies(variant: str, table: Table) -> Mask:
    """The rows that have all of a variant's inputs."""
    if variant == network.HOURLY:
        return table.has("hours")
    rows: Mask = np.all([table.has(block) for block in ("temperature", *network.NEEDS[variant])], axis=0)
    return rows


@cache
def _matrices(name: str, folder: str) -> list[tuple[Array, Array]]:
    return [
        (np.array([np.multiply(unit.levels, unit.step) for unit in units]).T, np.array([unit.bias for unit in units]))
        for units in layers.load(name, layers.GENERATION, folder).layers
    ]


def forward(variant: str, table: Table, rows: Mask, folder: str) -> tuple[Array, Array]:
    """For these rows, the terms that an adaptation weighs, and the network's three outputs (one in each row)."""
    name = network.network_of(variant)
    weights = layers.load(name, layers.GENERATION, folder)
    unused = set() if variant == network.HOURLY else {"range", "rain", "humidity"} - set(network.NEEDS[variant])
    inputs = np.zeros((rows.sum(), len(weights.centres)))
    for block, columns in weights.blocks.items():
        # A block such as rain-trace is used where the variant has its first word and the day has the block.
        if block.split("-")[0] not in unused and block in table.blocks:
            inputs[:, columns] = (table.blocks[block][rows] - weights.centres[columns]) * weights.gains[columns]
            inputs[~table.has(block)[rows], columns] = 0
    seen = [np.clip(inputs, -1, 1, out=inputs)]
    *inner, (last, last_biases) = _matrices(name, folder)
    for matrix, biases in inner:
        seen.append(np.maximum(seen[-1] @ matrix + biases, 0))
    outputs = (seen[-1] @ last + last_biases).T
    first = np.transpose(np.broadcast_arrays(*site_terms(np, table.ordinal[rows], outputs[0])))
    return np.hstack([first, *seen]), outputs


def spread(rows: Mask, columns: Any) -> Array:
    """Columns of values for these rows only, as columns for all rows, with NaN for the rest."""
    full = np.full((len(columns), len(rows)), np.nan)
    full[:, rows] = columns
    return full


def adapted_band(top: Array, terms: Array, outputs: Array, adaptation: dict[str, Any] | None) -> tuple[Array, ...]:
    shift, widths = (terms @ adaptation["shift"], adaptation["widths"]) if adaptation else (0.0, (1.0, 1.0))
    return band(np, top, outputs, shift, widths)


def estimates(variant: str, table: Table, adaptation: dict[str, Any] | None, folder: str = layers.SHIPPED) -> Array:
    """What a station would answer: the estimates, and their intervals' low and high ends. NaN where it has none."""
    rows = applies(variant, table)
    return spread(rows, adapted_band(table.top[rows], *forward(variant, table, rows, folder), adaptation))
