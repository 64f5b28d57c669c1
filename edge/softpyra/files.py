"""Reading text as editors save it, and writing files whole or not at all."""

import codecs
import os
from collections.abc import Iterable

from softpyra.errors import InputError

SETTINGS_LIMIT_BYTES = 4 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark is a prefix of it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """Text from bytes: by its byte-order mark, else UTF-16 if it looks so, else UTF-8, else Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:400]
    even_nuls, odd_nuls = head[0::2].count(0), head[1::2].count(0)
    if abs(even_nuls - odd_nuls) > len(head) / 4:
        return data.decode("utf-16-le" if odd_nuls > even_nuls else "utf-16-be", errors="replace")
    try:
        return data.removeprefix(codecs.BOM_UTF8).decode()
    except UnicodeDecodeError:
        if data.decode(errors="ignore").isascii():
            return data.decode("cp1252", errors="replace")
        # Byte by byte, so that one pasted ° does not garble the rest of a UTF-8 file.
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
        return data.removeprefix(codecs.BOM_UTF8).decode(errors="surrogateescape").translate(western)


def read_small_text(path: str | os.PathLike[str]) -> str:
    """A settings or coefficient file as text with plain line ends."""
    try:
        with open(path, "rb") as file:
            data = file.read(SETTINGS_LIMIT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from error
    if len(data) > SETTINGS_LIMIT_BYTES:
        raise InputError(f"{path}: is over the limit of {SETTINGS_LIMIT_BYTES >> 20} MiB. Is it the right file?")
    return decode(data).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def write_whole(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    """Replace a file in one step, so that a failure leaves the old one and never half of the new."""
    pieces = [data] if isinstance(data, bytes) else data
    target = os.path.realpath(path)
    partial = f"{target}.{os.getpid()}.partial"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe cannot be replaced
            with open(path, "wb") as file:
                file.writelines(pieces)
            return
        with open(partial, "wb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            os.chmod(partial, os.stat(target).st_mode)
        os.replace(partial, target)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError) as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name a file in a folder that exists and is yours, "
            "and close it in other programs."
        ) from error
    except OSError as error:  # a full disk does not say where
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        if os.path.exists(partial):
            os.remove(partial)


def spreadsheet_cell(value: object) -> object:
    """A value for CSV. Lists become words, and text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return value
