"""History files, as people have them, turned into tables in our names and units."""

import os
from collections.abc import Sequence

import pandas as pd

from softpyra.weather import COLUMNS, Site
from softpyra_calibration.reading.history import History, ReadOptions

__all__ = ["History", "ReadOptions", "read_history"]


def read_history(sources: Sequence[str | os.PathLike[str] | pd.DataFrame], options: ReadOptions) -> History:
    """Read files in our own column names, and join them by date."""
    frame = pd.concat([source if isinstance(source, pd.DataFrame) else pd.read_csv(source) for source in sources])
    key = "date" if "date" in frame else "timestamp"
    frame[key] = pd.to_datetime(frame[key])
    frame = frame[[key, *(name for name in COLUMNS if name in frame)]]
    frame = frame.drop_duplicates(key, keep="last").sort_values(key).reset_index(drop=True)
    return History(
        days=frame if key == "date" else None,
        readings=frame if key == "timestamp" else None,
        place={name: getattr(options, name) for name in Site._fields if getattr(options, name) is not None},
        sources=tuple("DataFrame" if isinstance(one, pd.DataFrame) else os.path.basename(one) for one in sources),
    )
