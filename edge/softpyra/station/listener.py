"""The thread that reads one input, and opens it again for ever."""

import threading
from time import monotonic

from softpyra.errors import InputError
from softpyra.inputs.contract import Input, InUse, Unavailable
from softpyra.instruments.contract import Heard, Reading
from softpyra.problems import log
from softpyra.station.station import Station
from softpyra.threads import Duty

_FIRST_PAUSE_S = 0.25
# The growth of the pause, its limit, and how long an input must work to reset it. A server is spared more than a port.
_LOCAL_PACE, _REMOTE_PACE = (1.25, 5.0, 0.0), (2.0, 30.0, 60.0)
_FLAPS = 3


class Listener(threading.Thread):
    def __init__(self, station: Station, source: Input) -> None:
        """Tries a local input once. Only a second copy of the service is refused; any other fault may pass."""
        super().__init__(name=source.name, daemon=True)
        self.duty = Duty()
        self._station, self._source = station, source
        self._is_open = self._is_taking = False
        for warning in source.warnings:
            log.warning(warning)
        source.resume(station.last_sample_s())
        if source.is_remote:
            return
        try:
            source.open()
            self._is_open = True
        except InUse as error:
            raise InputError(str(error)) from error
        except Unavailable as error:
            station.problems.report(self.name, str(error))

    def run(self) -> None:
        source, problems, pause_s, failures = self._source, self._station.problems, _FIRST_PAUSE_S, 0
        growth, longest_pause_s, lasting_s = _REMOTE_PACE if source.is_remote else _LOCAL_PACE
        while self.duty.goes_on():
            began_s = monotonic()
            try:
                if not self._is_open:
                    source.open()
                if failures < _FLAPS:  # beyond that it must first show that it works, or the status would flap
                    problems.clear(self.name)
                # If the order to stop came while it opened, it found nothing to close.
                for item in source.readings() if self.duty.goes_on() else ():
                    pause_s, failures = _FIRST_PAUSE_S if monotonic() - began_s >= lasting_s else pause_s, 0
                    problems.clear(self.name)
                    self._take(item)
            except Unavailable as error:
                problems.report(self.name, str(error))
            except Exception as error:  # a pulled adapter raises OSError, termios.error and more
                failures += 1
                if self.duty.goes_on() and (failures <= _FLAPS or self.name not in problems):
                    problems.report(self.name, f"{source.where} stopped working ({error}). It will be opened again.")
            source.close()
            self._is_open = False
            self.duty.rest(pause_s)
            pause_s = min(growth * pause_s, longest_pause_s)

    def _take(self, item: Heard) -> None:
        self._is_taking = True
        try:
            if isinstance(item, Reading):
                self._station.take(self.name, item)
            elif item is not None:
                self._station.take_bad(self.name, item)
        except Exception:  # a fault of ours must cost one reading, not the station
            self._station.problems.log("bug", f"{item} could not be handled. Please report this.", trace=True)
        self.duty.goes_on()
        self._is_taking = False

    def stop(self, idle_s: float) -> None:
        """Take the transport away, and wait for the lines that were already read from it, however slow the disk is.

        A thread that handles nothing for `idle_s` is stuck in the transport, and is left there.
        """
        self.duty.stop()
        self._source.close()
        seen_s = None
        while self.is_alive() and (self._is_taking or seen_s != self.duty.alive_at_s):
            seen_s = self.duty.alive_at_s
            self.join(idle_s)
