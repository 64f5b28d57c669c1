"""How a remembered day is packed into bits, so that a year fits a small board. templates/memory.c keeps the slots."""

import datetime as dt
from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

from softpyra.channels import CHANNELS
from softpyra.core.screen import MAX_RANGE_C, OPTIONAL
from softpyra.models.learned.view import MEMORY_DAYS
from softpyra.models.minutes.usual import LARGEST
from softpyra.models.recollection import Recollection
from softpyra.weather import Day
from softpyra_calibration.generate.statements import function, table
from softpyra_calibration.generate.view import EXTREMES, c_name

# A week more than features see, as on a station, and room for the dates that a new day brings with it.
SLOTS = MEMORY_DAYS + 7 + 4


class Packed(NamedTuple):
    """A value as a count of steps above `low`, plus one. Zero is unknown."""

    field: str
    start_bit: int
    bits: int
    low: float
    steps_a_unit: int

    @property
    def arguments(self) -> str:
        return f"{self.start_bit}, {self.bits}, {round(self.low * self.steps_a_unit)}, {self.steps_a_unit}"

    def code(self, value: float | None) -> int:
        steps = 0 if value is None else round((value - self.low) * self.steps_a_unit) + 1
        return min(max(steps, 0), 2**self.bits - 1) << self.start_bit


class Layout:
    """A slot's first bit says that it holds a date. The range stands in for Tmax, so that equal ranges stay equal."""

    def __init__(self, fields: Iterable[str], steps_a_unit: int) -> None:
        self._steps_a_unit = steps_a_unit
        self._packed: list[Packed] = []
        self.slot_bits = 1
        self._add("tmin_c", CHANNELS["tmin_c"].low, CHANNELS["tmin_c"].high, steps_a_unit)
        self._add("range_c", 0, MAX_RANGE_C, steps_a_unit)
        for field in sorted(set(fields) - set(EXTREMES)):
            if field in OPTIONAL:  # a hundredth of a millimetre could turn a wet day dry
                self._add(field, 0, OPTIONAL[field][1], max(steps_a_unit, 1000 * (field == "rain_mm")))
            else:
                self._add(field, 0, LARGEST, 10_000)

    def _add(self, field: str, low: float, high: float, steps_a_unit: int) -> None:
        bits = (round((high - low) * steps_a_unit) + 1).bit_length()
        self._packed.append(Packed(field, self.slot_bits, bits, low, steps_a_unit))
        self.slot_bits += bits

    def __repr__(self) -> str:
        return repr((SLOTS, self._packed))

    def bytes_for(self, slots: int) -> int:
        return -(-slots * self.slot_bits // 8)

    def functions(self) -> list[str]:
        """To read each field from a slot, and to write them all."""
        readers, stores = [], []
        for each in self._packed:
            name = c_name(each.field)
            today = "view->tmax_c - view->tmin_c" if name == "range_c" else f"view->{name}"
            stores.append(f"pack(state, slot, {each.arguments}, {today});")
            line = f"return is_today(walk) ? {today.replace('view', 'walk->view')} : unpacked(walk, {each.arguments});"
            readers.append(function(f"float remembered_{name}(const day_walk *walk)", [line]))
        return [
            f"#define SLOTS {SLOTS}",
            f"#define SLOT_BITS {self.slot_bits}",
            f"#define DATE_BITS {min(dt.date.max.toordinal().bit_length(), self.slot_bits - 1)}",
            f"#define STEPS_A_UNIT {self._steps_a_unit}",
            *readers,
            function("void pack_day(softpyra_state *state, int slot, const day_view *view)", stores),
        ]

    def recalled(self, recollection: Recollection) -> list[str]:
        """The days that site.json carries."""
        days = recollection.days
        last = days[-1].date if days else dt.date.min
        count = (last - days[0].date).days + 1 if days else 0
        bits = sum(self._slot(day) << self.slot_bits * (last - day.date).days for day in days)
        packed = list(bits.to_bytes(self.bytes_for(max(count, 1)), "little"))
        return [
            f"#define RECALLED_DAYS {count}",
            f"#define LAST_RECALLED INT32_C({last.toordinal()})",
            table("uint8_t", "RECALLED", packed, f"The last {count} days of the site's history, the newest first."),
        ]

    def _slot(self, day: Day) -> int:
        range_c = (day.tmax_c or 0.0) - (day.tmin_c or 0.0)
        return sum(
            each.code(range_c if each.field == "range_c" else attrgetter(each.field)(day)) for each in self._packed
        )
