"""Lines that name their values: `key=value` pairs, or one JSON object."""

import json
import re
from collections.abc import Iterator

Pairs = list[tuple[str, str]]
_KEY = r"(?:^|[\s,;&|])([\w.-]+) ?= ?"


def pairs(text: str) -> Pairs:
    """The keys and values of a line, in order. Spaces, commas, semicolons, & or | part one pair from the next."""
    parts = re.split(_KEY, text)
    return [(key, value.strip(" \t,;&|\"'")) for key, value in zip(parts[1::2], parts[2::2], strict=True)]


def json_pairs(text: str) -> Pairs:
    """The keys and values of a JSON object, as text; nested keys are joined by dots. ValueError if it is not one."""
    # Arduino's print() writes a failed reading as a bare nan, which is not JSON but leaves the rest sound.
    text = re.sub(r":\s*-?(?:nan|inf|ovf)(?=\s*[,}])", ":null", text)
    try:
        members = json.loads(text, object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str)
        return list(_flattened("", members))
    except RecursionError as error:
        raise ValueError(text) from error


def _flattened(prefix: str, members: tuple[tuple[str, object], ...]) -> Iterator[tuple[str, str]]:
    for key, value in members:
        if isinstance(value, tuple):
            yield from _flattened(f"{prefix}{key}.", value)
        else:
            yield prefix + key, value if isinstance(value, str) else "" if value is None else "?"
