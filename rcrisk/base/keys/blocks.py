"""The base classes for a config's blocks, such as `section`, and the types of their values."""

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

# The default for a key that is None only temporarily: until its block computes a value, or until a
# table's row or a sweep's grid supplies one. Calculations never see the None, so the field need
# not be typed as optional.
UNSET: Any = None


class KeyProblem(ValueError):
    """An error in one key of a config, raised where the file and the line are not known.

    `key` is the dotted path from the block that raises the error, such as `hoops.spacing`.
    """

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _advice_on_unknown_key(key: object, value: object, names: Iterable[str]) -> str:
    """Return a sentence of advice for a `key` that is not among a block's valid `names`.

    If its `value` is None, the key may come from a YAML mistake, as in `{cover: 2,5}` or
    `{cover:25}`. Otherwise the nearest name is suggested.
    """
    if value is None and str(key)[:1].isdigit():  # {cover: 2,5} has the key 5
        return "Inside { } a comma ends a value: write decimals with a point."
    if value is None and ":" in str(key):  # {cover:25} has the key cover:25
        return "Put a space after the colon."
    return suggest(key, names)


def known_keys(
    data: Mapping[Any, object], names: Iterable[str], meaning: Callable = str
) -> dict[str, Any]:
    """Return `data` with its keys spelled as in `names`, and without the values that are None.

    Keys match whatever their case, accents or separators, so `F_CK` becomes `f_ck`. `meaning` first
    converts an alias of a key to its usual name. An unknown or repeated key raises KeyProblem.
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
    """The base class for a block of a config, such as `section`, with case-insensitive keys.

    Before pydantic checks the fields, a short form such as `8/100` goes through `expand`, each key
    through `spelling`, and the values through `prepared`. A subclass may override any of the three.
    """

    model_config = ConfigDict(extra="forbid", protected_namespaces=(), serialize_by_alias=True)

    @classmethod
    def expand(cls, value: object) -> object:
        """Return the full mapping for a short form of this block, such as `8/100` for hoops.

        By default a block has no short form, and `value` is returned unchanged.
        """
        return value

    @classmethod
    def spelling(cls, key: object) -> object:
        """Return the usual name of a `key` that may be an alias. By default it is unchanged."""
        return key

    @classmethod
    def key_names(cls) -> list[str]:
        """Return the keys of this block, as a config spells them."""
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        """Return the block's `values` ready for validation, given with correctly spelled keys.

        A subclass may override this to add or rearrange values. By default they are unchanged.
        """
        return values

    @model_validator(mode="before")
    @classmethod
    def _spelled(cls, value: object) -> object:
        """Prepare what was typed for this block for pydantic: expand it, and respell its keys.

        Raises ValueError if the value is neither a mapping nor a short form of the block.
        """
        if not isinstance(value, Mapping | cls):
            value = cls.expand(value)
        if isinstance(value, Mapping):
            return cls.prepared(known_keys(value, cls.key_names(), cls.spelling))
        if isinstance(value, cls):
            return value
        first = cls.key_names()[0]
        raise ValueError(f"{shown(value)} should be a mapping with keys such as {first}.")

    def value_of(self, key: str) -> Any:
        """Return the value of a direct `key` of this block, as a config spells it, or else None."""
        for name, field in type(self).model_fields.items():
            if key == (field.alias or name):
                return getattr(self, name)
        return None

    def given(self, *names: str) -> list[str]:
        """Return the field `names` whose values in this block are not None."""
        return [name for name in names if getattr(self, name) is not None]

    def require(self, *names: str, why: str) -> None:
        """Raise KeyProblem for the first of the fields `names` that is None, giving `why`."""
        for name in names:
            if getattr(self, name) is None:
                raise KeyProblem(name, f"missing. Add it: {why}.")

    def refuse(self, *names: str, why: str) -> None:
        """Raise KeyProblem for the first of the fields `names` that has a value, giving `why`."""
        present = self.given(*names)
        if present:
            raise KeyProblem(present[0], f"has no use here. Remove it: {why}.")

    def at_most_one(self, *names: str) -> None:
        """Raise KeyProblem if more than one of the fields `names` has a value."""
        present = self.given(*names)
        if len(present) > 1:
            raise KeyProblem(present[1], f"conflicts with {present[0]}. Keep one of them.")


class Variant(Block):
    """A block that comes in several kinds with different keys, as `section` does by its `shape`.

    Each kind is a subclass, and the block's first key names the kind.
    """

    @classmethod
    def reason_to_refuse_key(cls, owner: str) -> str:
        """Return the reason, for a message, why this kind rejects a key of the kind `owner`."""
        raise NotImplementedError


def one_of_kinds(kinds: Mapping[str, type[Variant]], key: str) -> BeforeValidator:
    """Return a pydantic validator that reads a block as the subclass that its `key` names.

    `kinds` maps each name to its subclass, and the first is the default. For a section, `key` is
    `shape`, and `shape: tee` selects the tee's class.
    """

    def read(value: object) -> Variant:
        """Validate a block as the kind that it names. A key of another kind raises KeyProblem."""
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
                raise KeyProblem(
                    name, f"has no use here. Remove it: {kind.reason_to_refuse_key(owners[name])}."
                )
        return kind.model_validate(values)

    return BeforeValidator(read)


class Measured:
    """A pydantic annotation for a float that may be typed with a unit, and must lie in a range.

    With `Annotated[float, Measured(SIDE)]`, a field reads `30 cm` as 300.0 (mm), and refuses a
    value outside the range of `SIDE`.
    """

    def __init__(self, quantity: q.Quantity) -> None:
        self.quantity = quantity

    def __get_pydantic_core_schema__(
        self, source: type, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        """Return the schema that makes pydantic convert and check the value by `Quantity.read`."""
        return BeforeValidator(self.quantity.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        """Return the JSON schema for editors: a number in range, or a text with a unit."""
        number = {"type": "number", "minimum": self.quantity.low, "maximum": self.quantity.high}
        return {"anyOf": [number, {"type": "string"}]}


class Choice:
    """A pydantic annotation for a word from a list or a registry, typed in any letter case.

    With `Annotated[str, Choice("beam", "column")]`, a field reads `Beam` as `beam`.
    """

    def __init__(
        self, *words: str, among: Iterable[str] | None = None, read: Callable | None = None
    ) -> None:
        """Accept the fixed `words`, and the names in the registry `among`, which may grow later.

        `read`, if given, replaces the usual matching: it takes the typed value and returns the
        choice.
        """
        self._words = words
        self._among = () if among is None else among
        self.read = read or self._match

    def _match(self, value: object) -> str:
        """Return the choice that `value` spells, or raise ValueError with a suggestion."""
        return one_of(value, self.choices)

    @property
    def choices(self) -> list[str]:
        """The accepted words: the names in the registry at present, and then the fixed words."""
        return [*self._among, *self._words]

    def __get_pydantic_core_schema__(
        self, source: type, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        """Return the schema that makes pydantic pass the typed value through `self.read`."""
        return BeforeValidator(self.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        """Return the JSON schema for editors, which lists the accepted words."""
        return {"enum": self.choices}


def whole(low: int, high: int) -> BeforeValidator:
    """Return a pydantic validator for a whole number from `low` to `high`, inclusive."""
    read = partial(q.whole_number, low=low, high=high)
    return BeforeValidator(read, json_schema_input_type=int | str)


def _text(value: object) -> str:
    """Return a scalar as text, so that a title may be a number. A list or a mapping is an error."""
    if isinstance(value, Mapping | list):
        raise ValueError("should be text. Put it in quotes.")
    return str(value)


# The types of a block's fields. Each measured type has the unit and the range of its quantity.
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
