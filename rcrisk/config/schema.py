"""A whole config, as it is written."""

from typing import Annotated, Any

from pydantic import SerializeAsAny

from rcrisk.building.settings import BuildingSettings
from rcrisk.calibration.settings import Calibration
from rcrisk.config.table_schema import Conventions
from rcrisk.geometry.shape import SHAPES
from rcrisk.keys.blocks import (
    UNSET,
    Text,
    one_of_kinds,
)
from rcrisk.limit_states.limit_state import LIMIT_STATES, LimitState
from rcrisk.members.scatter import known_variables
from rcrisk.members.settings import MemberSettings


class Settings(MemberSettings):
    """An rcrisk config. Units are mm, MPa, kN and kNm."""

    sweep: dict[str, Any] | None = None
    reliability: Annotated[
        SerializeAsAny[LimitState], one_of_kinds(LIMIT_STATES, "limit_state")
    ] = UNSET
    building: BuildingSettings = UNSET
    tests: Text | None = None
    table: Conventions | None = None
    calibration: Calibration = UNSET


# Blocks that may be written as one word, such as `steel: S420` or `hoops: 8/100`.
_WITH_SHORT_FORM = (
    "ConcreteSettings",
    "SteelSettings",
    "BarSteel",
    "Code",
    "Scatter",
    "Hoops",
    "BarSettings",
    "DrawingSettings",
)
_NULL = {"type": "null"}


def json_schema() -> dict[str, Any]:
    """For editors, which then complete keys and flag misspelt ones. rcrisk itself accepts more."""
    schema = Settings.model_json_schema()
    blocks = schema["$defs"]
    for name, key, kinds in (
        ("Shape", "shape", SHAPES),
        ("LimitState", "limit_state", LIMIT_STATES),
    ):
        forms: dict[str, list] = {}  # a key may take other values in each kind
        for kind in kinds.values():
            own = kind.model_json_schema()
            blocks |= own.get("$defs", {})
            for field, form in own["properties"].items():
                known = forms.setdefault(field, [])
                known += [] if form in known else [form]
        for field, known in forms.items():
            either = {"anyOf": known, "default": None} if len(known) > 1 else known[0]
            blocks[name]["properties"][field] = either
        blocks[name]["properties"][key] = {"enum": list(kinds), "default": next(iter(kinds))}
        del blocks[name]["required"]
    for name in _WITH_SHORT_FORM:
        blocks[name]["type"] = ["object", "string"]
    # These stand for two keys each, and are taken apart before the settings see them.
    schema["properties"]["materials"] = blocks["Shape"]["properties"]["size"] = {"type": "string"}
    blocks["ConcreteTable"]["type"] = ["object", "array"]
    blocks["ConcreteSettings"]["properties"]["coefficients"]["type"] = ["object", "string"]
    distribution = {"anyOf": [blocks["Scatter"]["additionalProperties"], {"type": "string"}]}
    blocks["Scatter"]["additionalProperties"] = False
    blocks["Scatter"]["properties"] |= dict.fromkeys(
        [*known_variables(), "f_ck", "f_yk"], distribution
    )
    for block in (schema, *blocks.values()):
        for key, own in block["properties"].items():
            if own.get("default", 0) is None and _NULL not in own.get("anyOf", ()):
                block["properties"][key] = {"anyOf": [own, _NULL]}  # an UNSET key may be empty
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "rcrisk config",
    }
