"""The addresses that a kernel sees, and the check of each access.

Each buffer and variable is a region, and regions lie a terabyte apart. So an index that runs off
one buffer never lands in another, and an address tells which region it was meant for. Region 0 is
empty, the kernel's parameters come next, and then its variables. An address is the same in every
state space, but an access that names a space must be to a region in that space.
"""

from typing import NamedTuple

import numpy as np

from tests.ptx.parsing import Kernel

# These bytes make a huge number in every type. A NaN would be lost in a minimum or a maximum.
GARBAGE = 0x7B
# Each space is a bit, and a generic access may be to any of them.
SPACES = {"global": 1, "const": 2, "local": 4, "generic": 7}
_REGION_BITS = 40
_HALF_REGION = 2 ** (_REGION_BITS - 1)

# These are the rows of `region_table` and the fields of `Access`, as the compiled code sees them.
TYPES = """
%Region = type {ptr, i64, i64, i64, i64}
%Access = type {i64, i64, i64, i64, i64}
"""


class Region(NamedTuple):
    name: str
    content: np.ndarray
    alignment: int
    space: str
    writable: bool


class Access(NamedTuple):
    """What a thread tried to do when it was stopped. The size is in bytes."""

    line: int
    address: int
    size: int
    spaces: int
    stores: int


NOWHERE = Region("no buffer", np.zeros(0, np.uint8), 1, "global", writable=False)


def region_numbers(kernel: Kernel) -> dict[str, int]:
    """Returns the number of the region that each parameter and variable stands for."""
    names = kernel.parameters + [variable.name for variable in kernel.variables]
    return {name: number for number, name in enumerate(names, start=1)}


def region_address(number: int) -> int:
    return number << _REGION_BITS


def region_table(regions: list[Region]) -> np.ndarray:
    """Returns the table in which the compiled code looks up each address."""
    rows = []
    for region in regions:
        start, size = region.content.ctypes.data, region.content.nbytes
        rows.append((start, size, region.alignment, SPACES[region.space], region.writable))
    return np.array(rows, np.uint64)


def locating_function(region_count: int) -> str:
    """Returns the IR of a function that gives the host's pointer for an access.

    If the access is bad, the function writes it to `%report` and gives a null pointer.
    """
    return f"""
define internal ptr @locate(
    ptr %regions, ptr %report, i64 %line, i64 %address, i64 %size, i64 %spaces, i64 %stores
) nounwind {{
  %centred = add i64 %address, {_HALF_REGION}
  %nearest = lshr i64 %centred, {_REGION_BITS}
  %exists = icmp ult i64 %nearest, {region_count}
  %number = select i1 %exists, i64 %nearest, i64 0
  %origin = shl i64 %number, {_REGION_BITS}
  %offset = sub i64 %address, %origin
  %row = getelementptr %Region, ptr %regions, i64 %number
  %region = load %Region, ptr %row
  %start = extractvalue %Region %region, 0
  %length = extractvalue %Region %region, 1
  %alignment = extractvalue %Region %region, 2
  %space = extractvalue %Region %region, 3
  %writable = extractvalue %Region %region, 4

  %end = add i64 %offset, %size
  %starts_inside = icmp ult i64 %offset, %length
  %ends_inside = icmp ule i64 %end, %length
  %inside = and i1 %starts_inside, %ends_inside
  %low_bits = sub i64 %size, 1
  %least_aligned = or i64 %offset, %alignment
  %remainder = and i64 %least_aligned, %low_bits
  %aligned = icmp eq i64 %remainder, 0
  %common_space = and i64 %space, %spaces
  %in_space = icmp ne i64 %common_space, 0
  %may_store = icmp ule i64 %stores, %writable
  %placed = and i1 %inside, %aligned
  %permitted = and i1 %in_space, %may_store
  %good = and i1 %placed, %permitted
  br i1 %good, label %allow, label %refuse
allow:
  %pointer = getelementptr i8, ptr %start, i64 %offset
  ret ptr %pointer
refuse:
  %with_line = insertvalue %Access zeroinitializer, i64 %line, 0
  %with_address = insertvalue %Access %with_line, i64 %address, 1
  %with_size = insertvalue %Access %with_address, i64 %size, 2
  %with_spaces = insertvalue %Access %with_size, i64 %spaces, 3
  %access = insertvalue %Access %with_spaces, i64 %stores, 4
  store %Access %access, ptr %report
  ret ptr null
}}
"""


def explain(access: Access, regions: list[Region]) -> str:
    """Returns what was wrong with an access that the compiled code refused."""
    action = f"{'store' if access.stores else 'load'} of {access.size} bytes"
    number = (access.address + _HALF_REGION) >> _REGION_BITS
    if not 0 < number < len(regions):
        return f"a {action} at address {access.address:#x} is out of bounds of every buffer"
    region = regions[number]
    offset = access.address - region_address(number)
    if not 0 <= offset <= region.content.nbytes - access.size:
        problem = f"is out of bounds, since that has {region.content.nbytes} bytes"
    elif offset % access.size or region.alignment % access.size:
        problem = f"is misaligned, since that is aligned to {region.alignment} bytes"
    elif not access.spaces & SPACES[region.space]:
        problem = f"names the wrong state space, since that is in .{region.space}"
    else:
        problem = "is forbidden, since that is read-only"
    return f"a {action} at byte {offset} of {region.name} {problem}"
