"""The meaning of each PTX instruction, as NVIDIA's "Parallel Thread Execution ISA" gives it.

Importing a module enters its rules in the table. As in that manual, `d` is an instruction's
destination, and `a`, `b` and `c` are its sources.
"""

from tests.ptx.instructions import bits, control, conversions, floats, integers, moves
from tests.ptx.instructions.table import rule_for

__all__ = ["bits", "control", "conversions", "floats", "integers", "moves", "rule_for"]
