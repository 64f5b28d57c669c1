"""How the service wakes, watches and stops its threads."""

import select
import signal
import socket
import threading
from contextlib import suppress
from time import monotonic


class Waker:
    """Ends a wait early. It is safe to use from other threads and from signal handlers."""

    def __init__(self) -> None:
        self._listener, self._caller = socket.socketpair()
        self._listener.setblocking(False)
        self._caller.setblocking(False)

    def fileno(self) -> int:
        return self._listener.fileno()

    def wake(self) -> None:
        with suppress(OSError):  # full, so it will wake anyway
            self._caller.send(b"!")

    def wake_on_signals(self) -> None:
        """Python's handler runs only after a wait, if the signal comes just before it or to another thread."""
        signal.set_wakeup_fd(self._caller.fileno(), warn_on_full_buffer=False)

    def clear(self) -> None:
        with suppress(OSError):
            self._listener.recv(4096)

    def wait(self, timeout_s: float) -> None:
        select.select([self], [], [], timeout_s)
        self.clear()


class Duty:
    """What the service and one of its threads tell each other."""

    def __init__(self) -> None:
        self.waker = Waker()  # woken by news, and by the order to stop
        self.alive_at_s = monotonic()
        self._stopping = threading.Event()

    def goes_on(self) -> bool:
        """Ask at least every few minutes: it is also the sign that the thread does not hang."""
        self.alive_at_s = monotonic()
        return not self._stopping.is_set()

    def rest(self, seconds: float) -> None:
        """Wait, whatever the news, unless it is time to stop."""
        self._stopping.wait(seconds)

    def stop(self) -> None:
        self._stopping.set()
        self.waker.wake()
