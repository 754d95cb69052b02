"""Lays out a kernel's working memory, in which arrays that are never needed together overlap."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count


@dataclass(eq=False)
class Buffer:
    """It is in use from the time `first` to the time `last`, in the order of the code's text."""

    name: str
    size: int
    first: int
    last: int


class Scratch:
    def __init__(self, alignment: int) -> None:
        self._alignment, self._fixed_bytes = alignment, 0
        self._clock = count()
        self._buffers: list[Buffer] = []
        self._open_loops: list[tuple[int, set[Buffer]]] = []

    def now(self) -> int:
        return next(self._clock)

    def fixed(self, size: int) -> int:
        """The offset of bytes that nothing else ever uses. These come first, in order."""
        start = self._fixed_bytes
        self._fixed_bytes += size + -size % self._alignment
        return start

    def buffer(self, size: int, since: int | None = None) -> Buffer:
        name, now = f"%buffer{len(self._buffers)}", self.now()
        self._buffers.append(
            Buffer(name, size + -size % self._alignment, now if since is None else since, now)
        )
        return self._buffers[-1]

    def use(self, buffer: Buffer) -> None:
        """A buffer from before a loop is needed in every pass, and so to the loop's end."""
        buffer.last = self.now()
        for start, held in self._open_loops:
            if start > buffer.first:
                held.add(buffer)

    @contextmanager
    def loop(self) -> Iterator[None]:
        self._open_loops.append((self.now(), set()))
        yield
        for buffer in self._open_loops.pop()[1]:
            buffer.last = self.now()

    def layout(self) -> tuple[dict[str, int], int]:
        """Each buffer's offset, which is the lowest that is free in its time; and the total."""
        offsets, total = {}, self._fixed_bytes
        live: list[tuple[int, Buffer]] = []
        for buffer in sorted(self._buffers, key=lambda buffer: buffer.first):
            live = sorted((x for x in live if x[1].last >= buffer.first), key=lambda x: x[0])
            offset = self._fixed_bytes
            for start, other in live:
                if offset + buffer.size > start:
                    offset = max(offset, start + other.size)
            live.append((offset, buffer))
            offsets[buffer.name], total = offset, max(total, offset + buffer.size)
        return offsets, total
