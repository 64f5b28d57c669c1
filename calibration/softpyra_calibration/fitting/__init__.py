"""Fit each model to a station, rank them, and choose the ladder."""
