"""Readings whose date does not change when their clock passes midnight."""

from collections.abc import Sequence

import numpy as np

from softpyra.channels import DAY_S
from softpyra_calibration.reading.cells.log import Log, listed
from softpyra_calibration.reading.cells.numbers import Floats


def with_midnights_mended(seconds: Floats, step_s: float, headers: Sequence[str], log: Log) -> Floats:
    """A date's last row may say 00:00 for 24:00. Any other such habit would put hours on the wrong day."""
    steps_s = np.diff(seconds)
    newest_first = np.count_nonzero(steps_s < 0) > np.count_nonzero(steps_s > 0)
    # The rows at which time seems to go back by a day, less the step.
    rows = np.flatnonzero(steps_s == (DAY_S - step_s if newest_first else step_s - DAY_S)) + (not newest_first)
    if step_s > 6 * 3600 or len(rows) < max(2, len(seconds) * step_s / DAY_S / 2):
        return seconds
    midnights = seconds % DAY_S == 0
    mended = seconds + DAY_S * midnights
    following = np.clip(rows + (-1 if newest_first else 1), 0, len(seconds) - 1)
    if not midnights[rows].all() or np.median(mended[following] - mended[rows]) < 0:
        raise log.refusal(
            f"in {listed(headers)}, the date does not change when the time passes midnight, so they follow different "
            "clocks. Name two that belong together, with --column date=HEADER --column time=HEADER."
        )
    log.note("00:00 comes last on its date, so it is read as 24:00")
    return np.asarray(mended)
