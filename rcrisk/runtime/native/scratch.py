"""Laying out a kernel's working memory, which is called its scratch memory.

Arrays that are never needed together may overlap. Time here is a count that rises as the code's
text is written, and has nothing to do with when the code runs.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import NamedTuple


@dataclass(eq=False)
class Buffer:
    """The part of a kernel's working memory that holds one array, and when it is needed."""

    name: str  # the register that holds its address
    size: int  # bytes
    # Times from `Scratch.now`, which are positions in the generated code.
    first_use: int
    last_use: int


class _OpenLoop(NamedTuple):
    """A loop of the generated code that has been started and not yet finished."""

    start_time: int
    older_buffers: set[Buffer]  # those from before the loop that are used in it


class Layout(NamedTuple):
    """The position of each array's buffer in a kernel's working memory, and that memory's size."""

    offsets: dict[str, int]  # bytes from its start, by the buffer's name
    total_bytes: int


class Scratch:
    """The allocator of one generated function's working memory, which reuses space between arrays.

    Each array gets a Buffer, which begins at a multiple of `alignment` bytes.
    """

    def __init__(self, alignment: int) -> None:
        self._alignment = alignment
        self._fixed_bytes = 0
        self._clock = count()
        self._buffers: list[Buffer] = []
        self._open_loops: list[_OpenLoop] = []

    def _aligned(self, size: int) -> int:
        """Return a size rounded up to a multiple of the alignment."""
        return size + -size % self._alignment

    def now(self) -> int:
        """Return the present position in the generated code, as an ever rising count."""
        return next(self._clock)

    def fixed(self, size: int) -> int:
        """Set aside `size` bytes that are never reused, and return their offset in the memory.

        Such parts come first in the memory, in the order in which they are asked for.
        """
        start = self._fixed_bytes
        self._fixed_bytes += self._aligned(size)
        return start

    def buffer(self, size: int, since: int | None = None) -> Buffer:
        """Return a new buffer of `size` bytes, needed from now on, or `since` an earlier time."""
        now = self.now()
        buffer = Buffer(
            name=f"%buffer{len(self._buffers)}",
            size=self._aligned(size),
            first_use=now if since is None else since,
            last_use=now,
        )
        self._buffers.append(buffer)
        return buffer

    def use(self, buffer: Buffer) -> None:
        """Record that the code reads or writes `buffer` here, so its space is still needed."""
        buffer.last_use = self.now()
        for loop in self._open_loops:
            if loop.start_time > buffer.first_use:
                loop.older_buffers.add(buffer)

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Mark the code that is emitted inside a `with` block as a loop.

        A buffer from before the loop that is used inside it is needed in every pass, so its space
        is not reused until the loop's end.
        """
        self._open_loops.append(_OpenLoop(start_time=self.now(), older_buffers=set()))
        yield
        for buffer in self._open_loops.pop().older_buffers:
            buffer.last_use = self.now()

    def layout(self) -> Layout:
        """Return the layout that puts each buffer at the lowest offset free while it is used."""
        offsets: dict[str, int] = {}
        total_bytes = self._fixed_bytes
        in_use: list[Buffer] = []
        for buffer in sorted(self._buffers, key=attrgetter("first_use")):
            in_use = [earlier for earlier in in_use if earlier.last_use >= buffer.first_use]
            in_use.sort(key=lambda earlier: offsets[earlier.name])
            offset = self._fixed_bytes
            for earlier in in_use:
                start = offsets[earlier.name]
                if offset + buffer.size > start:
                    offset = max(offset, start + earlier.size)
            in_use.append(buffer)
            offsets[buffer.name] = offset
            total_bytes = max(total_bytes, offset + buffer.size)
        return Layout(offsets=offsets, total_bytes=total_bytes)
