"""The published equations for clearness, H/H0.

Each takes `math` or `numpy` as its `xp`, so that what the desk fits is what the station runs.
To add one, write its function and give it a row in MODELS.
"""

from collections.abc import Callable
from typing import NamedTuple

from softpyra.models.contract import Maths, Number


class Terms(NamedTuple):
    """What the equations read. An input that is absent is NaN."""

    tmax_c: Number
    tmin_c: Number
    range_c: Number
    sunshine_fraction: Number  # sunshine hours over day length
    rh_pct: Number
    h0_mj_m2: Number
    latitude_rad: Number


def allen(xp: Maths, day: Terms, a: float) -> Number:
    """FAO-56's equation 50."""
    return a * xp.sqrt(day.range_c)


def hargreaves(xp: Maths, day: Terms, a: float, b: float) -> Number:
    return a * xp.sqrt(day.range_c) + b


def hargreaves_offset(xp: Maths, day: Terms, a: float, b: float) -> Number:
    """`b` is in MJ/m² and is added to H, not to the ratio as the Patancheru paper prints it."""
    return a * xp.sqrt(day.range_c) + b / day.h0_mj_m2


def richardson(xp: Maths, day: Terms, a: float, b: float) -> Number:
    return a * day.range_c**b


def bristow_campbell(xp: Maths, day: Terms, a: float, b: float, c: float) -> Number:
    """Saturates at `a`, the clearness of a cloudless day."""
    return a * (1 - xp.exp(-b * day.range_c**c))


def goodin(xp: Maths, day: Terms, a: float, b: float, c: float) -> Number:
    return a * (1 - xp.exp(-b * day.range_c**c / day.h0_mj_m2))


def chen(xp: Maths, day: Terms, a: float, b: float) -> Number:
    return a * xp.log(day.range_c) + b


def alsamamra(xp: Maths, day: Terms, a: float, b: float) -> Number:
    """The ratio is of Celsius temperatures, so it grows without bound as Tmax nears 0 °C."""
    return a * xp.log(day.range_c) + b * (day.tmin_c / day.tmax_c) ** 2


def angstrom_prescott(xp: Maths, day: Terms, a: float, b: float) -> Number:
    """FAO-56's equation 35."""
    return a + b * day.sunshine_fraction


def sunshine_quadratic(xp: Maths, day: Terms, a: float, b: float, c: float) -> Number:
    return a + b * day.sunshine_fraction + c * day.sunshine_fraction**2


def sunshine_cubic(xp: Maths, day: Terms, a: float, b: float, c: float, d: float) -> Number:
    return sunshine_quadratic(xp, day, a, b, c) + d * day.sunshine_fraction**3


def sunshine_log(xp: Maths, day: Terms, a: float, b: float) -> Number:
    """The thesis does not say which logarithm it means; this is the natural one."""
    return a + b * xp.log(day.sunshine_fraction)


def sunshine_exponential(xp: Maths, day: Terms, a: float, b: float) -> Number:
    return a + b * xp.exp(day.sunshine_fraction)


def elagib_mansell(xp: Maths, day: Terms, a: float, b: float) -> Number:
    return a * xp.exp(b * day.sunshine_fraction)


def chen_sunshine(xp: Maths, day: Terms, a: float, b: float, c: float, d: float) -> Number:
    return a * xp.log(day.range_c) + b * day.sunshine_fraction**c + d


def abdalla(xp: Maths, day: Terms, a: float, b: float, c: float, d: float) -> Number:
    """Relative humidity is in per cent."""
    return a + b * day.sunshine_fraction + c * day.rh_pct + d * day.range_c


def tiwari(xp: Maths, day: Terms) -> Number:
    """Angstrom-Prescott with coefficients from the latitude. Made for monthly means."""
    s, cos_latitude = day.sunshine_fraction, xp.cos(day.latitude_rad)
    return (-0.110 + 0.235 * cos_latitude + 0.323 * s) + (1.449 - 0.553 * cos_latitude - 0.694 * s) * s


class Domain(NamedTuple):
    """Where an equation means something, beyond having its inputs and a sunrise."""

    text: str
    holds: Callable[[Terms], Number]  # written with & so that it works on arrays too


class Model(NamedTuple):
    clearness: Callable[..., Number]
    equation: str
    source: str
    inputs: tuple[str, ...]
    search: tuple[tuple[float, float, float], ...]  # for a, b, ...: where a fit starts, and its bounds
    domain: Domain | None = None

    @property
    def letters(self) -> str:
        return "abcd"[: len(self.search)]


_LOG_RANGE = Domain("ΔT ≥ 1 °C", lambda day: day.range_c >= 1)
_WARM = Domain("ΔT ≥ 1 °C and Tmin ≥ −Tmax", lambda day: (day.range_c >= 1) & (day.tmin_c >= -day.tmax_c))
_SOME_SUN = Domain("s > 0", lambda day: day.sunshine_fraction > 0)

_T, _S = ("temperature",), ("sunshine",)
_TS, _TSH = ("temperature", "sunshine"), ("temperature", "sunshine", "humidity")
_SCALE, _SHIFT, _CEILING, _POWER = (0.16, 0.0, 1.0), (0.0, -1.0, 1.0), (0.7, 0.1, 1.0), (1.2, 0.05, 4.0)
_OVERCAST, _SUNNY, _CURVE = (0.25, -1.0, 1.0), (0.5, -5.0, 5.0), (0.0, -5.0, 5.0)

# fmt: off
MODELS = {
    "allen": Model(allen, "a √ΔT", "Allen 1997", _T, (_SCALE,)),
    "hargreaves": Model(hargreaves, "a √ΔT + b", "Hargreaves 1985", _T, (_SCALE, _SHIFT)),
    "hargreaves-offset": Model(
        hargreaves_offset, "a √ΔT + b / H0", "Hargreaves 1985", _T, (_SCALE, (0.0, -20.0, 20.0))),
    "richardson": Model(richardson, "a ΔT^b", "Richardson 1985", _T, (_SCALE, (0.5, 0.0, 3.0))),
    "bristow-campbell": Model(
        bristow_campbell, "a [1 − exp(−b ΔT^c)]", "Bristow and Campbell 1984", _T,
        (_CEILING, (0.07, 1e-5, 5.0), _POWER)),
    "goodin": Model(
        goodin, "a [1 − exp(−b ΔT^c / H0)]", "Goodin et al. 1999", _T, (_CEILING, (2.0, 1e-4, 200.0), _POWER)),
    "chen": Model(chen, "a ln ΔT + b", "Chen et al. 2004", _T, (_SCALE, (0.0, -2.0, 1.0)), _LOG_RANGE),
    "alsamamra": Model(alsamamra, "a ln ΔT + b (Tmin/Tmax)²", "Alsamamra 2019", _T, (_SCALE, _SHIFT), _WARM),
    "angstrom-prescott": Model(angstrom_prescott, "a + b s", "Prescott 1940", _S, (_OVERCAST, _SUNNY)),
    "sunshine-quadratic": Model(
        sunshine_quadratic, "a + b s + c s²", "Akinoğlu and Ecevit 1990", _S, (_OVERCAST, _SUNNY, _CURVE)),
    "sunshine-cubic": Model(
        sunshine_cubic, "a + b s + c s² + d s³", "Bahel et al. 1987", _S, (_OVERCAST, _SUNNY, _CURVE, _CURVE)),
    "sunshine-log": Model(
        sunshine_log, "a + b ln s", "Almorox and Hontoria, in Dawabsheh 2016", _S, (_CEILING, _SCALE), _SOME_SUN),
    "sunshine-exponential": Model(sunshine_exponential, "a + b exp(s)", "Dawabsheh 2016", _S, (_SHIFT, _SCALE)),
    "elagib-mansell": Model(elagib_mansell, "a exp(b s)", "Elagib and Mansell 2000", _S, (_SCALE, _SUNNY)),
    "chen-sunshine": Model(
        chen_sunshine, "a ln ΔT + b s^c + d", "Chen et al. 2004", _TS, (_SHIFT, _SUNNY, _POWER, _OVERCAST), _LOG_RANGE),
    "abdalla": Model(
        abdalla, "a + b s + c RH + d ΔT", "Abdalla 1994", _TSH,
        (_OVERCAST, _SUNNY, (0.0, -0.05, 0.05), (0.0, -0.2, 0.2))),
    "tiwari": Model(
        tiwari, "−0.110 + 0.235 cos φ + 0.323 s + (1.449 − 0.553 cos φ − 0.694 s) s", "Tiwari et al. 1997", _S, ()),
}
# fmt: on
