"""Find the periods of a history whose measured radiation must not be fitted to. Arrays have one row a calendar day."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from softpyra.weather import Day
from softpyra_calibration.screening.drift import HIGH_SUN_MJ_M2, LOW_SUN_MJ_M2, Floats, Mask, find_drifts

DEAD_CLEARNESS = 0.01  # the darkest storm lets more through
DIM_CLEARNESS = 0.05  # a storm can be this dark, but not for DIM_DAYS
DIM_DAYS = 4
CHANCE = 1e-4  # of a repeat this long in a sound history of the same length and rounding
SHIFT_EVIDENCE = 20.0  # as a log likelihood ratio
CLEAR_SKIES = (0.63, 0.84)  # the H/H0 that one day in fifty passes lies between these at sound stations
_SHIFT_WORDS = (("late", "earlier"), ("early", "later"))


class FaultyPeriod(NamedTuple):
    start: dt.date
    end: dt.date  # its last day
    kind: str  # "drift", "dead", "repeats" or "shift"
    text: str


class _Finding(NamedTuple):
    start: int
    stop: int  # one past the last row
    kind: str
    text: str  # {when} stands for the dates


def _runs(mask: Mask, bridge: int = 0) -> list[tuple[int, int]]:
    """Start and stop of each run of True, joined across at most `bridge` rows."""
    rows = np.flatnonzero(mask)
    if not len(rows):
        return []
    breaks = np.diff(rows) > bridge + 1
    starts, lasts = rows[np.append(True, breaks)], rows[np.append(breaks, True)]
    return [(int(start), int(last) + 1) for start, last in zip(starts, lasts, strict=True)]


def _dead(clearness: Floats, h0_mj_m2: Floats) -> Iterator[_Finding]:
    rows = np.flatnonzero(np.isfinite(clearness) & (h0_mj_m2 > LOW_SUN_MJ_M2))
    dead = clearness[rows] < DEAD_CLEARNESS
    for start, stop in _runs(clearness[rows] < DIM_CLEARNESS):
        dead[start:stop] |= stop - start >= DIM_DAYS
    for start, stop in _runs(dead, bridge=2):
        level = max(0.0, np.median(clearness[rows[start:stop]]))
        text = f"The pyranometer read next to nothing {{when}}: {100 * level:.0f} % of the radiation above the air."
        yield _Finding(rows[start], rows[stop - 1] + 1, "dead", text)


def _unlikely_run(measured_mj_m2: Floats) -> int:
    """How many days in a row must repeat before it is no accident: more, where the file is coarsely rounded."""
    steps = np.abs(np.diff(measured_mj_m2))
    steps = steps[steps > 1e-6]
    if len(steps) < 10:
        return 4
    # Equal neighbours are about half as common as those one rounding step apart, which a stuck sensor does not add to.
    chance = max(0.01, float(np.mean(steps < 1.5 * steps.min())))
    # A cloudless season repeats itself far more than the year's average does.
    chance = min(0.7, chance**0.7)
    return int(np.ceil(np.log(CHANCE / len(steps)) / np.log(chance)))


def _repeats(measured_mj_m2: Floats, h0_mj_m2: Floats, agreement: Floats) -> Iterator[_Finding]:
    values = np.where(h0_mj_m2 > LOW_SUN_MJ_M2, measured_mj_m2, np.nan)
    least = _unlikely_run(values)
    for start, stop in _runs(np.diff(values) == 0):
        if stop - start + 1 >= least:
            text = f"Radiation is stuck at {values[start]:.4g} MJ/m² {{when}}."
            yield _Finding(start, stop + 1, "repeats", text)
            values[start : stop + 1] = np.nan

    width = 2 * least  # any day may be the source, so there are far more chances of a match
    if len(values) <= width:
        return
    windows = sliding_window_view(values, width)
    first_seen: dict[bytes, int] = {}
    lags = np.zeros(len(windows), dtype=int)
    for row in np.flatnonzero(np.isfinite(windows).all(axis=1)):
        lags[row] = row - first_seen.setdefault(windows[row].tobytes(), int(row))
    for start, stop in _runs(lags > 0):
        lag, stop = lags[start], stop + width - 1
        # The original is the one that follows its own weather.
        if agreement[start:stop].sum() > agreement[start - lag : stop - lag].sum() and lag >= stop - start:
            start, stop, lag = start - lag, stop - lag, -lag
        text = f"Radiation {{when}} is a copy of that {abs(lag)} days {'earlier' if lag > 0 else 'later'}."
        yield _Finding(start, stop, "repeats", text)


def _standardised(values: Floats) -> Floats:
    """With mean 0 and deviation 1; what is unknown is 0."""
    known = np.isfinite(values)
    if known.sum() < 2 or values[known].std() < 1e-9:
        return np.zeros(len(values))
    return np.where(known, (values - values[known].mean()) / values[known].std(), 0.0)


def _anomaly(values: Floats, days: int = 15) -> Floats:
    """Each value less the mean of those around it."""
    known, window = np.isfinite(values), np.ones(days)
    total, count = (np.convolve(each, window)[days // 2 :][: len(values)] for each in (np.nan_to_num(values), known))
    anomaly: Floats = values - total / np.maximum(count, 1)
    return anomaly


def _later(values: Floats, days: int) -> Floats:
    """The values, each moved to a row `days` later."""
    moved: Floats = np.pad(values, 1, constant_values=np.nan)[1 - days :][: len(values)]
    return moved


def _best_stretch(evidence: Floats) -> tuple[int, int]:
    total = np.append(0.0, np.cumsum(evidence))
    stop = int(np.argmax(total - np.minimum.accumulate(total)))
    return int(np.argmin(total[: stop + 1])), stop


def _shifts(clearness: Floats, h0_mj_m2: Floats, witness: Floats, name: str) -> Iterator[_Finding]:
    """Stretches in which the ups and downs of radiation match those of the day before or after, not of their own."""
    sky = np.clip(_standardised(_anomaly(clearness)), -2, 2)
    sign = np.where(np.isfinite(witness), np.clip(_standardised(witness), -2, 2), np.nan)
    weight = np.minimum(1.0, h0_mj_m2 / HIGH_SUN_MJ_M2) ** 2
    # The log likelihood ratio of two regressions with a correlation of 0.6, less a toll that favours no shift.
    misfits = np.array([(sky - 0.6 * sign) ** 2 - (sky - 0.6 * _later(sign, lag)) ** 2 for lag in (1, -1)])
    known = np.isfinite(misfits + clearness)
    both = np.where(known, weight * misfits / (2 * 0.64) - 0.03, 0.0)
    while True:
        # The stronger direction goes first: where it holds, the other fits no worse than none.
        stretches = [_best_stretch(each) for each in both]
        way = int(np.argmax([each[start:stop].sum() for each, (start, stop) in zip(both, stretches, strict=True)]))
        evidence, (start, stop), (word, remedy) = both[way], stretches[way], _SHIFT_WORDS[way]
        if evidence[start:stop].sum() < SHIFT_EVIDENCE:
            return
        rest = np.append(evidence[:start], evidence[stop:])
        if known[way, start:stop].sum() > 0.6 * known[way].sum() and rest.sum() > -SHIFT_EVIDENCE / 2:
            text = (
                f"Radiation is one day {word} against {name} in the whole file: "
                f"move the radiation column one day {remedy} and calibrate again."
            )
            yield _Finding(0, len(evidence), "shift", text)
            return
        yield _Finding(start, stop, "shift", f"Radiation is one day {word} against {name} {{when}}.")
        both[:, start:stop] = -SHIFT_EVIDENCE


def _drifts(clearness: Floats, h0_mj_m2: Floats, witnesses: list[Floats], first: dt.date) -> Iterator[_Finding]:
    dates = np.datetime64(first) + np.arange(len(clearness))
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(np.int64)
    columns = np.column_stack([_standardised(each) for each in witnesses])
    groups: list[list[tuple[int, int, float]]] = []
    for drift in find_drifts(clearness, h0_mj_m2, columns, day_of_year):
        if groups and groups[-1][-1][1] == drift.start and (groups[-1][-1][2] < 1) == (drift.ratio < 1):
            groups[-1].append(drift)
        else:
            groups.append([drift])
    for group in groups:
        sizes = sorted({round(100 * abs(ratio - 1)) for _, _, ratio in group})
        size = f"about {sizes[0]}" if len(sizes) == 1 else f"{sizes[0]} to {sizes[-1]}"
        text = f"The pyranometer read {size} % too {'low' if group[0][2] < 1 else 'high'} {{when}}."
        yield _Finding(group[0][0], group[-1][1], "drift", text)


def find_faulty_periods(days: Sequence[Day], h0_mj_m2: Floats, measured_mj_m2: Floats) -> list[FaultyPeriod]:
    """The periods to leave out of a fit, in order. `days` are screened and in order; what was not measured is NaN."""
    if not np.isfinite(measured_mj_m2).any():
        return []
    first = days[0].date
    rows = np.array([(day.date - first).days for day in days])
    table = np.full((7, rows[-1] + 1), np.nan)
    table[:2, rows] = h0_mj_m2, measured_mj_m2
    table[2:, rows] = np.array([(d.tmax_c, d.tmin_c, d.sunshine_h, d.rh_pct, d.rain_mm) for d in days], dtype=float).T
    h0, measured, tmax_c, tmin_c, sunshine_h, rh_pct, rain_mm = table
    h0[~(h0 > 1)] = np.nan
    clearness, root_range = measured / h0, np.sqrt(np.abs(tmax_c - tmin_c))
    has_value = np.isfinite(measured)

    if np.isfinite(root_range).sum() >= np.isfinite(sunshine_h).sum() / 2:
        witness, name = _anomaly(root_range), "temperature"
    else:
        witness, name = _anomaly(sunshine_h), "sunshine"
    agreement = _standardised(witness) * _standardised(_anomaly(clearness))
    sunny = sunshine_h / h0**0.3  # day length grows about so with H0
    witnesses = [root_range, root_range**2, _later(root_range, 1), _anomaly(tmax_c), sunny, rh_pct, np.log1p(rain_mm)]

    periods = []
    # Each search runs on what those before it have left.
    searches: tuple[Callable[[], Iterator[_Finding]], ...] = (
        lambda: _dead(clearness, h0),
        lambda: _repeats(np.where(np.isfinite(clearness), measured, np.nan), h0, agreement),
        lambda: _shifts(clearness, h0, witness, name),
        lambda: _drifts(clearness, h0, witnesses, first),
    )
    for search in searches:
        for finding in list(search()):
            clearness[finding.start : finding.stop] = np.nan
            held = finding.start + np.flatnonzero(has_value[finding.start : finding.stop])
            start, end = (first + dt.timedelta(days=int(row)) for row in held[[0, -1]])
            when = f"on {start}" if start == end else f"from {start} to {end}"
            periods.append(FaultyPeriod(start, end, finding.kind, finding.text.format(when=when)))
    return sorted(periods)


def level_warning(h0_mj_m2: Floats, measured_mj_m2: Floats) -> str | None:
    """A pyranometer that is wrong from first to last has no period to leave out, but its brightest days show it."""
    known = np.isfinite(measured_mj_m2) & (h0_mj_m2 > HIGH_SUN_MJ_M2)
    if known.sum() < 120:
        return None
    top = float(np.quantile(measured_mj_m2[known] / h0_mj_m2[known], 0.98))
    if CLEAR_SKIES[0] <= top <= CLEAR_SKIES[1]:
        return None
    return (
        f"The brightest days reach {100 * top:.0f} % of the radiation above the air, where a clear sky lets about 75 % "
        f"through. The pyranometer may read {'low' if top < CLEAR_SKIES[0] else 'high'} in the whole history, and the "
        "coefficients would then do so too. Check its calibration, or compare with a solar atlas."
    )
