"""The building blocks of a config: mappings of keys, and the values that keys take."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import CoreSchema

from rcrisk.base.errors import shown, suggest
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.words import fold, one_of

# The default of a key that is None only until its block fills it in, or while the config waits for
# a table or a grid to complete it. The engineering never sees it, so it need not be typed optional.
UNSET: Any = None


class KeyProblem(ValueError):
    """A fault in a config. `key` is its dotted place, below the block that finds it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _advice_on_unknown_key(key: object, value: object, names: Iterable[str]) -> str:
    """Return the remedy for an unknown key. One with no value may be a slip in YAML's syntax."""
    if value is None and str(key)[:1].isdigit():  # {cover: 2,5} has the key 5
        return "Inside { } a comma ends a value: write decimals with a point."
    if value is None and ":" in str(key):  # {cover:25} has the key cover:25
        return "Put a space after the colon."
    return suggest(key, names)


def known_keys(
    data: Mapping[Any, object], names: Iterable[str], meaning: Callable = str
) -> dict[str, Any]:
    """Return `data` with its keys spelled as in `names`, and without its empty values.

    `meaning` turns another accepted name for a key into its usual one. A key that is unknown, or is
    given twice, raises KeyProblem.
    """
    spellings = {fold(name): name for name in names}
    values: dict[str, Any] = {}
    for key, value in data.items():
        name = spellings.get(fold(meaning(key)))
        if name is None:
            advice = _advice_on_unknown_key(key, value, spellings.values())
            raise KeyProblem(str(key), f"unknown key. {advice}")
        if name in values:
            raise KeyProblem(str(key), "given twice. Keep one.")
        if value is not None:
            values[name] = value
    return values


class Block(BaseModel):
    """A mapping of a config, whose keys may be typed in any letter case.

    Before pydantic checks its fields, a short form goes through `expand`, each key through
    `spelling`, and the values through `prepared`. A subclass may override any of the three.
    """

    model_config = ConfigDict(extra="forbid", protected_namespaces=(), serialize_by_alias=True)

    @classmethod
    def expand(cls, value: object) -> object:
        """Return the mapping for a short form of this block, such as `8/100` for hoops."""
        return value

    @classmethod
    def spelling(cls, key: object) -> object:
        """Return the key that another accepted name stands for."""
        return key

    @classmethod
    def key_names(cls) -> list[str]:
        """Return the keys of this block, as a config spells them."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        """Return the values to check, given those that were typed, under their proper keys."""
        return values

    @model_validator(mode="before")
    @classmethod
    def _spelled(cls, value: object) -> object:
        """Turn what was typed for this block into a mapping of its proper keys."""
        if not isinstance(value, Mapping | cls):
            value = cls.expand(value)
        if isinstance(value, Mapping):
            return cls.prepared(known_keys(value, cls.key_names(), cls.spelling))
        if isinstance(value, cls):
            return value
        first = cls.key_names()[0]
        raise ValueError(f"{shown(value)} should be a mapping with keys such as {first}.")

    def at(self, key: str) -> Any:
        """Return the value of a dotted key under this block, or None if any part is missing."""
        value: object = self
        for name in key.split("."):
            # A field whose key is the name of a method has an underscore after it.
            if f"{name}_" in getattr(value, "__dict__", ()):
                name = f"{name}_"
            value = getattr(value, name, None)
            if inspect.ismethod(value):  # this block has the method, and no such field
                return None
        return value

    def value_of(self, key: str) -> Any:
        """Return the value of one of this block's own keys, or None if it has no such key."""
        for name, field in type(self).model_fields.items():
            if key == (field.alias or name):
                return getattr(self, name)
        return None

    def given(self, *names: str) -> list[str]:
        """Return those of these fields that have a value."""
        return [name for name in names if getattr(self, name) is not None]

    def require(self, *names: str, why: str) -> None:
        """Raise KeyProblem at the first of these fields that has no value."""
        for name in names:
            if getattr(self, name) is None:
                raise KeyProblem(name, f"missing. Add it: {why}.")

    def refuse(self, *names: str, why: str) -> None:
        """Raise KeyProblem at the first of these fields that has a value."""
        present = self.given(*names)
        if present:
            raise KeyProblem(present[0], f"has no use here. Remove it: {why}.")

    def at_most_one(self, *names: str) -> None:
        """Raise KeyProblem if more than one of these fields has a value."""
        present = self.given(*names)
        if len(present) > 1:
            raise KeyProblem(present[1], f"conflicts with {present[0]}. Keep one of them.")


class Variant(Block):
    """A block whose first key names its kind, and so decides what other keys it has."""

    @classmethod
    def why_not(cls, owner: str) -> str:
        """Return why this kind does not take a key that the kind `owner` has."""
        raise NotImplementedError


def one_of_kinds(kinds: Mapping[str, type[Variant]], key: str) -> BeforeValidator:
    """Return the annotation for a block that is of the kind that its `key` names.

    The default is the first of `kinds`.
    """

    def read(value: object) -> Variant:
        """Read the block as its kind, and explain any key that belongs to another kind."""
        if isinstance(value, Variant):
            return value
        default = next(iter(kinds))
        if not isinstance(value, Mapping):
            return kinds[default].model_validate(value)

        owners: dict[str, str] = {}  # for each key, the first kind that has it
        for kind_name, kind in kinds.items():
            for name in kind.key_names():
                owners.setdefault(name, kind_name)
        values = known_keys(value, owners)
        try:
            values[key] = one_of(values.get(key, default), kinds)
        except ValueError as error:
            raise KeyProblem(key, str(error)) from None
        kind = kinds[values[key]]
        for name in values:
            if name not in kind.key_names():
                raise KeyProblem(name, f"has no use here. Remove it: {kind.why_not(owners[name])}.")
        return kind.model_validate(values)

    return BeforeValidator(read)


class Measured:
    """Annotates a float that may be typed with a unit, and must lie in a believable range."""

    def __init__(self, quantity: q.Quantity) -> None:
        self.quantity = quantity

    def __get_pydantic_core_schema__(
        self, source: type, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        """Tell pydantic to read the value through the quantity."""
        return BeforeValidator(self.quantity.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        """Describe the value to editors as a number in range, or a text that has its unit."""
        number = {"type": "number", "minimum": self.quantity.low, "maximum": self.quantity.high}
        return {"anyOf": [number, {"type": "string"}]}


class Choice:
    """Annotates a word out of a list, or a name in a registry, typed in any letter case."""

    def __init__(
        self, *words: str, among: Iterable[str] | None = None, read: Callable | None = None
    ) -> None:
        """`among` is a registry, which may grow later. `read` replaces the usual matching."""
        self._words = words
        self._among = () if among is None else among
        self.read = read or self._match

    def _match(self, value: object) -> str:
        return one_of(value, self.choices)

    @property
    def choices(self) -> list[str]:
        """The names that the registry has now, followed by the fixed words."""
        return [*self._among, *self._words]

    def __get_pydantic_core_schema__(
        self, source: type, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        """Tell pydantic to read the value through `read`."""
        return BeforeValidator(self.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        """Give editors the list of choices."""
        return {"enum": self.choices}


def whole(low: int, high: int) -> BeforeValidator:
    """Return the annotation for a whole number from `low` to `high`."""
    read = partial(q.whole_number, low=low, high=high)
    return BeforeValidator(read, json_schema_input_type=int | str)


def _text(value: object) -> str:
    """Read any single value as text, so that a title may be a number."""
    if isinstance(value, Mapping | list):
        raise ValueError("should be text. Put it in quotes.")
    return str(value)


# The types of a block's fields.
Text = Annotated[str, BeforeValidator(_text), WithJsonSchema({"type": ["string", "number"]})]
Side = Annotated[float, Measured(q.SIDE)]
Span = Annotated[float, Measured(q.SPAN)]
Cover = Annotated[float, Measured(q.COVER)]
Spacing = Annotated[float, Measured(q.SPACING)]
SteelStress = Annotated[float, Measured(q.STEEL_STRESS)]
SteelStrain = Annotated[float, Measured(q.STEEL_STRAIN)]
ConcreteStrain = Annotated[float, Measured(q.CONCRETE_STRAIN)]
Factor = Annotated[float, Measured(q.FACTOR)]
Cov = Annotated[float, Measured(q.COV)]
Probability = Annotated[float, Measured(q.PROBABILITY)]
Number = Annotated[float, Measured(q.NUMBER)]
Angle = Annotated[float, BeforeValidator(q.degrees, json_schema_input_type=float | str)]
