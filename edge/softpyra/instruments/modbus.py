"""Modbus RTU units on one bus, through minimalmodbus."""

from collections.abc import Iterator
from functools import partial
from time import monotonic

import minimalmodbus

from softpyra.instruments import bus, registers
from softpyra.instruments.contract import BadFrame, Heard, Instrument, Wire
from softpyra.instruments.fields import FIELD_KEYS, Fields
from softpyra.instruments.lines import interval_s, set_timeout
from softpyra.instruments.registers import Block
from softpyra.settings import Section

_LONGEST_REST_S = 30.0
_LATEST_REPLY_TIMEOUTS = 10


def from_settings(section: Section) -> "Modbus":
    section.allow("type", "sensors", "interval_s", "timeout_s", "echo", *FIELD_KEYS)
    return Modbus(section)


class Modbus(Instrument):
    needs_clock = True

    def __init__(self, section: Section) -> None:
        self._blocks, self.promised = registers.units(section, lowest_address=1)
        self._fields = Fields(section, registers.FAULT_CODES)
        self._interval_s = interval_s(section)
        self._timeout_s = section.number("timeout_s", 1, 0.01, 10)
        self._echo = section.get("echo", bool, False)

    def readings(self, wire: Wire) -> Iterator[Heard]:
        units = [_Unit(wire, address, blocks, self._timeout_s, self._echo) for address, blocks in self._blocks.items()]
        return bus.poll(partial(bus.drain, wire), [unit.ask for unit in units], self._fields, self._interval_s)


class _Unit:
    """One address on the bus.

    A reply names its unit but not its request. So a unit that owes a reply is asked only the same again, and its first
    answer is thrown away. It is then left alone for as long as it was silent, in case more answers are on their way,
    and for ten time-outs at least.
    """

    def __init__(self, wire: Wire, address: int, blocks: list[Block], timeout_s: float, echo: bool) -> None:
        self._wire = wire
        self._blocks = blocks
        self._timeout_s = timeout_s
        self._name = f"Modbus unit {address}"
        self._client = minimalmodbus.Instrument(wire, address)
        self._client.handle_local_echo = echo
        self._owed: Block | None = None
        self._owed_since_s = self._resting_until_s = 0.0

    def ask(self) -> bus.Asking:
        numbers: dict[str, float] = {}
        if monotonic() < self._resting_until_s:
            return numbers
        for one in [self._owed] if self._owed else self._blocks:
            asked_s = monotonic()
            try:
                set_timeout(self._wire, self._timeout_s)
                if self._owed:
                    one.read(self._client)
                else:
                    numbers |= one.numbers(self._client)
            except minimalmodbus.SlaveReportedException as error:
                yield BadFrame(f"{self._name} refuses register {one.register} ({error}). Check its settings and state.")
            except minimalmodbus.ModbusException as error:
                silent = isinstance(error, minimalmodbus.NoResponseError)
                if self._owed is None and (silent or len(self._blocks) > 1):
                    self._owed, self._owed_since_s = one, asked_s
                yield BadFrame(
                    f"{self._name} does not answer. Check its address and power, wires A and B, baudrate and parity."
                    if silent
                    else f"{self._name} sent a damaged reply. Check baudrate and parity, that no two units share an "
                    "address, and whether the adapter needs echo = true."
                )
                bus.drain(self._wire, self._timeout_s)  # or a slow reply would spoil the next unit's
                break
            except ValueError as error:
                yield BadFrame(f"{self._name} {error}.")
            if self._owed:
                self._owed = None
                self._resting_until_s = max(
                    monotonic() + min(monotonic() - self._owed_since_s, _LONGEST_REST_S),
                    asked_s + _LATEST_REPLY_TIMEOUTS * self._timeout_s,
                )
                bus.drain(self._wire, self._timeout_s)
        return numbers
