"""Retrain our model: `python -m softpyra_calibration.training FOLDER`."""
