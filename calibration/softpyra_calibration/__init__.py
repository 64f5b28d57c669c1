"""The desk side of softpyra: history files in, coefficients and estimates out. Only these names are public."""

from softpyra_calibration.api import Calibration, calibrate, estimate, read

__all__ = ["Calibration", "calibrate", "estimate", "read"]
