"""When the newest record came, and so whether it is stale."""

from typing import NamedTuple

from softpyra.core.stored import State
from softpyra.station.clock import STEP_S, USABLE, SystemClock


class Arrival(NamedTuple):
    """The newest record of a kind, and when it came."""

    key: str
    came_s: float = 0.0
    boot_id: str = ""

    def state(self) -> State:
        return {"key": self.key, "came_s": self.came_s, "boot_id": self.boot_id}

    @classmethod
    def restored(cls, state: State) -> "Arrival":
        return cls(state["key"], state["came_s"], state["boot_id"])

    def fresh_for_s(self, stale_s: float, clock: SystemClock, clock_state: str) -> float:
        """How much longer it stays fresh. Where its age cannot be known, it is stale."""
        if self.boot_id != clock.boot_id and clock_state not in USABLE:
            return 0.0  # nobody knows for how long the power was off
        age_s = clock.now_s() - self.came_s
        return stale_s - age_s if age_s > -STEP_S else 0.0  # the clock was set back
