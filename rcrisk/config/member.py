"""One member, with everything that its config implies worked out and checked."""

from dataclasses import dataclass
from typing import Any

from rcrisk.codes import ts708
from rcrisk.codes.resistance import DesignSection
from rcrisk.config.detailing import detailing_warnings
from rcrisk.config.fields import Problem
from rcrisk.config.fit import check_fit
from rcrisk.config.layout import Layout, lay_out
from rcrisk.config.random_schema import VARIABLES, MemberDistribution
from rcrisk.config.reference import code_factor, design_moment, design_section
from rcrisk.config.section_model import to_model
from rcrisk.config.section_schema import SHAPE_KEYS
from rcrisk.config.variables import resolve_variables
from rcrisk.language import say
from rcrisk.probability.nataf import Joint, Variables
from rcrisk.sections.model import SectionModel
from rcrisk.sections.shapes import Size, hoop_sides

# How far from square a core may be for Sheikh and Üzümeri's law.
_SQUARE = 1.05


@dataclass(frozen=True)
class Member:
    settings: Any  # with every default filled in
    layout: Layout
    model: SectionModel
    design: DesignSection
    M_r: float | None
    M_r_flanged: float | None  # with the whole slab, where M_r leaves some of it out
    factor: float | None
    variables: Variables
    joint: Joint
    warnings: tuple[str, ...]
    placed: dict[str, float]  # the nominal value of each variable whose mean names no owner


def check_complete(settings: Any) -> None:
    """Raise Problem for what a member needs, and a config of defaults may leave out."""
    section = settings.section
    if section is None:
        raise Problem("section", "missing. Describe the cross-section; `rcrisk init` shows how.")
    needed = SHAPE_KEYS[section.shape][0]
    for name in (name for name in needed if getattr(section, name) is None):
        raise Problem(f"section.{name}", f"missing. A {section.shape} needs {', '.join(needed)}.")
    if not (section.bars or section.boundary):
        raise Problem("section.bars", "missing. Add them, as in `bars: {top: 2x22, bottom: 4x22}`.")
    if section.ties and not section.ties.given("spacing", "volumetric_ratio"):
        at = "section.boundary" if section.boundary else "section"
        raise Problem(f"{at}.hoops.spacing", "missing. Add it, or a volumetric_ratio.")
    if settings.concrete.f_ck is None:
        raise Problem("concrete", "needs a strength. Add one, as in `concrete: {class: C30}`.")
    if settings.steel.f_yk is None:
        raise Problem("steel", "needs a strength. Add one, as in `steel: {grade: S420}`.")


def _check_combination(settings: Any, layout: Layout, model: SectionModel) -> None:
    """Refuse what the chosen models do not define."""
    section = layout.section
    if model.buckling and not section.ties:
        raise Problem("steel.buckling", "needs a hoop spacing. Add hoops, or set it to false.")
    if settings.code.flange_width is not None and not section.slab:
        raise Problem("code.flange_width", "only a tee has a flange. Remove it.")
    if section.ties and model.nominal["hoop_spacing"] <= section.ties.diameter:
        raise Problem("section.hoops", "at this ratio the hoops would overlap. Use thicker ones.")
    steel = settings.steel
    bounds = ts708.bounds_of(steel.grade, steel.f_yk)
    if settings.random.ts708 and not bounds.met_by(steel.f_yk, steel.f_su, steel.eps_su):
        raise Problem(
            "random.ts708",
            f"the nominal steel (f_yk {steel.f_yk:g}, f_su {steel.f_su:g}, eps_su "
            f"{steel.eps_su:g}) itself fails TS 708's {bounds}, so the samples that pass would "
            "not be that steel. Remove ts708, or give nominal values that pass.",
        )
    if model.law == "sheikh_uzumeri" and model.confined:
        size = Size(layout.width, layout.height, section.cover)
        sides = hoop_sides(section.shape, size, model.detail)
        if section.shape == "circle" or max(sides) > _SQUARE * min(sides):
            raise Problem(
                "concrete.model",
                "sheikh_uzumeri is defined for square tied cores only. "
                "Use mander, tbdy, saatcioglu_razvi or kent_park.",
            )
    if model.closed_form:
        faces = {row.key for row in layout.rows} <= {"bars.top", "bars.bottom"}
        two_layers = faces or len({row.depth for row in layout.rows}) <= 2
        if not (
            section.shape == "rectangle"
            and two_layers
            and model.law == "kent_park"
            and model.confined
        ):
            raise Problem(
                "method",
                "stress_block is defined for kent_park rectangles with hoops and two layers of "
                "bars. Use `method: fiber`, which takes every section.",
            )


def _kind(settings: Any, layout: Layout) -> str:
    shape = layout.section.shape
    loaded = 1e3 * settings.load.axial > 0.1 * layout.gross_area * settings.concrete.f_ck
    return settings.member or (
        "wall" if shape == "wall" else "column" if shape == "circle" or loaded else "beam"
    )


def _flanged_moment(settings: Any, layout: Layout, model: SectionModel) -> float | None:
    slab = layout.section.slab
    if not slab or (settings.code.flange_width or 0) >= slab.width:
        return None
    whole = design_section(settings, layout, model.detail, slab.width)
    return design_moment(whole, settings.load.axial)


def resolve_member(settings: Any) -> Member:
    """Raises Problem."""
    check_complete(settings)
    try:
        layout = lay_out(settings.section, settings.load.hogging)
        warnings = check_fit(layout)
    except Problem as problem:
        raise Problem(f"section.{problem.key}", str(problem)) from None
    model = to_model(settings, layout)
    _check_combination(settings, layout, model)
    variables, doubts = resolve_variables(settings, model.nominal)
    try:
        joint = variables.joint()
    except ValueError as error:
        raise Problem("correlation", str(error)) from None

    kind = _kind(settings, layout)
    design = design_section(settings, layout, model.detail, settings.code.flange_width)
    M_r, factor = design_moment(design, settings.load.axial), code_factor(settings, kind, design)
    # What was given, and is not used, is fixed.
    distributions = dict.fromkeys(
        settings.random.given(*VARIABLES), MemberDistribution(dist="fixed")
    )
    for name, marginal in variables.marginals.items():
        own = getattr(settings.random, name)
        distributions[name] = (
            own.resolved(marginal, model.nominal[name]) if own else MemberDistribution.of(marginal)
        )
    placed = {
        name: model.nominal[name]
        for name in settings.random.given(*VARIABLES)
        if (spec := getattr(settings.random, name)).is_absolute and spec.given_for is None
    }
    settings = settings.model_copy(
        update={
            "member": kind,
            "method": "stress_block" if model.closed_form else "fiber",
            "code": settings.code.model_copy(update={"factor": factor}),
            "random": settings.random.model_copy(update=distributions),
            "correlation": [(*pair, value) for pair, value in variables.correlations.items()],
        }
    )
    if M_r is None:
        warnings.append(
            say(
                "At design strengths the section has no moment under this axial load, so M_r "
                "and M_p/M_r are not defined."
            )
        )
    flanged = _flanged_moment(settings, layout, model)
    if M_r and flanged and not settings.code.flange_width and abs(flanged / M_r - 1) > 0.01:
        warnings.append(
            say(
                "M_r counts the web alone ({:.4g} kNm), but M_p counts the slab too. With the slab "
                "M_r is {:.4g} kNm. If the design counted it, set code.flange_width.",
                M_r,
                flanged,
            )
        )
    warnings += detailing_warnings(settings, layout, model) + doubts
    return Member(
        settings,
        layout,
        model,
        design,
        M_r,
        flanged,
        factor,
        variables,
        joint,
        tuple(warnings),
        placed,
    )
