"""Reading a config, and turning what is wrong with it into messages."""

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rcrisk.config.calibrated import with_calibration
from rcrisk.config.defaults import as_chosen, followed
from rcrisk.config.drawing import with_drawing
from rcrisk.config.editing import Origin, get, with_keys
from rcrisk.config.notation import with_bars_placed, with_plain_keys, with_total_spread
from rcrisk.config.overrides import changed
from rcrisk.config.schema import Settings
from rcrisk.errors import InputError, shown
from rcrisk.io.document import Document, folded_places, read, split_key
from rcrisk.keys.blocks import KeyProblem
from rcrisk.keys.words import fold
from rcrisk.mechanics.model import SectionModel, padded
from rcrisk.members.member import Member, resolve_member
from rcrisk.user_functions import fingerprints, refuse_changed

_MOST_PROBLEMS = 20
_REMEDIES = {
    "missing": "missing. Add it.",
    "list_type": "should be a list. Put it in [ ].",
    "dict_type": "should be a mapping. Write it as {name: value}.",
    "bool_type": "should be true or false.",
    "bool_parsing": "should be true or false.",
}


@contextmanager
def located(document: Document, under: str = "") -> Iterator[None]:
    """Turn a KeyProblem, or pydantic's findings, into an InputError that says where it is."""
    try:
        yield
    except KeyProblem as problem:
        raise document.error(f"{under}.{problem.key}", str(problem)) from None
    except ValidationError as error:
        lines = []
        for finding in error.errors()[:_MOST_PROBLEMS]:
            cause = finding.get("ctx", {}).get("error")
            key = (*split_key(under), *finding["loc"], *split_key(getattr(cause, "key", "")))
            message = str(cause) if cause else _REMEDIES.get(finding["type"], finding["msg"])
            lines.append(document.problem(_as_written(document.data, key), message))
        raise InputError("\n".join(lines)) from None


def _as_written(data: Any, key: tuple) -> tuple:
    """`key` without the list indices that expanding a short form has added."""
    written = []
    for part in key:
        if isinstance(part, int) and not isinstance(data, list):
            continue
        written.append(part)
        if isinstance(data, list):
            data = data[part] if isinstance(part, int) and part < len(data) else None
        else:
            data = get(data, (part,))
    return tuple(written)


def _validated(document: Document) -> Settings:
    with located(document):
        return Settings.model_validate(document.data)


def _resolved(document: Document) -> Any:
    """What two configs that mean the same have in common, or None for a bad one."""
    try:
        resolved = Config.of(with_keys(document, {"sweep": None})).resolved()
    except InputError:
        return None
    return resolved | {"correlation": sorted(resolved["correlation"])}


@dataclass(frozen=True)
class Config:
    """A checked config. Make one with `rcrisk.load`."""

    document: Document
    settings: Settings
    expanded: (
        Document  # with a drawing's contents in place of its name, and its bars on their faces
    )

    @classmethod
    def of(cls, document: Document) -> "Config":
        if not isinstance(document.data, Mapping):
            what = "is empty" if document.data is None else f"holds {shown(document.data)}"
            raise InputError(f"{document.name}: {what}, not a config. `rcrisk init` writes one.")
        document = with_calibration(with_plain_keys(document))
        settings = _validated(placed := with_bars_placed(document))
        expanded = placed
        if drawing := settings.at("section.drawing"):
            expanded = with_drawing(expanded, drawing)
        if settings.section:
            expanded = with_total_spread(expanded, settings.section, settings.member)
        return cls(document, settings if expanded is placed else _validated(expanded), expanded)

    def changed(self, changes: Mapping[str, object], place: Origin = None) -> "Config":
        """This config with some keys replaced, such as `{"load.axial": 500}`."""
        return Config.of(changed(self.chosen, changes, place))

    @cached_property
    def chosen(self) -> Document:
        """The document, less any defaults that a report wrote into it."""
        return as_chosen(self.document, _resolved)

    def sampled(self, samples: int | str | None, seed: int | None) -> "Config":
        given = {"samples": samples, "seed": seed}
        changes = {f"simulation.{key}": value for key, value in given.items() if value is not None}
        return (
            self.changed(changes, {f"simulation.{key}": f"--{key}" for key in given})
            if changes
            else self
        )

    def as_one_member(self) -> "Config":
        """Without its grid, for a study of the one member that the rest of it describes."""
        return self.changed({"sweep": None}) if self.settings.sweep else self

    def for_row(
        self, changes: Mapping[str, object], row: str, cells: Mapping[str, str]
    ) -> "Config":
        """As `changed`, but a fault is placed at the row, or at the cell that gives its key."""
        document = changed(self.chosen, {"sweep": None, **changes}, row)
        return Config.of(replace(document, name=row, places=folded_places(cells)))

    def error(self, key: str, message: str) -> InputError:
        return self.document.error(key, message)

    def noted(self, warning: str) -> "Config":
        both = self.document, self.expanded
        document, expanded = (replace(own, notes=(*own.notes, warning)) for own in both)
        return Config(document, self.settings, expanded)

    def check_complete(self) -> None:
        with located(self.document):
            self.settings.check_complete()

    def _is_complete(self) -> bool:
        """A table's config may have bars, and leave the sizes or the materials to the rows."""
        try:
            self.settings.check_complete()
        except KeyProblem:
            return False
        return True

    @cached_property
    def member(self) -> Member:
        with located(self.expanded):
            member = resolve_member(self.settings)
        notes = (*self.expanded.notes, *followed(self.document, member.settings))
        return replace(member, notes=notes)

    def written(self, key: str) -> Any:
        """A key's value as the user wrote it, or None."""
        return get(self.document.data, key)

    def resolved(self) -> dict[str, Any]:
        """The config with every default filled in. Loading it gives the same results."""
        if self.is_one_member and self._is_complete():
            return self.member.settings.model_dump(mode="json", exclude_none=True)
        filled = self.settings.model_dump(mode="json", exclude_none=True)
        # These defaults depend on values that each point of a grid, or each row, brings.
        for name, always in (("concrete", ("model",)), ("steel", ()), ("code", ("name",))):
            written = self.written(name) or {}
            kept = {
                *always,
                *(map(fold, written) if isinstance(written, Mapping) else ("class", "grade")),
            }
            filled[name] = {key: value for key, value in filled[name].items() if fold(key) in kept}
        if "coefficients" in filled["concrete"]:
            filled["concrete"]["coefficients"] = get(self.written("concrete"), "coefficients")
        return filled

    @property
    def is_one_member(self) -> bool:
        """False for a config that a grid, a table or a design has yet to complete."""
        section = self.settings.section
        return bool(section and section.has_bars and not self.settings.sweep)


Source = str | os.PathLike | Mapping[str, Any] | Config


def load(source: Source, changes: Mapping[str, object] | None = None) -> Config:
    """Read and check a YAML or JSON file, or a mapping with the same keys.

    `changes` replace single keys, as `--set` does: `{"load.axial": 500}`.
    """
    config = read_config(source, changes)
    if config.is_one_member:
        _ = config.member
    return config


def read_config(
    source: Source, changes: Mapping[str, object] | None = None, place: Origin = None
) -> Config:
    """As `load`, but checking each value only on its own."""
    if isinstance(source, Config):
        # What it names may have been registered again since it was loaded.
        source = Config.of(source.document) if fingerprints() else source
        return source.changed(changes, place) if changes else source
    is_path = isinstance(source, str | os.PathLike)
    document = read(Path(source)) if is_path else Document(copy.deepcopy(source))  # type: ignore[arg-type]
    if changes and isinstance(document.data, Mapping):
        document = with_plain_keys(document)
        if not any(fold(key) == "concretecoefficients" for key in changes):
            with suppress(InputError):  # the changes may mend it; if not, it is raised below
                document = with_calibration(document)
        document = changed(as_chosen(document, _resolved), changes, place)
    return Config.of(document)


def section_model(config: Source) -> SectionModel:
    """The section as a pytree for `rcrisk.capacity`. Its `nominal` lists the variables."""
    refuse_changed()
    return padded(load(config).as_one_member().member.model)
