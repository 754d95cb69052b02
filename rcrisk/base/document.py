"""Reading YAML into a `Document`: a config's raw data, and where each key was written.

JSON is read as YAML, of which it is a subset. A key is the path to a value, written either as
`"section.bars.layers[0].depth"` or as `("section", "bars", "layers", 0, "depth")`. A key's *place*
is where it was written, for error messages, such as `beam.yaml, line 4`.
"""

import copy
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from rcrisk.base.errors import InputError, shown
from rcrisk.base.keys.words import fold
from rcrisk.base.text import decode, read_bytes

Key = tuple[str | int, ...]

# Limits on a config's file size, depth of nesting and number of values.
MAX_BYTES = 250_000
MAX_NESTING = 20
MAX_VALUES = 100_000  # with every alias written out

# The keys of a report's title block.
TEXT_KEYS = ("title", "project", "author", "checker", "date")
# Keys whose values stay text, even if they look like numbers.
_KEYS_KEPT_AS_TEXT = (*TEXT_KEYS, "name", "tests")

_INTEGER = re.compile(r"[+-]?\d{1,30}")
_FLOAT = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}

# A directive that names a version of YAML other than 1.1 and 1.2.
_OTHER_VERSION = re.compile(r"^%YAML\b(?! +1\.[12](?: |$)).*", re.MULTILINE)
# A line such as `hoops: #4@4in`, where YAML would take an American bar size for a comment.
_BAR_AS_COMMENT = re.compile(
    r"""
    ^(?P<indent>[ ]*) [^#\s][^#\n]* :[ ]+         # a key with no value
    (?P<bars> \#\d\d? [ ]* [@/] [^\n]* )$         # but a bar size and its spacing,
    (?! (?:\n[ ]*(?:\#.*)?)*                      # unless, after blank lines and comments,
        \n (?P=indent) [ ]+ [^#\s] )              # its value is indented under it
    """,
    re.MULTILINE | re.VERBOSE,
)
# Tabs after the first word of a line, and the indent of a line that is blank or a comment.
_SPACE_THAT_IS_NO_INDENT = re.compile(r"(?<=\S)[ \t]*\t|^[ \t]+(?=#|$)", re.MULTILINE)
# A value for `--set` that YAML would misread: it starts with %, or has an unquoted bar such as #4.
_NOT_YAML = re.compile(r"%|[^'\"{\[]*#\d")


@lru_cache(maxsize=4096)
def split_key(key: str | Key) -> Key:
    """Return a key as its parts: `"layers[0].depth"` gives `("layers", 0, "depth")`."""
    if not isinstance(key, str):
        return key
    parts: list[str | int] = []
    for part in re.findall(r"[^.\[\]]+", key):
        parts.append(int(part) if part.isdigit() else part)
    return tuple(parts)


def is_users_name(before: Key) -> bool:
    """Return whether the keys directly under the path `before` are names that the user chose.

    That is so only under `reliability.variables`. Such names are compared exactly as typed, whereas
    other keys are compared without case, accents or separators.
    """
    return tuple(map(fold, before)) == ("reliability", "variables")


def _folded(key: Key) -> Key:
    """Return a key's parts without case, accents or separators, so that spellings compare equal.

    List indices, and the names that the user gives to variables, are left unchanged.
    """
    parts: list[str | int] = []
    for index, part in enumerate(key):
        if isinstance(part, int) or is_users_name(key[:index]):
            parts.append(part)
        else:
            parts.append(fold(part))
    return tuple(parts)


def folded_places(places: Mapping[str, str]) -> dict[Key, str]:
    """Convert a mapping from dotted keys to their places into the form of `Document.places`.

    `{"steel.f_yk": "a.csv, row 2"}` gives `{("steel", "fyk"): "a.csv, row 2"}`.
    """
    return {_folded(split_key(key)): place for key, place in places.items()}


@dataclass(frozen=True)
class Document:
    """A config's data before validation, with where each key was written, for error messages."""

    data: Any
    name: str = "config"  # what messages call it, such as its file's path
    folder: Path = Path()  # relative paths in the config start from this folder
    # Where each folded key was written: a line of a file, a cell of a table, or a flag.
    places: Mapping[Key, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # warnings for the user, as of keys that a later change removed
    calibrated: tuple[str, ...] = ()  # the keys that came with a calibration
    # For a config that a report wrote out in full, the default values that were removed from it.
    defaults: Mapping[str, Any] = field(default_factory=dict)
    files: frozenset[Path] = frozenset()  # that were read for it: its own, and any that it names

    def with_files(self, files: Iterable[Path]) -> "Document":
        """Return this document with `files` added to those that were read for it."""
        return replace(self, files=self.files.union(files))

    def place(self, key: str | Key) -> str:
        """Return where a key was written, such as `beam.yaml, line 4`.

        For a key that was not written, the result is the place of the nearest enclosing block that
        was, or else the document's name.
        """
        folded = _folded(split_key(key))
        for length in range(len(folded), -1, -1):
            place = self.places.get(folded[:length])
            if place:
                return place
        return self.name

    def problem(self, key: str | Key, message: str) -> str:
        """Return a message with its place and key first: `a.yaml, line 4: section.width: ...`."""
        dotted_key = ".".join(str(part) for part in split_key(key))
        return ": ".join(part for part in (self.place(key), dotted_key, message) if part)

    def error(self, key: str | Key, message: str) -> InputError:
        """Return the error for a problem with a key, for the caller to raise."""
        return InputError(self.problem(key, message))

    def placed(self, key: str | Key, place: str) -> "Document":
        """Return a copy of the document that records `place` as the source of a key.

        The keys under `key` lose their separate places, so errors in them point to `place` too.
        """
        folded = _folded(split_key(key))
        places = {}
        for known_key, known_place in self.places.items():
            if known_key[: len(folded)] != folded:
                places[known_key] = known_place
        places[folded] = place
        return replace(self, places=places)


class _Anchored(NamedTuple):
    """A YAML value that has an anchor (`&name`), and so may be repeated by an alias (`*name`)."""

    value: Any
    value_count: int  # the value itself and all those nested in it, to count against MAX_VALUES


class _Builder:
    """A builder of dictionaries and lists from YAML text, which records the line of each key.

    It works from the parser's stream of events, so that the limits on nesting and size apply before
    any large value is built. In its methods, `key` is the path to the value that is being built.
    """

    def __init__(self, text: str, name: str) -> None:
        self.places: dict[Key, str] = {}
        self._name = name
        self._value_count = 0
        self._anchors: dict[str, _Anchored] = {}
        self._events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)

    def build(self) -> Any:
        """Return the data in the YAML text, or None if it is empty.

        Raises InputError if the text holds several documents.
        """
        documents = []
        for event in self._events:
            if isinstance(event, events.NodeEvent):
                data = self._value(event, ())
                if data is not None:
                    documents.append(data)
        if len(documents) > 1:
            raise InputError(f"{self._name}: holds several documents. Keep one, or drop the '---'.")
        return documents[0] if documents else None

    def _value(self, event: Any, key: Key) -> Any:
        """Return the mapping, list or scalar that starts at `event`, consuming all its events."""
        if len(key) > MAX_NESTING:
            raise InputError(f"{self._line(event)}: nested deeper than {MAX_NESTING}. Flatten it.")
        if isinstance(event, events.AliasEvent):
            return self._alias(event)
        count_before = self._value_count
        self._count(event, 1)
        value: Any
        if isinstance(event, events.MappingStartEvent):
            value = self._mapping(key)
        elif isinstance(event, events.SequenceStartEvent):
            value = self._sequence(key)
        else:
            value = self._scalar(event, key)
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, self._value_count - count_before)
        return value

    def _alias(self, event: Any) -> Any:
        """Return a copy of the anchored value that an alias event (`*name`) refers to."""
        if event.anchor not in self._anchors:
            raise InputError(f"{self._line(event)}: define &{event.anchor} before its use.")
        anchored = self._anchors[event.anchor]
        self._count(event, anchored.value_count)
        return copy.deepcopy(anchored.value)

    def _mapping(self, key: Key) -> dict[str, Any]:
        """Build the mapping at `key` from the parser's next events, up to the mapping's end.

        Keys that are written in it overrule those merged in by `<<`. A key that is given twice, in
        any spelling, raises InputError.
        """
        merged: dict[str, Any] = {}
        written: dict[str, Any] = {}
        for event in self._events:
            if isinstance(event, events.MappingEndEvent):
                break
            if not isinstance(event, events.ScalarEvent):
                raise InputError(f"{self._line(event)}: a key must be a plain word.")
            name = self._text(event).strip()
            folded = _folded((*key, event.value))
            if folded in self.places and name != "<<":
                _, _, first_line = self.places[folded].rpartition(", ")
                raise InputError(
                    f"{self._line(event)}: '{name}' is given twice, first on {first_line}. Keep "
                    "one."
                )
            self.places[folded] = self._line(event)
            value = self._value(next(self._events), (*key, name))
            if name == "<<" and isinstance(value, dict):
                merged |= value
            else:
                written[name] = value
        return merged | written

    def _sequence(self, key: Key) -> list[Any]:
        """Build the list at `key` from the parser's next events, up to the list's end."""
        items: list[Any] = []
        for event in self._events:
            if isinstance(event, events.SequenceEndEvent):
                break
            item_key = (*key, len(items))
            self.places[_folded(item_key)] = self._line(event)
            items.append(self._value(event, item_key))
        return items

    def _scalar(self, event: Any, key: Key) -> Any:
        """Return a scalar event's value as a number, a boolean, None or text.

        A value other than `null` stays text if it is quoted, or if its key takes text, like
        `title`.
        """
        if event.value == "null":
            return None
        is_quoted = bool(event.style)
        key_takes_text = bool(key) and fold(key[-1]) in _KEYS_KEPT_AS_TEXT
        if is_quoted or (key_takes_text and event.value):
            return self._text(event)
        return _unquoted_value(event.value)

    def _text(self, event: Any) -> str:
        """Return a scalar event's text, with each UTF-16 surrogate pair joined into one character.

        JSON escapes a character beyond U+FFFF as such a pair, which the YAML parser leaves apart.
        Half of a pair raises InputError.
        """
        try:
            return event.value.encode("utf-16-le", "surrogatepass").decode("utf-16-le")
        except UnicodeDecodeError:
            raise InputError(
                f"{self._line(event)}: {shown(event.value)} holds half of a surrogate pair, which "
                "is not a character. Remove that escape, or type the character itself."
            ) from None

    def _count(self, event: Any, values: int) -> None:
        """Add `values` to the count of values built, and raise InputError beyond `MAX_VALUES`.

        Nested aliases can expand to more than that limit in a few lines.
        """
        self._value_count += values
        if self._value_count > MAX_VALUES:
            raise InputError(
                f"{self._line(event)}: more than {MAX_VALUES:,} values, with aliases written out. "
                "Use fewer aliases."
            )

    def _line(self, event: Any) -> str:
        """Return the file and the line of a parser's event, as in `beam.yaml, line 4`."""
        return f"{self._name}, line {event.start_mark.line + 1}"


def _unquoted_value(text: str) -> Any:
    """Convert an unquoted YAML scalar to an int, a float, a boolean or None, or leave it as text.

    `1e6` and `true` are converted. `yes`, `8/100` and `4x20` stay text.
    """
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def _tabs_as_spaces(text: str) -> str:
    """Return YAML text with a space for each tab that is not indentation, as the parser needs.

    Indentation has no meaning in JSON, so there every tab is replaced.
    """
    is_json = text.lstrip().startswith("{")
    if is_json:
        return text.replace("\t", " ")
    return _SPACE_THAT_IS_NO_INDENT.sub(" ", text)


def _check_before_parsing(text: str, name: str) -> None:
    """Raise InputError for two mistakes that the YAML parser would report badly or not at all.

    They are a `%YAML` directive of an unsupported version, and an unquoted American bar, as in
    `hoops: #4@4in`, which YAML would drop as a comment. `name` names the file in the message.
    """

    def line_of(match: re.Match[str]) -> int:
        return text.count("\n", 0, match.start()) + 1

    directive = _OTHER_VERSION.search(text)
    if directive:
        raise InputError(
            f"{name}, line {line_of(directive)}: {shown(directive.group())} cannot be read. Write "
            "'%YAML 1.2', or remove the line."
        )
    comment = _BAR_AS_COMMENT.search(text)
    if comment:
        raise InputError(
            f"{name}, line {line_of(comment)}: in YAML a # starts a comment, so "
            f"{shown(comment['bars'])} would be lost. Put it in quotes."
        )


def _syntax_error(error: MarkedYAMLError, name: str) -> InputError:
    """Return an InputError for a YAML syntax error, with the file `name`, the line and a remedy."""
    mark = error.problem_mark or error.context_mark
    problem = str(error.problem)
    if error.context_mark:
        problem += f" (in what starts on line {error.context_mark.line + 1})"
    if "\\t" in problem:
        remedy = "Indent with spaces, not tabs."
    else:
        remedy = "Check the indentation and the brackets, and quote text that holds ': ' or '%'."
    if re.search("directive|document start", f"{error.context} {error.problem}"):
        remedy += " Lines that start with '%' come first, with a line of '---' after them."
    return InputError(f"{name}, line {mark.line + 1}: not valid YAML: {problem}. {remedy}")


def parse(text: str, name: str, folder: Path = Path()) -> Document:
    """Parse YAML or JSON text into a `Document`, or raise InputError.

    `name` is what messages call the text, such as its file's path. Relative paths in the config
    start from `folder`.
    """
    text = _tabs_as_spaces(text)
    _check_before_parsing(text, name)
    builder = _Builder(text, name)
    try:
        data = builder.build()
    except MarkedYAMLError as error:
        raise _syntax_error(error, name) from None
    except YAMLError:
        raise InputError(f"{name}: holds control characters. Save it as plain text.") from None
    except InputError:  # a subclass of ValueError, which the next clause must not catch
        raise
    except (ValueError, OverflowError):  # from `chr`, in the scanner
        raise InputError(
            f"{name}: a \\U escape in double quotes is not a valid character. Use single quotes "
            "for text with backslashes."
        ) from None
    return Document(data=data, name=name, folder=folder, places=builder.places)


def read(path: Path) -> Document:
    """Read a YAML or JSON file into a `Document`, or raise InputError."""
    text = decode(read_bytes(path, MAX_BYTES), path)
    return parse(text, name=str(path), folder=path.parent)


def to_yaml(data: object) -> str:
    """Return data as YAML text, with keys unsorted and each innermost mapping or list inline."""
    writer = YAML(typ="safe", pure=True)
    writer.default_flow_style = None
    writer.width = 100
    writer.allow_unicode = True
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    buffer = io.StringIO()
    writer.dump(data, buffer)
    return buffer.getvalue()


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Return the values of `--set` arguments by key: `load.axial=500` gives `{"load.axial": 500}`.

    A value is parsed as YAML. It stays text if its key is of the report's title block, such as
    `date`, or if YAML would misread it, as it would `#4@4in`.
    """
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals_sign, text = assignment.partition("=")
        if not equals_sign or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set load.axial=500.")
        if fold(key) in TEXT_KEYS or _NOT_YAML.match(text):
            changes[key.strip()] = text
        else:
            changes[key.strip()] = parse(text, f"--set {key}").data
    return changes
