"""The registry that finds the laws, shapes, codes or limit states that a config can name."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib import import_module
from typing import TypeVar

Kind = TypeVar("Kind")


class Registry(Mapping[str, Kind]):
    """A mapping from names to entries, such as concrete laws, that a package's modules fill.

    Every module of `package` is imported on first use, and adds its entry, so a new law needs only
    a new file. The names in `first` come first in any listing, in that order.
    """

    def __init__(self, package: str, first: tuple[str, ...]) -> None:
        self._package = package
        self._first = first
        self._entries: dict[str, Kind] = {}

    def add(self, name: str, entry: Kind) -> Kind:
        """Register `entry` under `name`, replacing any entry of that name, and return it."""
        self._entries[name] = entry
        return entry

    @cached_property
    def built_in(self) -> tuple[str, ...]:
        """The names of the entries that come with rcrisk. The first access imports their modules.

        Access this before adding an entry from outside the package, or that entry counts as built
        in.
        """
        for module in pkgutil.iter_modules(import_module(self._package).__path__):
            import_module(f"{self._package}.{module.name}")
        return self._names_after(self._first)

    def _names_after(self, leading: tuple[str, ...]) -> tuple[str, ...]:
        """Return the `leading` names, and then the others in the order in which they were added."""
        others = [name for name in self._entries if name not in leading]
        return (*leading, *others)

    def __getitem__(self, name: str) -> Kind:
        _ = self.built_in  # imports the package's files, the first time
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names_after(self.built_in))

    def __len__(self) -> int:
        return len(self._names_after(self.built_in))
