"""The laws, shapes or limit states that a config can name."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib import import_module
from typing import TypeVar

Kind = TypeVar("Kind")


class Registry(Mapping[str, Kind]):
    """Every file of `package` is imported on first use, and adds its own entry.

    The names in `first` lead any listing, in that order.
    """

    def __init__(self, package: str, first: tuple[str, ...]) -> None:
        self._package, self._first = package, first
        self._entries: dict[str, Kind] = {}

    def add(self, name: str, entry: Kind) -> Kind:
        self._entries[name] = entry
        return entry

    @cached_property
    def built_in(self) -> tuple[str, ...]:
        """Ask for this before adding an entry from outside the package."""
        for module in pkgutil.iter_modules(import_module(self._package).__path__):
            import_module(f"{self._package}.{module.name}")
        return tuple(dict.fromkeys((*self._first, *self._entries)))

    def __getitem__(self, name: str) -> Kind:
        _ = self.built_in
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys((*self.built_in, *self._entries)))

    def __len__(self) -> int:
        return sum(1 for _ in self)
