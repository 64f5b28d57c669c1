"""The error that users can mend themselves."""

from collections.abc import Iterable


class InputError(ValueError):
    """Wrong input or usage. The message says where, what, and what to do; commands exit with 2."""


def unknown(what: str, given: str, known: Iterable[str]) -> InputError:
    """An error for a misspelt name, which suggests the nearest known one."""
    import difflib  # only on this path: the station keeps its memory small

    names = list(known)
    nearest = difflib.get_close_matches(given.lower(), names, n=1, cutoff=0.5)
    remedy = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."
    return InputError(f"{what} {given!r} is not known. {remedy}")
