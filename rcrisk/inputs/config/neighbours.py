"""The members of a joint, each written in a config as what differs from the config's own member.

They are read here, once, so that a limit state gets whole members and never sees a config.
"""

from dataclasses import replace
from typing import NamedTuple

from rcrisk.base.document import Document
from rcrisk.base.keys.words import fold
from rcrisk.inputs.config.loading import Config
from rcrisk.limit_states.joints import JointMember
from rcrisk.limit_states.limit_state import Members
from rcrisk.members.member import Member

_NO_LOAD = {
    "load.axial": 0,
    "load.bending": None,
    "load.angle": None,
    "load.M_x": None,
    "load.M_y": None,
}


class SourcedMember(NamedTuple):
    """A member, with the document in which its errors are to be placed."""

    member: Member
    document: Document


def _with_block(base: Config, block: JointMember, key: str) -> Config:
    """Return `base` as the `beam`, `column` or `column_above`, with that block's changes."""
    if key == "beam":
        base = base.changed({"member": "beam", "method": "fiber"})
    else:
        base = base.changed({"member": "column", "code.flange_width": None, "method": "fiber"})
    changes = {name: value for name, value in block if value is not None}
    places = {name: base.document.place(f"reliability.{key}.{name}") for name in changes}
    return base.changed(changes, places)


def _neighbour(main: Config, block: JointMember, key: str) -> Config:
    """Return the `column` under a beam's joint, or the `beam` at a column's ends."""
    if block.section is None:
        what = "the beams at its ends" if key == "beam" else "the column below the joint"
        raise main.error(f"reliability.{key}.section", f"missing. Describe {what}.")
    # One member's load is never the other's, so losing it needs no warning.
    unloaded: dict[str, object] = dict(_NO_LOAD)
    if key == "beam" and "axial" in main.member.variables.marginals:
        unloaded["random.axial"] = None
    return _with_block(main.changed(unloaded), block, key)


def _names_a_direction(block: JointMember) -> bool:
    """Return whether a block's `load` says which way its member is bent."""
    given = {fold(key) for key, value in (block.load or {}).items() if value is not None}
    return bool(given & {"bending", "angle"})


def _column_above(below: Config, block: JointMember) -> Config:
    """Return the upper column. It has the direction of the one below, unless it names its own."""
    if _names_a_direction(block) or not block.load:
        return _with_block(below, block, "column_above")
    # A new `load` replaces the whole of the old one, so its direction is put back afterwards.
    undirected = below.changed({"load.bending": None, "load.angle": None})
    above = _with_block(undirected, block, "column_above")
    direction = below.member.settings.load.direction
    return above.changed({"load.angle": direction}) if direction else above


class JointConfigs:
    """The config of each member that a limit state names, by the block that describes it."""

    def __init__(self, config: Config) -> None:
        """Raise InputError for a member that cannot be built."""
        # Defaults that a report wrote out, such as ACI's factor, must follow each new direction.
        main = config if config.chosen is config.document else Config.of(config.chosen)
        _ = main.member
        self._configs = {"": main}
        self._above_has_direction = False
        options = config.settings.reliability
        for key in ("beam", "column"):
            block = getattr(options, key, None)
            if block is not None:
                self._configs[f"reliability.{key}"] = _neighbour(main, block, key)
        block = getattr(options, "column_above", None)
        if block is not None:
            below = self._configs["reliability.column"]
            self._configs["reliability.column_above"] = _column_above(below, block)
            self._above_has_direction = _names_a_direction(block)

    def _member(self, written_under: str) -> Member | None:
        """Return the member that a block describes, or None if there is no such block."""
        if written_under not in self._configs:
            return None
        return replace(self._configs[written_under].member, written_under=written_under)

    def members(self) -> Members:
        """Return the members, as a limit state takes them."""
        return Members(
            main=self._configs[""].member,
            beam=self._member("reliability.beam"),
            column=self._member("reliability.column"),
            column_above=self._member("reliability.column_above"),
            above_has_direction=self._above_has_direction,
        )

    def sourced(self, member: Member) -> SourcedMember:
        """Return one of these members, or one that was made from it, with its document."""
        return SourcedMember(member=member, document=self._configs[member.written_under].document)
