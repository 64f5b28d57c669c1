"""The instrument's end of a raw pseudo-terminal, which waits until what it sends has been read."""

import os
import select
import struct
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Self

from softpyra.errors import InputError

with suppress(ImportError):  # Windows lacks them, and must still be able to load the command line
    import fcntl
    import termios
    import tty

Player = Callable[["Terminal"], None]


class Terminal:
    def __init__(self, link: str | None = None, interval_s: float = 0.0) -> None:
        self._link = link
        self._interval_s = interval_s
        self._heard = b""
        # The reader's end stays open here too: it shows what is still unread, and lets readers come and go.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        fcntl.ioctl(self._ours, termios.TIOCPKT, struct.pack("i", 1))  # report when the reader flushes its input
        self.path = os.ttyname(self._theirs)

    def __enter__(self) -> Self:
        if self._link is None:
            return self
        try:
            if os.path.islink(self._link):  # left by a simulator that was killed
                os.remove(self._link)
            os.symlink(self.path, self._link)
        except OSError as error:
            self.__exit__()
            raise InputError(
                f"--link {self._link}: cannot be made ({error.strerror}). Name a new file in a folder that is yours."
            ) from error
        return self

    def __exit__(self, *_: object) -> None:
        if self._link and os.path.islink(self._link) and os.readlink(self._link) == self.path:
            os.remove(self._link)
        os.close(self._ours)
        os.close(self._theirs)

    def play(self, frames: Iterable[bytes]) -> None:
        """Send each frame in turn, as an instrument that speaks unasked."""
        for index, frame in enumerate(frames):
            if index and self._interval_s:
                time.sleep(self._interval_s)
            while not self.send(frame):
                pass  # pyserial flushes its input on opening, so the frame goes again to the new reader

    def send(self, frame: bytes) -> bool:
        """Write a frame and wait until it is gone: True if it was read, and False if the reader flushed it.

        The kernel reports a flush a moment after it starts, so a frame written in that instant can be lost unseen.
        """
        self._take_packets(0)
        os.write(self._ours, frame)
        pause_s = 0.0001
        while self._unread():
            if self._take_packets(pause_s):
                return False
            pause_s = min(2 * pause_s, 0.05)
        return not self._take_packets(0)

    def request(self, ends: bytes = b"", length: int = 0) -> bytes:
        """Wait for the reader's next request: up to one of the bytes in `ends`, or of a fixed `length`."""
        while True:
            cuts = [index + 1 for index, byte in enumerate(self._heard) if byte in ends]
            cut = cuts[0] if cuts else length
            if 0 < cut <= len(self._heard):
                request, self._heard = self._heard[:cut], self._heard[cut:]
                return request
            self._take_packets(None)

    def forget_requests(self) -> None:
        self._heard = b""

    def _unread(self) -> bool:
        # select() waits for the kernel to hand over what was just written; FIONREAD for a flush that is under way.
        readable = select.select([self._theirs], [], [], 0)[0]
        return bool(readable) or any(fcntl.ioctl(self._theirs, termios.FIONREAD, bytes(4)))

    def _take_packets(self, wait_s: float | None) -> bool:
        """Collect what the reader has written; say whether it has flushed its input."""
        flushed = False
        while select.select([self._ours], [], [], wait_s)[0]:
            packet = os.read(self._ours, 4096)
            flushed |= bool(packet[0] & termios.TIOCPKT_FLUSHREAD)
            self._heard = (self._heard + packet[1:])[-4096:]
            wait_s = 0
        return flushed
