"""Reading and checking a config, with error messages that point at the line to correct.

A file is read as a `Document`: unchecked data that knows the line of each key. `Config.of` expands
its short forms, reads the files that it names, and checks each value, which gives the `Settings`.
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
from rcrisk.base.files_read import note_read, recording_reads
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.keys.words import fold
from rcrisk.base.user_functions import fingerprints, refuse_changed
from rcrisk.inputs.config.calibrated import with_calibration
from rcrisk.inputs.config.defaults import changed_default_warnings, without_defaults
from rcrisk.inputs.config.drawing import with_drawing
from rcrisk.inputs.config.editing import Origin, get, with_keys
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.config.notation import (
    with_bars_placed,
    with_compounds_expanded,
    with_total_spread,
)
from rcrisk.inputs.config.overrides import overridden
from rcrisk.inputs.config.schema import Settings
from rcrisk.inputs.config.superseded import short_forms_that_matter
from rcrisk.inputs.sheets.data_frames import is_data_frame, table_source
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
# With each block are the keys whose defaults can be written out before those values are known.
_BLOCKS_WITH_LATE_DEFAULTS = {"concrete": ("model",), "steel": (), "code": ("name",)}


@contextmanager
def located(document: Document, under: str = "") -> Iterator[None]:
    """Re-raise a KeyProblem or pydantic's errors as an InputError that names the file and line.

    Use this as a `with` block round code that checks the values of `document`. `under` is put
    before each error's key, so with `under="sweep"` an error about `points` is one about
    `sweep.points`.
    """
    try:
        yield
    except KeyProblem as problem:
        raise document.error(f"{under}.{problem.key}", str(problem)) from None
    except ValidationError as error:
        lines = []
        for detail in error.errors()[:_MOST_PROBLEMS]:
            # The exception of one of rcrisk's validators, which may name a key further in.
            cause = detail.get("ctx", {}).get("error")
            inner_key = getattr(cause, "key", "")
            key = (*split_key(under), *detail["loc"], *split_key(inner_key))
            message = str(cause) if cause else _REMEDIES.get(detail["type"], detail["msg"])
            lines.append(document.problem(_as_written(document.data, key), message))
        raise InputError("\n".join(lines)) from None


def _as_written(data: Any, key: Key) -> Key:
    """Return an error's `key` without the list indices that the config's `data` do not have.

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
    """Return a config's document as checked `Settings`, or raise InputError listing bad values."""
    with located(document):
        return Settings.model_validate(document.data)


def _canonical_form(document: Document) -> dict[str, Any] | None:
    """Return a config's resolved data in a form to compare, or None if the config is invalid.

    Two configs that differ only in which defaults they write out give equal results. Any sweep is
    left out, and the correlations are sorted.
    """
    try:
        resolved = Config.of(with_keys(document, {"sweep": None})).resolved()
    except InputError:
        return None
    return resolved | {"correlation": sorted(resolved["correlation"])}


@dataclass(frozen=True)
class Config:
    """A checked config, with the document that it was read from. Make one with `rcrisk.load`."""

    document: Document  # the data as written, from which a change starts
    settings: Settings  # the checked and typed values
    # The document with a drawing's contents in place of its name, and its bars on their faces.
    expanded: Document

    @classmethod
    def of(cls, document: Document) -> "Config":
        """Return the config that a `document` describes, with each value checked separately.

        Short forms are expanded, and any calibration file or drawing is read. The values are
        checked against one another only when `member` is first used. Raises InputError.
        """
        if not isinstance(document.data, Mapping):
            problem = "is empty" if document.data is None else f"holds {shown(document.data)}"
            raise InputError(f"{document.name}: {problem}, not a config. `rcrisk init` writes one.")
        with recording_reads() as calibration_files:
            document = with_calibration(with_compounds_expanded(document))
        document = document.with_files(calibration_files)
        with_bars = with_bars_placed(document)
        settings = _validated(with_bars)

        # These two steps need checked settings, and what they write must be checked in turn.
        expanded = with_bars
        drawing = setting_at(settings, "section.drawing")
        if drawing:
            with recording_reads() as drawing_files:
                expanded = with_drawing(expanded, drawing)
            document = document.with_files(drawing_files)
        if settings.section:
            expanded = with_total_spread(expanded, settings.section, settings.member)
        if expanded is not with_bars:
            settings = _validated(expanded)
        return cls(document=document, settings=settings, expanded=expanded)

    def changed(self, changes: Mapping[str, object], place: Origin = None) -> "Config":
        """Return this config with some keys replaced, such as `{"load.axial": 500}`.

        `place` is where the changes come from, for messages: one text, or one for each key.
        """
        return Config.of(overridden(self.document_without_defaults, changes, place))

    @cached_property
    def document_without_defaults(self) -> Document:
        """The config's document with only the user's choices, for a change to start from.

        A config from a report has every default written out, and those are removed here. For any
        other config this is `document` itself.
        """
        return without_defaults(self.document, _canonical_form)

    def with_samples_and_seed(self, samples: int | str | None, seed: int | None) -> "Config":
        """Return this config with the values of `--samples` and `--seed`, unless they are None."""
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
        """Return this config without its `sweep` block, for a study of a single member."""
        return self.changed({"sweep": None}) if self.settings.sweep else self

    def for_row(
        self, changes: Mapping[str, object], row: str, cells: Mapping[str, str]
    ) -> "Config":
        """Return this config with the `changes` that one row of a table makes, and with no sweep.

        `row` and `cells` are for error messages. `cells` maps a key to the cell that its value came
        from, and `row` names the whole row, for an error about any other key.
        """
        document = overridden(self.document_without_defaults, {"sweep": None, **changes}, row)
        return Config.of(replace(document, name=row, places=folded_places(cells)))

    def error(self, key: str, message: str) -> InputError:
        """Return an InputError about a dotted `key`, which says where that key was written."""
        return self.document.error(key, message)

    def with_warning(self, warning: str) -> "Config":
        """Return this config with a `warning` added, which will appear in its member's `notes`."""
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
        """Return whether this config has every key that a member needs.

        A table's config may have bars, and leave the sizes or the materials to the rows.
        """
        try:
            self.settings.check_complete()
        except KeyProblem:
            return False
        return True

    @cached_property
    def member(self) -> Member:
        """The `Member` that this config describes, with its defaults filled in and its warnings.

        Raises InputError if a key is missing, or if the values conflict with one another.
        """
        with located(self.expanded):
            member = resolve_member(self.settings)
        default_warnings = changed_default_warnings(self.document, member.settings)
        return replace(member, notes=(*self.expanded.notes, *default_warnings))

    def written(self, key: str) -> Any:
        """Return the value at a dotted `key` as the user wrote it, or None if it was not given."""
        return get(self.document.data, key)

    def resolved(self) -> dict[str, Any]:
        """Return the config's data with every default filled in.

        Loading the data gives the same results as this config. If a sweep or a table has yet to
        supply some values, the defaults in `concrete`, `steel` and `code` that depend on those
        values are left out.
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
        """Return the config's data, with defaults, to store with a table's or a sweep's results.

        Hoops such as `2Ø8/10` and a total of bars stay as they were typed. Expanded into separate
        keys, their legs and side bars would remain when a row gives other hoops or bars, and so a
        run from the stored config would differ from this one.
        """
        keys = short_forms_that_matter(self.document.data)
        return with_keys(Document(self.resolved()), {key: self.written(key) for key in keys}).data

    def _written_keys(self, block_name: str) -> list[str]:
        """Return the keys that the user wrote in a block such as `steel`, as `fold` spells them."""
        block = self.written(block_name) or {}
        if isinstance(block, Mapping):
            return [fold(key) for key in block]
        return ["class", "grade"]  # the keys that `concrete: C30` and `steel: S420` set

    @property
    def is_one_member(self) -> bool:
        """Whether this config describes a single member: a section with bars, and no sweep.

        This is False for a config that a sweep, a table or a design has yet to complete.
        """
        section = self.settings.section
        return bool(section and section.has_bars and not self.settings.sweep)


Source = str | os.PathLike | Mapping[str, Any] | Config


def load(source: Source, changes: Mapping[str, object] | None = None) -> Config:
    """Read and check a config: a YAML or JSON file, or a mapping with the same keys.

    `changes` replace single keys, as `--set` does: `{"load.axial": 500}`. Raises InputError, with
    the file and the line, for an invalid config.
    """
    config = read_config(source, changes)
    if config.is_one_member:
        _ = config.member  # making the member checks the keys against one another
    return config


def _with_cells_of_frames(keys: Any) -> Any:
    """Return a mapping of config `keys` with any DataFrame, as under `tests`, as its cells.

    Anything that is not a mapping is returned unchanged.
    """
    if not isinstance(keys, Mapping):
        return keys
    return {
        key: table_source(value) if is_data_frame(value) else value for key, value in keys.items()
    }


def read_config(
    source: Source, changes: Mapping[str, object] | None = None, place: Origin = None
) -> Config:
    """Return a config with `changes` made and each value checked, but without building its member.

    Unlike `load`, this does not check the values against one another. `source` is a file's path, a
    mapping or a `Config`. `place` is where the changes come from, for messages: one text, or one
    for each key. Raises InputError.
    """
    changes = _with_cells_of_frames(changes)
    if isinstance(source, Config):
        note_read(*source.document.files)
        if fingerprints():
            # A user's law that it names may have been registered again since it was loaded.
            source = Config.of(source.document)
        return source.changed(changes, place) if changes else source

    with recording_reads() as files:
        document = _changed_document(source, changes, place)
    return Config.of(document.with_files(files))


def _changed_document(
    source: Source, changes: Mapping[str, object] | None, place: Origin
) -> Document:
    """Return the document of a config's file or mapping, with `changes` from `place` made."""
    if isinstance(source, str | os.PathLike):
        document = read(Path(source))
    else:
        document = Document(copy.deepcopy(_with_cells_of_frames(source)))
    # Changes are made before anything is checked, since they may mend what the file has wrong.
    if changes and isinstance(document.data, Mapping):
        document = with_compounds_expanded(document)
        if not any(fold(key) == fold("concrete.coefficients") for key in changes):
            with suppress(InputError):  # unless the changes mend it, `Config.of` raises it again
                document = with_calibration(document)
        document = overridden(without_defaults(document, _canonical_form), changes, place)
    return document


def section_model(config: Source) -> SectionModel:
    """Return a config's section as the JAX pytree that `rcrisk.capacity` takes.

    The result's `nominal` has the nominal value of each variable, by name. Any sweep is ignored.
    """
    refuse_changed()
    return padded(load(config).as_one_member().member.model)
