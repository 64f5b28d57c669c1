"""Write symbols as C statements. What is used twice gets a variable, and what Python did for each hour gets a loop."""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from textwrap import fill

from softpyra.models.contract import Number
from softpyra_calibration.generate.symbols import ARRAY, BINDING, SUM, Symbol, literal, symbol_of
from softpyra_calibration.generate.tracing import LABELS

SHORTEST_LOOP = 4
_TIGHTEST = 9
_NEUTRAL = {"{} + {}": 0, "{} - {}": 0, "{} * {}": 1, "{} / {}": 1}
# On an AVR, cosf is a macro for cos, and so on.
_RESERVED = ("i", "view", "walk", "result", "features", "long", "short", "signed", "double", *dir(math))
_Code = tuple[str, int]  # an expression, and how tightly it binds
_Column = Sequence[Symbol]  # one symbol for each turn of a loop


@cache
def _shape(symbol: Symbol) -> Hashable:
    """The same for expressions that differ only in constants and in which element they take."""
    if symbol.value is not None or symbol.place:
        return symbol.place and symbol.place[0]
    return hash((symbol.form, *map(_shape, symbol.parts)))


def _is_work(symbol: Symbol) -> bool:
    return bool(symbol.parts) or symbol.form.endswith(")")


def _joined(form: str, parts: Sequence[_Code]) -> _Code:
    if form not in BINDING:
        return form.format(*(text for text, _ in parts)), 6 if form.startswith("-") else _TIGHTEST
    # C's arithmetic runs from the left, so only there may an equal go without brackets.
    least = [BINDING[form] + (place > 0 or BINDING[form] in (1, 3, 6)) for place in range(len(parts))]
    texts = (text if binding >= needed else f"({text})" for (text, binding), needed in zip(parts, least, strict=True))
    return form.format(*texts), BINDING[form]


def _index(indices: Sequence[int]) -> str | None:
    """As an expression in `i`, if they follow a rule."""
    step, middle = indices[1] - indices[0], len(indices) // 2
    if all(index == indices[0] + step * turn for turn, index in enumerate(indices)):
        return ("i" if step == 1 else f"{step} * i") + (f" + {indices[0]}" if indices[0] else "")
    if all(index == (indices[0] + turn) % 24 for turn, index in enumerate(indices)):
        return f"(i + {indices[0]}) % 24"
    shift = indices[middle] - middle
    if all(index == min(max(turn + shift, 0), 23) for turn, index in enumerate(indices)):
        return f"within_day(i {'-' if shift < 0 else '+'} {abs(shift)})"
    return None


def _progression(values: Sequence[float]) -> _Code | None:
    first, step = values[0], values[1] - values[0]
    if not all(math.isclose(value, first + step * turn, abs_tol=1e-9) for turn, value in enumerate(values)):
        return None
    text = "(float)i" if step == 1 else f"{literal(step)} * (float)i"
    return (f"{literal(first)} + {text}", 4) if first else (text, 5)


class Body:
    """The statements of one function, which will be asked for these results."""

    def __init__(self, results: Iterable[Number]) -> None:
        self.lines: list[str] = []
        self._uses: Counter[Symbol] = Counter()
        self._variables: dict[Symbol, str] = {}
        self._places: dict[Symbol, dict[str, int]] = {}  # the arrays that hold it
        self._taken = set(_RESERVED)
        for result in results:
            self._count(symbol_of(result))

    def _count(self, symbol: Symbol) -> None:
        self._uses[symbol] += 1
        if self._uses[symbol] == 1:
            self._taken.update(re.findall(r"(?<![>.\w])\w+", symbol.form))
            if symbol.place:
                self._places[symbol] = dict([symbol.place])
            for part in symbol.parts:
                self._count(part)

    def _new_name(self, meaning: object, otherwise: str) -> str:
        stem = LABELS.get().get(meaning, otherwise)
        name = next(name for name in _numbered(stem) if name not in self._taken)
        self._taken.add(name)
        return name

    def text(self, number: Number) -> str:
        return self._code(symbol_of(number))[0]

    def _code(self, symbol: Symbol, is_kept: bool = False) -> _Code:
        if symbol in self._variables:
            return self._variables[symbol], _TIGHTEST
        for array, index in self._places.get(symbol, {}).items():
            return f"{array}[{index}]", _TIGHTEST
        if symbol.form in _NEUTRAL and symbol.parts[1].value == _NEUTRAL[symbol.form] and self._uses[symbol] == 1:
            return self._code(symbol.parts[0], is_kept)
        if symbol.form == ARRAY:
            name = self._array(symbol.parts)
        elif symbol.form == SUM:
            name = self._new_name(symbol, "total")
            self.lines.append(f"float {name} = 0.0f;")
            self._each(symbol.parts, self._likeness, lambda _: f"{name} +=")
        else:
            code = _joined(symbol.form, [self._code(part) for part in symbol.parts])
            if not _is_work(symbol) or not (is_kept or self._uses[symbol] > 1 or symbol in LABELS.get()):
                return code
            name = self._new_name(symbol, "term" if symbol.kind == "float" else "holds")
            self.lines.append(f"const {symbol.kind} {name} = {code[0]};")
        self._variables[symbol] = name
        return name, _TIGHTEST

    def _held(self, column: _Column) -> str | None:
        """The element of an array that is there already."""
        for array in self._places.get(column[0], {}):
            indices = [self._places.get(symbol, {}).get(array, -1) for symbol in column]
            if -1 not in indices and (index := _index(indices)):
                return f"{array}[{index}]"
        return None

    def _array(self, column: _Column) -> str:
        if (held := self._held(column)) and held.endswith("[i]"):
            return held.removesuffix("[i]")
        name = self._new_name(tuple(column), "row")
        self.lines.append(f"float {name}[{len(column)}];")
        self._each(column, self._likeness, lambda index: f"{name}[{index}] =")
        for index, symbol in enumerate(column):
            self._places.setdefault(symbol, {}).setdefault(name, index)
        return name

    def _likeness(self, symbol: Symbol) -> Hashable:
        return symbol.form if symbol.parts and symbol.form not in (SUM, ARRAY) else (_shape(symbol),)

    def in_loop(self, column: _Column, is_stored: bool = False) -> _Code:
        """An expression that gives each of the symbols in turn, as `i` counts up from 0."""
        first = column[0]
        if len(set(column)) == 1:
            return self._code(first, is_kept=True)
        if held := self._held(column):
            return held, _TIGHTEST
        values = [symbol.value for symbol in column if symbol.value is not None]
        if len(values) == len(column) and (progression := _progression(values)):
            return progression
        is_alike = set(map(self._likeness, column)) == {first.form}
        is_shared = len(set(column)) == len(column) and all(self._uses[symbol] > 1 for symbol in column)
        if is_alike and (is_stored or not is_shared):
            return _joined(first.form, list(map(self.in_loop, zip(*(each.parts for each in column), strict=True))))
        return f"{self._array(column)}[i]", _TIGHTEST

    def _each(self, symbols: _Column, key: Callable[[Symbol], Hashable], target: Callable[[str], str]) -> None:
        """A statement for each symbol, or a loop for each run of those with one key."""
        start = 0
        for run in (list(group) for _, group in groupby(symbols, key)):
            if len(run) >= SHORTEST_LOOP and (self._likeness(run[0]) == run[0].form or self._held(run)):
                text, index = self.in_loop(run, is_stored=True)[0], f"i + {start}" if start else "i"
                self.lines.append(f"for (int i = 0; i < {len(run)}; i++) {target(index)} {text};")
            else:
                for place, symbol in enumerate(run, start):
                    self.lines.append(f"{target(str(place))} {self.text(symbol)};")
            start += len(run)

    def fill(self, array: str, numbers: Iterable[Number]) -> None:
        self._each(list(map(symbol_of, numbers)), _shape, lambda index: f"{array}[{index}] =")


def _numbered(stem: str) -> Iterator[str]:
    yield stem
    for number in range(2, 10_000):
        yield f"{stem}_{number}"


def function(signature: str, lines: Iterable[str], comment: str = "") -> str:
    """A static function. Parameters that it does not use are said to be so, or compilers would warn."""
    text = "\n".join(lines)
    unused = [name for name in re.findall(r"(\w+)[,)]", signature) if not re.search(rf"(?<![>.])\b{name}\b", text)]
    text = "\n".join(map(_wrapped, [*(f"(void){name};" for name in unused), *text.splitlines()]))
    return f"/* {comment} */\n" * bool(comment) + f"static {signature} {{\n{text}\n}}"


def _wrapped(line: str) -> str:
    return fill(line, 120, initial_indent=" " * 4, subsequent_indent=" " * 12, break_on_hyphens=False)


def returning(signature: str, result: Number, comment: str = "", sets: Mapping[str, Number] | None = None) -> str:
    """A function that gives one result, or None, and may set others through pointers."""
    sets = sets or {}
    body = Body([result, *sets.values()])
    for target, number in sets.items():
        body.lines.append(f"{target} = {body.text(number)};")
    if result is not None:
        body.lines.append(f"return {body.text(result)};")
    return function(signature, body.lines, comment)


def filling(signature: str, array: str, numbers: Sequence[Number], comment: str = "") -> str:
    body = Body(numbers)
    body.fill(array, numbers)
    return function(signature, body.lines, comment)


def table(kind: str, name: str, values: Sequence[float], comment: str) -> str:
    """Constants that stay in flash."""
    cells = ", ".join(map(literal if kind == "float" else str, values))
    rows = "\n    ".join(re.findall(r"\S.{0,112}(?:,|$)", cells))
    return f"/* {comment} */\nstatic const {kind} {name}[{len(values)}] IN_FLASH = {{\n    {rows}\n}};"
