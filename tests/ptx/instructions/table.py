"""Finds the rule that translates an opcode."""

import inspect
import re
from collections.abc import Callable
from functools import cache, partial

from tests.ptx.errors import PtxError

INTEGER = "(?P<kind>[su](?:16|32|64))"
BITS = "(?P<kind>b(?:16|32|64))"
FLOAT = "(?P<kind>f32|f64)"

_RULES: list[tuple[re.Pattern, Callable]] = []


def instruction(pattern: str) -> Callable:
    """Makes a function the rule for the opcodes that match a regular expression in full.

    A dot in the pattern stands for itself. The function gets the writer, the operands, and the
    pattern's named groups as keywords. So a modifier that no pattern lists is never overlooked.
    """

    def enter(rule: Callable) -> Callable:
        _RULES.append((re.compile(pattern.replace(".", r"\.")), rule))
        return rule

    return enter


@cache
def rule_for(opcode: str, operand_count: int) -> Callable:
    """Returns a function of the writer and the operands that translates an instruction."""
    for pattern, rule in _RULES:
        if found := pattern.fullmatch(opcode):
            try:
                inspect.signature(rule).bind("writer", *range(operand_count), **found.groupdict())
            except TypeError:
                raise PtxError(f"{opcode} does not take {operand_count} operands") from None
            return partial(rule, **found.groupdict())
    raise PtxError(f"Unknown instruction or modifier {opcode}")
