"""Instruments: what turns bytes into samples."""

from importlib import import_module

from softpyra.instruments.contract import Instrument
from softpyra.settings import Section

# type in station.toml: the module whose `from_settings` builds it. Only the chosen one is imported.
TYPES = {
    "text": "text",
    "campbell": "campbell",
    "vaisala-wxt": "vaisala",
    "sdi12": "sdi12",
    "modbus": "modbus",
}


def from_settings(section: Section) -> Instrument:
    """The instrument that station.toml's `[instrument]` table describes; an empty table gives the default line."""
    module = import_module(f"{__name__}.{TYPES[section.choice('type', 'text', TYPES)]}")
    instrument: Instrument = module.from_settings(section)
    return instrument
