"""Instruments: what turns the bytes on a serial line into readings."""
