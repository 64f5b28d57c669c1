"""The machine's clock, and whether to believe it. A Pi has no clock battery, so it boots at the time it stopped."""

import os
import time
from contextlib import suppress

SETTLING_S = 900  # where no time service vouches for the clock, this is its chance to be set
STEP_S = 300
_TIMESYNCD = "/run/systemd/timesync"
_ASK_EVERY_S = 300

USABLE = ("synchronised", "trusted", "assumed")
ADVICE = {
    "waiting": "it is not synchronised yet. Let it reach a time server; with a battery clock, set trust_clock = true.",
    "behind": "it is behind the last reading in the store, so it is wrong. Set it, or turn on a time service.",
}


class SystemClock:
    """Tests put their own in its place. `synchronised` is None where no time service runs."""

    def __init__(self) -> None:
        self.synchronised: bool | None = None
        self.boot_id = os.urandom(8).hex()  # where the system has none, each start counts as a boot
        self._asked_s = -float(_ASK_EVERY_S)
        with suppress(OSError), open("/proc/sys/kernel/random/boot_id") as file:
            self.boot_id = file.read().strip()
        self.poll()

    def now_s(self) -> float:
        return time.time()

    def uptime_s(self) -> float:
        return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()

    def poll(self) -> None:
        """Ask the time service. Once set, a clock drifts too slowly to matter."""
        if self.synchronised:
            return
        if os.path.isdir(_TIMESYNCD):
            self.synchronised = os.path.exists(f"{_TIMESYNCD}/synchronized")
        elif os.path.isdir("/run/systemd/system") and self.uptime_s() - self._asked_s >= _ASK_EVERY_S:
            self._asked_s = self.uptime_s()
            with suppress(OSError), os.popen("timedatectl show 2>/dev/null") as answer:  # chrony and ntpd
                facts = answer.read().split()
                self.synchronised = True if "NTPSynchronized=yes" in facts else False if "NTP=yes" in facts else None


class ClockWatch:
    """`state` is synchronised, trusted or assumed while the clock may be used, else waiting, behind or settling."""

    def __init__(self, clock: SystemClock, trusted: bool, last_reading_s: float | None) -> None:
        self._clock = clock
        self._trusted = trusted
        self._behind = last_reading_s is not None and clock.now_s() < last_reading_s - STEP_S
        self._settled_at_s = clock.uptime_s() + SETTLING_S
        self._boot_time_s = clock.now_s() - clock.uptime_s()

    @property
    def state(self) -> str:
        if self._clock.synchronised:
            return "synchronised"
        if self._behind:
            return "behind"
        if self._trusted:
            return "trusted"
        if self._clock.synchronised is False:
            return "waiting"
        return "assumed" if self._clock.uptime_s() >= self._settled_at_s else "settling"

    @property
    def usable(self) -> bool:
        return self.state in USABLE

    def step_s(self) -> float:
        """By how much the clock was set since the last look, or 0."""
        boot_time_s = self._clock.now_s() - self._clock.uptime_s()
        step_s, self._boot_time_s = boot_time_s - self._boot_time_s, boot_time_s
        if abs(step_s) < STEP_S:
            return 0.0
        self._behind, self._settled_at_s = False, 0.0
        return step_s
