"""Whatever keeps a channel from reaching the record, as a problem that lasts until it is back."""

from collections.abc import Collection
from math import isnan

from softpyra.channels import CHANNELS, COMPANION, RAIN_COUNTER, Sample
from softpyra.core.periods.inbox import LONGEST_SPAN_S
from softpyra.core.periods.sensors import LIGHTS, TEMPERATURES, channel_named
from softpyra.core.periods.summaries import SPIKES, STUCK
from softpyra.core.records import Record
from softpyra.instruments.contract import Reading
from softpyra.problems import Problems

IN_A_ROW = 3  # faults that are a problem, not an accident
LINES_FOR_A_SLOW_CHANNEL = 70  # before its own pace is known
HANDOVER_S = 900.0  # the least silence after which another sensor may take a channel over
UNITS_ADVICE = (
    "If it is in another unit, such as Fahrenheit or Kelvin, set units; if it marks a fault, check the sensor."
)
_MOST_SENDERS = 8
# For the flags, and the marks among the values, of the newest record.
ADVICE = {
    "no_temperature": "it has no Tmax or no Tmin. Check the thermometer, and the keys or columns.",
    "temperature_implausible": "its temperatures do not fit the place and season. If they are in Fahrenheit, set "
    'units = { temp_c = "F" }, or the same for tmax_c and tmin_c; else check the thermometer and the latitude.',
    "tmin_above_tmax": "its Tmin is above its Tmax. Check the order of the columns.",
    "sunshine_implausible": "its sunshine is longer than the day, and is left out. Set units for sunshine_h.",
    "humidity_implausible": 'its humidity is left out. If it runs from 0 to 1, set units = { rh_pct = "fraction" }.',
    "rain_implausible": "its rain is left out. Set units for rain_mm, or rain_is_total = true for a counter.",
    "wind_implausible": "its wind is left out. Set units for wind_m_s.",
    "pyranometer_implausible": "the pyranometer reads a fraction of the estimate. Check its unit: kWh/m2 is 3.6 MJ/m2.",
    "light_mistimed": "its light came at the wrong hours. Check the longitude, utc_offset_h and the logger's clock.",
    "companion_stuck": "a companion has stopped changing, and is left out. Check its sensor.",
    "companion_dead": "a companion shows no light by day, and is left out. Look for snow, or a tripped inverter.",
    "companion_drift": "a companion's level has changed, and it is left out. Clean it, or calibrate again.",
    "neighbour_drift": "a neighbour's level has changed, and it is left out. Check its pyranometer.",
    STUCK: "temp_c has not changed for hours, and is left out. Check the thermometer.",
    SPIKES: "temp_c has jumped to a value that no weather explains, and is left out. Check the thermometer.",
}


def name_of(channel: str) -> str:
    return "rain_mm" if channel == RAIN_COUNTER else channel


def is_sound(sample: Sample) -> bool:
    return channel_named(sample.channel).holds(sample.value)


def impossible(sample: Sample) -> str:
    channel = CHANNELS[name_of(sample.channel)]
    return f"{sample.value:g} is not between {channel.low:g} and {channel.high:g}. {UNITS_ADVICE}"


def no_temperature(ignored: Collection[str]) -> str:
    if not ignored:
        return "no reading has a temperature. Check the thermometer, and the keys or columns."
    guess = next((key for key in ignored if "temp" in key.lower()), "KEY")
    return (
        f"no reading has a temperature, and these keys are not known: {', '.join(list(ignored)[:12])}. "
        f'Name the right one, as in keys = {{ temp_c = "{guess}" }}.'
    )


class ChannelWatch:
    """One input's channels. It counts lines and not time, so that a logger may keep any pace or send in batches."""

    def __init__(self, promised: Collection[str], problems: Problems) -> None:
        self._problems, self._promised = problems, promised
        # By channel, and by whether its lines are days: the lines since its last value, and its last such runs.
        self._misses = {(channel, False): 0 for channel in promised}
        self._runs: dict[tuple[str, bool], list[int]] = {}
        self._faults: dict[str, int] = {}  # impossible values since its last sound one

    def note(self, samples: list[Sample], is_dark: bool) -> None:
        is_daily, given = bool(samples[0].date), {name_of(sample.channel): sample for sample in samples}
        may_rest = {light for light in LIGHTS if is_dark and light not in self._promised}  # many loggers skip the night
        may_rest |= {name for name, _ in self._misses if is_dark and name.startswith(COMPANION)}  # inverters sleep
        for channel, sample in given.items():
            key = channel, is_daily
            if is_sound(sample):
                if key in self._misses and channel not in may_rest:
                    self._runs[key] = [*self._runs.get(key, [])[-2:], max(0, self._misses[key])]
                self._misses[key], self._faults[channel] = -1, 0
                self._problems.clear(channel)
            elif not isnan(sample.value):
                self._faults[channel] = self._faults.get(channel, 0) + 1
                if self._faults[channel] == IN_A_ROW:
                    self._problems.report(channel, impossible(sample))
        for channel, of_days in self._misses:
            if of_days == is_daily and channel not in may_rest:
                self._misses[channel, of_days] += 1
                if self._misses[channel, of_days] >= self._patience(channel, of_days) and channel not in self._problems:
                    self._problems.report(channel, "it gives no value. Check its sensor, its power and its wiring.")

    def _patience(self, channel: str, is_daily: bool) -> int:
        if channel in self._promised:
            return IN_A_ROW
        runs = sorted(self._runs.get((channel, is_daily), []))
        return IN_A_ROW * (runs[(len(runs) - 1) // 2] + 1) if runs else LINES_FOR_A_SLOW_CHANNEL


class Senders:
    """Two sensors that take turns on one channel would make one false series, so the first keeps it while it speaks."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._heard_s: dict[str, dict[str, float]] = {}  # by channel and sender, in the order of their first word
        self._patience_s: dict[tuple[str, str], float] = {}  # by channel and sender, once its pace is known
        self._contested: set[str] = set()

    def admitted(self, sender: str, samples: list[Sample], now_s: float) -> list[Sample]:
        return [
            each for each in samples if each.date or not is_sound(each) or self._admits(sender, each.channel, now_s)
        ]

    def _admits(self, sender: str, channel: str, now_s: float) -> bool:
        heard_s = self._heard_s.setdefault(channel, {})
        if sender in heard_s:
            self._patience_s[channel, sender] = max(HANDOVER_S, IN_A_ROW * (now_s - heard_s[sender]))
        if len(heard_s) == 1 and sender in heard_s:
            heard_s[sender] = now_s
            return True
        # A sender that never comes back is only a line's serial number.
        if sender in heard_s and heard_s[sender] < max(heard_s.values()):
            self._contested.add(channel)
        heard_s[sender] = now_s
        for other in sorted(heard_s, key=heard_s.__getitem__):
            patience_s = min(self._patience_s.get((channel, other), LONGEST_SPAN_S), LONGEST_SPAN_S)
            if now_s - heard_s[other] > patience_s or len(heard_s) > _MOST_SENDERS:
                del heard_s[other]
                self._patience_s.pop((channel, other), None)
        (owner, *others), subject = heard_s, f"{name_of(channel)} sensors"
        if channel in self._contested and others:
            advice = "Pick one with `where`, as in where = { id = 12 }, or leave the channel out of one input."
            if subject not in self._problems:
                self._problems.report(subject, f"both {owner} and {others[0]} give it. The first is used. {advice}")
            return sender == owner
        self._contested.discard(channel)
        self._problems.clear(subject)
        return True


class ThermometerWatch:
    """Says so where readings come, and none has ever had a temperature."""

    def __init__(self, is_needed: bool, problems: Problems) -> None:
        self._problems, self._is_awaited, self._lines = problems, is_needed, 0

    def note(self, reading: Reading) -> None:
        if not self._is_awaited:
            return
        self._lines += 1
        if any(sample.channel in TEMPERATURES and not isnan(sample.value) for sample in reading.samples):
            self._is_awaited = False
            self._problems.clear("thermometer")
        elif (reading.ignored or self._lines >= IN_A_ROW) and "thermometer" not in self._problems:
            self._problems.report("thermometer", no_temperature(reading.ignored))


def note_record(record: Record, problems: Problems) -> None:
    """Give the remedy for what the newest day or hour had to leave out."""
    marks = [*record.fields["flags"], *(() if "temp_c" in record.inputs else record.inputs)]
    subject, advice = f"last {'day' if record.kind == 'daily' else 'hour'}", [ADVICE[m] for m in marks if m in ADVICE]
    if advice and (record.inputs or record.kind == "hourly"):
        problems.report(subject, " Also, ".join(advice))
    else:
        problems.clear(subject)
