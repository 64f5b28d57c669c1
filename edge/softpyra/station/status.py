"""The payload of softpyra/<id>/status, and the staleness that it reports."""

from typing import Any, NamedTuple

from softpyra import __version__
from softpyra.station.clock import STEP_S, USABLE, SystemClock


class Arrival(NamedTuple):
    """The newest record of a kind, and when it came."""

    key: str
    came_s: float = 0.0
    boot_id: str = ""

    def fresh_for_s(self, stale_s: float, clock: SystemClock, clock_state: str) -> float:
        """How much longer it stays fresh. Where its age cannot be known, it is stale."""
        if self.boot_id != clock.boot_id and clock_state not in USABLE:
            return 0.0  # nobody knows for how long the power was off
        age_s = clock.now_s() - self.came_s
        return stale_s - age_s if age_s > -STEP_S else 0.0  # the clock was set back


def offline(station: str) -> dict[str, Any]:
    """Every field, as the last will has it. A will is written long before it is sent, so it claims nothing."""
    return {
        "station": station,
        "online": False,
        "version": __version__,
        "time": None,
        "coefficients": None,
        "port": None,
        "clock": None,
        "disk": None,
        "pyranometer": {"state": None, "since": None, "size_pct": None},
        "last_reading": None,
        "last_day": None,
        "daily_stale": True,
        "hourly_stale": True,
        "backlog": None,
        "readings": None,
        "bad_lines": None,
        "last_bad_line": None,
        "problems": [],
    }
