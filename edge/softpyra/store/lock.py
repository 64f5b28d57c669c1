"""One service to a state folder. The lock is on the folder itself, so it works on a full or read-only disk."""

import os
import time
from contextlib import suppress

from softpyra.errors import InputError

with suppress(ImportError):  # Windows lacks it, and can still read a copied store
    import fcntl


def _locked(folder: str) -> int:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor


def claim(folder: str) -> None:
    """Hold the folder until this process ends."""
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: is a file. Give state_dir a folder, or a name that is free.")
    for _ in range(10):  # `is_claimed` holds it for an instant
        try:
            os.makedirs(folder, exist_ok=True)
            _locked(folder)
        except BlockingIOError:
            time.sleep(0.05)
            continue
        except OSError:
            pass  # no folder can be had; the store will report that
        return
    raise InputError(f"{folder}: is in use by another softpyra. Stop that one, or give each its own state_dir.")


def is_claimed(folder: str) -> bool:
    if os.name != "posix":
        return False
    try:
        os.close(_locked(folder))
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
