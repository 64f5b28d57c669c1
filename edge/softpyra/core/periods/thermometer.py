"""Tell a thermometer's readings from its spikes and its stuck spells."""

from math import sqrt

FORGET_S = 6 * 3600  # a reading older than this says nothing about the next
NEW_LEVEL_S = 600  # a jump that lasts this long, over three readings, is real...
MAX_JUMP_C = 25.0  # ...unless it is larger than any front
STUCK_HOURS = 6
STUCK_HOURS_COARSE = 12  # a sensor that reads whole degrees can rest on one for a whole night


def jump_limit_c(seconds: float) -> float:
    """The most that air temperature changes in a time: 4.5 °C in a minute, 15 °C in an hour."""
    return 3.0 + 0.2 * sqrt(seconds)


class Thermometer:
    """Its attributes are plain numbers, so that it can be saved and restored."""

    def __init__(self) -> None:
        self.good_s = -1e18
        self.good_c = 0.0
        self.suspect_c = 0.0
        self.suspect_since_s = 0.0
        self.suspect_count = 0
        self.finest_step_c = 1.0
        self.flat_c = 0.0
        self.flat_hours = 0

    def knows_level(self, time_s: float) -> bool:
        return time_s - self.good_s <= FORGET_S

    def believe(self, time_s: float, temp_c: float) -> None:
        self.good_s, self.good_c, self.suspect_count = time_s, temp_c, 0

    def accepts(self, time_s: float, temp_c: float) -> bool:
        """Whether a reading can follow the last good one."""
        jump_c = abs(temp_c - self.good_c)
        if jump_c > 3.0 and jump_c > jump_limit_c(time_s - self.good_s):
            if not self.suspect_count or abs(temp_c - self.suspect_c) > 3.0:
                self.suspect_since_s, self.suspect_count = time_s, 0
            self.suspect_c = temp_c
            self.suspect_count += 1
            if self.suspect_count < 3 or time_s - self.suspect_since_s < NEW_LEVEL_S or jump_c > MAX_JUMP_C:
                return False
        if 0 < jump_c < self.finest_step_c:
            self.finest_step_c = jump_c
        self.believe(time_s, temp_c)
        return True

    def stuck_hours(self, high_c: float, low_c: float) -> int:
        """Take an hour's extremes; return for how many hours it has been stuck, or 0."""
        if high_c != low_c:
            self.flat_hours = 0
        else:
            self.flat_hours = self.flat_hours + 1 if high_c == self.flat_c else 1
            self.flat_c = high_c
        limit = STUCK_HOURS if self.finest_step_c < 0.45 else STUCK_HOURS_COARSE
        return self.flat_hours if self.flat_hours >= limit else 0
