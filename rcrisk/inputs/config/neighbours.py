"""Building the other members of a joint from the blocks under `reliability`.

`reliability.beam`, `.column` and `.column_above` each give only what differs from the config's main
member. Here they become whole members, so that a limit state never has to read a config.
"""

from dataclasses import replace
from typing import NamedTuple

from rcrisk.base.document import Document
from rcrisk.base.keys.words import fold
from rcrisk.inputs.config.loading import Config
from rcrisk.limit_states.joints import JointMember
from rcrisk.limit_states.limit_state import Members
from rcrisk.members.member import Member

# The changes that remove the main member's load, which the joint's other members do not inherit.
_NO_LOAD = {
    "load.axial": 0,
    "load.bending": None,
    "load.angle": None,
    "load.M_x": None,
    "load.M_y": None,
}


class SourcedMember(NamedTuple):
    """A member with the config's document that describes it, so that errors can name a line."""

    member: Member
    document: Document


def _with_block(base: Config, block: JointMember, key: str) -> Config:
    """Return the config of one of a joint's members, as `base` with the changes in `block`.

    `key` is the block's name under `reliability`: `beam`, `column` or `column_above`. It sets
    whether the member is a beam or a column. The method of analysis is always `fiber`.
    """
    if key == "beam":
        base = base.changed({"member": "beam", "method": "fiber"})
    else:
        base = base.changed({"member": "column", "code.flange_width": None, "method": "fiber"})
    changes = {name: value for name, value in block if value is not None}
    places = {name: base.document.place(f"reliability.{key}.{name}") for name in changes}
    return base.changed(changes, places)


def _neighbour(main: Config, block: JointMember, key: str) -> Config:
    """Return the config of the column under a beam's joint, or of the beams at a column's ends.

    `key` is `column` or `beam`, and `block` is that block of `reliability`. The member takes
    whatever the block does not give from the `main` config, except for the load. Raises InputError
    if the block has no section.
    """
    if block.section is None:
        what = "the beams at its ends" if key == "beam" else "the column below the joint"
        raise main.error(f"reliability.{key}.section", f"missing. Describe {what}.")
    # The main member's load is removed first, so that no warning says that the block replaced it.
    unloaded: dict[str, object] = dict(_NO_LOAD)
    if key == "beam" and "axial" in main.member.variables.marginals:
        unloaded["random.axial"] = None
    return _with_block(main.changed(unloaded), block, key)


def _names_a_direction(block: JointMember) -> bool:
    """Return whether the `load` of a joint's member gives a direction, as `bending` or `angle`."""
    given = {fold(key) for key, value in (block.load or {}).items() if value is not None}
    return bool(given & {"bending", "angle"})


def _column_above(below: Config, block: JointMember) -> Config:
    """Return the config of the column above a joint, as the column `below` changed by `block`.

    The upper column is bent in the same direction as the lower, unless the block's `load` names a
    direction.
    """
    if _names_a_direction(block) or not block.load:
        return _with_block(below, block, "column_above")
    # A new `load` replaces the whole of the old one, so its direction is put back afterwards.
    undirected = below.changed({"load.bending": None, "load.angle": None})
    above = _with_block(undirected, block, "column_above")
    direction = below.member.settings.load.direction
    return above.changed({"load.angle": direction}) if direction else above


class JointConfigs:
    """The configs of a reliability study's main member and of the other members of its joint.

    The others are described by `reliability.beam`, `reliability.column` and
    `reliability.column_above`, where the limit state has those blocks.
    """

    def __init__(self, config: Config) -> None:
        """Derive a config for each member that `config` describes, or raise InputError."""
        # Defaults that a report wrote out, such as ACI's factor, must follow each new direction.
        main = (
            config
            if config.document_without_defaults is config.document
            else Config.of(config.document_without_defaults)
        )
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
        """Return the member that is described at a key such as `reliability.beam`, or None."""
        if written_under not in self._configs:
            return None
        return replace(self._configs[written_under].member, written_under=written_under)

    def members(self) -> Members:
        """Return the main member and the joint's other members, as a limit state takes them."""
        return Members(
            main=self._configs[""].member,
            beam=self._member("reliability.beam"),
            column=self._member("reliability.column"),
            column_above=self._member("reliability.column_above"),
            above_has_direction=self._above_has_direction,
        )

    def with_source(self, member: Member) -> SourcedMember:
        """Return `member` paired with the config's document that describes it, for error messages.

        `member` must come from `members()`, or be a modified copy of one that does.
        """
        return SourcedMember(member=member, document=self._configs[member.written_under].document)
