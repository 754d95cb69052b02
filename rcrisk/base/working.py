"""Numbers that remember how they were worked out, so that a calculation can be printed.

A calculation sheet has no formulas of its own. It runs the very functions that made a check, on
`Worked` numbers, which write down each operation:

    with Working() as working:
        f_ck = working.given("f_ck", 25.0, origin)
        f_ct = step("f_ct", 0.35 * f_ck**0.5)

gives the line `f_ct = 0.35 × √({f_ck})`, with the value 1.75. In a formula, braces mark a symbol. A
comparison gives a line too, which shows why a branch was taken. Outside a `Working`, `step` returns
its value untouched, so the same formulas serve arrays of samples and compiled kernels.
"""

import math
import operator
import re
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple, Self

import numpy as np

# How tightly each kind of expression binds, which decides where brackets are needed.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
# A constant under this only guards a root or a division, and is printed as 0.
_GUARD = 1e-8
SYMBOL = re.compile(r"\{([^{}]+)\}")


class Given(NamedTuple):
    """A quantity that a calculation sheet takes as an input, and does not work out."""

    symbol: str
    value: float
    origin: Any  # a record of where it came from


class Line(NamedTuple):
    """One step of a calculation, or a comparison that holds, which has no symbol and no value."""

    symbol: str
    formula: str
    value: float | None


class Worked(float):
    """A number together with the formula that gave it."""

    __array_ufunc__ = None  # so that a NumPy number leaves an operation to this class
    formula: str
    binding: int

    def __new__(cls, value: float, formula: str, binding: int = _ATOM) -> Self:
        """Return `value` with its `formula`, whose outermost operation has this `binding`."""
        number = super().__new__(cls, value)
        number.formula = formula
        number.binding = binding
        return number

    def __add__(self, other: float) -> float:
        return _sum(self, other)

    def __radd__(self, other: float) -> float:
        return _sum(other, self)

    def __sub__(self, other: float) -> float:
        return _difference(self, other)

    def __rsub__(self, other: float) -> float:
        return _difference(other, self)

    def __mul__(self, other: float) -> float:
        return _product(self, other)

    def __rmul__(self, other: float) -> float:
        return _product(other, self)

    def __truediv__(self, other: float) -> float:
        return _quotient(self, other)

    def __rtruediv__(self, other: float) -> float:
        return _quotient(other, self)

    def __neg__(self) -> float:
        return Worked(-float(self), f"−{_text(self, _PRODUCT)}", _SUM)

    def __abs__(self) -> float:
        return function("abs", abs, self)

    def __pow__(self, exponent: float, modulo: None = None) -> Any:  # type: ignore[override]
        value = float(self) ** float(exponent)
        if _is_constant(exponent, 0.5):
            return Worked(value, f"√({self.formula})")
        raised = "²" if _is_constant(exponent, 2) else f"^{_text(exponent, _ATOM)}"
        return Worked(value, _text(self, _ATOM) + raised, _POWER)

    def __lt__(self, other: float) -> bool:
        return _compared(self, other, operator.lt, "<", "≥")

    def __le__(self, other: float) -> bool:
        return _compared(self, other, operator.le, "≤", ">")

    def __gt__(self, other: float) -> bool:
        return _compared(self, other, operator.gt, ">", "≤")

    def __ge__(self, other: float) -> bool:
        return _compared(self, other, operator.ge, "≥", "<")


PI = Worked(math.pi, "π")


def _text(number: float, binding: int = _SUM) -> str:
    """Return a number's formula or digits, in brackets unless it binds as tightly as `binding`."""
    if isinstance(number, Worked):
        formula, own = number.formula, number.binding
    else:
        formula = "0" if abs(number) < _GUARD else f"{float(number):.12g}"
        if len(formula) > 8:
            formula = f"{float(number):.5g}"
        formula, own = formula.replace("-", "−"), _SUM if number < 0 else _ATOM
    return formula if own >= binding else f"({formula})"


def _is_constant(number: float, value: float) -> bool:
    """Return whether `number` is the plain constant `value`, and not a quantity that equals it."""
    return not isinstance(number, Worked) and abs(number - value) < _GUARD


def _sum(first: float, second: float) -> float:
    """Return `first + second` with its formula."""
    if _is_constant(first, 0):
        return second
    if _is_constant(second, 0):
        return first
    right = _text(second)
    formula = f"{_text(first)} − {right[1:]}" if right[0] == "−" else f"{_text(first)} + {right}"
    return Worked(float(first) + float(second), formula, _SUM)


def _difference(first: float, second: float) -> float:
    """Return `first - second` with its formula."""
    if _is_constant(second, 0):
        return first
    formula = f"{_text(first)} − {_text(second, _PRODUCT)}"
    return Worked(float(first) - float(second), formula, _SUM)


def _product(first: float, second: float) -> float:
    """Return `first * second` with its formula."""
    for one, other in ((first, second), (second, first)):
        if _is_constant(one, 1):
            return other
        if not isinstance(one, Worked) and one == 0:
            return 0.0
    formula = f"{_text(first, _PRODUCT)} × {_text(second, _PRODUCT)}"
    return Worked(float(first) * float(second), formula, _PRODUCT)


def _quotient(first: float, second: float) -> float:
    """Return `first / second` with its formula."""
    if _is_constant(second, 1):
        return first
    formula = f"{_text(first, _PRODUCT)} / {_text(second, _POWER)}"
    return Worked(float(first) / float(second), formula, _PRODUCT)


def _compared(first: float, second: float, test: Callable, if_true: str, if_false: str) -> bool:
    """Return `test(first, second)`, and write down whichever of the two relations holds."""
    holds = bool(test(float(first), float(second)))
    working = _current.get()
    if working and math.isfinite(second):
        relation = if_true if holds else if_false
        working.add(Line("", f"{_text(first)} {relation} {_text(second)}", None))
    return holds


def function(name: str, compute: Callable[..., Any], *arguments: float) -> Worked:
    """Return `compute(*arguments)`, with a formula such as `ln(x)` for the `name` "ln"."""
    value = float(compute(*map(float, arguments)))
    return Worked(value, f"{name}({', '.join(map(_text, arguments))})")


class WorkedLibrary:
    """The functions of NumPy that formulas use, for `Worked` numbers."""

    @staticmethod
    def minimum(first: float, second: float) -> float:
        """Return the lesser of two numbers. An infinite limit is left out of the formula."""
        return first if math.isinf(second) else function("min", min, first, second)

    @staticmethod
    def maximum(first: float, second: float) -> float:
        """Return the larger of two numbers."""
        return function("max", max, first, second)

    @staticmethod
    def where(condition: bool, chosen: float, otherwise: float) -> float:
        """Return `chosen` if `condition` holds, and else `otherwise`."""
        return chosen if condition else otherwise


class Working:
    """The inputs and the lines of one calculation, which are gathered within a `with` block."""

    def __init__(self) -> None:
        self._given: dict[str, Given] = {}
        self._lines: list[Line] = []
        self._meanings: dict[str, tuple] = {}  # what each symbol stands for

    def __enter__(self) -> Self:
        self._token = _current.set(self)
        return self

    def __exit__(self, *error: object) -> None:
        _current.reset(self._token)

    def _free_symbol(self, symbol: str, meaning: tuple) -> str:
        """Return `symbol`, with primes added if it already stands for something else."""
        while self._meanings.setdefault(symbol, meaning) != meaning:
            symbol += "′"
        return symbol

    def given(self, symbol: str, value: float, origin: object) -> Worked:
        """Return an input with its `symbol`. `origin` is a record of where it came from."""
        symbol = self._free_symbol(symbol, (float(value),))
        self._given.setdefault(symbol, Given(symbol, float(value), origin))
        return Worked(value, f"{{{symbol}}}")

    def add(self, line: Line) -> None:
        """Write down `line`, unless it is there already."""
        if line not in self._lines:
            self._lines.append(line)

    def step(self, symbol: str, value: float) -> Worked:
        """Write down how `value` was found, and return it under its `symbol`."""
        formula = _text(value)
        if formula != f"{{{symbol}}}":
            symbol = self._free_symbol(symbol, (float(value), formula))
            self.add(Line(symbol, formula, float(value)))
        return Worked(value, f"{{{symbol}}}")

    def leading_to(self, results: Sequence[float]) -> tuple[list[Given], list[Line]]:
        """Return the inputs and the lines on which `results`, or any comparison, depend."""
        needed = set(SYMBOL.findall(" ".join(map(_text, results))))
        lines = []
        for line in reversed(self._lines):
            if not line.symbol or line.symbol in needed:
                needed.update(SYMBOL.findall(line.formula))
                lines.append(line)
        return [given for given in self._given.values() if given.symbol in needed], lines[::-1]


_current: ContextVar[Working | None] = ContextVar("working", default=None)


def step(symbol: str, value: Any) -> Any:
    """Return `value`, which a calculation sheet shows as a line of its own under `symbol`.

    The first underscore of a symbol starts its subscript, as in `f_ctd`.
    """
    working = _current.get()
    if working is None or np.ndim(value) or math.isinf(value):
        return value
    return working.step(symbol, value)
