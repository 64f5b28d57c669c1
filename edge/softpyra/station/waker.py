"""A way to end a thread's wait early, safe to use from other threads and from signal handlers."""

import select
import signal
import socket
from contextlib import suppress


class Waker:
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

    def close(self) -> None:
        self._listener.close()
        self._caller.close()
