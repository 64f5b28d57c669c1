"""Our networks' arithmetic over a whole table of features at once."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from softpyra.models.learned import Variant, layers
from softpyra.models.learned.adaptation import Adaptation, band, site_terms
from softpyra_calibration.learned.series import Array, Mask
from softpyra_calibration.learned.tables import Table


class Pass(NamedTuple):
    """What a network made of some rows."""

    terms: Array  # those that an adaptation weighs, by row and term
    outputs: Array  # the logit and the interval's two reaches, by output and row
    unfamiliar: Mask

    def band(self, top: Array, adaptation: Adaptation) -> tuple[Array, Array, Array]:
        shift = self.terms @ adaptation.shift if adaptation.shift else 0.0
        return band(np, top, list(self.outputs), shift, adaptation.widths)


def applies(variant: Variant, table: Table) -> Mask:
    """The rows that have all of a variant's inputs."""
    rows: Mask = np.all([table.has(block) for block in variant.required_blocks], axis=0)
    return rows


def blocks_used(variant: Variant, table: Table) -> dict[str, Mask]:
    return variant.used({name: table.has(name) for name in table.blocks})


@cache
def _matrices(path: str) -> list[tuple[Array, Array]]:
    return [
        (np.array([np.multiply(unit.levels, unit.step) for unit in units]).T, np.array([unit.bias for unit in units]))
        for units in layers.read(path).layers
    ]


def forward(variant: Variant, table: Table, rows: Mask) -> Pass:
    network = layers.load(variant.network, variant.adaptation.generation)
    inputs = np.zeros((rows.sum(), len(network.centres)))
    for block, used in blocks_used(variant, table).items():
        columns = network.blocks[block]
        inputs[:, columns] = (table.blocks[block][rows] - network.centres[columns]) * network.gains[columns]
        inputs[~used[rows], columns] = 0
    unfamiliar = (np.abs(inputs) > 1).any(1)
    seen = [np.clip(inputs, -1, 1, out=inputs)]
    *inner, (last, last_biases) = _matrices(layers.path_of(variant.network, variant.adaptation.generation))
    for matrix, biases in inner:
        seen.append(np.maximum(seen[-1] @ matrix + biases, 0))
    outputs = (seen[-1] @ last + last_biases).T
    first = np.transpose(np.broadcast_arrays(*site_terms(np, table.ordinal[rows], outputs[0])))
    return Pass(np.hstack([first, *seen]), outputs, np.asarray(unfamiliar))


def spread(rows: Mask, columns: Sequence[Array]) -> Array:
    """Columns of values for these rows only, as columns for all rows, with NaN for the rest."""
    full = np.full((len(columns), len(rows)), np.nan)
    full[:, rows] = columns
    return full


def estimates(variant: Variant, table: Table) -> Array:
    """What a station would answer: the estimates, and their intervals' low and high ends. NaN where it has none."""
    rows = applies(variant, table)
    return spread(rows, forward(variant, table, rows).band(table.top[rows], variant.adaptation))
