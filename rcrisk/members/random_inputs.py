"""The types of keys that take either a number or a distribution, such as a load or a factor."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.words import fold
from rcrisk.members.scatter import Distribution, in_units


def _number_or_distribution(kind: str) -> BeforeValidator:
    """Return a pydantic validator that reads a number or a distribution as a distribution.

    `kind` is the kind of quantity, such as "force", and decides which units are accepted. A number
    becomes a distribution with that mean and a std of 0.
    """

    def read(value: object) -> Any:
        if isinstance(value, Mapping) or fold(value) == "fixed":
            return in_units(value, kind)
        return {"mean": q.parse_quantity(value, kind), "std": 0}

    return BeforeValidator(read, json_schema_input_type=Distribution | float | str)


RandomMoment = Annotated[Distribution, _number_or_distribution("moment")]
RandomForce = Annotated[Distribution, _number_or_distribution("force")]
RandomNumber = Annotated[Distribution, _number_or_distribution("ratio")]
