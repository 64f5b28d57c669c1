"""Rain from a gauge's running total, which is believed only as far as the next reading bears it out."""

from typing import ClassVar

from softpyra.channels import DAY_S, HOUR_S, MINUTE_S
from softpyra.core.stored import Stored


def most_rain_mm(seconds: float) -> float:
    """The envelope of the world's heaviest falls (Jennings 1950)."""
    return float(422 * (max(seconds, MINUTE_S) / HOUR_S) ** 0.475)


class Counter(Stored):
    KEYS: ClassVar = {"times_s": "_times_s", "totals_mm": "_totals_mm"}

    def __init__(self) -> None:
        self._times_s: list[float] = []  # of the last readings that are believed
        self._totals_mm: list[float] = []

    def take(self, time_s: float, total_mm: float) -> dict[float, float | None]:
        """The rain by the time of its reading: this one's, and None for the one before if that now proves false."""
        if self._times_s and time_s <= self._times_s[-1]:
            if time_s < self._times_s[-1] or total_mm == self._totals_mm[-1]:
                return {}
            del self._times_s[-1], self._totals_mm[-1]  # a correction
        times_s, totals_mm = self._times_s, self._totals_mm
        amounts_mm: dict[float, float | None] = {}
        if len(times_s) >= 2:
            before_mm, last_mm = totals_mm[-2:]
            if total_mm == last_mm < before_mm:  # a false zero may last, so what came before it is kept
                times_s[-1] = time_s
                return {time_s: 0.0}
            if 0 < before_mm <= total_mm and not before_mm <= last_mm <= total_mm:
                amounts_mm[times_s[-1]], times_s[-2] = None, times_s[-1]
                del times_s[-1], totals_mm[-1]
        amounts_mm[time_s] = _amount_mm(totals_mm[-1], total_mm, time_s - times_s[-1]) if times_s else None
        self._times_s, self._totals_mm = [*times_s[-2:], time_s], [*totals_mm[-2:], total_mm]
        return amounts_mm


def _amount_mm(last_mm: float, total_mm: float, pause_s: float) -> float | None:
    # A reset counts up from zero again; a slight fall is a weighing gauge's evaporation.
    amount_mm = round(total_mm - last_mm, 6) if total_mm >= last_mm else total_mm if total_mm < last_mm / 2 else 0.0
    # After more than a day, nothing says on which day it fell.
    return None if amount_mm > most_rain_mm(pause_s) or (amount_mm and pause_s > DAY_S) else amount_mm
