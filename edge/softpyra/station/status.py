"""The payload of softpyra/<id>/status."""

from typing import Any

from softpyra import __version__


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
