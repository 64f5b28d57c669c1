"""What the reader has to say about one file."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from softpyra.errors import InputError


@dataclass
class Log:
    name: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def note(self, text: str) -> None:
        self.notes.append(f"  {text}")

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def skip(self, count: int, what: str, detail: str = "") -> None:
        """Count what is left out. With a `detail`, it may be a loss, so it is a warning too."""
        if count:
            self.skipped[what] += int(count)
            if detail:
                self.warn(f"left out {what}: {count}. {detail}")

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")


def shown(text: object) -> str:
    """Text from a file, quoted, short, and with no control characters."""
    text = str(text)
    return repr(text if len(text) <= 70 else text[:67] + "...")


def listed(texts: Iterable[object], most: int = 30) -> str:
    first = [shown(text) for text in islice(texts, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))


def flag(option: str, name: str, value: str) -> str:
    """A NAME=VALUE flag as it is typed in a shell."""
    pair = "".join(letter for letter in f"{name}={value}" if letter.isprintable())
    plain = all(letter.isalnum() or letter in "=_./-" for letter in pair)
    return f"{option} {pair}" if plain else f'{option} "{pair}"'
