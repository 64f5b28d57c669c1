"""Each station's neighbours in a list."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from softpyra_calibration.batch.station_list import Station

EARTH_KM = 6371.0
FARTHEST_KM = 100.0  # beyond this a neighbour adds little to a thermometer


def with_nearest(stations: Sequence[Station], count: int) -> list[Station]:
    """One whose row lacks a latitude or a longitude has no neighbours, and is none."""
    placed = [each for each in stations if {"latitude_deg", "longitude_deg"} <= each.place.keys()]
    north, east = (np.radians([each.place[key] for each in placed]) for key in ("latitude_deg", "longitude_deg"))
    points_km = EARTH_KM * np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    found = {}
    for station, point_km in zip(placed, points_km, strict=True):
        distances_km = np.linalg.norm(points_km - point_km, axis=1)
        near = sorted(np.flatnonzero(distances_km <= FARTHEST_KM), key=distances_km.__getitem__)
        others = [placed[place] for place in near if set(placed[place].files).isdisjoint(station.files)]
        found[station.id] = tuple(others[:count])
    return [replace(each, neighbours=found.get(each.id, ())) for each in stations]
