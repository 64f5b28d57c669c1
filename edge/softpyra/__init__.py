"""A soft pyranometer: solar radiation from a station's thermometer."""

__version__ = "1.0.0"
