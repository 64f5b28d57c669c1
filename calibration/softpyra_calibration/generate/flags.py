"""A record's flags as bits. Firmware depends on their places, so a new one goes at the end."""

from collections.abc import Iterable

from softpyra.core.screen import TEMPERATURE_FAULTS
from softpyra_calibration.generate.symbols import Symbol, named

MEANINGS = {
    "invalid_date": "there is no such date, and nothing was remembered",
    "state_reset": "the state was damaged or of another version, and has started again",
    "missing_inputs": "no model has the inputs that it needs",
    "outside_domain": "the models that have their inputs cannot answer for this day",
    "no_temperature": "",
    "temperature_out_of_range": "",
    "temperature_implausible": "",
    "tmin_above_tmax": "",
    "stuck_thermometer": "",
    "range_implausible": "",
    "missed_extremes": "",
    "sunshine_implausible": "the sunshine is impossible, and was not used",
    "humidity_implausible": "the humidity is impossible, and was not used",
    "rain_implausible": "the rain is impossible, and was not used",
    "wind_implausible": "the wind is impossible, and was not used",
    "capped_at_h0": "the equation gave more than there is above the air",
    "monthly_coefficients": "the coefficients were fitted on monthly means",
    "unfamiliar_inputs": "the day is unlike those that the network learned from",
    "spike_removed": "a reading of the temperature was false, and was left out",
    "incomplete_day": "some hours have no temperature",
} | TEMPERATURE_FAULTS
BITS = {flag: 1 << place for place, flag in enumerate(MEANINGS)}


def bits_of(flags: Iterable[str]) -> Symbol:
    names = " | ".join(f"SOFTPYRA_{flag.upper()}" for flag in flags)
    return named(f"({names})" if "|" in names else names or "0u", "uint32_t")


def definitions() -> str:
    return "\n".join(
        f"#define {'SOFTPYRA_' + flag.upper():33} UINT32_C(0x{BITS[flag]:05x}) /* {meaning.replace('°', '')} */"
        for flag, meaning in MEANINGS.items()
    ).replace("UINT32_C(", "((uint32_t)")
