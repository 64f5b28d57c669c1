"""What is wrong now, for the status, and a log that a lasting fault cannot flood."""

import logging
from collections.abc import Callable
from time import monotonic

LINES_AN_HOUR = 30  # for each subject
log = logging.getLogger("softpyra")


class Problems:
    """At most one problem for each subject, such as the port or the disk."""

    def __init__(self, on_change: Callable[[], None] = lambda: None, is_logged: bool = True) -> None:
        self._is_logged = is_logged
        self.on_change = on_change
        self._texts: dict[str, str] = {}
        self._budgets: dict[str, tuple[float, int]] = {}  # when the hour began, and the lines since

    def __contains__(self, subject: str) -> bool:
        return subject in self._texts

    def texts(self) -> list[str]:
        return [f"{subject}: {text}" for subject, text in sorted(self._texts.copy().items())]

    def report(self, subject: str, text: str) -> None:
        if self._texts.get(subject) != text:
            self._texts[subject] = text
            self.log(subject, text)
            self.on_change()

    def clear(self, subject: str) -> None:
        if self._texts.pop(subject, None) is not None:
            self.log(subject, "working again.", logging.INFO)
            self.on_change()

    def log(self, subject: str, text: str, level: int = logging.WARNING, trace: bool = False) -> bool:
        """Log a line unless the subject has had its share; say whether it was logged."""
        since_s, count = self._budgets.get(subject, (monotonic(), 0))
        if monotonic() - since_s > 3600:
            since_s, count = monotonic(), 0
        self._budgets[subject] = since_s, count + 1
        if count < LINES_AN_HOUR and self._is_logged:
            last = " (No more about this for up to an hour.)" if count == LINES_AN_HOUR - 1 else ""
            log.log(level, "%s: %s%s", subject, text, last, exc_info=trace)
        return count < LINES_AN_HOUR
