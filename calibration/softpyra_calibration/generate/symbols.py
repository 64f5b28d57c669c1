"""The third kind of number, after floats and arrays: a symbol, whose arithmetic builds a C expression."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

from softpyra.models.contract import Number

# C's operators, by how tightly they bind.
BINDING = {"{} ? {} : {}": 1, "{} && {}": 2, "{} + {}": 4, "{} - {}": 4, "{} * {}": 5, "{} / {}": 5, "-{}": 6, "!{}": 6}
BINDING |= {f"{{}} {sign} {{}}": 3 for sign in ("<", "<=", ">", ">=", "!=")}
SUM, ARRAY = "sum", "array"  # the forms that take statements of their own


def _operator(form: str, is_reflected: bool = False, kind: str = "float") -> Callable[[Number, Number], Number]:
    return lambda own, other: apply(form, *((other, own) if is_reflected else (own, other)), kind=kind)


@dataclass(frozen=True, eq=False)
class Symbol:
    """Equal expressions are one object, which is how the C comes to work each out once."""

    form: str  # C, with {} for each part
    parts: tuple["Symbol", ...] = ()
    kind: str = "float"  # its type in C
    value: float | None = None  # of a constant
    place: tuple[str, int] | None = None  # of an array's element

    __sub__, __rsub__ = _operator("{} - {}"), _operator("{} - {}", True)
    __mul__, __rmul__ = _operator("{} * {}"), _operator("{} * {}", True)
    __truediv__, __rtruediv__ = _operator("{} / {}"), _operator("{} / {}", True)
    __lt__, __le__ = _operator("{} < {}", kind="int"), _operator("{} <= {}", kind="int")
    __gt__, __ge__ = _operator("{} > {}", kind="int"), _operator("{} >= {}", kind="int")
    __mod__ = _operator("modulo({}, {})")

    def __add__(self, other: Number) -> Number:
        return apply(SUM, *self.parts, other) if self.form == SUM else apply("{} + {}", self, other)

    def __radd__(self, other: Number) -> Number:
        starts_sum = type(other) is int and other == 0
        return apply(SUM, self) if starts_sum else apply("{} + {}", other, self)

    def __pow__(self, power: Number) -> Number:
        return apply("squared({})", self) if power == 2 else apply("powf({}, {})", self, power)

    def __divmod__(self, other: Number) -> tuple[Number, Number]:
        return apply("floorf({})", self / other), self % other

    def __neg__(self) -> Number:
        return apply("-{}", self)

    def __abs__(self) -> Number:
        return apply("fabsf({})", self)

    def __and__(self, other: Number) -> Number:
        if isinstance(other, bool):
            return other and self
        return self if other is self else apply("{} && {}", self, other, kind="int")

    __rand__ = __and__

    def __bool__(self) -> bool:
        if not _runs:
            raise TypeError("This code branches on a number, so it must be called through `branching`.")
        return _runs[-1].decide(self if self.kind == "int" else apply("{} != {}", self, 0.0, kind="int"))


_symbol = cache(Symbol)


def literal(value: float) -> str:
    """A single-precision constant."""
    if not math.isfinite(value):
        return "NAN" if math.isnan(value) else "INFINITY"
    text = f"{value if abs(value) > 1e-37 else 0:.8g}"
    return text + ("f" if "." in text or "e" in text else ".0f")


def symbol_of(number: Number) -> Symbol:
    """None, which is the station's unknown, becomes NAN."""
    if isinstance(number, Symbol):
        return number
    if isinstance(number, bool):
        return named(str(int(number)), "int")
    if number is None or math.isnan(number):
        return named("NAN")
    return _symbol(literal(number), (), "float", float(number), None)


def apply(form: str, *parts: Number, kind: str = "float") -> Symbol:
    return _symbol(form, tuple(map(symbol_of, parts)), kind, None, None)


def named(text: str, kind: str = "float") -> Symbol:
    """Something that the surrounding C provides."""
    return apply(text, kind=kind)


def elements(array: str, count: int) -> list[Symbol]:
    return [_symbol(f"{array}[{index}]", (), "float", None, (array, index)) for index in range(count)]


def known(number: Symbol) -> Symbol:
    return apply("!{}", apply("isnan({})", number, kind="int"), kind="int")


def where(condition: Symbol, then: Number, otherwise: Number) -> Symbol:
    """One of two values, in the shortest form that is easy to find."""
    yes, no = symbol_of(then), symbol_of(otherwise)
    if yes is no:
        return yes
    if (yes, no) == (symbol_of(True), symbol_of(False)):
        return condition
    if no is symbol_of(False):
        return symbol_of(condition & yes)
    if yes.form == "{} ? {} : {}" and yes.parts[2] is no:
        return where(condition & yes.parts[0], yes.parts[1], no)
    return apply("{} ? {} : {}", condition, yes, no, kind=yes.kind)


class _Run:
    """One way through a function. It takes the given turns, and after them says yes to every question."""

    def __init__(self, turns: Sequence[bool]) -> None:
        self._turns = turns
        self.answers: dict[Symbol, bool] = {}

    def decide(self, question: Symbol) -> bool:
        asked = len(self.answers)
        return self.answers.setdefault(question, self._turns[asked] if asked < len(self._turns) else True)


_runs: list[_Run] = []


def branching(function: Callable[[], Iterable[Number]], turns: Sequence[bool] = ()) -> list[Symbol]:
    """The results of code that has `if`s: it is run once along each way, and the ways are joined by `where`."""
    _runs.append(run := _Run(turns))
    try:
        results = list(map(symbol_of, function()))
    finally:
        _runs.pop()
    questions, answers = list(run.answers), list(run.answers.values())
    for depth in reversed(range(len(turns), len(questions))):
        others = branching(function, [*answers[:depth], False])
        results = [where(questions[depth], *pair) for pair in zip(results, others, strict=True)]
    return results


def _function(plain: Callable[..., Number], form: str) -> Callable[..., Number]:
    return lambda *parts: apply(form, *parts) if any(isinstance(each, Symbol) for each in parts) else plain(*parts)


def _extreme(plain: Callable[..., Number], name: str) -> Callable[..., Number]:
    def extreme(*given: Number) -> Number:
        values = list(given[0] if len(given) == 1 else given)
        if len(values) > 2 and isinstance(values[0], Symbol):
            return apply(f"{name}({{}}, {len(values)})", apply(ARRAY, *values))
        return reduce(_function(plain, f"f{plain.__name__}f({{}}, {{}})"), values)

    return extreme


class _Maths:
    """The `xp` for symbols. It has the names of `math` and of softpyra.models.learned.series."""

    def __init__(self) -> None:
        vars(self).update({name: value for name, value in vars(math).items() if not name.startswith("_")})
        for name in ("acos", "asin", "asinh", "cos", "exp", "log", "sin", "sqrt", "tan", "tanh"):
            setattr(self, name, _function(getattr(math, name), f"{name}f({{}})"))
        self.radians = lambda degrees: degrees * (math.pi / 180)
        self.degrees = lambda radians: radians * (180 / math.pi)
        self.highest, self.lowest = _extreme(max, "highest"), _extreme(min, "lowest")

    def between(self, values: Sequence[Number], places: Sequence[Number]) -> list[Symbol]:
        return [apply(f"between({{}}, {len(values)}, {{}})", apply(ARRAY, *values), place) for place in places]

    def finest_step(self, steps: Sequence[Number]) -> Symbol:
        return apply(f"finest_step({{}}, {len(steps)})", apply(ARRAY, *steps))


maths: Any = _Maths()
