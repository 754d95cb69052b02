"""Reading a config, and turning what is wrong with it into messages.

A file is read as a `Document`: plain data that knows the line of each key. `Config.of` writes out
its short forms and the files that it names, and checks each value, which gives the `Settings`.
`Config.member` then fills in the defaults, and checks the values against one another.
"""

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rcrisk.base.document import Document, Key, folded_places, read, split_key
from rcrisk.base.errors import InputError, shown
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.keys.words import fold
from rcrisk.base.user_functions import fingerprints, refuse_changed
from rcrisk.inputs.config.calibrated import with_calibration
from rcrisk.inputs.config.defaults import changed_default_warnings, without_defaults
from rcrisk.inputs.config.drawing import with_drawing
from rcrisk.inputs.config.editing import Origin, get, with_keys
from rcrisk.inputs.config.notation import with_bars_placed, with_plain_keys, with_total_spread
from rcrisk.inputs.config.overrides import overridden
from rcrisk.inputs.config.schema import Settings
from rcrisk.inputs.config.superseded import short_forms_that_matter
from rcrisk.mechanics.model import SectionModel, padded
from rcrisk.members.member import Member, resolve_member

_MOST_PROBLEMS = 20
# Messages in place of pydantic's own, by its type of error.
_REMEDIES = {
    "missing": "missing. Add it.",
    "list_type": "should be a list. Put it in [ ].",
    "dict_type": "should be a mapping. Write it as {name: value}.",
    "bool_type": "should be true or false.",
    "bool_parsing": "should be true or false.",
}
# Blocks whose defaults depend on values that each point of a sweep, or each row of a table, brings.
# Each has the keys that are filled in even so.
_BLOCKS_WITH_LATE_DEFAULTS = {"concrete": ("model",), "steel": (), "code": ("name",)}


@contextmanager
def located(document: Document, under: str = "") -> Iterator[None]:
    """Turn a KeyProblem, or pydantic's errors, into an InputError that says where each one is.

    `under` is the key of the block to which their own keys are relative.
    """
    try:
        yield
    except KeyProblem as problem:
        raise document.error(f"{under}.{problem.key}", str(problem)) from None
    except ValidationError as error:
        lines = []
        for detail in error.errors()[:_MOST_PROBLEMS]:
            # The exception of one of rcrisk's own validators, which may name a key further in.
            cause = detail.get("ctx", {}).get("error")
            inner_key = getattr(cause, "key", "")
            key = (*split_key(under), *detail["loc"], *split_key(inner_key))
            message = str(cause) if cause else _REMEDIES.get(detail["type"], detail["msg"])
            lines.append(document.problem(_as_written(document.data, key), message))
        raise InputError("\n".join(lines)) from None


def _as_written(data: Any, key: Key) -> Key:
    """Return a key without the list indices that came from writing out a short form.

    `top: 3x16` is checked as a list of one group, but the user wrote no `top.0`.
    """
    written = []
    for part in key:
        if isinstance(data, list):
            written.append(part)
            data = data[part] if isinstance(part, int) and part < len(data) else None
        elif not isinstance(part, int):
            written.append(part)
            data = get(data, (part,))
    return tuple(written)


def _validated(document: Document) -> Settings:
    """Return a document's settings, or raise InputError with each bad value."""
    with located(document):
        return Settings.model_validate(document.data)


def _canonical_form(document: Document) -> dict[str, Any] | None:
    """Return data that are equal for two configs that mean the same, or None for a bad config."""
    try:
        resolved = Config.of(with_keys(document, {"sweep": None})).resolved()
    except InputError:
        return None
    return resolved | {"correlation": sorted(resolved["correlation"])}


@dataclass(frozen=True)
class Config:
    """A checked config. Make one with `rcrisk.load`."""

    document: Document  # what a change starts from
    settings: Settings
    # The document with a drawing's contents in place of its name, and its bars on their faces.
    expanded: Document

    @classmethod
    def of(cls, document: Document) -> "Config":
        """Check each value of a document on its own. Raises InputError."""
        if not isinstance(document.data, Mapping):
            problem = "is empty" if document.data is None else f"holds {shown(document.data)}"
            raise InputError(f"{document.name}: {problem}, not a config. `rcrisk init` writes one.")
        document = with_calibration(with_plain_keys(document))
        with_bars = with_bars_placed(document)
        settings = _validated(with_bars)

        # These two steps need checked settings, and what they write must be checked in turn.
        expanded = with_bars
        drawing = settings.at("section.drawing")
        if drawing:
            expanded = with_drawing(expanded, drawing)
        if settings.section:
            expanded = with_total_spread(expanded, settings.section, settings.member)
        if expanded is not with_bars:
            settings = _validated(expanded)
        return cls(document=document, settings=settings, expanded=expanded)

    def changed(self, changes: Mapping[str, object], place: Origin = None) -> "Config":
        """Return this config with some keys replaced, such as `{"load.axial": 500}`.

        `place` is where the changes come from, for messages: one text, or one for each key.
        """
        return Config.of(overridden(self.chosen, changes, place))

    @cached_property
    def chosen(self) -> Document:
        """The document, less any defaults that a report wrote into it."""
        return without_defaults(self.document, _canonical_form)

    def sampled(self, samples: int | str | None, seed: int | None) -> "Config":
        """Return this config with the values of `--samples` and `--seed`, where they are given."""
        changes: dict[str, object] = {}
        if samples is not None:
            changes["simulation.samples"] = samples
        if seed is not None:
            changes["simulation.seed"] = seed
        if not changes:
            return self
        flags = {"simulation.samples": "--samples", "simulation.seed": "--seed"}
        return self.changed(changes, flags)

    def as_one_member(self) -> "Config":
        """Return this config without its sweep, for a study of the one member that is left."""
        return self.changed({"sweep": None}) if self.settings.sweep else self

    def for_row(
        self, changes: Mapping[str, object], row: str, cells: Mapping[str, str]
    ) -> "Config":
        """Return this config with the changes that a table's row makes, and without its sweep.

        An error is placed at the cell that `cells` names for its key, or else at the `row`.
        """
        document = overridden(self.chosen, {"sweep": None, **changes}, row)
        return Config.of(replace(document, name=row, places=folded_places(cells)))

    def error(self, key: str, message: str) -> InputError:
        """Return an error about a key, which says where the key was written."""
        return self.document.error(key, message)

    def noted(self, warning: str) -> "Config":
        """Return this config with one more warning for its member to carry."""
        return Config(
            document=replace(self.document, notes=(*self.document.notes, warning)),
            settings=self.settings,
            expanded=replace(self.expanded, notes=(*self.expanded.notes, warning)),
        )

    def check_complete(self) -> None:
        """Raise InputError if a key that every member needs is missing."""
        with located(self.document):
            self.settings.check_complete()

    def _is_complete(self) -> bool:
        """Return whether it has every key that a member needs.

        A table's config may have bars, and leave the sizes or the materials to the rows.
        """
        try:
            self.settings.check_complete()
        except KeyProblem:
            return False
        return True

    @cached_property
    def member(self) -> Member:
        """The member that it describes, with every warning so far. Raises InputError."""
        with located(self.expanded):
            member = resolve_member(self.settings)
        default_warnings = changed_default_warnings(self.document, member.settings)
        return replace(member, notes=(*self.expanded.notes, *default_warnings))

    def written(self, key: str) -> Any:
        """Return a key's value as the user wrote it, or None."""
        return get(self.document.data, key)

    def resolved(self) -> dict[str, Any]:
        """Return the config with every default filled in. Loading it gives the same results.

        If a sweep or a table has yet to complete it, defaults that depend on those stay open.
        """
        if self.is_one_member and self._is_complete():
            return self.member.settings.model_dump(mode="json", exclude_none=True)
        filled = self.settings.model_dump(mode="json", exclude_none=True)
        for name, always_filled in _BLOCKS_WITH_LATE_DEFAULTS.items():
            kept = {*always_filled, *self._written_keys(name)}
            filled[name] = {key: value for key, value in filled[name].items() if fold(key) in kept}
        if "coefficients" in filled["concrete"]:
            filled["concrete"]["coefficients"] = self.written("concrete.coefficients")
        return filled

    def resolved_as_base(self) -> dict[str, Any]:
        """Return the resolved config to store with the results of a table or a sweep.

        Hoops such as `2Ø8/10` and a total of bars stay as they were typed. Written out, their legs
        and side bars would survive a row's own hoops and bars, which they did not in this run.
        """
        keys = short_forms_that_matter(self.document.data)
        return with_keys(Document(self.resolved()), {key: self.written(key) for key in keys}).data

    def _written_keys(self, block_name: str) -> list[str]:
        """Return the keys that the user wrote in a block, folded."""
        block = self.written(block_name) or {}
        if isinstance(block, Mapping):
            return [fold(key) for key in block]
        return ["class", "grade"]  # what a material's one word stands for

    @property
    def is_one_member(self) -> bool:
        """False for a config that a sweep, a table or a design has yet to complete."""
        section = self.settings.section
        return bool(section and section.has_bars and not self.settings.sweep)


Source = str | os.PathLike | Mapping[str, Any] | Config


def load(source: Source, changes: Mapping[str, object] | None = None) -> Config:
    """Read and check a YAML or JSON file, or a mapping with the same keys.

    `changes` replace single keys, as `--set` does: `{"load.axial": 500}`.
    """
    config = read_config(source, changes)
    if config.is_one_member:
        _ = config.member  # making the member checks the keys against one another
    return config


def read_config(
    source: Source, changes: Mapping[str, object] | None = None, place: Origin = None
) -> Config:
    """Read a config as `load` does, but checks each value only on its own.

    `place` is where the changes come from, for messages: one text, or one for each key.
    """
    if isinstance(source, Config):
        if fingerprints():
            # A user's law that it names may have been registered again since it was loaded.
            source = Config.of(source.document)
        return source.changed(changes, place) if changes else source

    if isinstance(source, str | os.PathLike):
        document = read(Path(source))
    else:
        document = Document(copy.deepcopy(source))
    # Changes are made before anything is checked, since they may mend what the file has wrong.
    if changes and isinstance(document.data, Mapping):
        document = with_plain_keys(document)
        if not any(fold(key) == fold("concrete.coefficients") for key in changes):
            with suppress(InputError):  # unless the changes mend it, `Config.of` raises it again
                document = with_calibration(document)
        document = overridden(without_defaults(document, _canonical_form), changes, place)
    return Config.of(document)


def section_model(config: Source) -> SectionModel:
    """Return the section as a pytree for `rcrisk.capacity`. Its `nominal` lists the variables."""
    refuse_changed()
    return padded(load(config).as_one_member().member.model)
