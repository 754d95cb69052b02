"""One member, with everything that its settings imply worked out and checked.

`resolve_member` makes one from the settings that a file gave. Other members are made from that one
by its `with_` methods, so nothing has to go back to the file. Units are mm, MPa, kN and kNm.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.codes.resistance import DesignSection
from rcrisk.geometry.fit import check_fit
from rcrisk.geometry.free_form import WALL_RATIO, FreeForm
from rcrisk.geometry.layout import Layout
from rcrisk.geometry.regions import inertia
from rcrisk.geometry.shape import Shape
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.materials.steel.law import STEEL_LAWS
from rcrisk.mechanics.closed_form import CLOSED_FORM, closed_form
from rcrisk.mechanics.model import SectionModel, Values, factor_on_moments
from rcrisk.members.design_contour import Demand, design_demand, design_moments
from rcrisk.members.design_strength import code_factor, design_moment, design_section
from rcrisk.members.detailing import detailing_warnings
from rcrisk.members.refusals import check_combination
from rcrisk.members.scatter import MemberDistribution, Scatter
from rcrisk.members.section_model import to_model
from rcrisk.members.settings import Load, MemberSettings
from rcrisk.members.tested_range import Properties, calibration_warnings
from rcrisk.members.variables import resolve_variables
from rcrisk.probability.nataf import NatafTransform, Variables

# Above this N / (A_c f_ck), a member whose kind is not given is taken for a column.
_COLUMN_AXIAL_RATIO = 0.1


class _Section(NamedTuple):
    """A member's bar layout and two section models, which can be reused at another axial load."""

    layout: Layout
    model: SectionModel
    design: DesignSection
    fit_warnings: tuple[str, ...]


class _Randomness(NamedTuple):
    """A member's random variables, with their transform from standard normals and any warnings."""

    variables: Variables
    nataf: NatafTransform
    scatter: Scatter  # the `random` block, with every distribution written out
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Member:
    """A section under one axial load, bent in one direction, with its code and its scatter.

    The `with_` methods return a changed copy, or raise KeyProblem if that is not a valid member.
    They leave the distributions as the config wrote them. So a distribution with an explicit `mean`
    follows a new load or size only if its `given_for` names the old value.
    """

    given: MemberSettings  # as the config wrote them
    settings: MemberSettings  # with every default filled in
    layout: Layout  # where its bars lie
    model: SectionModel  # for the solver, which finds M_p
    design: DesignSection  # for the code's stress block, which gives M_r
    M_r: float | None  # the design moment in kNm; None if it has none under its axial load
    factor: float | None  # the code's M_p / M_r
    demand: Demand | None  # the load's M_x and M_y against the design capacity, if they are given
    fit_warnings: tuple[str, ...]
    randomness: _Randomness
    notes: tuple[str, ...] = ()  # on the assumptions that were made in reading its file
    written_under: str = ""  # the block of a config that describes it, if it is not the main one

    @property
    def variables(self) -> Variables:
        """The member's random variables: their distributions by name, and their correlations."""
        return self.randomness.variables

    @property
    def nataf(self) -> NatafTransform:
        """The Nataf transform, from independent standard normals to the member's variables."""
        return self.randomness.nataf

    @cached_property
    def M_r_flanged(self) -> float | None:
        """A tee's design moment in kNm with its whole slab counted.

        It is None if there is no slab, if `M_r` already counts all of it, or if there is no such
        moment under the axial load.
        """
        flange = self.settings.section.flange
        if not flange or (self.settings.code.flange_width or 0) >= flange["width"]:
            return None
        with_slab = design_section(self.settings, self.layout, math.inf)
        return design_moment(with_slab, self.settings.load.axial)

    @cached_property
    def gross_stiffness(self) -> float:
        """The bending stiffness E_c I_g of the gross concrete section, without bars, in kNm²."""
        return self.settings.concrete.modulus * inertia(self.model.outline) / 1e9

    @property
    def model_factor(self) -> float:
        """The factor on the nominal section's moments at its axial load; 1 with no calibration."""
        return float(factor_on_moments(self.model, self.model.nominal))

    @property
    def properties(self) -> Properties:
        """The ratios and strengths by which the member is compared with laboratory tests."""
        return Properties.of(self.settings, self.layout, self.model)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """All the warnings about the member's input and design that do not need the solver."""
        return *self.input_warnings, *_slab_warnings(self)

    @cached_property
    def input_warnings(self) -> tuple[str, ...]:
        """The member's `warnings`, without the one that M_p counts a slab which M_r leaves out.

        That is so for nearly every beam of a building, where the code decides what M_r counts.
        """
        return (
            *self.notes,
            *self.fit_warnings,
            *_moment_warnings(self),
            *_kind_warnings(self),
            *detailing_warnings(self.settings, self.layout, self.model),
            *self.randomness.warnings,
            *calibration_warnings(self.settings, self.layout, self.model),
            *_demand_warnings(self.demand),
        )

    @property
    def nominals_behind_means(self) -> dict[str, float]:
        """The nominal value of each variable that has an explicit mean but no `given_for`.

        Such a distribution does not say which nominal value it was meant for, so it cannot safely
        be shared by members whose nominal values differ.
        """
        return {
            name: self.model.nominal[name]
            for name, distribution in self.given.random.distributions.items()
            if distribution.is_absolute and distribution.given_for is None
        }

    @property
    def user_laws(self) -> list[str]:
        """The names of the member's material laws that a user registered, the concrete's first."""
        outside_steels = set(STEEL_LAWS) - set(STEEL_LAWS.built_in)
        outside_concretes = set(CONCRETE_LAWS) - set(CONCRETE_LAWS.built_in)
        names = [law.name for law in self.model.steel_laws if law.name in outside_steels]
        if self.model.law.name in outside_concretes:
            names.insert(0, self.model.law.name)
        return names

    def problem(self, key: str, advice: str) -> KeyProblem:
        """Return the error to raise for one of this member's config keys, such as `load.angle`.

        `advice` says what is wrong and what to do. The key is prefixed with `written_under`, if the
        member is not the config's main one.
        """
        if self.written_under:
            key = f"{self.written_under}.{key}"
        return KeyProblem(key, advice)

    def with_settings(self, given: MemberSettings) -> "Member":
        """Return the member that `given` describes, with this one's notes and `written_under`."""
        try:
            member = resolve_member(given)
        except KeyProblem as problem:
            raise self.problem(problem.key, str(problem)) from None
        return replace(member, notes=self.notes, written_under=self.written_under)

    def with_section(self, section: Shape) -> "Member":
        """Return a copy of the member with another `section`: other bars, hoops or sizes."""
        return self.with_settings(self.given.model_copy(update={"section": section}))

    def with_kind(self, kind: str) -> "Member":
        """Return the member as a `beam`, a `column` or a `wall`, whatever its load suggests."""
        return self.with_settings(self.given.model_copy(update={"member": kind}))

    def with_load(self, load: Load) -> "Member":
        """Return a copy of the member under another `load`.

        The section's models are reused, which is quick, if the direction of bending is the same and
        the config gives the axial load no distribution.
        """
        given = self.given.model_copy(update={"load": load})
        if load.direction != self.given.load.direction or "axial" in given.random.distributions:
            return self.with_settings(given)
        model = replace(self.model, nominal=self.model.nominal | {"axial": float(load.axial)})
        section = _Section(
            layout=self.layout, model=model, design=self.design, fit_warnings=self.fit_warnings
        )
        member = _loaded_member(given, section, self.randomness)
        return replace(member, notes=self.notes, written_under=self.written_under)


def resolve_member(given: MemberSettings) -> Member:
    """Build and check the member that the settings `given` describe, filling in their defaults.

    Raises KeyProblem, which names the key to correct, if they are incomplete or inconsistent.
    """
    given.check_complete()
    section = _section_of(given)
    return _loaded_member(given, section, _randomness_of(given, section.model.nominal))


def _section_of(given: MemberSettings) -> _Section:
    """Lay out and check the bars, and build the solver's model and the design section for M_r."""
    try:
        layout = given.section.lay_out(given.load.hogging)
        fit_warnings = check_fit(given.section, layout)
    except KeyProblem as problem:
        raise KeyProblem(f"section.{problem.key}", str(problem)) from None
    model = to_model(given, layout)
    check_combination(given, layout, model)
    if given.method == CLOSED_FORM.name:
        model = closed_form(model, layout)
    return _Section(
        layout=layout,
        model=model,
        design=design_section(given, layout),
        fit_warnings=tuple(fit_warnings),
    )


def _randomness_of(given: MemberSettings, nominal: Values) -> _Randomness:
    """Return a member's random variables, from its preset and the distributions in its config.

    `nominal` has the nominal value of each variable. Raises KeyProblem, as for correlations that
    cannot all hold.
    """
    variables, warnings = resolve_variables(given, nominal)
    try:
        nataf = variables.nataf()
    except ValueError as error:
        raise KeyProblem("correlation", str(error)) from None

    # A distribution that was written, and that the member does not use, is recorded as fixed.
    written = given.random.distributions
    distributions = dict.fromkeys(written, MemberDistribution(dist="fixed"))
    for name, marginal in variables.marginals.items():
        if name in written:
            distributions[name] = written[name].resolved(marginal, nominal[name])
        else:
            distributions[name] = MemberDistribution.of(marginal)
    return _Randomness(
        variables=variables,
        nataf=nataf,
        scatter=given.random.with_distributions(distributions),
        warnings=tuple(warnings),
    )


def _kind_of(given: MemberSettings) -> str:
    """Return "beam", "column" or "wall": as the config says, or else as the shape implies.

    Failing both, a member is a column if its axial load is above 0.1 A_c f_ck, and otherwise a
    beam.
    """
    named = given.member or given.section.kind
    if named:
        return named
    least_column_load = _COLUMN_AXIAL_RATIO * given.section.gross_area * given.concrete.f_ck
    return "column" if 1e3 * given.load.axial > least_column_load else "beam"


def _loaded_member(given: MemberSettings, section: _Section, randomness: _Randomness) -> Member:
    """Return the complete member, adding what depends on its load: kind, M_r, factor and demand."""
    kind = _kind_of(given)
    factor = code_factor(given, kind, section.design)
    correlations = randomness.variables.correlations
    settings = given.model_copy(
        update={
            "member": kind,
            "method": section.model.method.name,
            "code": given.code.model_copy(update={"factor": factor}),
            "random": randomness.scatter,
            "correlation": [(*pair, value) for pair, value in correlations.items()],
        }
    )
    demand = None
    if given.load.demand:
        demand = design_demand(design_moments(settings, section.layout), given.load.demand)
    return Member(
        given=given,
        settings=settings,
        layout=section.layout,
        model=section.model,
        design=section.design,
        M_r=design_moment(section.design, given.load.axial),
        factor=factor,
        demand=demand,
        fit_warnings=section.fit_warnings,
        randomness=randomness,
    )


def _moment_warnings(member: Member) -> Iterator[str]:
    """Yield warnings about an M_r that does not exist, or a slab that is bent in its own plane."""
    settings = member.settings
    if settings.section.flange and settings.load.inclined:
        yield say(
            "At this angle the slab bends in its own plane, as if it ended at its given width. A "
            "slab that is part of a floor cannot, so M_p is then far too high."
        )
    if member.M_r is None:
        yield say(
            "At design strengths the section has no moment under this axial load, so M_r "
            "and M_p/M_r are not defined."
        )


def _slab_warnings(member: Member) -> Iterator[str]:
    """Yield a warning if a tee's M_r leaves out a slab that would change it by over 1 %."""
    if member.M_r is None or member.settings.code.flange_width:
        return
    flanged = member.M_r_flanged
    if flanged and abs(flanged / member.M_r - 1) > 0.01:
        yield say(
            "M_r counts the web alone ({:.4g} kNm), but M_p counts the slab too. With the slab "
            "M_r is {:.4g} kNm. If the design counted it, set code.flange_width.",
            member.M_r,
            flanged,
        )


def _kind_warnings(member: Member) -> Iterator[str]:
    """Yield a warning if a section that looks like a wall was guessed to be something else."""
    shape = member.given.section
    is_guessed = not (member.given.member or shape.kind)
    if is_guessed and isinstance(shape, FreeForm) and shape.slenderness >= WALL_RATIO:
        yield say(
            "The section is as slender as a wall, but is treated as a {}, with that member's code "
            "factor. Set `member` to wall, column or beam.",
            member.settings.member,
        )


def _demand_warnings(demand: Demand | None) -> Iterator[str]:
    """Yield a warning if the load's M_x and M_y exceed the design capacity, or there is none."""
    if demand is None:
        return
    if demand.ratio is None:
        yield say(
            "At design strengths the section does not carry this axial load without a moment, so "
            "there is no ratio of demand to capacity. Do not count it as safe."
        )
    elif demand.ratio > 1:
        yield say("The demand is {:.3f} times the design capacity.", demand.ratio)
