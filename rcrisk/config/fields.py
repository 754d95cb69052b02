"""The building blocks of the config's schema."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema, model_validator

from rcrisk.config import quantities as q
from rcrisk.config.notation import one_of
from rcrisk.config.text import fold
from rcrisk.errors import shown, suggest


class Problem(ValueError):
    """A fault at `key`, below the block that finds it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def known_keys(
    data: Mapping[Any, Any], names: Iterable[str], meaning: Callable = str
) -> dict[str, Any]:
    """`data` with its keys spelled as in `names`, and without empty values."""
    spelling = {fold(name): name for name in names}
    result: dict[str, Any] = {}
    for key, value in data.items():
        name = spelling.get(fold(meaning(key)))
        if name is None:
            advice = suggest(key, spelling.values())
            if value is None and str(key)[:1].isdigit():
                advice = "Inside { } a comma ends a value: write decimals with a point."
            elif value is None and ":" in str(key):
                advice = "Put a space after the colon."
            raise Problem(str(key), f"unknown key. {advice}")
        if name in result:
            raise Problem(str(key), "given twice. Keep one.")
        if value is not None:
            result[name] = value
    return result


class Block(BaseModel):
    """A mapping of a config."""

    model_config = ConfigDict(extra="forbid", protected_namespaces=(), serialize_by_alias=True)

    @classmethod
    def expand(cls, value: Any) -> Any:
        """A short form of this block as a mapping."""
        return value

    @classmethod
    def spelling(cls, key: object) -> object:
        """The key that another accepted name stands for."""
        return key

    @model_validator(mode="before")
    @classmethod
    def _spelled(cls, value: Any) -> Any:
        value = value if isinstance(value, Mapping | cls) else cls.expand(value)
        names = [field.alias or name for name, field in cls.model_fields.items()]
        if isinstance(value, Mapping):
            return known_keys(value, names, cls.spelling)
        if isinstance(value, cls):
            return value
        raise ValueError(f"{shown(value)} should be a mapping with keys such as {names[0]}.")

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def require(self, *names: str, why: str) -> None:
        for name in names:
            if getattr(self, name) is None:
                raise Problem(name, f"missing. Add it: {why}.")

    def refuse(self, *names: str, why: str) -> None:
        for name in self.given(*names):
            raise Problem(name, f"has no use here. Remove it: {why}.")

    def at_most_one(self, *names: str) -> None:
        given = self.given(*names)
        if len(given) > 1:
            raise Problem(given[1], f"conflicts with {given[0]}. Keep one of them.")


class Measured:
    """Annotates a float that may be typed with a unit, and must lie in a believable range."""

    def __init__(self, quantity: q.Quantity) -> None:
        self.quantity = quantity

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(self.quantity.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        number = {"type": "number", "minimum": self.quantity.low, "maximum": self.quantity.high}
        return {"anyOf": [number, {"type": "string"}]}


class Choice:
    """Annotates a word out of a list, typed in any letter case."""

    def __init__(self, *choices: str, read: Callable[[Any], str] | None = None) -> None:
        self.choices, self.read = choices, read or partial(one_of, choices=choices)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(self.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"enum": list(self.choices)}


def whole(low: int, high: int) -> BeforeValidator:
    read = partial(q.whole_number, low=low, high=high)
    return BeforeValidator(read, json_schema_input_type=int | str)


def _text(value: object) -> str:
    if isinstance(value, Mapping | list):
        raise ValueError("should be text. Put it in quotes.")
    return str(value)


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
