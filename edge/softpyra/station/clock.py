"""The machine's clock, and whether to believe it. A Pi has no clock battery, so it boots at the time it stopped."""

import os
import time
from contextlib import suppress

SETTLING_S = 900  # where no time service vouches for the clock, this is its chance to be set
STEP_S = 300
JUMP_DOUBT_S = 7200  # a synchronised clock has no cause to jump, so it gets this long to come back
_TIMESYNCD = "/run/systemd/timesync"
_ASK_EVERY_S = 300

USABLE = ("synchronised", "trusted", "assumed")
ADVICE = {
    "jumped": "it has jumped, although it was synchronised. Check its time server.",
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
        self._was_synchronised = clock.synchronised
        self._jump_s = self._doubted_until_s = 0.0

    @property
    def state(self) -> str:
        if self._clock.synchronised:
            return "settling" if self.has_jumped else "synchronised"
        if self._behind:
            return "behind"
        if self._trusted:
            return "trusted"
        if self._clock.synchronised is False:
            return "waiting"
        return "assumed" if self._clock.uptime_s() >= self._settled_at_s else "settling"

    @property
    def vouched_boot_s(self) -> float | None:
        """When the machine booted, by a synchronised clock and before any jump that is in doubt."""
        return self._boot_time_s - self._jump_s if self._was_synchronised else None

    def recall(self, vouched_boot_s: float | None) -> None:
        """Take what an earlier run in this boot knew, so that a restart does not hide a jump."""
        if vouched_boot_s is not None and self._clock.synchronised:
            self._jump_s = self._boot_time_s - vouched_boot_s
            self._doubted_until_s = self._clock.uptime_s() + JUMP_DOUBT_S

    @property
    def has_jumped(self) -> bool:
        return abs(self._jump_s) >= STEP_S and self._clock.uptime_s() < self._doubted_until_s

    @property
    def usable(self) -> bool:
        return self.state in USABLE

    def step_s(self) -> float:
        """By how much the clock was set since the last look, or 0. A jump counts only once it has lasted."""
        boot_time_s = self._clock.now_s() - self._clock.uptime_s()
        step_s, self._boot_time_s = boot_time_s - self._boot_time_s, boot_time_s
        was_synchronised, self._was_synchronised = self._was_synchronised, self._clock.synchronised
        if was_synchronised and abs(step_s) >= STEP_S:
            self._jump_s, self._doubted_until_s = self._jump_s + step_s, self._clock.uptime_s() + JUMP_DOUBT_S
            step_s = 0.0
        if not self.has_jumped:
            step_s, self._jump_s = step_s + self._jump_s, 0.0
        if abs(step_s) < STEP_S:
            return 0.0
        self._behind, self._settled_at_s = False, 0.0
        return step_s
