"""Fit the sense of place to an atlas of monthly means."""

from pathlib import Path

import numpy as np

from softpyra.errors import InputError
from softpyra.models.learned import layers, place
from softpyra_calibration.history.months import month_sun
from softpyra_calibration.training.descent import BATCH, Learner, Trained, encode

HIDDEN = (128, 128)
STEPS, RATE, DECAY = 24000, 4e-3, 0.02
DARK_MJ_M2 = 2.0  # under this H0, an atlas's clearness is noise
DARK_CLEARNESS = 0.4  # what the network is drawn to there, weakly


def write_place(atlas: Path, folder: Path, seed: int, effort: float = 1.0) -> Path:
    """`atlas` is an .npz file with `lat`, `lon` and `ghi_mj_m2` by month, latitude and longitude."""
    try:
        with np.load(atlas) as file:
            latitudes_deg, longitudes_deg, means_mj_m2 = file["lat"], file["lon"], file["ghi_mj_m2"]
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"{atlas}: must be an .npz file with lat, lon and ghi_mj_m2 ({error}).") from error
    norths, easts = (each.ravel() for each in np.meshgrid(latitudes_deg, longitudes_deg, indexing="ij"))
    tops = [[month_sun(float(north), month).h0_mj_m2 for month in range(1, 13)] for north in latitudes_deg]
    h0_mj_m2 = np.repeat(tops, len(longitudes_deg), 0)
    clearness = means_mj_m2.reshape(12, -1).T / np.maximum(h0_mj_m2, DARK_MJ_M2)
    clearness = np.where(h0_mj_m2 > DARK_MJ_M2, clearness, DARK_CLEARNESS).astype(np.float32)
    weights = ((h0_mj_m2 + DARK_MJ_M2) / h0_mj_m2.max() / BATCH).astype(np.float32)
    inputs = np.transpose(place.waves(np, norths.astype(float), easts.astype(float))).astype(np.float32, order="C")

    draw, steps, areas = np.random.default_rng(seed), max(1, round(STEPS * effort)), np.cos(np.radians(norths))
    learner = Learner([inputs.shape[1], *HIDDEN, 12], draw)
    for step, rows in enumerate(draw.choice(len(areas), (steps, BATCH), p=areas / areas.sum()), 1):
        errors = learner.forward(inputs[rows]) - clearness[rows]
        learner.step(errors * weights[rows], RATE * min(step / 200, 1 - step / steps), DECAY)
    ones = np.ones(inputs.shape[1], np.float32)
    path = folder / layers.file_name("place", place.GENERATION)
    path.write_bytes(encode(Trained({"waves": len(ones)}, 0 * ones, ones, learner.layers)))
    return path
