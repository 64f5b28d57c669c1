"""Replay a history through the station's core, and write its records."""
