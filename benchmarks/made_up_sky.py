"""A made-up station with a sky, a thermometer, companions and a neighbour, for the tests."""

import numpy as np
import pandas as pd

from softpyra.solar import span_sun
from softpyra.weather import Site

SITE = Site(40.0, 0.0, 100.0, 0.0)
PLACE = {"latitude_deg": 40.0, "longitude_deg": 0.0, "elevation_m": 100.0, "utc_offset_h": 0.0}


def readings(first: str, days: int, step_min: int = 60, seed: int = 0) -> pd.DataFrame:
    """`pv kW` is a panel that faces east, clips, and is shaded for an hour. `north` is a neighbour's pyranometer."""
    draw, per_day = np.random.default_rng(seed), 1440 // step_min
    ends = pd.date_range(
        pd.Timestamp(first) + pd.Timedelta(minutes=step_min), periods=days * per_day, freq=f"{step_min}min"
    )
    suns = pd.DataFrame([span_sun(SITE, end.to_pydatetime(), 60 * step_min) for end in ends])

    def by_day(spread: float) -> np.ndarray:
        return np.repeat(draw.normal(0, spread, days), per_day)

    def noise(spread: float) -> np.ndarray:
        return draw.normal(0, spread, len(ends))

    sky = np.clip(0.58 + by_day(0.17), 0.2, 0.74)
    clearness = np.clip(sky + noise(0.3) * (0.76 - sky), 0.05, 0.8)
    light_w_m2, hours = clearness * suns["h0_w_m2"], ends.hour.to_numpy() + ends.minute.to_numpy() / 60
    swing_c = np.clip(1 + 9 * (sky + by_day(0.1)), 1, None)
    temps_c = 16 + swing_c * np.cos((hours - 15) * np.pi / 12) + noise(0.1)
    panel = light_w_m2 * (1 - clearness * np.sin(np.radians(suns["hour_angle_deg"])))
    panel *= np.where(suns["hour_angle_deg"].between(30, 45), 0.5, 1)
    table = pd.DataFrame(
        {
            "temp_c": temps_c,
            "irradiance_w_m2": light_w_m2,
            "par": 2.04 * light_w_m2 * (1 + noise(0.02)) + 3,
            "pv kW": np.minimum(panel * (1 + noise(0.02)), 900) / 200,
            "module_f": 32 + 1.8 * (temps_c + 0.03 * light_w_m2 + noise(0.7)),
            "battery_v": 12.5 + by_day(0.1) + noise(0.05),
            "north": np.clip(clearness + by_day(0.04) + noise(0.04), 0.03, 0.8) * suns["h0_w_m2"],
        }
    )
    return table.round(2).assign(timestamp=ends)[["timestamp", *table]]


def neighbour_of(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"timestamp": table["timestamp"], "temp_c": table["temp_c"] - 1, "irradiance_w_m2": table["north"]}
    )
