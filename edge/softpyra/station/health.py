"""How each input is doing, for the status."""

import datetime as dt

from softpyra.channels import COMPANION
from softpyra.core.records import Fields
from softpyra.inputs import SHORT_FORM_NAME
from softpyra.inputs.contract import Input
from softpyra.instruments.contract import BadFrame, Reading
from softpyra.outputs.contract import LastValue
from softpyra.problems import Problems
from softpyra.station.clock import SystemClock
from softpyra.station.silence import IN_A_ROW, ChannelWatch

MAYBE_DAILY = "If each line sums up a whole day, set daily_lines = true in [station]."
_REASON_REST_S = 3600.0  # before a bad line for the same reason is logged again
_MOST_REASONS = 32


def utc_text(unix_s: float | None) -> str | None:
    return None if unix_s is None else dt.datetime.fromtimestamp(int(unix_s), dt.UTC).isoformat()


class InputHealth:
    def __init__(self, source: Input, clock: SystemClock, problems: Problems) -> None:
        self._name, self._clock, self._problems = source.name, clock, problems
        self._subject = "instrument" if source.name == SHORT_FORM_NAME else f"readings of {source.name}"
        self._if_silent = source.if_silent
        self.channels = ChannelWatch(source.promised, problems)
        self.readings = self.bad_lines = self._bad_run = 0
        self.last_reading_s: float | None = None
        self._heard_at_s, self._kind_heard, self._may_be_daily = clock.uptime_s(), "daily", False
        self._logged_s: dict[str, float] = {}  # by reason
        self._values: dict[str, tuple[float, float]] = {}  # by channel: its last, and the uptime then

    def note_reading(self, reading: Reading, is_daily: bool) -> None:
        self.readings, self._bad_run, self.last_reading_s = self.readings + 1, 0, self._clock.now_s()
        self._heard_at_s, self._kind_heard = self._clock.uptime_s(), "daily" if is_daily else "hourly"
        self._may_be_daily = not is_daily and all(sample.channel != "temp_c" for sample in reading.samples)
        self._values |= {sample.channel: (sample.value, self._heard_at_s) for sample in reading.samples}
        self._problems.clear(self._subject)

    def last_values(self) -> dict[str, LastValue]:
        now_s = self._clock.uptime_s()
        return {channel: LastValue(value, now_s - at_s) for channel, (value, at_s) in self._values.items()}

    def note_bad(self, frame: BadFrame) -> bool:
        """Say whether it was logged. The status follows the log's pace, so that noise cannot run up a link's bill."""
        self.bad_lines, self._bad_run, now_s = self.bad_lines + 1, self._bad_run + 1, self._clock.uptime_s()
        is_news = now_s - self._logged_s.get(frame.reason, -_REASON_REST_S) >= _REASON_REST_S
        is_logged = is_news and self._problems.log("bad line", f"{frame.data!r} is skipped: {frame.reason}")
        if is_logged:
            self._logged_s = dict(list(self._logged_s.items())[-_MOST_REASONS:]) | {frame.reason: now_s}
        if self._bad_run >= IN_A_ROW and (is_logged or self._subject not in self._problems):
            self._problems.report(self._subject, f"its lines give no reading: {frame.reason}")
        return is_logged

    def look_for_silence(self, stale_s: dict[str, float], is_dark: bool) -> None:
        if is_dark and self._values and all(channel.startswith(COMPANION) for channel in self._values):
            self._heard_at_s = self._clock.uptime_s()  # an inverter sleeps at night
        is_silent = self._clock.uptime_s() - self._heard_at_s > stale_s[self._kind_heard]
        if is_silent and self._subject not in self._problems:
            advice = f"{self._if_silent} {MAYBE_DAILY * self._may_be_daily}"
            self._problems.report(self._subject, f"it has gone silent. {advice.strip()}")

    def status(self) -> Fields:
        state = "unavailable" if self._name in self._problems else "silent" if self._subject in self._problems else "ok"
        counts = {"readings": self.readings, "bad_lines": self.bad_lines}
        return {"name": self._name, "state": state, "last_reading": utc_text(self.last_reading_s), **counts}
