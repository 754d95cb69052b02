"""The top level of a config, and the JSON Schema that editors use to complete and check one."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import SerializeAsAny

from rcrisk.base.keys.blocks import UNSET, Block, Text, one_of_kinds
from rcrisk.building.settings import BuildingSettings
from rcrisk.calibration.settings import Calibration
from rcrisk.geometry.shape import SHAPES
from rcrisk.inputs.config.table_schema import Conventions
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


def _merge_kinds(
    blocks: dict[str, Any], block_name: str, kind_key: str, kinds: Mapping[str, type[Block]]
) -> None:
    """Add to one block's JSON Schema the keys of all its variants, such as those of every shape.

    `blocks` is the schema's `$defs`, which is changed in place, and `block_name` is one such as
    `Shape`. `kinds` has each variant's class by name. `kind_key` is the config key that chooses
    among them, such as `shape`, and its default is the first.
    """
    forms_by_key: dict[str, list] = {}  # a key may take other values in each kind
    for kind in kinds.values():
        kind_schema = kind.model_json_schema()
        blocks.update(kind_schema.get("$defs", {}))
        for key, form in kind_schema["properties"].items():
            forms = forms_by_key.setdefault(key, [])
            if form not in forms:
                forms.append(form)

    properties = blocks[block_name]["properties"]
    for key, forms in forms_by_key.items():
        properties[key] = {"anyOf": forms, "default": None} if len(forms) > 1 else forms[0]
    names = list(kinds)
    properties[kind_key] = {"enum": names, "default": names[0]}
    del blocks[block_name]["required"]


def _allow_short_forms(schema: dict[str, Any]) -> None:
    """Change a config's JSON Schema in place to accept shorthand, such as `steel: S420`."""
    blocks = schema["$defs"]
    for name in _WITH_SHORT_FORM:
        blocks[name]["type"] = ["object", "string"]
    blocks["ConcreteTable"]["type"] = ["object", "array"]
    # The coefficients may be given as the name of a calibration file.
    blocks["ConcreteSettings"]["properties"]["coefficients"]["type"] = ["object", "string"]
    # `materials: C20/S220` and `size: 25/50` each expand into two keys.
    schema["properties"]["materials"] = {"type": "string"}
    blocks["Shape"]["properties"]["size"] = {"type": "string"}


def _name_random_variables(scatter: dict[str, Any]) -> None:
    """List the known variables in `scatter`, the schema of `random`, and forbid other names."""
    distribution = {"anyOf": [scatter["additionalProperties"], {"type": "string"}]}
    scatter["additionalProperties"] = False
    for name in (*known_variables(), "f_ck", "f_yk"):
        scatter["properties"][name] = distribution


def _allow_empty_keys(block: dict[str, Any]) -> None:
    """Change a block's JSON Schema in place, so that each key whose default is None may be null."""
    for key, form in block["properties"].items():
        defaults_to_none = "default" in form and form["default"] is None
        if defaults_to_none and _NULL not in form.get("anyOf", ()):
            block["properties"][key] = {"anyOf": [form, _NULL]}


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema with which editors complete a config's keys and flag misspelt ones.

    rcrisk itself accepts more, such as other spellings of a key.
    """
    schema = Settings.model_json_schema()
    blocks = schema["$defs"]
    _merge_kinds(blocks, "Shape", "shape", SHAPES)
    _merge_kinds(blocks, "LimitState", "limit_state", LIMIT_STATES)
    _allow_short_forms(schema)
    _name_random_variables(blocks["Scatter"])
    for block in (schema, *blocks.values()):
        _allow_empty_keys(block)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "rcrisk config",
    }
