"""A soft pyranometer: solar radiation from a station's thermometer. Only the names in __all__ are public."""

from softpyra.api import Estimator
from softpyra.core.records import DailyRecord
from softpyra.errors import InputError
from softpyra.solar import Sun, sun
from softpyra.version import __version__ as __version__

__all__ = ["DailyRecord", "Estimator", "InputError", "Sun", "sun"]
